"""The guide's own steps, each read from the real state. Features add theirs to the same slot."""

from datetime import date

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.common import formats
from billing.contracts.parties import current_utility
from billing.reports import readiness
from portal.slots import SetupStep


def utility(today: date) -> SetupStep:
    found = current_utility()
    if not found.name:
        state = _("The name, NIP, address and bank account go on every invoice. Add a logo too.")
    else:
        state = f"{found.name}, NIP {found.nip}."
    links = ((_("Enter the details and the logo"), reverse("office-utility")),)
    return SetupStep(_("Utility's details"), bool(found.name), state, links)


def staff(today: date) -> SetupStep:
    people = User.objects.filter(is_staff=True, is_active=True).count()
    if people > 1:
        state = _("Members of staff: %s.") % formats.number(people)
    else:
        state = _(
            "Only you can enter the back office. Add the others. They set their passwords by "
            "e-mail, so they can log in once the mail server works."
        )
    links = ((_("Add a member of staff"), reverse("office-add-staff")),)
    return SetupStep(_("Staff and roles"), people > 1, state, links)


def tariff(today: date) -> SetupStep:
    published, gaps = readiness.published_tariffs(), readiness.tariff_gaps()
    if not published:
        state = _("Enter the tariff in force, or start from one that comes with Struga.")
    elif gaps:
        gap = _("Area %(area)s has contracts from %(day)s, but no published tariff for that day.")
        state = " ".join(gap % {"area": area, "day": formats.day(day)} for area, day in gaps)
    else:
        state = _("Published tariffs: %s.") % formats.number(published)
    links = (
        (_("Tariffs"), reverse("tariff-list")),
        (_("Bundled tariffs"), reverse("tariff-bundled")),
    )
    return SetupStep(_("Tariff"), bool(published) and not gaps, state, links)


def imports(today: date) -> SetupStep:
    counts = readiness.register()
    state = _("Import the contracts, then the meters, then the readings.")
    if counts.contracts:
        state = _("Contracts: %(contracts)s. Meters: %(meters)s. Readings: %(readings)s.") % {
            name: formats.number(getattr(counts, name))
            for name in ("contracts", "meters", "readings")
        }
    if counts.without_meter:
        lacking = _("Metered contracts that have no meter yet: %s.")
        state += " " + lacking % formats.number(counts.without_meter)
    labels = {"contracts": _("Contracts"), "meters": _("Meters"), "readings": _("Readings")}
    links = tuple(
        (label, reverse("office-import-kind", args=[kind])) for kind, label in labels.items()
    )
    done = bool(counts.contracts) and not counts.without_meter
    return SetupStep(_("Contracts, meters and readings"), done, state, links)
