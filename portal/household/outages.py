"""Showing and e-mailing notices of breaks in supply."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone, translation

from billing.common.formats import fold
from billing.contracts.models import Contract, Customer
from billing.contracts.queries import running
from billing.delivery.notices import notify
from portal.household.models import Outage

BATCH = 200


@transaction.atomic
@translation.override("pl")
def announce_outage(outage_id: int, after: int) -> int:
    """E-mail a batch of customers with ids above `after`. Returns the next `after`, or 0."""
    outage = Outage.objects.filter(pk=outage_id).first()
    if outage is None:
        return 0
    on_streets = Q()
    for street in outage.street_list:
        on_streets |= Q(search_text__contains=fold(street))
    supplied = Contract.objects.filter(
        on_streets, running(timezone.localdate(outage.starts_at)), area=outage.area_id
    )
    affected = Customer.objects.filter(pk__gt=after, pk__in=supplied.values("customer"))
    customers = list(affected.exclude(email="").order_by("pk")[:BATCH])
    body = render_to_string("household/outage.txt", {"outage": outage}).strip()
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


def outages_for(customer: Customer, today: date, now: datetime) -> QuerySet[Outage]:
    areas = customer.contracts.filter(running(today)).values("area")
    return Outage.objects.filter(area__in=areas).exclude(ends_at__lte=now).order_by("starts_at")
