from django.contrib import admin

from billing.common.roles import Role
from billing.complaints.models import Case, CaseSettings
from portal.ui.admin_base import RoleHistoryAdmin


@admin.register(CaseSettings)
class CaseSettingsAdmin(RoleHistoryAdmin):
    editors = (Role.CLERK,)
    addable = False


@admin.register(Case)
class CaseAdmin(RoleHistoryAdmin):
    """Read-only, for the history of changes. Cases are handled on their own pages."""

    list_display = ["number", "kind", "state", "customer", "deadline", "owner"]
    list_select_related = ["customer", "owner"]
    list_filter = ["state", "kind"]
    search_fields = ["number"]
