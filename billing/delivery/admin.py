from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from billing.common.admin_base import RoleHistoryAdmin
from billing.common.roles import Role
from billing.delivery.models import DeliverySettings


@admin.register(DeliverySettings)
class DeliverySettingsAdmin(RoleHistoryAdmin):
    editors = (Role.BILLING,)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
