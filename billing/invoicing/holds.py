"""Why a contract can't be billed, in words that tell staff what to do."""

from datetime import date

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_each_language
from billing.common.serial import to_json
from billing.contracts.models import Contract
from billing.invoicing.models import Hold
from billing.metering.doubts import describe
from billing.rating.days import Days
from billing.rating.holds import Cause, Held
from tariffs import wording


def hold_of(contract: Contract, held: Held, days: Days | None, since: date) -> Hold:
    """The unsaved row that lists a contract as held on some days."""
    first_day, last_day = days or (None, None)
    given = held.details
    return Hold(
        contract=contract,
        cause=held.cause,
        reasons=reasons(held),
        first_day=first_day,
        last_day=last_day,
        since=since,
        net=given.get("net"),
        excess_json=to_json(given["excess"]) if "excess" in given else None,
        meter=given.get("meter", ""),
        day=given["days"].first if "days" in given else given.get("day"),
    )


def stays(old: Hold, held: Held | None) -> bool:
    """A held correction stays listed, unless the run has a reason of its own to give."""
    return old.correcting and (not held or held.cause == Cause.NEEDS_CORRECTION)


def reasons(held: Held) -> dict[str, str]:
    """The reason for a hold in each of the interface's languages, by language code."""
    return in_each_language(lambda: reason(held))


def reason(held: Held) -> str:
    details = dict(held.details)
    for name, value in held.details.items():
        if isinstance(value, date):
            details[name] = formats.day(value)
        elif isinstance(value, Days):
            details[name] = formats.days(*value)
    if "service" in details:
        details["service"] = wording.SERVICES[details["service"]]
    if "volume" in details:
        details["volume"] = formats.volume(details["volume"])
    if held.cause == Cause.NO_GROUP:
        given = held.details
        details["why"] = wording.why_no_group(given["tariff"], given["service"], given["profile"])
    if "excess" in details:
        details["excess"] = describe(details["excess"])
    return _template(held.cause) % details


def _template(cause: Cause) -> str:
    return {
        Cause.NO_TARIFF: _(
            "%(service)s: area %(area)s has no tariff in force on %(day)s. "
            "Enter the earlier tariff."
        ),
        Cause.NO_GROUP: _(
            "%(service)s, from %(day)s. %(why)s Correct the contract's terms or pin a group."
        ),
        Cause.NO_METER: _(
            "The contract is billed by meter, but has none for %(days)s. "
            "Enter the meter, change the basis of billing or end the contract."
        ),
        Cause.NO_OPENING_READING: _(
            "Meter %(meter)s has no opening reading. Enter its reading of %(day)s."
        ),
        Cause.NO_LAST_READING: _(
            "The last bill from meter %(meter)s needs its reading of %(day)s. Enter or accept one."
        ),
        Cause.BACKWARD_READING: _(
            "The reading of meter %(meter)s on %(day)s is lower than the one before. Correct it."
        ),
        Cause.BELOW_ZERO: _(
            "%(service)s for %(days)s comes to %(volume)s, which is below zero. "
            "Correct a reading or release the contract at zero."
        ),
        Cause.IMPLAUSIBLE: _(
            "The use is implausible. %(excess)s Correct the reading, or release the bill if it "
            "is true."
        ),
        Cause.FLAT_IMPLAUSIBLE: _(
            "This bill deducts the use of flat %(flat)s, whose own bill is held as implausible. "
            "Correct the reading of meter %(meter)s on %(day)s, or release the flat's bill."
        ),
        Cause.NO_NORM: _("The contract's norm has no value on %(day)s. Enter one."),
        Cause.NO_FAULT_HISTORY: _(
            "Meter %(meter)s was faulty or missing on %(days)s, and earlier readings give no "
            "mean. Mark those days as faulty with an agreed daily use."
        ),
        Cause.NEEDS_CORRECTION: _(
            "Something changed in time that is already billed. Issue the contract's corrections "
            "first."
        ),
        Cause.SURCHARGE_UNREAD: _(
            "The surcharge can't be worked out until the meters are read. Enter a reading."
        ),
        Cause.FAILURE: _(
            "The calculation failed (%(error)s). Check the contract's latest changes and try "
            "again. If it still fails, the server's log has the details for your administrator."
        ),
    }[cause]
