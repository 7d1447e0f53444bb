from django.contrib import admin

from billing.common.roles import Role
from billing.delivery.models import DeliverySettings
from portal.ui.admin_base import RoleHistoryAdmin


@admin.register(DeliverySettings)
class DeliverySettingsAdmin(RoleHistoryAdmin):
    editors = (Role.BILLING,)
    addable = False
