"""The result of a meter test. Either outcome is posted, filled in, to the decision page."""

from datetime import date

from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.complaints.models import Case, Kind
from billing.errands.kinds.meter_test import testable
from billing.errands.queries import errand_of
from billing.metering.models import Installation
from billing.metering.timeline import readable_days
from billing.rating.days import Days
from portal.complaints.decision_forms import RejectionForm
from portal.slots import Panel


def result_panel(request: HttpRequest, case: Case) -> Panel | None:
    """Shown once the test is ordered, and at once on a request that was written as free text."""
    if case.kind != Kind.METER_TEST or not case.is_open or case.contract is None:
        return None
    errand, meters = errand_of(case), testable(case.contract)
    if not meters or (errand and not errand.accepted):
        return None
    answers = errand.accepted_answers if errand else {}
    # The meter in doubt has usually been swapped by now, so the newest is not the one.
    fitted_then = [one for one in meters if one.fitted <= case.received] or meters
    meter = next((one for one in meters if str(one.pk) == answers.get("meter")), fitted_then[0])
    since = date.fromisoformat(answers["since"]) if answers.get("since") else case.since
    sound = in_polish(
        lambda: _(
            "The test showed that meter %s counts correctly, so the invoices stay as they are. "
            "The cost of the test is yours, and we will bill it separately."
        )
    )
    context = {
        "case": case,
        "meter": meter,
        "days": _suspect_days(case, meter, since),
        "sound": RejectionForm(initial={"reasons": sound % meter.meter}),
    }
    return Panel("errands/office/_test_result.html", context)


def _suspect_days(case: Case, meter: Installation, since: date | None) -> Days:
    """From the day named, or the start of the last bill before the case, to the meter's removal."""
    billed = (
        meter.contract.stretches.filter(last_day__lt=case.received).order_by("first_day").last()
    )
    first = since or (billed.first_day if billed else meter.first_day)
    last = min(readable_days(meter).last, timezone.localdate())
    return Days(min(max(first, meter.first_day), last), last)
