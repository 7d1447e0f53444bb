"""An outage notice, the accessibility statement and a recorded consent."""

from datetime import datetime, time, timedelta
from typing import TYPE_CHECKING

from django.utils import timezone

from billing.contracts.models import Consent
from billing.quotes.offers import ELECTRONIC
from billing.workflows.consent import consent_text
from portal.household.models import AccessibilityStatement, Outage

if TYPE_CHECKING:
    from portal.demo.town import Town


def populate(town: "Town") -> None:
    morning = timezone.make_aware(datetime.combine(town.today + timedelta(days=9), time(8)))
    Outage.objects.create(
        area=town.area,
        starts_at=morning,
        ends_at=morning + timedelta(hours=5),
        streets=town.household.supply_street.rpartition(" ")[0],
        details="Wymieniamy zasuwę. Po wznowieniu dostawy woda może być przez chwilę mętna.",
    )
    AccessibilityStatement.objects.create(
        pk=1,
        published_on=town.today,
        reviewed_on=town.today,
        contact=f"Ewa Pokazowa, {town.utility.email}, {town.utility.phone}",
        premises="Biuro jest na parterze, a wejście nie ma progów. To dane przykładowe.",
    )
    for facts in town.household.facts.filter(delivery=ELECTRONIC)[:1]:
        Consent.objects.create(
            contract=town.household,
            delivery=ELECTRONIC,
            valid_from=facts.valid_from,
            text=consent_text(town.household, ELECTRONIC),
            given_by=town.users["household"].email,
        )
