from django import template
from django.utils import timezone

from billing.invoicing.corrections import Review
from billing.invoicing.models import Hold
from billing.invoicing.releases import fingerprint
from billing.metering.doubts import slip_text
from billing.reports.held import Case, cases_of
from portal.office import remedies

register = template.Library()

register.filter(fingerprint)
register.filter(slip_text)
register.filter("remedies", remedies.for_hold)


@register.filter
def hold_in(review: Review) -> Hold | None:
    return review.hold(timezone.localdate())


@register.filter
def as_case(hold: Hold) -> Case:
    return cases_of([hold], timezone.localdate())[0]
