from typing import Any

from django import template
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_language
from billing.common.roles import has_role
from billing.invoicing import wording
from billing.invoicing.models.invoice import KINDS
from billing.metering.models import ROLES, Source
from billing.reports.change_log import moment
from billing.reports.work import legalised_until
from portal.office import duties
from tariffs.book import GroupSpec

register = template.Library()

register.filter(wording.line_name)
register.filter(wording.line_unit)
register.filter(wording.line_reason)
register.filter(wording.group_reason)
register.filter(wording.fault_reason)
register.filter(wording.fault_in_full)
register.filter(legalised_until)
register.filter(in_language)
register.filter("moment", lambda value: moment(value) if value else "")
register.filter("kind_name", lambda kind: KINDS[kind])
register.filter("role_name", lambda role: ROLES[role])
register.filter("source_name", lambda source: dict(Source.choices).get(source, ""))


@register.filter
def may(user: Any, duty: str) -> bool:
    """Whether the user has one of the duties in `portal.office.duties`, such as "UPKEEP"."""
    return has_role(user, getattr(duties, duty))


@register.filter
def advice(group: GroupSpec) -> str:
    limits = [(_("above %s"), group.advised_over), (_("up to %s"), group.advised_upto)]
    return " ".join(text % formats.volume(m3) for text, m3 in limits if m3 is not None)
