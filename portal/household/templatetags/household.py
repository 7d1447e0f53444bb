from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django import template
from django.urls import reverse
from django.utils import timezone
from django_stubs_ext import StrOrPromise

from billing.contracts.logo import logo_version
from billing.contracts.models import Customer, Utility
from billing.contracts.parties import current_utility
from portal import slots
from portal.accounts.access import customers_of, is_manager

register = template.Library()


@dataclass(frozen=True)
class MenuEntry:
    label: StrOrPromise
    url: str
    name: str
    current: bool


@dataclass(frozen=True)
class Frame:
    """What surrounds every portal page. `several` is whether the login has other customers."""

    utility: Utility
    customer: Customer | None = None
    several: bool = False
    menu: tuple[MenuEntry, ...] = ()
    # Empty unless the login looks after many buildings.
    manager_menu: tuple[MenuEntry, ...] = ()

    @cached_property
    def logo(self) -> str:
        return logo_version()


@register.simple_tag(takes_context=True)
def portal_frame(context: Any) -> Frame:
    request, utility = context.get("request"), current_utility()
    if not hasattr(request, "user"):
        return Frame(utility)
    first_two = list(customers_of(request.user)[:2])
    customer = getattr(request, "customer", first_two[0] if len(first_two) == 1 else None)
    manages = bool(first_two) and is_manager(request.user, timezone.localdate())
    manager_links = {reverse(link.url_name): link for link in slots.MANAGER_MENU if manages}
    menus = _menu(customer, request.path), _entries(manager_links, request.path)
    return Frame(utility, customer, len(first_two) > 1, *menus)


def _menu(customer: Customer | None, path: str) -> tuple[MenuEntry, ...]:
    if customer is None:
        return ()
    links = {
        reverse(link.url_name, kwargs={"customer": customer.number}): link
        for link in slots.PORTAL_MENU
        if link.shown(customer)
    }
    return _entries(links, path)


def _entries(links: dict[str, slots.PortalLink], path: str) -> tuple[MenuEntry, ...]:
    current = max((url for url in links if path.startswith(url)), key=len, default="")
    return tuple(
        MenuEntry(link.label, url, link.url_name, url == current) for url, link in links.items()
    )
