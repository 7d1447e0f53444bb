from dataclasses import dataclass

from django.http import HttpRequest
from django.urls import reverse

from billing.common.roles import has_role
from portal.office import sections
from portal.slots import OFFICE_MENU


@dataclass
class Entry:
    label: str
    url: str
    current: bool = False


def menu_for(request: HttpRequest) -> list[tuple[str, list[Entry]]]:
    """The headings with the links that this user's roles call for."""
    menu: dict[str, list[Entry]] = {str(section): [] for section in sections.IN_ORDER}
    for link in OFFICE_MENU:
        if not link.roles or has_role(request.user, link.roles):
            entry = Entry(str(link.label), reverse(link.url_name))
            menu.setdefault(str(link.section), []).append(entry)
    above = [e for entries in menu.values() for e in entries if request.path.startswith(e.url)]
    if above:
        max(above, key=lambda entry: len(entry.url)).current = True
    return [(heading, entries) for heading, entries in menu.items() if entries]
