from django.contrib import admin
from django.urls import reverse
from django.utils.http import urlencode

from billing.metering import models
from portal.office.admin.base import Table, TableWithHistory


@admin.register(models.Meter)
class MeterAdmin(TableWithHistory):
    list_display = ["number", "q3", "digits", "radio_id", "legalised"]
    search_fields = ["number", "radio_id"]

    def page_url(self, row: models.Meter) -> str:
        return f"{reverse('office-search')}?{urlencode({'q': row.number})}"


@admin.register(models.Installation)
class InstallationAdmin(TableWithHistory):
    list_display = ["meter", "contract", "role", "fitted", "initial", "removed", "final"]
    list_filter = ["role"]
    search_fields = ["meter__number", "contract__number"]


@admin.register(models.Reading)
class ReadingAdmin(TableWithHistory):
    page = ("office-reading", "pk")
    list_display = ["meter", "day", "value", "source", "state"]
    list_filter = ["state", "source"]
    search_fields = ["meter__number__exact"]
    # The photo has no URL of its own; the reading's page shows it.
    exclude = ["photo"]


@admin.register(models.Fault)
class FaultAdmin(TableWithHistory):
    list_display = ["installation", "first_day", "last_day", "daily_m3", "reason"]
    list_select_related = ["installation__meter"]

    def page_url(self, row: models.Fault) -> str:
        return reverse("office-contract", args=[row.installation.contract_id])


@admin.register(models.Alert)
class AlertAdmin(Table):
    list_display = ["contract", "first_day", "last_day", "daily_m3", "usual_daily_m3", "ended"]
    list_filter = ["ended"]
