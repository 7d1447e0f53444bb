from django.contrib import admin

from billing.common.admin_base import RoleHistoryAdmin
from billing.common.roles import Role
from billing.ksef.models import MunicipalUnit
from portal.efaktura.forms import MunicipalUnitForm


@admin.register(MunicipalUnit)
class MunicipalUnitAdmin(RoleHistoryAdmin):
    editors = (Role.CLERK, Role.BILLING)
    deletable = True
    form = MunicipalUnitForm
    list_display = ["name", "identifier", "customer"]
    list_select_related = ["customer"]
    search_fields = ["name", "identifier", "customer__number"]
