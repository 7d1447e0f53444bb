"""Screens for areas, VAT, norms and subsidies. Tariffs and groups change only in the editor."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.common.roles import Role
from billing.contracts.models import Norm
from billing.tariff_changes import norms, subsidies
from billing.tariff_changes.models import Policy
from billing.tariff_changes.publishing import locked_book
from portal.ui.admin_base import RoleHistoryAdmin, RoleInline
from portal.ui.forms import AmountField, DayField, refusals_on
from tariffs import wording
from tariffs.models import Area, Group, Price, Subsidy, Tariff, VatRate


class DatedTable(RoleHistoryAdmin):
    editors = (Role.TARIFFS,)
    deletable = True
    # Deleting in bulk would bypass the operations.
    actions = None
    # The fields that identify a row, read-only once it is saved.
    fixed: tuple[str, ...] = ()

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return self.fixed if obj else ()

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if isinstance(db_field, models.DateField):
            return db_field.formfield(form_class=DayField)
        if isinstance(db_field, models.DecimalField):
            return db_field.formfield(form_class=AmountField, min_value=0)
        return super().formfield_for_dbfield(db_field, request, **kwargs)


@admin.register(Area)
class AreaAdmin(DatedTable):
    list_display = ("name", "code")
    fixed = ("code",)


@admin.register(VatRate)
class VatRateAdmin(DatedTable):
    list_display = ("valid_from", "percent")


class NormForm(forms.ModelForm[Norm]):
    def clean_valid_from(self) -> Any:
        # With the code read-only, Django would leave this constraint to the database.
        day, norm = self.cleaned_data["valid_from"], self.instance
        if Norm.objects.filter(code=norm.code, valid_from=day).exclude(pk=norm.pk).exists():
            raise forms.ValidationError(_("The norm already has a value from this day."))
        return day


@admin.register(Norm)
class NormAdmin(DatedTable):
    form = NormForm
    list_display = ("code", "description", "valid_from", "monthly_m3")
    search_fields = ("code", "description")
    fixed = ("code",)

    def save_model(self, request: HttpRequest, obj: Norm, form: Any, change: bool) -> None:
        norms.save_norm(obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and (not obj or norms.can_delete(obj))

    def delete_model(self, request: HttpRequest, obj: Norm) -> None:
        norms.delete_norm(obj)


class SubsidyForm(forms.ModelForm[Subsidy]):
    def clean(self) -> dict[str, Any]:
        if not self.errors:
            stored = {"pk": self.instance.pk, "area_id": self.instance.area_id}
            subsidy = Subsidy(**(stored if self.instance.pk else {}), **self.cleaned_data)
            with refusals_on(self, {"from": "first_day", "to": "last_day"}):
                # The admin saves in this same transaction, so the lock holds until then.
                subsidies.check_subsidy(subsidy, locked_book(subsidy.area_id))
        return self.cleaned_data


@admin.register(Subsidy)
class SubsidyAdmin(DatedTable):
    form = SubsidyForm
    fields = ("area", "service", "group", "first_day", "last_day", "per_m3")
    list_display = ("group", "service", "area", "first_day", "last_day", "per_m3")
    list_filter = ("area", "service")
    list_select_related = ("area",)
    search_fields = ("group",)
    fixed = ("area",)

    def save_model(self, request: HttpRequest, obj: Subsidy, form: Any, change: bool) -> None:
        subsidies.save_subsidy(obj)

    def delete_model(self, request: HttpRequest, obj: Subsidy) -> None:
        subsidies.delete_subsidy(obj)


@admin.register(Tariff)
class TariffAdmin(RoleHistoryAdmin):
    list_display = ("name", "area", "starts", "published_at", "in_editor")
    list_filter = ("area",)
    list_select_related = ("area",)
    readonly_fields = ("in_editor",)

    @admin.display(description=_("groups and prices"))
    def in_editor(self, tariff: Tariff) -> str:
        url = reverse("tariff-detail", args=[tariff.pk])
        return format_html('<a href="{}">{}</a>', url, _("Open in the editor"))


class PriceInline(RoleInline):
    model = Price
    fields = readonly_fields = ("period_number", "price", "fee")

    @admin.display(description=_("price period"))
    def period_number(self, price: Price) -> int:
        return price.period + 1


@admin.register(Group)
class GroupAdmin(RoleHistoryAdmin):
    list_display = ("code", "service", "tariff", "for_whom")
    list_filter = ("tariff", "service")
    list_select_related = ("tariff",)
    search_fields = ("code",)
    exclude = ("criteria",)
    readonly_fields = ("for_whom",)
    inlines = (PriceInline,)

    @admin.display(description=_("criteria"))
    def for_whom(self, group: Group) -> str:
        return wording.describe(group.conditions)


@admin.register(Policy)
class PolicyAdmin(RoleHistoryAdmin):
    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Those who need a second person's approval must not be able to waive it.
        return bool(getattr(request.user, "is_superuser", False))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_permission(request):
            return super().changelist_view(request, extra_context)
        return redirect("admin:repricing_policy_change", 1)

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Policy:
        return Policy.current()
