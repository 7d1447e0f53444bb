"""Writing, printing and sending interest notes, reminders and notices of cut-off."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Case, Min, QuerySet, When
from django.db.models.functions import Coalesce
from django.template.loader import render_to_string
from django.utils import translation

from billing.common.actor import current_user
from billing.common.links import Page, link_to
from billing.common.serial import to_json
from billing.common.sums import ExactSum
from billing.contracts.models import Customer, Utility
from billing.contracts.parties import account_of
from billing.delivery import storage
from billing.delivery.notices import notify
from billing.delivery.pdf import render_pdf
from billing.delivery.transfer import Transfer
from billing.invoicing.numbering import take_numbers
from billing.invoicing.snapshots import Seller
from billing.ledger.allocation import NOTHING, Account
from billing.ledger.queries import accounts
from billing.payments.contents import Addressee, Content, CutOff, Item
from billing.payments.interest import accruals
from billing.payments.models import Dispatch, InterestCharge, InterestRate, Letter
from billing.payments.rates import rate_kind, rate_tables
from billing.rating.due_dates import working_day_from

_SERIES: dict[str, str] = {"note": "NO", "reminder": "UP", "cut_off": "ZO"}
_TITLES: dict[str, str] = {
    "note": "Nota odsetkowa",
    "reminder": "Upomnienie",
    "cut_off": "Zawiadomienie o zamiarze odcięcia",
}
AUTHORITIES = ("mayor", "inspector")


@dataclass(frozen=True)
class Arrears:
    """A customer's account, with an item for each debt that is or was late."""

    customer: Customer
    account: Account
    items: tuple[Item, ...]

    @property
    def overdue(self) -> list[Item]:
        return [item for item in self.items if item.left]

    @property
    def new_interest(self) -> Decimal:
        """Interest that is on no note yet."""
        return sum((max(item.new_interest, NOTHING) for item in self.items), NOTHING)


def arrears_of(customer_ids: Sequence[int], on: date) -> list[Arrears]:
    """Each customer's arrears at the end of a day, in order of id. A fixed number of queries."""
    tables, found = rate_tables(), accounts(customer_ids, on)
    charges = InterestCharge.objects.filter(note__customer__in=customer_ids)
    noted = defaultdict(lambda: NOTHING, charges.values_list("debt").annotate(ExactSum("amount")))
    result = []
    for customer in Customer.objects.filter(pk__in=customer_ids).order_by("pk"):
        account = found[customer.pk]
        late = {a.debt.entry.id: a for a in accruals(account, tables[rate_kind(customer)])}
        if customer.anonymised_by(on):
            late = {}  # All is paid, and interest that was on no note has been given up.
        items = (
            Item(
                debt.entry.id,
                debt.entry.reference or "saldo z poprzednich rozliczeń",
                debt.due,
                debt.amount,
                debt.left,
                late[debt.entry.id].amount if debt.entry.id in late else NOTHING,
                noted[debt.entry.id],
                late[debt.entry.id].spans if debt.entry.id in late else (),
            )
            for debt in account.debts
            if debt.entry.id in late or (debt.is_overdue(on) and not debt.entry.is_interest)
        )
        result.append(Arrears(customer, account, tuple(items)))
    return result


def still_demanded(reminder: Letter, standing: Arrears) -> set[int]:
    """The entries of a reminder's debts that are still overdue.

    It does not count for an invoice that, having been sent late, proves not to have been due.
    """
    late = {item.entry for item in standing.overdue if item.due < reminder.day}
    return late & {item.entry for item in reminder.content.items}


def due_after(day: date, days: int) -> date:
    return working_day_from(day + timedelta(days=days))


def draft(
    kind: Letter.Kind,
    standing: Arrears,
    items: Iterable[Item],
    utility: Utility,
    due: date,
    cut_off: CutOff | None = None,
) -> Letter:
    """An unsaved letter without a number, dated the day of `standing`."""
    customer = standing.customer
    addresses = (customer.home, customer.mailing_address, customer.mailing)
    content = Content(
        Seller.of(utility),
        Addressee(customer.number, customer.name, customer.nip, *addresses),
        account_of(customer, utility),
        rate_kind(customer) == InterestRate.Kind.COMMERCIAL,
        tuple(items),
        cut_off,
    )
    principal = sum((item.left for item in content.items), Decimal(0))
    return Letter(
        kind=kind,
        customer=customer,
        day=standing.account.on,
        due=due,
        amount=content.new_interest if kind == Letter.Kind.NOTE else principal,
        content_json=to_json(content),
        created_by=current_user(),
    )


def give_numbers(letters: Sequence[Letter]) -> None:
    """Number letters of one kind and day."""
    if letters:
        numbers = take_numbers(_SERIES[letters[0].kind], letters[0].day.year, len(letters))
        for letter, number in zip(letters, numbers, strict=True):
            letter.number = number


def title_of(letter: Letter) -> str:
    return f"{_TITLES[letter.kind]} {letter.number or '(projekt)'}"


def filename_of(letter: Letter, addressee: str = "") -> str:
    return "-".join(filter(None, [*(letter.number or "projekt").split("/"), addressee])) + ".pdf"


def _context(letter: Letter) -> dict[str, object]:
    content = letter.content
    seller = content.seller
    title = _transfer_title(letter)
    transfer = Transfer(seller.name, seller.nip, content.account, letter.amount, title)
    return {
        "letter": letter,
        "content": content,
        "cut_off": content.cut_off,
        "title": title_of(letter),
        "day": letter.day,
        "customer": content.customer,
        "utility": vars(seller) | vars(seller.address),
        "transfer": transfer if content.account else None,
    }


def _transfer_title(letter: Letter) -> str:
    if letter.kind == Letter.Kind.NOTE:
        return letter.number
    return f"Nr odbiorcy {letter.content.customer.number}"


def letter_pdf(letter: Letter) -> bytes:
    """A letter's PDF for the customer: the stored file if it was sent, or else rendered now."""
    sent = Dispatch.objects.filter(letter=letter.pk).select_related("notice__attachment").first()
    if sent and sent.notice and sent.notice.attachment:
        return storage.read(sent.notice.attachment)
    return render_pdf(f"payments/letters/{letter.kind}.html", _context(letter))


def authority_pdf(letter: Letter, authority: str) -> bytes:
    """A notice of cut-off as it goes to one of `AUTHORITIES`."""
    addressee = getattr(letter.content.cut_off, authority)
    context = _context(letter) | {"addressee": addressee}
    return render_pdf("payments/letters/cut_off_authority.html", context)


def unsent() -> QuerySet[Letter]:
    return Letter.objects.filter(dispatch=None).order_by("pk")


def with_sent_on(letters: QuerySet[Letter]) -> QuerySet[Letter]:
    """Adds `sent_on`: the day that each was e-mailed or posted, if it has been."""
    otherwise = When(dispatch__isnull=False, dispatch__notice=None, then="day")
    by_outbox = Min("dispatch__notice__messages__sent_on")
    return letters.annotate(sent_on=Coalesce(by_outbox, Min(Case(otherwise))))


def send(letter: Letter) -> None:
    """Put a letter in the outbox, once. Its PDF is rendered first, so no lock waits for that."""
    pdf = letter_pdf(letter)
    with translation.override("pl"):
        body = render_to_string(f"payments/letters/{letter.kind}.txt", _context(letter)).strip()
    with transaction.atomic():
        message = notify(
            letter.customer,
            key=f"letter:{letter.number}",
            topic=letter.kind,
            subject=title_of(letter),
            body=body,
            link=statement_link(letter.customer),
            attachment=(filename_of(letter), pdf),
            formal=True,
        )
        notice = message.notice if message else None
        Dispatch.objects.get_or_create(letter=letter, defaults={"notice": notice})


def statement_link(customer: Customer) -> str:
    return link_to(Page.PAYMENTS, customer.number)
