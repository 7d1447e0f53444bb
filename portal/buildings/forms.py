from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.utils.translation import gettext_lazy as _

from billing.contracts.queries import address_order
from portal.accounts.access import contracts_reached, customers_of
from portal.household.forms import SearchForm
from portal.ui.forms import DayField

ORDERS = {
    "adres": _("Address, A to Z"),
    "naleznosc": _("Most to pay"),
    "zaleglosc": _("Most overdue"),
    "zuzycie": _("Highest use"),
    "zmiana": _("Greatest rise on last year"),
    "roznica": _("Greatest difference from the flats"),
    "uwagi": _("Alerts first"),
}


class TableForm(SearchForm):
    sortuj = forms.ChoiceField(label=_("Sort by"), choices=ORDERS.items(), required=False)

    @property
    def query(self) -> str:
        self.is_valid()
        return str(self.cleaned_data.get("q", ""))

    @property
    def order(self) -> str:
        self.is_valid()
        return str(self.cleaned_data.get("sortuj") or "adres")


class DayForm(forms.Form):
    day = DayField(label=_("Day of the reading"))


class FileForm(forms.Form):
    file = forms.FileField(
        label=_("File with readings"),
        help_text=_("XLSX or CSV, up to 1 MB."),
        widget=forms.FileInput({"accept": ".xlsx,.csv,.txt"}),
    )
    day = DayField(
        label=_("Day of the reading"),
        required=False,
        help_text=_("For the rows that have no date in the file."),
    )


class SentFilter(forms.Form):
    dzien = DayField(label=_("Day of the reading"), required=False)


class InvoiceFilter(forms.Form):
    od = DayField(label=_("Issued from"), required=False)
    do = DayField(label=_("Issued up to"), required=False)
    odbiorca = forms.TypedChoiceField(label=_("customer"), coerce=int, required=False)
    budynek = forms.TypedChoiceField(label=_("Building"), coerce=int, required=False)
    niezaplacone = forms.BooleanField(label=_("Only unpaid"), required=False)

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        fields: dict[str, Any] = self.fields
        contracts = sorted(contracts_reached(user), key=address_order)
        fields["budynek"].choices = [
            ("", _("All buildings")),
            *((one.pk, f"{one.supply_street} ({one.number})") for one in contracts),
        ]
        customers = list(customers_of(user).order_by("name", "pk"))
        fields["odbiorca"].choices = [
            ("", _("All customer numbers")),
            *((one.pk, f"{one.name} ({one.number})") for one in customers),
        ]
        if len(customers) < 2:
            del fields["odbiorca"]

    def clean(self) -> None:
        first, last = self.cleaned_data.get("od"), self.cleaned_data.get("do")
        if first and last and last < first:
            self.add_error("do", _("The last day is before the first."))
