"""Telling the customer of a failed sample: at once by e-mail, and then in writing."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.links import Page, link_to
from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.contracts.parties import current_utility
from billing.delivery.notices import notify
from billing.delivery.pdf import render_pdf
from billing.effluent.models import Sample
from billing.effluent.verdicts import Verdict, verdicts
from billing.invoicing.queries import still_moving_in


def _message(verdict: Verdict) -> dict[str, Any]:
    sample, contract = verdict.sample, verdict.sample.contract
    with translation.override("pl"):
        failed = "\n".join(
            f"• {result.name}: {result.written} {result.unit} (dopuszczalne: {result.permitted})"
            for result in verdict.failed
        )
    return {
        "topic": "sample",
        "subject": f"Przekroczenie w próbce ścieków z dnia {formats.day(sample.day)}",
        "body": (
            f"W próbce ścieków pobranej {formats.day(sample.day)} pod adresem "
            f"{contract.supply_address} stwierdzono przekroczenie wartości dopuszczalnych:\n\n"
            f"{failed}\n\nPrzekroczenie trwa do dnia poprzedzającego kolejną próbkę. "
            "Po usunięciu przyczyny można w e-BOK poprosić o ponowne badanie."
        ),
        "link": link_to(Page.SAMPLES, contract.customer.number),
    }


def warn_of_failures(contract_ids: Iterable[int], **_signal: Any) -> None:
    if still_moving_in():
        return
    contracts = list(Contract.objects.filter(pk__in=contract_ids).select_related("customer"))
    for verdict in verdicts(contracts) if contracts else ():
        if verdict.notice_due:
            customer = verdict.sample.contract.customer
            notify(customer, key=f"sample:{verdict.sample.pk}", **_message(verdict))


def send_written_notice(verdict: Verdict, today: date) -> None:
    if not verdict.notice_due:
        raise Refusal(_("No written notice is due for this sample."))
    customer = verdict.sample.contract.customer
    context = {"utility": current_utility(), "customer": customer, "day": today}
    title = "Zawiadomienie o przekroczeniu warunków wprowadzania ścieków"
    letter = render_pdf(
        "workflows/sample_notice.html", context | {"title": title, "verdict": verdict}
    )
    with transaction.atomic():
        sample = Sample.objects.select_for_update().get(pk=verdict.sample.pk)
        sample.notice_sent_on = sample.notice_sent_on or today
        sample.save()
        notify(
            customer,
            key=f"sample-notice:{sample.pk}",
            attachment=(f"zawiadomienie-{sample.day}.pdf", letter),
            formal=True,
            **_message(verdict),
        )
