from dataclasses import dataclass

from django.http import HttpRequest
from django.urls import reverse
from django_stubs_ext import StrOrPromise

from billing.common.roles import Role, has_role
from portal.office import sections
from portal.slots import OFFICE_MENU, OfficeLink


@dataclass
class Entry:
    label: str
    url: str
    current: bool = False


def add(
    section: StrOrPromise,
    order: int,
    label: StrOrPromise,
    route: str,
    *roles: Role,
    administrators: bool = False,
) -> None:
    """Put a link under a heading of the office's menu. With no `roles`, all staff see it."""
    OFFICE_MENU.add(OfficeLink(section, label, route, roles, administrators), order)


def menu_for(request: HttpRequest) -> list[tuple[str, list[Entry]]]:
    """The menu's headings, each with the links that this user's roles may see."""
    menu: dict[str, list[Entry]] = {str(section): [] for section in sections.IN_ORDER}
    for link in OFFICE_MENU:
        if link.administrators and not getattr(request.user, "is_superuser", False):
            continue
        if not link.roles or has_role(request.user, link.roles):
            entry = Entry(str(link.label), reverse(link.url_name))
            menu.setdefault(str(link.section), []).append(entry)
    on_path = [e for entries in menu.values() for e in entries if request.path.startswith(e.url)]
    if on_path:
        max(on_path, key=lambda entry: len(entry.url)).current = True
    return [(heading, entries) for heading, entries in menu.items() if entries]
