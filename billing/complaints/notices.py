"""What customers and clerks are told about cases. All of it is Polish."""

from collections import defaultdict
from datetime import date

from django.contrib.auth.models import User
from django.template.loader import render_to_string
from django.utils import translation

from billing.common.links import Page, link_to
from billing.complaints.models import Case, Channel, Decision, Message
from billing.complaints.queries import clerks
from billing.complaints.settings import warning_until
from billing.delivery.envelopes import envelope_of
from billing.delivery.models import Envelope
from billing.delivery.notices import notify, notify_staff

MOST_IN_A_REMINDER = 50


def _text(name: str, **context: object) -> tuple[str, str]:
    """A notice's subject, which is its template's first line, and its body."""
    with translation.override("pl"):
        text = render_to_string(f"complaints/letters/{name}.txt", context).strip()
    subject, _newline, body = text.partition("\n")
    return subject, body.strip()


def _tell_customer(
    case: Case,
    name: str,
    *,
    key: object = "",
    formal: bool = False,
    attachment: tuple[str, bytes] | None = None,
    envelope: Envelope | None = None,
    **context: object,
) -> None:
    subject, body = _text(name, case=case, **context)
    notify(
        case.customer,
        key=f"case:{case.pk}:{name}:{key}",
        topic="case",
        subject=subject,
        body=body,
        link=link_to(Page.CASE, case.customer.number, case.pk),
        attachment=attachment,
        formal=formal,
        envelope=envelope,
    )


def acknowledge(case: Case) -> None:
    _tell_customer(case, "received", by=None if case.channel == Channel.LETTER else case.created_by)


def confirm_withdrawal(case: Case, by: User | None = None) -> None:
    _tell_customer(case, "withdrawn", by=by)


def pass_on(message: Message) -> None:
    # Someone who wrote by letter may have neither a login nor an e-mail address.
    formal = message.asks_for_documents or message.case.channel == Channel.LETTER
    _tell_customer(message.case, "reply", key=message.pk, formal=formal, message=message)


def announce(decision: Decision, letter: tuple[str, bytes]) -> None:
    _tell_customer(
        decision.case,
        "decided",
        formal=True,
        attachment=letter,
        envelope=envelope_of(decision.invoices.all()),
        decision=decision,
    )


def tell_owner(message: Message) -> None:
    case, owner = message.case, message.case.owner
    if owner and owner.is_active and owner.email and owner != message.created_by:
        subject, body = _text("customer_wrote", case=case)
        link = link_to(Page.OFFICE_CASE, case.pk)
        key = f"case:{case.pk}:customer_wrote:{message.pk}"
        notify_staff([owner.email], key=key, subject=subject, body=body, link=link)


def remind_owners(today: date) -> None:
    """E-mail each clerk their urgent cases, once a day. Cases with no owner go to all clerks."""
    addresses = dict(clerks().exclude(email="").values_list("pk", "email"))
    urgent = Case.objects.open().filter(deadline__lte=warning_until(today))
    lists = defaultdict(list)
    for case in urgent.order_by("deadline", "pk").defer("description"):
        for clerk in [case.owner_id] if case.owner_id in addresses else addresses:
            lists[addresses[clerk]].append(case)
    for address, cases in lists.items():
        subject, body = _text(
            "reminder", cases=cases[:MOST_IN_A_REMINDER], count=len(cases), today=today
        )
        link = link_to(Page.OFFICE_CASES)
        notify_staff([address], key=f"cases-due:{today}", subject=subject, body=body, link=link)
