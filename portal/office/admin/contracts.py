from django.contrib import admin

from billing.contracts import models
from portal.office.admin.base import Table, TableWithHistory


@admin.register(models.Utility)
class UtilityAdmin(TableWithHistory):
    page = ("office-utility", "")
    list_display = ["name", "nip", "city"]


@admin.register(models.Customer)
class CustomerAdmin(TableWithHistory):
    page = ("office-customer", "pk")
    list_display = ["number", "name", "nip", "street", "city"]
    search_fields = ["search_text__contains"]


@admin.register(models.Contract)
class ContractAdmin(TableWithHistory):
    page = ("office-contract", "pk")
    list_display = ["number", "customer", "supply_street", "starts", "last_day", "billed_to"]
    list_filter = ["area"]
    search_fields = ["search_text__contains", "customer__search_text__contains"]


@admin.register(models.ContractFacts)
class FactsAdmin(TableWithHistory):
    list_display = ["contract", "valid_from", "kind", "services", "basis", "cycle_months"]
    list_filter = ["kind", "services", "basis", "forecast", "delivery"]
    search_fields = ["contract__number"]


@admin.register(models.Pin)
class PinAdmin(TableWithHistory):
    list_display = ["contract", "group", "first_day", "last_day", "reason"]
    search_fields = ["contract__number"]


@admin.register(models.Declaration)
class DeclarationAdmin(TableWithHistory):
    list_display = ["contract", "day", "volume", "note"]
    search_fields = ["contract__number"]


@admin.register(models.Release)
class ReleaseAdmin(TableWithHistory):
    list_display = ["contract", "last_day", "reason"]
    search_fields = ["contract__number"]


@admin.register(models.Revision)
class RevisionAdmin(Table):
    list_display = ["contract", "since", "reason", "created_at", "settled_on"]
    search_fields = ["contract__number"]
    ordering = ["-id"]
