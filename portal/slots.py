"""Places on shared pages that features fill, each from its own `contributions.py`.

The portal's frame and the back office thus know nothing of complaints, payments or samples.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Generic, TypeVar

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.module_loading import autodiscover_modules
from django.utils.safestring import SafeString
from django_stubs_ext import StrOrPromise

from billing.common.roles import Role
from billing.complaints.models import Case
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from tariffs.models import Tariff

T = TypeVar("T")


class Slot(Generic[T]):
    """The items that features add to one place on a page, iterated by rising `order`."""

    def __init__(self) -> None:
        self._items: list[tuple[int, T]] = []

    def add(self, item: T, order: int = 50) -> None:
        self._items.append((order, item))
        self._items.sort(key=lambda pair: pair[0])

    def __iter__(self) -> Iterator[T]:
        return (item for _order, item in self._items)


@dataclass(frozen=True)
class Panel:
    """A part of a page: a template that brings its own box, and its context."""

    template: str
    context: dict[str, Any] = field(default_factory=dict)

    def render(self, request: HttpRequest) -> SafeString:
        return render_to_string(self.template, self.context, request)


@dataclass(frozen=True)
class PortalLink:
    """A menu entry. Its route takes the customer's number as `customer`."""

    label: StrOrPromise
    url_name: str
    shown: Callable[[Customer], bool] = lambda customer: True


@dataclass(frozen=True)
class ErrandLink:
    """An entry on the page of errands. `url` gives its address for a contract, or "" to hide it.

    One that is not `per_contract` is listed once, and is given any of the customer's contracts.
    """

    label: StrOrPromise
    summary: StrOrPromise
    url: Callable[[Contract], str]
    per_contract: bool = True


@dataclass(frozen=True)
class OfficeLink:
    """A back-office menu entry under the heading `section`. No `roles` means all staff."""

    section: StrOrPromise
    label: StrOrPromise
    url_name: str
    roles: tuple[Role, ...] = ()
    administrators: bool = False


@dataclass(frozen=True)
class Todo:
    """A line of today's work on the back office's start page."""

    label: StrOrPromise
    count: int
    url: str
    urgent: bool = False


@dataclass(frozen=True)
class Badge:
    """A short state, such as "paid". `tone` is one of good, neutral, warning and bad."""

    label: StrOrPromise
    tone: str
    # What is left to pay, where that is not the bill's total.
    amount: Decimal | None = None


@dataclass(frozen=True)
class SetupStep:
    """A step of the set-up guide. `state` says in a sentence what is there or what is missing."""

    title: StrOrPromise
    done: bool
    state: StrOrPromise
    # Labels and URLs of the pages where it is done, the main one first.
    links: tuple[tuple[StrOrPromise, str], ...]


CustomerPanel = Callable[[HttpRequest, Customer], Panel | None]
InvoicePanel = Callable[[HttpRequest, Invoice], Panel | None]

PORTAL_MENU: Slot[PortalLink] = Slot()
# For a login with many buildings. These routes take no customer.
MANAGER_MENU: Slot[PortalLink] = Slot()
HOME_PANELS: Slot[CustomerPanel] = Slot()
BILL_PANELS: Slot[InvoicePanel] = Slot()
CASE_PANELS: Slot[Callable[[HttpRequest, Case], Panel | None]] = Slot()
# What a holder can see to besides the declared errands, such as a certificate to download.
ERRAND_LINKS: Slot[ErrandLink] = Slot()
# Each maps a page of invoices to badges by invoice id, in a fixed number of queries.
BILL_BADGES: Slot[Callable[[list[Invoice]], dict[int, Badge]]] = Slot()
# Named sections of the download of all of a customer's data.
PERSONAL_DATA: Slot[Callable[[Customer], dict[str, Any]]] = Slot()

OFFICE_MENU: Slot[OfficeLink] = Slot()
OFFICE_TODAY: Slot[Callable[[HttpRequest, date], list[Todo]]] = Slot()
OFFICE_CUSTOMER_PANELS: Slot[CustomerPanel] = Slot()
OFFICE_INVOICE_PANELS: Slot[InvoicePanel] = Slot()
OFFICE_CASE_PANELS: Slot[Callable[[HttpRequest, Case], Panel | None]] = Slot()
# Work that waits beside the cases, above their queue.
CASE_QUEUE_PANELS: Slot[Callable[[HttpRequest, date], Panel | None]] = Slot()
SETUP_STEPS: Slot[Callable[[date], SetupStep]] = Slot()
# Parts of a tariff's page in the editor, for drafts and published tariffs alike.
TARIFF_PANELS: Slot[Callable[[HttpRequest, Tariff], Panel | None]] = Slot()


def fill() -> None:
    """Import every app's `contributions` module. Called once, when the apps are ready."""
    autodiscover_modules("contributions")


def panels(
    slot: Iterable[Callable[[HttpRequest, T], Panel | None]], request: HttpRequest, subject: T
) -> list[SafeString]:
    return [panel.render(request) for make in slot if (panel := make(request, subject))]


def with_badges(invoices: Iterable[Invoice]) -> list[tuple[Invoice, list[Badge]]]:
    listed = list(invoices)
    found = [badges(listed) for badges in BILL_BADGES] if listed else []
    return [(one, [badges[one.pk] for badges in found if one.pk in badges]) for one in listed]
