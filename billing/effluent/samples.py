"""Recording laboratory results and contracts' own limits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.uploads import Upload
from billing.common.validation import check_fields, refuse_future
from billing.contracts import revisions
from billing.contracts.models import Contract, Customer
from billing.effluent.models import ContractLimit, Indicator, Result, Sample
from billing.effluent.queries import effluents
from billing.effluent.signals import results_saved
from billing.metering.readings import Saved
from billing.rating.excesses import Effluent
from tariffs.book import PriceBook
from tariffs.queries import price_books


@dataclass(frozen=True)
class NewResult:
    contract: Contract
    day: date
    indicator: Indicator
    value: Decimal
    below_detection: bool = False
    limit: Decimal | None = None
    point: str = ""


LABEL = gettext_lazy("Results of sewage samples")
HIGHEST_POSSIBLE = {"ph": Decimal(14), "temperature": Decimal(100)}


def parse_value(text: str) -> tuple[Decimal, bool]:
    """Parse a laboratory result into its value and whether it is below detection ("<0,05")."""
    found = re.fullmatch(r"(<?)([0-9]{1,7}(?:[.,][0-9]{1,5})?)(?:±.*)?", "".join(text.split()))
    if not found:
        raise Refusal(_("“%s” is not a result such as 850, 7,4 or <0,05.") % text[:40], "value")
    return Decimal(found[2].replace(",", ".")), bool(found[1])


@transaction.atomic
def record_results(
    results: Sequence[NewResult], today: date, replace: bool = False
) -> list[Saved | Refusal]:
    """Save the valid results. With `replace`, one that differs from the stored one corrects it.

    The outcomes are in the order given. A caller that wants all or nothing rolls back.
    """
    contracts = revisions.lock({result.contract.pk for result in results})
    known, books = effluents(contracts), price_books()
    outcomes: list[Saved | Refusal] = []
    changed = set()
    anonymised = Customer.objects.filter(contracts__in=list(contracts)).exclude(anonymised_on=None)
    gone = {customer.pk: customer for customer in anonymised}
    for new in results:
        contract = contracts[new.contract.pk]
        try:
            if contract.customer_id in gone:
                gone[contract.customer_id].refuse_if_anonymised("contract")
            _check(new, contract, known[contract.pk], books[contract.area_id], today)
            outcomes.append(_save(new, replace))
        except Refusal as refusal:
            outcomes.append(refusal)
        if outcomes[-1] in (Saved.NEW, Saved.CHANGED):
            changed.add((contract.pk, new.day))
    for key, day in sorted(changed):
        _note_change(contracts[key], day)
    results_saved.send(Result, contract_ids={key for key, _day in changed})
    return outcomes


def _check(
    new: NewResult, contract: Contract, effluent: Effluent, book: PriceBook, today: date
) -> None:
    refuse_future(new.day, today, "date")
    if not contract.first_day <= new.day <= (contract.last_day or date.max):
        raise Refusal(_("The contract did not run on %s.") % formats.day(new.day), "date")
    if new.value > HIGHEST_POSSIBLE.get(new.indicator.code, new.value):
        raise Refusal(
            _("%(indicator)s can't be %(value)s. Is a decimal comma missing?")
            % {"indicator": new.indicator, "value": formats.number(new.value, 0, 5)},
            "value",
        )
    scheme = effluent.scheme_on(book, new.day)
    if scheme is None:
        raise Refusal(
            _("The tariff in force on %s has no surcharges for industrial sewage.")
            % formats.day(new.day),
            "contract",
        )
    limit = effluent.limit(scheme, new.indicator.code, new.day, new.limit)
    if limit.upper is None and limit.lower is None:
        raise Refusal(
            _("%s has no limit in the tariff or the contract. Give one with the result.")
            % new.indicator,
            "limit",
        )


def _save(new: NewResult, replace: bool) -> Saved:
    place = {"indicator": new.indicator, "point": new.point}
    stored = Result.objects.filter(sample__contract=new.contract, sample__day=new.day, **place)
    known = stored.first()
    result = known or Result(**place)
    figures = (new.value, new.below_detection, new.limit)
    if known and (known.value, known.below_detection, known.limit) == figures:
        return Saved.UNCHANGED
    if known and not replace:
        raise Refusal(
            _(
                "This sample already has another result or limit for %(indicator)s (%(value)s). "
                "Correct that one (import_samples takes --replace), or name this one's "
                "sampling point."
            )
            % {"indicator": new.indicator, "value": known.as_written},
            "value",
        )
    result.value, result.below_detection, result.limit = figures
    check_fields(result)
    result.sample, _created = Sample.objects.get_or_create(contract=new.contract, day=new.day)
    result.save()
    return Saved.CHANGED if known else Saved.NEW


def _note_change(contract: Contract, day: date) -> None:
    # A sample can also decide whether the stretch before it is charged.
    earlier = contract.samples.filter(day__lt=day).values_list("day", flat=True).last()
    reason = in_polish(lambda: _("Results of the sewage sample of %s") % formats.day(day))
    revisions.note_change([contract], earlier or day, reason)


@transaction.atomic
def save_sample(
    contract: Contract,
    day: date,
    results: Sequence[NewResult],
    today: date,
    report: Upload | None = None,
    new: bool = False,
) -> Sample:
    """Make the day's sample hold exactly these results. With `new`, refuse to replace one."""
    if new and contract.samples.filter(day=day).exists():
        raise Refusal(_("There is already a sample of this day. Edit that one."), "day")
    if not results:
        raise Refusal(_("Enter at least one result."))
    kept = [(one.indicator.pk, one.point) for one in results]
    if len(set(kept)) < len(kept):
        raise Refusal(_("An indicator is entered twice. Name each one's sampling point."))
    contract = revisions.lock([contract.pk])[contract.pk]
    for old in Result.objects.filter(sample__contract=contract, sample__day=day):
        if (old.indicator_id, old.point) not in kept:
            old.delete()
            _note_change(contract, day)
    for outcome in record_results(results, today, replace=True):
        if isinstance(outcome, Refusal):
            raise outcome
    sample = contract.samples.get(day=day)
    if report:
        sample.report, sample.report_name = report.content, report.name
        sample.save()
    return sample


@transaction.atomic
def delete_sample(sample: Sample) -> None:
    _note_change(revisions.lock([sample.contract_id])[sample.contract_id], sample.day)
    sample.delete()


@transaction.atomic
def set_limit(new: ContractLimit) -> None:
    """Give a contract its own limit from a day on. With no figures, the tariff's applies again."""
    contract = revisions.lock([new.contract_id])[new.contract_id]
    check_fields(new)
    if new.lower is not None and new.upper is not None and new.lower >= new.upper:
        raise Refusal(_("The lowest value must be below the highest."), "lower")
    ContractLimit.objects.update_or_create(
        contract=contract,
        indicator=new.indicator,
        valid_from=new.valid_from,
        defaults={"upper": new.upper, "lower": new.lower},
    )
    reason = in_polish(lambda: _("Change of the contract's limit for %s") % new.indicator)
    revisions.note_change([contract], new.valid_from, reason)
