"""E-mailing billing operators about invoices that KSeF rejected: due the next working day."""

from typing import Any

from django.db import transaction
from django.db.models import Count
from django.utils.translation import gettext as _

from billing.common.links import Page, link_to
from billing.common.roles import Role, emails_of
from billing.delivery.notices import notify_staff
from billing.ksef import health

LISTED = 20


@transaction.atomic
def tell_of_rejections(**_signal: Any) -> None:
    """E-mail each batch's rejections once. Run after every round, so a stopped one loses none."""
    operators = emails_of(Role.BILLING)
    advice = _("These invoices are not in KSeF until someone sends them again or replaces them.")
    groups = health.rejected().values_list("batch", "invoice__issued").annotate(Count("pk"))
    for batch, issued, count in groups:
        listed = health.rejected().filter(batch=batch, invoice__issued=issued).order_by("pk")
        lines = [f"{one}: {one.reason}" for one in listed.select_related("invoice")[:LISTED]]
        notify_staff(
            operators,
            key=f"ksef-rejected:{batch}:{issued}",
            subject=_("Invoices rejected by KSeF: %s") % count,
            body="\n\n".join([advice, *lines]),
            link=link_to(Page.OFFICE_KSEF),
        )
