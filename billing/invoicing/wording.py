"""An invoice's lines and working in words, shared by its PDF, its page and its XML."""

from django.utils.translation import gettext as _

from billing.common import formats
from billing.rating.inputs import FaultKind
from billing.rating.results import FaultMethod, FaultyUse, GroupUsed, Item, Line, Why, Working
from tariffs import wording
from tariffs.criteria import Conditions, Service


def line_name(line: Line) -> str:
    if line.name:
        return line.name
    water = line.service == Service.WATER
    if (line.why, line.item) == (Why.REBATE, Item.CHARGE):
        return _("Rebate in złoty for water") if water else _("Rebate in złoty for sewage")
    if (line.why, line.item) == (Why.REBATE, Item.USAGE):
        return _("Rebate on water") if water else _("Rebate on sewage")
    if line.item == Item.USAGE:
        return _("Water supply") if water else _("Sewage disposal")
    if line.item == Item.FEE:
        return _("Subscription fee for water") if water else _("Subscription fee for sewage")
    if line.item == Item.SUBSIDY:
        name = _("Gmina's subsidy for water") if water else _("Gmina's subsidy for sewage")
        details = {Why.TAKEN_BACK: _("taken back"), Why.REBATE: _("less the rebate's m³")}
        return f"{name} – {details[line.why]}" if line.why in details else name
    if line.item == Item.TAKEN_BACK:
        detail = _("provisional use taken back")
    elif line.why == Why.UNREAD_FLAT:
        detail = _("provisional deduction for unread flats")
    else:
        detail = _("provisional use")
    return f"{wording.SERVICES[line.service]} – {detail}"


def line_unit(line: Line) -> str:
    units = {Why.FEE_PER_MONTH: _("mo."), Why.FEE_PER_PERIOD: _("period")}
    return line.unit or units.get(line.why, _("pc.") if line.item == Item.CHARGE else "m³")


def line_reason(line: Line) -> str:
    """A sentence that says where the line's quantity comes from."""
    if (line.item, line.why) == (Item.SUBSIDY, Why.REBATE):
        return _("The gmina pays no subsidy on m³ that are not charged.")
    return {
        Why.METERS: _("Measured by the meter readings."),
        Why.NORM: _("By the average-use norm in the contract."),
        Why.DECLARED: _("The volume declared for the period."),
        Why.DAILY_MEAN: _(
            "The daily mean from the last measured bill, times the days. "
            "It will be taken back once the meter is read."
        ),
        Why.AGREED_VOLUME: _(
            "By the monthly volume in the contract. It will be taken back on settlement."
        ),
        Why.UNREAD_FLAT: _(
            "A flat's meter was not read, so its usual use is deducted until it is."
        ),
        Why.TAKEN_BACK: _("Billed in advance earlier, and now replaced by the real use."),
        Why.FEE_PER_PERIOD: _("Charged once for each billing period, even at zero use."),
        Why.FEE_PER_MONTH: _("Charged once for each month, even at zero use."),
        Why.SAMPLE: _("A laboratory sample was above the permitted level."),
        Why.REBATE: _("Taken off by the utility's decision."),
    }[line.why]


def group_reason(group: GroupUsed) -> str:
    if group.pin_reason:
        return _("Assigned by the utility: %s") % group.pin_reason
    facts = wording.deciding_facts(Conditions.from_json(group.criteria), group.facts)
    return "; ".join(f"{name}: {value}" for name, value in facts) or _("every customer")


def fault_reason(fault: FaultyUse) -> str:
    source = {
        FaultMethod.THREE_MONTHS: _("the mean of the three months before"),
        FaultMethod.YEAR_EARLIER: _("the mean of the same days a year earlier"),
        FaultMethod.PREVIOUS_YEAR: _("the mean of the previous calendar year"),
        FaultMethod.AGREED: _("as agreed"),
    }[fault.method]
    return _(
        "The meter was faulty or missing on %(days)s. "
        "Those days are billed at %(daily)s a day (%(source)s), %(volume)s in all."
    ) % {
        "days": formats.days(*fault.days),
        "daily": formats.volume(fault.daily_m3),
        "source": source,
        "volume": formats.volume(fault.volume),
    }


def fault_effect(fault: FaultyUse) -> str:
    """How the faulty days' use and the dial's make up the meter's volume."""
    if fault.kind == FaultKind.STOPPED:
        return _("The dial stood still on those days, so this is added to what it shows.")
    return _("This replaces those days' share of what the dial shows.")


def fault_in_full(fault: FaultyUse) -> str:
    return f"{fault_reason(fault)} {fault_effect(fault)}"


def shortfall_reason(working: Working) -> str:
    """Why the volume is less than the readings give. Empty if nothing was taken off."""
    volumes = [
        f"{str(wording.SERVICES[service]).lower()} {formats.volume(abs(m3))}"
        for service in Service
        if (m3 := working.shortfall_deducted.get(service))
    ]
    if not volumes:
        return ""
    return _(
        "An earlier bill came out below zero and was billed as zero. "
        "What it fell short by is taken off this one: %s."
    ) % ", ".join(volumes)
