from functools import partial
from typing import Any

from django.contrib import admin
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.common.roles import Role
from billing.contracts.models import Consent
from portal.household.models import AccessibilityStatement, Outage
from portal.household.tasks import announce_outage
from portal.ui.admin_base import RoleAdmin, RoleHistoryAdmin


@admin.register(Outage)
class OutageAdmin(RoleHistoryAdmin):
    editors = (Role.CLERK,)
    deletable = True
    list_display = ["starts_at", "ends_at", "kind", "area", "streets"]
    list_filter = ["area", "kind"]
    list_select_related = ["area"]
    actions = ["announce"]

    @admin.action(description=_("E-mail the customers affected"), permissions=["change"])
    def announce(self, request: HttpRequest, outages: QuerySet[Outage]) -> None:
        for outage in outages.exclude(ends_at__lte=timezone.now()):
            transaction.on_commit(partial(announce_outage.delay, outage.pk))
        self.message_user(request, _("Each customer is told once of a break that has not ended."))


@admin.register(Consent)
class ConsentAdmin(RoleAdmin):
    list_display = ["created_at", "contract", "delivery", "given_by"]
    list_select_related = ["contract"]
    search_fields = ["contract__number", "contract__customer__number"]
    readonly_fields = ["created_at"]


@admin.register(AccessibilityStatement)
class AccessibilityStatementAdmin(RoleHistoryAdmin):
    editors = (Role.CLERK,)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_add_permission(request) and not AccessibilityStatement.objects.exists()

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.pk = 1
        super().save_model(request, obj, form, change)
