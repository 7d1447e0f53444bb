"""Anonymising customers, holding one back, and the settings. Nothing here is ever scheduled."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.db import OperationalError, connection, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts import revisions
from billing.contracts.models import Customer
from billing.ledger.queries import chunks
from billing.payments.models import InterestRate
from billing.payments.preferences import lock_payments
from billing.payments.rates import rate_kind
from billing.privacy import documents, inventory, retention, strays
from billing.privacy.models import Anonymisation, Closure, Exemption, PrivacySettings
from billing.privacy.retention import Review
from billing.privacy.signals import anonymised, anonymising
from billing.privacy.subject import Logins, Subject, addresses_of
from billing.privacy.tables import Erased, erase

logger = logging.getLogger(__name__)


def save_settings(settings: PrivacySettings) -> None:
    settings.pk = 1
    check_fields(settings)
    if settings.own_text_only and not settings.own_text.strip():
        raise Refusal(_("Write the text that is to replace the standard notice."), "own_text")
    settings.save()


@transaction.atomic
def hold_back(customer: Customer, reason: str) -> None:
    """Keep a customer's data, whatever the retention period says, until `stop_holding_back`."""
    Customer.objects.select_for_update(no_key=True).get(pk=customer.pk).refuse_if_anonymised()
    exemption = Exemption.objects.filter(customer=customer).first() or Exemption(customer=customer)
    exemption.reason = reason.strip()
    check_fields(exemption)
    exemption.save()


def stop_holding_back(customer: Customer) -> None:
    Exemption.objects.filter(customer=customer).delete()


def log_closure(login: User, by: User | None) -> None:
    Closure.objects.create(login=login, created_by=by)


def check(review: Review, give_up_interest: bool = False) -> None:
    """Raise `Refusal`, with every reason, unless this customer may be anonymised."""
    review.customer.refuse_if_anonymised()
    reasons = list(review.obstacles)
    if review.exemption:
        reasons.append(_("They are held back. Lift that on the customer's page first."))
    if review.interest and not (reasons or give_up_interest):
        message = _("They owe %s of interest that is on no note. Choose to give it up.")
        reasons.append(message % formats.money(review.interest))
    if reasons:
        heading = _("Customer %s can't be anonymised.") % review.customer.number
        raise Refusal(" ".join([heading, *reasons]))


def anonymise(
    customers: Sequence[Customer],
    today: date,
    by: User | None = None,
    give_up_interest: bool = False,
) -> list[Anonymisation]:
    """Anonymise these customers for good. Raises `Refusal`, before it starts, if one may not be.

    Each has a transaction of their own, and is checked again inside it.
    """
    for chunk in chunks(customers):
        for review in retention.reviews(chunk, today):
            check(review, give_up_interest)
    documents.stand_in()
    mail = strays.MailFolder()
    try:
        return [_anonymise(one, today, by, give_up_interest, mail) for one in customers]
    finally:
        # Inside a caller's transaction, files must wait until nothing can be rolled back.
        transaction.on_commit(delete_files_left)
        transaction.on_commit(_compact)


@transaction.atomic
def _anonymise(
    customer: Customer,
    today: date,
    by: User | None,
    give_up_interest: bool,
    mail: strays.MailFolder,
) -> Anonymisation:
    revisions.lock(customer.contracts.values_list("pk", flat=True))
    lock_payments()
    # The strongest lock: it also waits for, and holds up, any new row that refers to them.
    customer = Customer.objects.select_for_update().get(pk=customer.pk)
    [review] = retention.reviews([customer], today)
    check(review, give_up_interest)

    answers: list[Any] = anonymising.send(
        Customer, customer=customer, addresses=addresses_of(customer), by=by
    )
    [logins] = [one for _receiver, one in answers if isinstance(one, Logins)] or [Logins()]
    subject = Subject(customer, retention.first_day_kept(today), logins)
    subject.gather()
    done = Erased(files=set(strays.superseded_xml(subject)))
    done.files |= strays.discard_uploads(subject)
    documents.replace_documents(subject, done)
    for table in inventory.TABLES:
        erase(table, subject, done)
    documents.relabel_batches(subject)
    anonymised.send(Customer, subject=subject, done=done)
    _mark(customer, today)

    letters = mail.about(subject)
    return Anonymisation.objects.create(
        customer=customer,
        created_by=by,
        last_dealing=review.last_dealing,
        retention_years=PrivacySettings.current().retention_years,
        interest_given_up=review.interest,
        rows=done.rows,
        files=len(done.files) + len(letters),
        logins=subject.logins.closed_now,
        files_left=sorted(done.files),
        mail_left=sorted(letters),
    )


def _mark(before: Customer, today: date) -> None:
    customer = Customer.objects.get(pk=before.pk)
    # Their rate of interest may have followed from the NIP, and past reports must not change.
    customer.commercial_interest = rate_kind(before) == InterestRate.Kind.COMMERCIAL
    customer.anonymised_on, customer.search_text = today, customer.number
    vars(customer)["_change_reason"] = in_polish(lambda: _("Anonymised"))
    customer.save()
    for contract in customer.contracts.all():
        customer.contracts.filter(pk=contract.pk).update(search_text=formats.fold(contract.number))


def unfinished() -> QuerySet[Anonymisation]:
    """Anonymisations with files that are not deleted yet, after a crash or a storage fault."""
    return Anonymisation.objects.exclude(files_left=[], mail_left=[])


def delete_files_left() -> None:
    """Delete the files of anonymised customers. One that can't be deleted stays on the list."""
    for record in unfinished():
        record.files_left = [name for name in record.files_left if not _delete(name)]
        record.mail_left = [name for name in record.mail_left if not _delete(name, mail=True)]
        record.save(update_fields=["files_left", "mail_left"])


def _delete(name: str, mail: bool = False) -> bool:
    try:
        if mail:
            (strays.mail_folder() / name).unlink(missing_ok=True)
        else:
            default_storage.delete(name)
    except OSError as error:
        logger.error("An anonymised customer's file was not deleted: %s", type(error).__name__)
        return False
    return True


def _compact() -> None:
    """Rewrite SQLite's file, whose free pages and log would otherwise keep the old text."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        # A busy database or a full disk is no reason to report the anonymising as failed.
        with suppress(OperationalError), connection.cursor() as cursor:
            cursor.execute("VACUUM")
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
