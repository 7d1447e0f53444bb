"""Changes to contracts. A change that affects billed days is noted for correction."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts import revisions
from billing.contracts.contacts import contracts_ended
from billing.contracts.facts import check_facts, facts_on, load_norms, put_changes, values_of
from billing.contracts.models import Contract, ContractFacts, Declaration, Pin, Release
from billing.contracts.owners import former_owners, newest_owner
from billing.contracts.parties import clean_postcode
from billing.rating.days import DAY
from tariffs.models import Area, Group


def clean_contract(contract: Contract) -> None:
    """Check a contract and fill in its defaults. Its customer and parent must be attached."""
    customer = contract.customer
    customer.refuse_if_anonymised("customer")
    contract.first_day = contract.first_day or contract.starts
    contract.cycle_start = contract.cycle_start or contract.starts.replace(day=1)
    contract.supply_street = contract.supply_street or customer.street
    contract.supply_city = contract.supply_city or customer.city
    contract.supply_postcode = clean_postcode(
        contract.supply_postcode or customer.postcode, "supply_postcode"
    )
    check_fields(contract)
    if contract.last_day and contract.last_day < contract.first_day:
        raise Refusal(
            _(
                "The contract can't end before its first day, %s. Check the days, or withdraw a "
                "contract that was entered by mistake."
            )
            % formats.day(contract.first_day),
            "to",
        )
    parent = contract.parent
    if parent and (parent.parent_id or parent.number == contract.number):
        raise Refusal(is_a_flat(parent.number), "parent")
    if parent and parent.withdrawn:
        raise Refusal(parent.ended_text, "parent")
    contract.search_text = formats.fold(f"{contract.number} {contract.supply_address}")


def is_a_flat(number: str) -> str:
    message = _(
        "Contract %s is itself a flat, so it can't have flats under it. Give the building's "
        "contract, or first remove that link."
    )
    return message % number


def has_flats(number: str) -> str:
    message = _("Contract %s has flats under it, so it can't be a flat. First remove their links.")
    return message % number


@transaction.atomic
def open_contract(contract: Contract, facts: ContractFacts) -> Contract:
    contract.parent = newest_owner(contract.parent) if contract.parent else None
    clean_contract(contract)
    if Contract.objects.filter(number=contract.number).exists():
        raise Refusal(_("Contract number %s is already in use.") % contract.number, "contract")
    facts.valid_from = contract.starts
    check_facts(contract, [facts], load_norms())
    contract.save()
    facts.contract = contract
    facts.save()
    return contract


@transaction.atomic
def change_facts(
    contract: Contract, since: date, changes: dict[str, object], reason: str = ""
) -> bool:
    """Change some facts from a day on, and say whether anything was different.

    The change carries into later sets of facts, up to one that changes that fact itself.
    """
    contract = revisions.lock([contract.pk])[contract.pk]
    if contract.last_day and since > contract.last_day:
        raise Refusal(contract.ended_text, "from")
    rows = list(contract.facts.all())
    touched = put_changes(contract, rows, since, changes)
    if not touched:
        return False
    since = touched[0].valid_from
    check_facts(contract, rows, load_norms())
    for row in touched:
        row.save()
    revisions.note_change([contract], since, reason or terms_changed(since))
    return True


@transaction.atomic
def withdraw_facts(facts: ContractFacts, reason: str, alone: bool = False) -> None:
    """Take back a set of facts, so that the one before it goes on.

    Unless `alone`, what it changed is also undone in the later sets that it was carried into.
    """
    contract = revisions.lock([facts.contract_id])[facts.contract_id]
    rows = list(contract.facts.all())
    index = rows.index(facts)
    if index == 0:
        raise Refusal(_("A contract needs its first terms. Change them, or withdraw the contract."))
    wrong = rows.pop(index)
    before, carried = rows[index - 1], values_of(wrong)
    touched = []
    for row in [] if alone else rows[index:]:
        # A set that only repeats the wrong one was entered on purpose, with the right day.
        if values_of(row) == values_of(wrong):
            break
        carried = {n: v for n, v in carried.items() if getattr(before, n) != v == getattr(row, n)}
        for name in carried:
            setattr(row, name, getattr(before, name))
        touched += [row] if carried else []
    check_facts(contract, rows, load_norms())
    for row in touched:
        row.save()
    wrong.delete()
    revisions.note_change([contract], wrong.valid_from, reason)


def terms_changed(since: date) -> str:
    return in_polish(lambda: _("Change of the contract's terms from %s") % formats.day(since))


@transaction.atomic
def set_first_day(
    contract: Contract,
    starts: date,
    reason: str,
    cycle_start: date | None = None,
    handed_over: bool = False,
) -> Contract:
    """Move a contract's start. The facts in force on that day become its first.

    With `handed_over`, that day is the seller's. Meters are the caller's concern.
    """
    family = revisions.lock([contract.pk])
    contract = family[contract.pk]
    was = (contract.starts, contract.first_day, contract.cycle_start)
    contract.starts, contract.first_day = starts, starts + DAY if handed_over else starts
    contract.cycle_start = cycle_start or contract.cycle_start
    if was == (contract.starts, contract.first_day, contract.cycle_start):
        return contract
    clean_contract(contract)
    rows = list(contract.facts.all())
    index = rows.index(facts_on(rows, contract.first_day))
    rows[index].valid_from = starts
    check_facts(contract, rows[index:], load_norms())
    contract.save()
    for row in rows[:index]:
        row.delete()
    rows[index].save()
    revisions.note_change(family.values(), min(was[1], contract.first_day), reason)
    return contract


@transaction.atomic
def set_parent(contract: Contract, parent: Contract | None, reason: str) -> Contract:
    """Set, change or remove a flat's link to its building, for all the flat's days."""
    parent = newest_owner(Contract.objects.get(pk=parent.pk)) if parent else None
    new = [parent.pk, *former_owners([parent.pk])] if parent else []
    buildings = revisions.lock([contract.pk, *new])
    if parent and newest_owner(buildings[contract.pk]) == parent:
        raise Refusal(_("A contract can't be its own building. Give another number."), "parent")
    contract = buildings.pop(contract.pk)
    if contract.parent != parent:
        if parent and newest_owner(contract).flats.exists():
            raise Refusal(has_flats(contract.number), "parent")
        contract.parent = parent
        clean_contract(contract)
        contract.save()
        revisions.note_change(buildings.values(), contract.first_day, reason)
    return contract


@transaction.atomic
def set_area(contract: Contract, area: Area, reason: str) -> Contract:
    """Put a contract in its right area, for all its days."""
    contract = revisions.lock([contract.pk])[contract.pk]
    if contract.area_id != area.pk:
        contract.area = area
        contract.save()
        revisions.note_change([contract], contract.first_day, reason)
    return contract


@transaction.atomic
def set_last_day(contract: Contract, last_day: date | None, reason: str = "") -> Contract:
    """End a contract, move its end, or (with None) let it run on."""
    family = revisions.lock([contract.pk])
    contract = family[contract.pk]
    ends = [day for day in (contract.last_day, last_day) if day]
    if contract.last_day != last_day:
        contract.last_day = last_day
        clean_contract(contract)
        contract.save()
        reason = reason or in_polish(lambda: _("Change of the contract's last day"))
        revisions.note_change(family.values(), min(ends), reason)
        if last_day:
            contracts_ended.send(Contract, contracts=[contract])
    return contract


@transaction.atomic
def pin_group(
    contract: Contract, group: Group, since: date, reason: str, until: date | None = None
) -> Pin:
    """Bill a contract in this group, whatever its facts. Where pins overlap, the newest wins."""
    contract = revisions.lock([contract.pk])[contract.pk]
    if group.tariff.area_id != contract.area_id:
        raise Refusal(_("Group %s belongs to another area's tariff.") % group.code, "group")
    if until and until < since:
        raise Refusal(_("The last day can't be before the first."), "to")
    pin = Pin(contract=contract, group=group, first_day=since, last_day=until, reason=reason)
    check_fields(pin)
    pin.save()
    revisions.note_change([contract], since, reason)
    return pin


@transaction.atomic
def unpin(pin: Pin, since: date, reason: str) -> None:
    """End a pin, so that the contract's facts decide its group again from `since`."""
    contract = revisions.lock([pin.contract_id])[pin.contract_id]
    if pin.last_day and since > pin.last_day:
        return
    if since <= pin.first_day:
        pin.delete()
    else:
        pin.last_day = date.fromordinal(since.toordinal() - 1)
        pin.save()
    revisions.note_change([contract], max(since, pin.first_day), reason)


@transaction.atomic
def declare_volume(
    contract: Contract, day: date, volume: Decimal, note: str = "", reason: str = ""
) -> Declaration:
    """Enter declared water for a day, on top of any entered for that day before."""
    contract = revisions.lock([contract.pk])[contract.pk]
    declaration = _save_declaration(Declaration(contract=contract), day, volume, note)
    reason = reason or in_polish(lambda: _("Volume declared for %s") % formats.day(day))
    revisions.note_change([contract], day, reason)
    return declaration


@transaction.atomic
def change_declaration(
    declaration: Declaration, day: date, volume: Decimal, note: str, reason: str
) -> Declaration:
    contract = revisions.lock([declaration.contract_id])[declaration.contract_id]
    declaration = contract.declarations.get(pk=declaration.pk)
    if (declaration.day, declaration.volume) != (day, volume):
        revisions.note_change([contract], min(declaration.day, day), reason)
    return _save_declaration(declaration, day, volume, note)


@transaction.atomic
def withdraw_declaration(declaration: Declaration, reason: str) -> None:
    contract = revisions.lock([declaration.contract_id])[declaration.contract_id]
    declaration = contract.declarations.get(pk=declaration.pk)
    revisions.note_change([contract], declaration.day, reason)
    declaration.delete()


def _save_declaration(row: Declaration, day: date, volume: Decimal, note: str) -> Declaration:
    contract = row.contract
    if not contract.first_day <= day <= (contract.last_day or date.max):
        raise Refusal(
            _("The contract did not run on %s. Check the day, or first move its first or last day.")
            % formats.day(day),
            "day",
        )
    if facts_on(list(contract.facts.all()), day).basis != "declared":
        raise Refusal(
            _("Contract %s is not billed by declared volume. First change the basis in its terms.")
            % contract,
            "day",
        )
    row.day, row.volume, row.note = day, volume, note
    check_fields(row)
    row.save()
    return row


@transaction.atomic
def release_at_zero(
    contract: Contract, last_day: date, reason: str, carry: bool = False
) -> Release:
    """Let the invoice that ends on `last_day` bill a total below zero as zero.

    With `carry` the shortfall comes off the next invoice. Otherwise it is dropped.
    """
    contract = revisions.lock([contract.pk])[contract.pk]
    release = Release(contract=contract, last_day=last_day, reason=reason, carry=carry)
    check_fields(release)
    release.save()
    revisions.note_change([contract], last_day, reason)
    return release


@transaction.atomic
def withdraw_release(release: Release, reason: str) -> None:
    """Take back a release at zero. A total that is still below zero is held again."""
    contract = revisions.lock([release.contract_id])[release.contract_id]
    revisions.note_change([contract], release.last_day, reason)
    contract.releases.filter(pk=release.pk).delete()


@transaction.atomic
def change_supply_address(
    contract: Contract, supply_street: str, supply_postcode: str, supply_city: str
) -> None:
    contract = revisions.lock([contract.pk])[contract.pk]
    contract.supply_street, contract.supply_city = supply_street, supply_city
    contract.supply_postcode = supply_postcode
    clean_contract(contract)
    contract.save()


def move_flats(building: Contract, to: Contract | None) -> None:
    """Point a building's flats to another of its owners' contracts, or to none. Notes nothing."""
    for flat in revisions.locked(building.flats.all()):
        flat.parent = to
        flat.save(update_fields=["parent"])
