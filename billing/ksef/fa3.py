"""An invoice as FA(3) XML."""

from django.db.models import prefetch_related_objects
from django.utils import translation
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.invoicing.models import Invoice
from billing.invoicing.totals import Totals
from billing.ksef import files, schema, writer
from billing.ksef.models import Environment, Submission


def invoice_xml(invoice: Invoice) -> bytes:
    """An invoice's valid FA(3): the stored file, or else one built now. Needs no KSeF account.

    Raises `Refusal` for an invoice that FA(3) can't express.
    """
    submission = Submission.objects.filter(pk=invoice.pk).first()
    if submission and submission.xml:
        return stored_xml(submission)
    if invoice.customer.anonymised_on:
        raise Refusal(
            _("The XML of invoice %s was deleted when its buyer was anonymised.") % invoice
        )
    return build_xml(invoice, submission.environment if submission else Environment.PRODUCTION)


def stored_xml(submission: Submission) -> bytes:
    """A submission's XML. A lost file is rebuilt, and refused unless its digest is the same."""
    xml = files.read_if_intact(submission) or build_xml(submission.invoice, submission.environment)
    if files.digest_of(xml) != submission.digest:
        raise files.lost(submission)
    return xml


def build_xml(invoice: Invoice, environment: str) -> bytes:
    """Build and validate FA(3). The stored invoice and its original's KSeF number fix the bytes."""
    if not invoice.seller.nip:
        raise Refusal(
            _("Invoice %s was issued before the utility's details were set, so it has no FA(3).")
            % invoice.number
        )
    prefetch_related_objects([invoice], "lines")
    if odd := [one.percent for one in Totals.by_rate(invoice) if one.percent not in writer.RATES]:
        raise Refusal(
            _("Invoice %(number)s has a VAT rate of %(rate)s%%, which FA(3) doesn't provide for.")
            % {"number": invoice.number, "rate": f"{odd[0].normalize():f}"}
        )
    with translation.override("pl"):
        xml = writer.write(invoice, _original_number(invoice, environment))
    if fault := schema.first_fault(xml):
        raise Refusal(
            _("Invoice %(number)s doesn't fit the FA(3) schema: %(fault)s")
            % {"number": invoice.number, "fault": fault}
        )
    return xml


def _original_number(invoice: Invoice, environment: str) -> str:
    # A number from one environment means nothing in another.
    if not invoice.corrects_id:
        return ""
    original = Submission.objects.filter(pk=invoice.corrects_id, environment=environment).first()
    return original.number if original else ""
