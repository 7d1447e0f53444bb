"""Telling a customer who has come and gone among their logins. All of it is Polish."""

from django.contrib.auth.models import User
from django.utils import timezone

from billing.contracts.models import Customer
from billing.delivery import safeguards
from billing.delivery.models import Channel
from billing.delivery.queries import channel_of
from portal.accounts.models import Access

WHERE = "Wszystkie konta z dostępem widać w e-BOK: Moje dane → Kto ma dostęp. Tam można je usunąć."


def holders_addresses(customer: Customer) -> list[str]:
    holders = customer.accesses.filter(level=Access.Level.HOLDER, user__is_staff=False)
    return list(holders.exclude(user__email="").values_list("user__email", flat=True))


def new_login(access: Access) -> None:
    customer, email = access.customer, access.user.email
    holder = access.level == Access.Level.HOLDER
    # Whoever saw the code may also have entered the e-mail address, so a letter goes as well.
    on_paper = channel_of(customer, timezone.localdate()) == Channel.PAPER
    first = holder and holders_addresses(customer) == [email]
    by_post = first and (on_paper or not safeguards.has_settled_mailbox(customer))
    how = "kodu aktywacyjnego i ma pełny dostęp" if holder else "zaproszenia i ma dostęp gościa"
    safeguards.warn(
        customer,
        "Nowe konto z dostępem do e-BOK",
        f"Nowe konto skorzystało z {how} do Państwa danych w e-BOK.",
        details=f"To konto {email}. {WHERE}",
        skip=[email],
        post_to=customer.mailing if by_post else None,
    )


def holder_removed(access: Access, by: User) -> None:
    """Call it while the access still stands, so that its own login is told too."""
    who = "biuro obsługi" if by.is_staff else f"konto {by.email}"
    safeguards.warn(
        access.customer,
        "Odebrano dostęp do e-BOK",
        "Jedno z kont w e-BOK straciło pełny dostęp.",
        details=f"To konto {access.user.email}. Dostęp odebrało {who}.",
        skip=[by.email],
    )


def occupant_removed(access: Access) -> None:
    safeguards.warn(
        access.customer,
        "Odebrano dostęp do e-BOK",
        "Jedno z kont w e-BOK straciło dostęp, bo założono je po zakończeniu umowy, kodem z "
        "faktury wysłanej pod dawny adres.",
        details=f"To konto {access.user.email}. Jeśli należy do Państwa, biuro obsługi wyda "
        "nowy kod aktywacyjny.",
    )


def login_renamed(user: User, old: str, new: str) -> None:
    # allauth writes to the old address, once for all of a manager's customers.
    for customer in Customer.objects.filter(accesses__user=user):
        safeguards.warn(
            customer,
            "Zmiana adresu logowania do e-BOK",
            "Jedno z kont z dostępem do e-BOK zmieniło adres e-mail do logowania.",
            details=f"Konto {old} to teraz {new}. {WHERE}",
            skip=[old, new],
        )
