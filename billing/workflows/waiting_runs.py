"""E-mailing billing operators about a scheduled run that waits for them."""

from datetime import date
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.links import Page, link_to
from billing.common.roles import Role, emails_of
from billing.delivery.notices import notify_staff
from billing.invoicing.models import Run


@translation.override("pl")
def tell_of_waiting_run(run: Run, today: date, **_signal: Any) -> None:
    """Write at once, and then once a week, as nothing is billed meanwhile."""
    advice = _(
        "The scheduled run is far out of line with the last bills, so it has issued nothing. "
        "No other is started until someone lets it go on or drops it."
    )
    notify_staff(
        emails_of(Role.BILLING),
        key=f"run-waits:{run.pk}:{(today - run.on).days // 7}",
        subject=_("The billing run of %s waits for a decision") % formats.day(run.on),
        body="\n\n".join([advice, *run.reasons_to_wait]),
        link=link_to(Page.OFFICE_RUN, run.pk),
    )
