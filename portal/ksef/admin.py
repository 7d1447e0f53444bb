from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext as _

from billing.common.roles import Role
from billing.ksef.models import MunicipalUnit
from portal.ksef.forms import MunicipalUnitForm
from portal.ui.admin_base import RoleHistoryAdmin


@admin.register(MunicipalUnit)
class MunicipalUnitAdmin(RoleHistoryAdmin):
    editors = (Role.CLERK, Role.BILLING)
    deletable = True
    form = MunicipalUnitForm
    list_display = ["name", "identifier", "customer"]
    list_select_related = ["customer"]
    search_fields = ["name", "identifier", "customer__number"]

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> Any:
        # The admin's own title doesn't decline the Polish noun.
        return super().add_view(request, form_url, {"title": _("New municipal unit")})
