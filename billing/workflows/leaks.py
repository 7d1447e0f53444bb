"""E-mailing customers about unusually high use."""

from datetime import datetime

from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone, translation

from billing.common.links import Page, link_to
from billing.contracts.models import Contract
from billing.contracts.queries import running
from billing.delivery.notices import notify
from billing.metering.models import Alert
from billing.metering.queries import ALERT_NEWS_FOR

BATCH = 200


@transaction.atomic
@translation.override("pl")
def warn_of_leaks(now: datetime) -> bool:
    """Tell customers of new alerts, once each. Returns whether more may be waiting."""
    today = timezone.localdate(now)
    due = Alert.objects.filter(
        notified_at=None,
        dismissed_at=None,
        ended=False,
        last_day__gte=today - ALERT_NEWS_FOR,
        contract__in=Contract.objects.filter(running(today)),
    ).exclude(contract__customer__email="")
    locked = due.select_for_update(of=["self"], skip_locked=True)
    alerts = list(locked.select_related("contract__customer").order_by("pk")[:BATCH])
    for alert in alerts:
        customer = alert.contract.customer
        notify(
            customer,
            key=f"leak-{alert.contract_id}-{alert.first_day}",
            topic="leak",
            subject="Wysokie zużycie wody – sprawdź, czy nie ma wycieku",
            body=render_to_string("workflows/leak.txt", {"alert": alert}).strip(),
            link=link_to(Page.USE, customer.number, alert.contract_id),
        )
    Alert.objects.filter(pk__in=[alert.pk for alert in alerts]).update(notified_at=now)
    return len(alerts) == BATCH
