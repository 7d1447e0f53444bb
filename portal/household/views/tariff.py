from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.contracts.models import Customer
from billing.invoicing.explanation import placements
from billing.quotes import offers
from billing.quotes.what_if import Setting, year_cost
from billing.rating.days import DAY
from billing.rating.groups import groups_used
from billing.rating.periods import period_of
from billing.workflows.consent import consent_text, switch_delivery
from portal.accounts.access import customer_view, holder_view, is_holder, user_of
from portal.household.forms import ConsentForm
from portal.household.views.common import contract_chooser
from portal.ui.forms import posted, refusals_on

choose = contract_chooser(gettext_lazy("My tariff"), "household-contract-tariff")


@customer_view
def tariff(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    contract = get_object_or_404(customer.contracts.select_related("area"), pk=pk)
    setting = Setting.of(contract, timezone.localdate())
    day, cost = offers.priced_day(setting), year_cost(setting)
    rates = offers.rates_on(setting, day)
    context = {
        "customer": customer,
        "contract": contract,
        "holder": is_holder(request.user, customer),
        "ended": day < setting.today,
        "facts": setting.data.facts_on(day),
        "vat": setting.vat_percent,
        "rates": rates,
        "groups": placements([group for rate in rates for group in groups_used([rate])]),
        "coming": offers.next_change(setting),
        "cost": cost,
        "switch": offers.delivery_offer(setting, cost),
        "cycles": offers.cycle_offers(setting, cost),
        "consent": contract.consents.first(),
    }
    return render(request, "household/tariff.html", context)


@holder_view
def delivery(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    contract, today = get_object_or_404(customer.contracts, pk=pk), timezone.localdate()
    setting = Setting.of(contract, today)
    first_bill = period_of(setting.data, offers.priced_day(setting)).served
    form = ConsentForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            chosen = form.cleaned_data["delivery"]
            if switch_delivery(contract, chosen, user_of(request).email, today):
                done = _("Done. The change applies from the bill that covers %s.")
                messages.success(request, done % formats.day(max(today, first_bill.first)))
            return redirect("household-contract-tariff", customer.number, pk)
    offer = offers.delivery_offer(setting, year_cost(setting))
    if offer:
        form.initial["delivery"] = offer.changes["delivery"]
        form.fields["agreed"].label = consent_text(contract, offer.changes["delivery"])
    context = {"customer": customer, "contract": contract, "form": form, "switch": offer}
    # An earlier period that still awaits its bill keeps the delivery set on its last day.
    billed_to = contract.billed_to or contract.first_day - DAY
    context["earlier_unbilled"] = billed_to + DAY < first_bill.first
    return render(request, "household/delivery.html", context)
