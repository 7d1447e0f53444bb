"""Admin classes that take their permissions from roles."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from simple_history.admin import SimpleHistoryAdmin

from billing.common.roles import Role, has_role, roles_of


class RolePermissions:
    """All staff may look; only `editors` may change, and add or delete where that is allowed."""

    editors: tuple[Role, ...] = ()
    addable = True
    deletable = False

    def has_module_permission(self, request: HttpRequest) -> bool:
        return bool(roles_of(request.user))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(roles_of(request.user))

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.addable and has_role(request.user, self.editors)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return has_role(request.user, self.editors)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.deletable and has_role(request.user, self.editors)


class RoleAdmin(RolePermissions, admin.ModelAdmin[Any]):
    pass


class RoleInline(RolePermissions, admin.TabularInline[Any, Any]):
    extra = 0


class RoleHistoryAdmin(RolePermissions, SimpleHistoryAdmin):
    """For models with a history. Reverting is off, as it would bypass the operations."""

    def revert_disabled(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def has_view_history_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_view_permission(request)

    def has_change_history_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
