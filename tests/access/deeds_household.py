"""What customers do, on the portal's pages and through the API."""

from decimal import Decimal
from uuid import uuid4

from django.utils import timezone

from billing.complaints.models import Case, Message
from billing.contracts.models import Consent, Customer
from billing.metering.models import Alert, Reading
from billing.payments import booking
from billing.payments.models import RefundRequest
from portal.accounts import activation, guests
from portal.accounts.models import Access, Invitation
from portal.api.models import Token
from tests import builders
from tests.access.table import HOLDER, HOUSEHOLD, Deed
from tests.complaints.helpers import complaint


def deeds(world):
    return [*_cases(world), *_readings(world), *_account(world)]


def _account(world):
    customer, users, today = world.customer, world.users, timezone.localdate()
    own, logins = [customer.number], Access.objects.all()
    booking.record_cash(booking.Share(customer, Decimal(400)), today, today, uuid4())
    guests.invite(customer, "ola@example.com", users["holder"], timezone.now())
    second_holder = builders.login(customer).accesses.get()
    alert = Alert.objects.create(
        contract=world.contract, first_day=today, last_day=today, daily_m3=2, usual_daily_m3=1
    )
    code = {"number": customer.number, "code": activation.issue_code(customer).code}
    email = {"email": "nowy@example.com"}
    refund = {"amount": "10", "account": "27114020040000300201355387"}
    consent = {"delivery": "electronic", "agreed": "on"}
    invited, token = Invitation.objects.all(), users["holder"].api_tokens.get()
    return [
        Deed("household-details", own, HOLDER, Customer.objects.filter(**email), email),
        Deed("household-delivery", [*own, world.contract.pk], HOLDER, Consent.objects, consent),
        Deed(
            "household-dismiss-alert",
            [*own, alert.pk],
            HOLDER,
            Alert.objects.filter(dismissed_at=None),
        ),
        Deed("money-refund", own, HOLDER, RefundRequest.objects, refund),
        Deed("accounts-sharing", own, HOLDER, invited, email),
        Deed("accounts-cancel-invitation", [*own, invited.get().pk], HOLDER, invited),
        Deed("accounts-withdraw-guest", [*own, users["guest"].accesses.get().pk], HOLDER, logins),
        Deed("accounts-withdraw-guest", [*own, second_holder.pk], HOLDER, logins),
        Deed("accounts-leave", own, HOUSEHOLD, logins),
        Deed(
            "accounts-add-customer",
            [],
            {"holder", "stranger"},
            activation.ActivationCode.objects,
            code,
        ),
        Deed("api-token-revoke", [token.pk], HOLDER, Token.objects.filter(revoked_at=None)),
    ]


def _cases(world):
    own, still_open, text = [world.customer.number], Case.objects.open(), {"text": "Dzień dobry"}
    new = {"kind": "question", "description": "Kiedy odczyt?"}
    yield Deed("cases-new", own, HOUSEHOLD, still_open, new)
    yield Deed("cases-group", own, HOUSEHOLD, still_open, {"description": "To nie firma."})
    yield Deed("api-cases-list", [], HOUSEHOLD, still_open, new | {"customer": own[0]})
    for author, allowed in (("holder", HOLDER), ("guest", HOUSEHOLD)):
        case = complaint(world.contract, by=world.users[author])
        yield Deed("cases-detail", [*own, case.pk], allowed, Message.objects, text)
        yield Deed("api-cases-messages", [case.pk], allowed, Message.objects, text)
        yield Deed("cases-withdraw", [*own, case.pk], allowed, still_open)
        yield Deed("api-cases-withdraw", [case.pk], allowed, still_open)


def _readings(world):
    own, meter = [world.customer.number, world.contract.pk], world.installation
    accepted, holder = Reading.objects.filter(state="accepted"), world.users["holder"]
    for author, allowed, day in (("holder", HOLDER, 10), ("guest", HOUSEHOLD, 11)):
        by = {"source": "customer", "created_by": world.users[author]}
        sent = builders.reading(meter, f"2025-05-{day}", 110 + day, **by)
        yield Deed("household-reading", [*own, sent.pk], allowed, accepted)
        yield Deed("api-readings-detail", [sent.pk], allowed, accepted, method="delete")
    # A new reading would withdraw the holder's of the same day, which waits for staff.
    waits = {"source": "customer", "state": "pending", "created_by": holder}
    builders.reading(meter, "2025-06-09", 400, **waits)
    for day, allowed in (("2025-06-10", HOUSEHOLD), ("2025-06-09", HOLDER)):
        new = {"meter": meter.pk, "value": "128", "day": day, "date": day}
        yield Deed("household-contract-readings", own, allowed, accepted, new)
        yield Deed("api-readings-list", [], allowed, accepted, new)
