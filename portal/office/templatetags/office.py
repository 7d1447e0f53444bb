from datetime import date
from typing import Any

from django import template
from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.roles import has_role
from billing.invoicing import wording
from billing.invoicing.models.invoice import KINDS
from billing.metering.models import ROLES, Meter, Source
from billing.reports.change_log import moment
from billing.reports.work import LEGALISED_FOR
from portal.office import duties
from tariffs.book import GroupSpec

register = template.Library()

register.filter(wording.line_name)
register.filter(wording.line_unit)
register.filter(wording.line_reason)
register.filter(wording.group_reason)
register.filter(wording.fault_reason)
register.filter("moment", lambda value: moment(value) if value else "")
register.filter("kind_name", lambda kind: KINDS[kind])
register.filter("role_name", lambda role: ROLES[role])
register.filter("source_name", lambda source: dict(Source.choices).get(source, ""))


@register.filter
def may(user: Any, duty: str) -> bool:
    """Whether the user has one of the duties in `portal.office.duties`, such as "UPKEEP"."""
    return has_role(user, getattr(duties, duty))


@register.filter
def in_language(texts: dict[str, str]) -> str:
    return texts.get(get_language() or "") or texts[settings.LANGUAGE_CODE]


@register.filter
def legalised_until(meter: Meter) -> date | None:
    return meter.legalised + LEGALISED_FOR if meter.legalised else None


@register.filter
def advice(group: GroupSpec) -> str:
    limits = [(_("above %s"), group.advised_over), (_("up to %s"), group.advised_upto)]
    return " ".join(text % formats.volume(m3) for text, m3 in limits if m3 is not None)
