from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from billing.common.admin_base import RoleHistoryAdmin
from billing.common.roles import Role
from billing.complaints.models import Case, CaseSettings


@admin.register(CaseSettings)
class CaseSettingsAdmin(RoleHistoryAdmin):
    editors = (Role.CLERK,)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Case)
class CaseAdmin(RoleHistoryAdmin):
    """Read-only, for the history of changes. Cases are handled on their own pages."""

    list_display = ["number", "kind", "state", "customer", "deadline", "owner"]
    list_select_related = ["customer", "owner"]
    list_filter = ["state", "kind"]
    search_fields = ["number"]
