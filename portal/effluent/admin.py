from django.contrib import admin
from django.http import HttpRequest

from billing.common.roles import Role
from billing.effluent.models import Indicator
from portal.ui.admin_base import RoleHistoryAdmin


@admin.register(Indicator)
class IndicatorAdmin(RoleHistoryAdmin):
    editors = (Role.CLERK, Role.BILLING, Role.TARIFFS)
    list_display = ["name", "unit", "spellings"]
    search_fields = ["name", "spellings"]

    def get_readonly_fields(self, request: HttpRequest, obj: object = None) -> list[str]:
        # Tariffs name an indicator by its code.
        return ["code"] if obj else []
