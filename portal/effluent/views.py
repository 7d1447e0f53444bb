from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from billing.contracts.models import Customer
from billing.effluent.models import Sample
from billing.effluent.verdicts import Verdict, verdicts
from portal.accounts.access import customer_view
from portal.ui.charts import charts
from portal.ui.downloads import stored_file


def verdicts_of(customer: Customer) -> list[Verdict]:
    sampled = list(customer.contracts.filter(pk__in=Sample.objects.values("contract")))
    return verdicts(sampled) if sampled else []


@customer_view
def results(request: HttpRequest, customer: Customer) -> HttpResponse:
    by_contract: dict[object, list[Verdict]] = {}
    for verdict in verdicts_of(customer):
        by_contract.setdefault(verdict.sample.contract, []).append(verdict)
    places = [(contract, found[::-1], charts(found)) for contract, found in by_contract.items()]
    return render(request, "effluent/results.html", {"customer": customer, "places": places})


@customer_view
def report(request: HttpRequest, customer: Customer, pk: int) -> FileResponse:
    return report_of(get_object_or_404(Sample, pk=pk, contract__customer=customer))


def report_of(sample: Sample) -> FileResponse:
    return stored_file(sample.report, sample.report_name)
