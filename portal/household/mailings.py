"""E-mails about leaks and outages, a batch at a time."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone, translation

from billing.common.formats import fold
from billing.contracts.models import Contract, Customer
from billing.delivery.notices import notify
from billing.metering.models import Alert
from portal.household.models import Outage
from portal.household.queries import running_on

BATCH = 200
# An older spell came with history that was being loaded. It is shown, but is no news.
NEWS_FOR = timedelta(days=21)


@transaction.atomic
@translation.override("pl")
def warn_of_leaks(now: datetime) -> bool:
    """Tell customers of new alerts, once each. Returns whether more may be waiting."""
    today = timezone.localdate(now)
    due = Alert.objects.filter(
        notified_at=None,
        dismissed_at=None,
        ended=False,
        last_day__gte=today - NEWS_FOR,
        contract__in=Contract.objects.filter(running_on(today)),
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
            body=render_to_string("household/email/leak.txt", {"alert": alert}).strip(),
            link=reverse("household-contract-use", args=[customer.number, alert.contract_id]),
        )
    Alert.objects.filter(pk__in=[alert.pk for alert in alerts]).update(notified_at=now)
    return len(alerts) == BATCH


@transaction.atomic
@translation.override("pl")
def announce_outage(outage_id: int, after: int) -> int:
    """Tell the customers whose ids follow `after`. Returns where to go on from, or 0."""
    outage = Outage.objects.filter(pk=outage_id).first()
    if outage is None:
        return 0
    on_streets = Q()
    for street in outage.street_list:
        on_streets |= Q(search_text__contains=fold(street))
    supplied = Contract.objects.filter(
        on_streets, running_on(timezone.localdate(outage.starts_at)), area=outage.area_id
    )
    affected = Customer.objects.filter(pk__gt=after, pk__in=supplied.values("customer"))
    customers = list(affected.exclude(email="").order_by("pk")[:BATCH])
    body = render_to_string("household/email/outage.txt", {"outage": outage}).strip()
    for customer in customers:
        notify(
            customer,
            key=f"outage-{outage.pk}",
            topic="outage",
            subject=outage.get_kind_display(),
            body=body,
            link=reverse("household-home", args=[customer.number]),
        )
    return customers[-1].pk if len(customers) == BATCH else 0
