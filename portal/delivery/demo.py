"""The demo's outbox: all is sent except a few letters to print and one bounced e-mail.

One customer's name has a character that can't be printed.
"""

from typing import Any

from django.db.models import OuterRef, Subquery

from billing.contracts.models import Customer
from billing.contracts.parties import save_customer
from billing.delivery import queries
from billing.delivery.models import Channel, Problem, State
from billing.delivery.sending import give_up
from billing.invoicing.models import Invoice

LEFT_TO_PRINT = 4


def populate(town: Any) -> None:
    teas = town.contracts["held"].customer
    teas.name = "Wytwórnia Herbat „Przykład 茶” sp. z o.o."
    save_customer(teas)
    waiting = queries.to_render().filter(invoice__isnull=False)
    address = Subquery(Customer.objects.filter(pk=OuterRef("customer")).values("email"))
    waiting.filter(channel=Channel.EMAIL).update(email=address)
    latest = waiting.exclude(customer=town.household.customer).order_by("-pk")
    to_print = list(
        latest.filter(channel=Channel.PAPER).values_list("pk", flat=True)[:LEFT_TO_PRINT]
    )
    refused = latest.filter(channel=Channel.EMAIL).first()
    # No PDF is made here: each is rendered when someone first opens it.
    issued = Subquery(Invoice.objects.filter(pk=OuterRef("invoice")).values("issued"))
    past = waiting.exclude(pk__in=[*to_print, *([refused.pk] if refused else [])])
    past.update(state=State.SENT, sent_on=issued)
    if refused:
        give_up(refused, Problem.REFUSED, "550 5.1.1 Nie ma takiej skrzynki (przykład)")
