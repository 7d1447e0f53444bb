from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.common.roles import Role
from billing.payments.models import InterestRate, PaymentSettings
from portal.ui.admin_base import RoleHistoryAdmin


@admin.register(InterestRate)
class InterestRateAdmin(RoleHistoryAdmin):
    editors = (Role.BILLING, Role.TARIFFS)
    deletable = True
    list_display = ["valid_from", "kind", "percent"]
    list_filter = ["kind"]


@admin.register(PaymentSettings)
class PaymentSettingsAdmin(RoleHistoryAdmin):
    editors = (Role.BILLING,)
    addable = False
    fieldsets = [
        (_("Interest notes"), {"fields": ["note_threshold", "note_days"]}),
        (
            _("Reminders"),
            {
                "fields": [
                    "friendly_days",
                    "send_reminders",
                    "reminder_after_days",
                    "reminder_threshold",
                    "reminder_days",
                    "wait_for_statement",
                ]
            },
        ),
        (_("Cut-off"), {"fields": ["post_days", "mayor", "inspector"]}),
        (
            _("Accounts in the journal"),
            {
                "fields": [
                    f.name for f in PaymentSettings._meta.fields if f.name.endswith("_account")
                ]
            },
        ),
    ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Redirect to the settings' only row."""
        return redirect("admin:payments_paymentsettings_change", 1)
