from datetime import date
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.contracts.models import Contract, Customer
from billing.effluent.models import METHODS, Result, Sample, TariffScheme
from billing.effluent.verdicts import sampled_contracts, verdicts
from billing.invoicing.models import Invoice
from portal import slots
from portal.effluent.views import verdicts_of
from portal.office import menu, sections
from portal.slots import Panel, PortalLink, Todo
from tariffs.models import Tariff


def has_samples(customer: Customer) -> bool:
    return Sample.objects.filter(contract__customer=customer).exists()


def open_excesses(request: HttpRequest, customer: Customer) -> Panel | None:
    found = [verdict for verdict in verdicts_of(customer) if verdict.is_open]
    context = {"customer": customer, "verdicts": found}
    return Panel("effluent/_home.html", context) if found else None


def working(request: HttpRequest, invoice: Invoice) -> Panel | None:
    return Panel("effluent/_bill.html", {"invoice": invoice}) if invoice.working.excesses else None


def todays_work(request: HttpRequest, today: date) -> list[Todo]:
    contracts = sampled_contracts()
    found, url = verdicts(contracts) if contracts else [], reverse("laboratory-overview")
    due = [verdict.notice_due for verdict in found if verdict.notice_due]
    return [
        Todo(_("Written notices of failed samples"), len(due), url, any(d <= today for d in due)),
        Todo(_("Open excesses in sewage"), sum(verdict.is_open for verdict in found), url),
    ]


def industrial_contracts(request: HttpRequest, customer: Customer) -> Panel | None:
    industrial = Contract.objects.filter(facts__industrial_sewage=True)
    found = (industrial | Contract.objects.filter(samples__isnull=False)).filter(customer=customer)
    contracts = list(found.distinct())
    return Panel("effluent/_customer.html", {"contracts": contracts}) if contracts else None


def surcharges_of_tariff(request: HttpRequest, tariff: Tariff) -> Panel:
    stored = TariffScheme.objects.filter(tariff=tariff).first()
    method = METHODS[stored.scheme.method] if stored else ""
    return Panel("effluent/_tariff.html", {"tariff": tariff, "method": method})


def personal_data(customer: Customer) -> dict[str, Any]:
    results = Result.objects.filter(sample__contract__customer=customer)
    return {
        "sewage_samples": [
            {
                "contract": result.sample.contract.number,
                "day": result.sample.day.isoformat(),
                "indicator": result.indicator.name,
                "point": result.point,
                "value": result.as_written,
            }
            for result in results.select_related("sample__contract", "indicator")
        ]
    }


slots.PORTAL_MENU.add(PortalLink(_("Sewage tests"), "laboratory-results", has_samples), 65)
slots.HOME_PANELS.add(open_excesses, 20)
slots.BILL_PANELS.add(working, 5)
slots.PERSONAL_DATA.add(personal_data)
menu.add(sections.BILLING, 80, _("Industrial sewage"), "laboratory-overview")
slots.OFFICE_TODAY.add(todays_work, 80)
slots.OFFICE_CUSTOMER_PANELS.add(industrial_contracts, 80)
slots.OFFICE_INVOICE_PANELS.add(working, 5)
slots.TARIFF_PANELS.add(surcharges_of_tariff)
