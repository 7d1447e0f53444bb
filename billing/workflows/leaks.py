"""Telling customers about unusually high use."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone, translation

from billing.common import formats
from billing.common.links import Page, link_to
from billing.contracts.models import Contract
from billing.contracts.queries import running
from billing.delivery.links import site_url
from billing.delivery.notices import notify
from billing.metering.models import Alert
from billing.metering.queries import ALERT_NEWS_FOR
from billing.rating.plausibility import Excess

BATCH = 200
SUBJECT = "Wysokie zużycie wody – sprawdź, czy nie ma wycieku"


def _rebate_link(contract: Contract) -> str:
    return site_url(link_to(Page.ERRAND, contract.customer.number, contract.pk, "leak"))


@transaction.atomic
@translation.override("pl")
def warn_of_leaks(now: datetime) -> bool:
    """Tell customers of new alerts, once each. Returns whether more may be waiting."""
    today = timezone.localdate(now)
    due = Alert.objects.filter(
        notified_at=None,
        dismissed_at=None,
        ended=False,
        doubtful=False,
        last_day__gte=today - ALERT_NEWS_FOR,
        contract__in=Contract.objects.filter(running(today)),
    ).exclude(contract__customer__email="")
    locked = due.select_for_update(of=["self"], skip_locked=True)
    alerts = list(locked.select_related("contract__customer").order_by("pk")[:BATCH])
    for alert in alerts:
        customer = alert.contract.customer
        details = {"alert": alert, "rebate": _rebate_link(alert.contract)}
        notify(
            customer,
            key=f"leak-{alert.contract_id}-{alert.first_day}",
            topic="leak",
            subject=SUBJECT,
            body=render_to_string("workflows/leak.txt", details).strip(),
            link=link_to(Page.USE, customer.number, alert.contract_id),
        )
    Alert.objects.filter(pk__in=[alert.pk for alert in alerts]).update(notified_at=now)
    return len(alerts) == BATCH


@translation.override("pl")
def warn_before_the_bill(contract_id: int, excess: Excess, **_signal: Any) -> None:
    """Tell a customer of an implausible use that staff have confirmed, unless they know of it.

    One who has no e-mail gets a letter.
    """
    contract = Contract.objects.select_related("customer").get(pk=contract_id)
    customer, (first, last) = contract.customer, excess.days
    alerts = contract.alerts.filter(first_day__lte=last, last_day__gte=first)
    told = alerts.exclude(notified_at=None).exists()
    alerts.update(doubtful=False)
    if told or "leak" in customer.muted_topics:
        return
    details = {
        "contract": contract,
        "rebate": _rebate_link(contract),
        "days": formats.days(first, last),
        "volume": formats.volume(excess.volume),
        "usual": formats.volume(round(excess.usual)),
        "meter": excess.meter,
        "day": formats.day(excess.suspect.day),
        "value": formats.volume(excess.suspect.value),
    }
    notify(
        customer,
        key=f"leak-{contract_id}-{first}",
        topic="leak",
        subject=SUBJECT,
        body=render_to_string("workflows/high_bill.txt", details).strip(),
        link=link_to(Page.USE, customer.number, contract_id),
        formal=not customer.email,
    )
    alerts.update(notified_at=timezone.now())
