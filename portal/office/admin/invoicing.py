from typing import Any

from django.contrib import admin
from django.contrib.admin.views.main import ChangeList
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.common import formats
from billing.invoicing import models
from portal.office.admin.base import Table
from portal.ui.admin_base import RoleInline


class LineInline(RoleInline):
    model = models.InvoiceLine


class InvoiceList(ChangeList):
    def url_for_result(self, result: Any) -> str:
        return reverse("office-invoice", args=[result.pk])


@admin.register(models.Invoice)
class InvoiceAdmin(Table):
    page = ("office-invoice", "pk")
    list_display = ["number", "kind", "customer", "issued", "amount"]
    list_filter = ["kind", "issued", "delivery"]
    list_select_related = ["customer"]
    search_fields = ["number", "customer__search_text__contains"]
    inlines = [LineInline]

    def get_list_display(self, request: HttpRequest) -> Any:
        return self.list_display

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return InvoiceList

    @admin.display(description=_("gross"), ordering="gross")
    def amount(self, invoice: models.Invoice) -> str:
        return formats.money(invoice.gross)


@admin.register(models.Run)
class RunAdmin(Table):
    page = ("office-run", "pk")
    list_display = ["on", "state", "done", "issued", "waiting", "held"]


@admin.register(models.Hold)
class HoldAdmin(Table):
    list_display = ["contract", "since", "explanation"]
    fields = ["contract", "since", "first_day", "last_day", "explanation"]

    @admin.display(description=_("reason"))
    def explanation(self, hold: models.Hold) -> str:
        return hold.reason


@admin.register(models.Wait)
class WaitAdmin(Table):
    list_display = ["contract", "last_day"]
