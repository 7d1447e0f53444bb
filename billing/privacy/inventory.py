"""Every billing table that holds text or files, and what anonymising a customer does to it.

A test fails for a model or a column that is missing here. The site adds its own tables.
"""

from dataclasses import replace
from typing import Any

from django.db.models import Case, CharField, Q, Value, When
from django.db.models.functions import Cast, Concat

from billing.common.bulk import id_list
from billing.common.models import Schedule
from billing.common.serial import from_json, to_json
from billing.complaints import models as complaints
from billing.contracts import models as contracts
from billing.contracts.addresses import Address
from billing.contracts.countries import POLAND
from billing.delivery import models as delivery
from billing.effluent import models as effluent
from billing.errands import models as errands
from billing.imports import models as imports
from billing.invoicing import models as invoicing
from billing.invoicing.snapshots import Buyer
from billing.ksef import models as ksef
from billing.ledger.models import Entry, OpenItem
from billing.metering import models as metering
from billing.moving_in import models as moving_in
from billing.payments import models as payments
from billing.payments.contents import Addressee, Content
from billing.privacy import models as privacy
from billing.privacy.marks import REMOVED
from billing.privacy.tables import TEXT, Rows, Table, every_row
from billing.tariff_changes import models as tariff_changes

NOWHERE = Address(REMOVED, "", "")


def of_customer(path: str = "customer") -> Rows:
    return lambda subject: Q(**{path: subject.customer.pk})


def among(path: str, ids: str) -> Rows:
    """Rows whose `path` is one of the subject's `ids`, such as "contracts"."""
    return lambda subject: Q(**{f"{path}__in": id_list(getattr(subject, ids))})


def blank(names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split(), "")


def _buyer(stored: Any) -> Any:
    was = from_json(Buyer, stored)
    # The account is the utility's own, made from the customer's number.
    return to_json(Buyer(was.number, REMOVED, NOWHERE, NOWHERE, NOWHERE, was.contract, was.account))


def _working(stored: dict[str, Any]) -> dict[str, Any]:
    for group in stored.get("groups", []):
        if group.get("pin_reason"):
            group["pin_reason"] = REMOVED
    return stored


def _letter(stored: Any) -> Any:
    was = from_json(Content, stored)
    addressee = Addressee(was.customer.number, REMOVED, "", NOWHERE, (REMOVED, "", ""))
    cut_off = was.cut_off and replace(was.cut_off, supply_address=REMOVED, water_point=REMOVED)
    return to_json(replace(was, customer=addressee, cut_off=cut_off))


_CONTRACTS = among("contract", "contracts")
_NEIGHBOURS = among("contract", "neighbours")
_CASES = of_customer("case__customer")
_INVOICES = of_customer("invoice__customer")
_METERS = among("meter", "meters")
# A cash receipt's number is the utility's own. A transfer's reference may be the payer's words.
_RECEIPT = Case(When(source=payments.Payment.Source.CASH, then="reference"), default=Value(""))

# Settings, prices and the like, which say nothing of any customer.
IMPERSONAL: list[Any] = [
    Schedule,
    complaints.CaseSettings,
    contracts.Logo,
    contracts.Norm,
    contracts.Utility,
    delivery.DeliverySettings,
    delivery.MailServer,
    delivery.MailTest,
    effluent.Indicator,
    effluent.TariffScheme,
    invoicing.Counter,
    invoicing.HouseholdMeans,
    ksef.Connection,
    ksef.Options,
    payments.InterestRate,
    payments.PaymentSettings,
    privacy.PrivacySettings,
    tariff_changes.Draft,
    tariff_changes.Policy,
]

_REGISTER = [
    Table(
        contracts.Customer,
        of_customer("id"),
        {"name": REMOVED, "street": REMOVED, "country": POLAND, "mailing_country": POLAND}
        | blank("nip email other_emails phone postcode city post_office")
        | blank("mailing_street mailing_postcode mailing_city mailing_post_office")
        | {"muted_topics": []},
        nearby=among("id", "neighbours_owners"),
        kept="number",
        elsewhere="search_text",
    ),
    Table(
        contracts.Contract,
        among("id", "contracts"),
        {"supply_street": REMOVED} | blank("supply_postcode supply_city"),
        nearby=among("id", "neighbours"),
        kept="number",
        elsewhere="search_text",
    ),
    Table(contracts.ContractFacts, _CONTRACTS, nearby=_NEIGHBOURS, kept="zone norm"),
    Table(contracts.Pin, _CONTRACTS, {"reason": TEXT}),
    Table(contracts.Declaration, _CONTRACTS, {"note": TEXT}, nearby=_NEIGHBOURS, searched="note"),
    Table(contracts.Release, _CONTRACTS, {"reason": TEXT}),
    Table(contracts.Revision, _CONTRACTS, {"reason": TEXT}, nearby=_NEIGHBOURS, searched="reason"),
    Table(contracts.Consent, _CONTRACTS, {"text": TEXT, "given_by": TEXT}),
    Table(privacy.Exemption, of_customer(), {"reason": TEXT}),
    Table(privacy.Anonymisation, kept="files_left mail_left"),
]

_METERING = [
    Table(metering.Meter, nearby=among("id", "meters"), kept="number bare_number radio_id"),
    Table(metering.Installation, _CONTRACTS, nearby=_METERS),
    Table(
        metering.Reading,
        lambda subject: subject.readings,
        blank("photo note"),
        nearby=_METERS,
        searched="note",
    ),
    Table(
        metering.Confirmation,
        lambda subject: subject.readings,
        {"reason": TEXT},
        nearby=_METERS,
        searched="reason",
    ),
    Table(
        metering.Fault,
        among("installation", "installations"),
        {"reason": TEXT},
        nearby=among("installation__meter", "meters"),
        searched="reason",
    ),
    Table(effluent.ContractLimit, _CONTRACTS),
    Table(effluent.Sample, _CONTRACTS, blank("report report_name")),
    Table(effluent.Result, among("sample", "samples"), kept="point"),
]

_INVOICING = [
    Table(
        invoicing.Invoice,
        of_customer(),
        {"reason": TEXT, "buyer_json": _buyer, "working_json": _working},
        kept="number seller_json",
    ),
    Table(invoicing.InvoiceLine, kept="group why name unit"),
    Table(invoicing.Stretch, kept="plan_json position_json"),
    # A held contract is not anonymised.
    Table(invoicing.Hold, kept="cause reasons excess_json meter"),
    Table(invoicing.Run, nearby=every_row, searched="error findings"),
    Table(invoicing.DryRun, nearby=every_row, searched="error result_json"),
    Table(tariff_changes.Job, nearby=every_row, searched="error", kept="fingerprint"),
    Table(tariff_changes.Effect, kept="problems"),
    Table(tariff_changes.Move, kept="old_group new_group"),
    Table(ksef.MunicipalUnit, of_customer(), {"name": REMOVED, "identifier": ""}),
    Table(ksef.Recipient, _INVOICES, {"name": REMOVED, "identifier": ""}),
    Table(
        ksef.Submission,
        _INVOICES,
        # The links open the invoice in KSeF, and the digests make the links.
        blank("xml digest replaces_digest invoice_link certificate_link") | {"reason": TEXT},
        kept="number session duplicate_of",
    ),
    # A UPO names the seller and the invoices' numbers, and no buyer.
    Table(ksef.Receipt, kept="file"),
    Table(ksef.Batch, nearby=every_row, searched="answer", kept="reference"),
    Table(
        ksef.Contact,
        nearby=every_row,
        searched="error warning",
        kept="worker pending_login pace checked",
    ),
    Table(ksef.Stray, nearby=every_row, searched="buyer", kept="number digest invoice_number"),
]

_MONEY = [
    Table(Entry, of_customer(), {"reason": TEXT}, kept="reference named"),
    Table(OpenItem, kept="key shape"),
    Table(
        payments.Payment,
        among("id", "payments"),
        # Left empty, they agree with any statement, so importing it again adds nothing.
        blank("payer payer_account") | {"title": TEXT, "remark": TEXT, "reference": _RECEIPT},
        nearby=lambda subject: Q(
            state=payments.Payment.State.SET_ASIDE, day__lt=subject.first_day_kept
        ),
        searched="payer title remark",
        kept="addressee likeness",
    ),
    Table(
        payments.BankStatement, nearby=every_row, searched="filename", kept="digest account number"
    ),
    Table(payments.RefundRequest, of_customer(), {"account": "", "reason": TEXT}),
    Table(payments.Letter, of_customer(), {"content_json": _letter}, kept="number"),
    Table(payments.ReturnedInterest, kept="working_json"),
]

_CORRESPONDENCE = [
    Table(complaints.Case, of_customer(), {"description": TEXT}, kept="number subject"),
    Table(errands.Errand, _CASES, {"answers": {}, "accepted_answers": {}}, kept="kind"),
    Table(errands.BuyerInvitation, _CASES, deleted=True),
    # One that made nobody a customer is deleted by `billing.errands.move_in.retention`.
    Table(errands.Application, of_customer(), deleted=True),
    Table(complaints.Attachment, _CASES, deleted=True),
    Table(complaints.Message, _CASES, {"text": TEXT}),
    Table(complaints.Note, _CASES, {"text": TEXT}),
    Table(complaints.Claim, _CASES, deleted=True),
    Table(complaints.Decision, _CASES, {"reasons": TEXT, "changes": [], "groups_json": []}),
    Table(complaints.Letter, elsewhere="file"),
    Table(delivery.Document, elsewhere="file sha256"),
    Table(delivery.Batch, elsewhere="first_postcode last_postcode"),
    Table(
        delivery.Notice,
        among("id", "notices"),
        {
            "key": Concat(Value("removed:"), Cast("id", CharField())),
            "audience": "",
            "subject": REMOVED,
            "body": REMOVED,
            "link": "",
            "filename": lambda was: was and "dokument.pdf",
            "postal": lambda was: was and [REMOVED, REMOVED, "", ""],
        },
        nearby=lambda subject: Q(customer=None),
        searched="subject body",
        kept="topic",
    ),
    Table(delivery.Message, lambda subject: subject.messages, blank("email detail")),
]

_FILES_READ = [
    Table(
        imports.UploadedFile,
        nearby=every_row,
        searched="name result options",
        kept="kind language",
        elsewhere="file bad_rows",
    ),
    Table(imports.PastImport, nearby=every_row, searched="filename reason", kept="kind written"),
    Table(
        moving_in.Comparison,
        # Its problems quote cells of anybody's rows, so they go once they are this old.
        lambda subject: Q(started_at__date__lt=subject.first_day_kept),
        {"file": "", "problems": lambda was: was and [REMOVED]},
        nearby=every_row,
        searched="name problems error",
        kept="language",
    ),
    Table(moving_in.OldInvoice, kept="number"),
    Table(
        moving_in.Finding,
        _CONTRACTS,
        {"explanations": {}},
        kept="contract_number old_number number causes",
    ),
]

TABLES: list[Table] = [*_REGISTER, *_METERING, *_INVOICING, *_MONEY, *_CORRESPONDENCE, *_FILES_READ]
