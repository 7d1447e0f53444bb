"""The customers and contracts that one chunk of rows touches: read, then written, in bulk."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db import models
from django.db.models import Count, Exists, F, OuterRef, Q
from django.utils.translation import gettext as _
from simple_history.utils import bulk_create_with_history

from billing.common.actor import current_user
from billing.common.bulk import id_list
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.contacts import contracts_ended, watching_contacts
from billing.contracts.facts import facts_on, values_of
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.operations import is_a_flat, terms_changed
from billing.contracts.owners import former_owners, newest_owner
from billing.imports.cells import shown
from billing.imports.contract_file.statements import Statement
from billing.imports.contract_file.terms import OnRecord, Terms
from billing.imports.kinds import Saved
from billing.imports.lookups import find_contracts, with_bare_numbers
from billing.invoicing.models import Invoice
from billing.ledger.models import Entry, OpenItem
from billing.ledger.opening import opening_balances
from billing.ledger.operations import post
from billing.rating.days import DAY
from tariffs.models import Area

# A blank keeps a flat's link, as blanks keep other values. These words remove it.
NO_PARENT = ("none", "nie")


def state_of(record: models.Model) -> list[object]:
    return [getattr(record, field.attname) for field in record._meta.fields]


class Register:
    def __init__(self, statements: Sequence[Statement]) -> None:
        serials = {statement.customer.serial for statement in statements}
        theirs = Contract.objects.filter(customer__serial__in=serials)
        self._ids = _contract_ids(statements)
        self._parents = find_contracts(filter(None, (s.row["parent"] for s in statements)))
        own = [key for key in self._ids.values() if key]
        named = Contract.objects.filter(
            pk__in=[key for key in self._parents.values() if isinstance(key, int)]
        )
        self._newest = {one.pk: newest_owner(one).pk for one in named}
        buildings = set(self._newest.values())
        self._locked = revisions.lock([*own, *buildings, *former_owners(buildings)])
        self._sellers = {c.successor_id: c for c in self._locked.values() if c.successor_id}
        owners = Customer.objects.filter(pk__in={self._locked[key].customer_id for key in own})
        customers = (owners | Customer.objects.filter(serial__in=serials)).order_by("pk")
        by_id = {c.pk: c for c in customers.select_for_update(no_key=True)}
        self.customers = {customer.serial: customer for customer in by_id.values()}
        counts = theirs.order_by().values_list("customer__serial").annotate(Count("pk"))
        self.contract_counts = defaultdict(int, counts)
        invoiced = Invoice.objects.filter(customer=OuterRef("customer"))
        in_use = theirs.filter(
            Q(last_day=None) | Q(last_day__gte=F("first_day")) | Exists(invoiced)
        )
        # Customers that only an undone import has left behind. A file may describe them anew.
        self.left_over = set(self.contract_counts) - set(
            in_use.order_by().values_list("customer__serial", flat=True).distinct()
        )
        carried = OpenItem.objects.filter(entry__customer__in=id_list(by_id))
        items = set(carried.values_list("entry__customer__serial", "withdrawn"))
        self.with_open_items = {serial for serial, withdrawn in items if not withdrawn}
        self.left_over |= {serial for serial, _withdrawn in items} - set(self.contract_counts)
        self.left_over -= self.with_open_items
        facts, areas = defaultdict(list), Area.objects.in_bulk()
        for row in ContractFacts.objects.filter(contract__in=own):
            facts[row.contract_id].append(row)
        opened = opening_balances(own)
        with_flats = set(Contract.objects.filter(parent__in=own).values_list("parent", flat=True))
        self._known = {}
        for key in own:
            contract = self._locked[key]
            contract.customer, contract.area = by_id[contract.customer_id], areas[contract.area_id]
            contract.parent = self._locked.get(contract.parent_id or 0)
            self._known[key] = OnRecord(contract, facts[key], opened.get(key), key in with_flats)
        self._stored_customers = {c.serial: state_of(c) for c in self.customers.values()}
        self._contracts: list[Contract] = []
        self._facts: list[ContractFacts] = []
        self._restored: list[int] = []
        self._openings: list[Entry] = []
        self._changes: list[tuple[Contract, date, str]] = []
        self._ended: list[Contract] = []

    def known(self, number: str) -> OnRecord | None:
        key = self._ids[number]
        return self._known[key] if key else None

    def parent(self, number: str) -> Contract | None:
        """The building that a row names, under its newest owner. None removes a flat's link."""
        key = self._parents[number]
        if isinstance(key, int):
            return self._locked[self._newest[key]]
        if number in self._ids:
            raise Refusal(is_a_flat(number), "parent")
        if number.lower() in NO_PARENT:
            return None
        raise Refusal(
            _("Contract “%s” is neither on record nor in a sound row of this file.")
            % shown(number),
            "parent",
        )

    def put_contract(self, terms: Terms, known: OnRecord | None) -> bool:
        """Queue a contract and its opening balance, and say whether either is new or changed."""
        contract = terms.contract
        if terms.opening_balance:
            eve = contract.first_day - DAY
            entry = Entry(contract=contract, customer=contract.customer, day=eve, due=eve)
            entry.kind, entry.amount = Entry.Kind.OPENING, terms.opening_balance
            self._openings.append(entry)
        if known and state_of(known.contract) == state_of(contract):
            return bool(terms.opening_balance)
        self._contracts.append(contract)
        if not known:
            self.contract_counts[contract.customer.serial] += 1
            return True
        was = known.contract
        parents = {*self._owners(was.parent), *self._owners(contract.parent)}
        if was.withdrawn:
            self._restored.append(was.pk)
        if was.last_day != contract.last_day:
            since = min(day for day in (was.last_day, contract.last_day) if day)
            reason = in_polish(lambda: _("Change of the contract's last day"))
            self._changes += [(one, since, reason) for one in (contract, *parents)]
            self._ended += [contract] if contract.last_day else []
        if was.parent != contract.parent:
            reason = in_polish(lambda: _("Change of the building of flat %s") % contract)
            self._changes += [(one, was.first_day, reason) for one in parents]
        return True

    def _owners(self, building: Contract | None) -> Iterator[Contract]:
        while building:
            yield building
            building = self._sellers.get(building.pk)

    def put_facts(self, contract: Contract, facts: ContractFacts, known: OnRecord | None) -> Saved:
        """Queue facts, even unchanged ones from a new day: they end older ones imported later."""
        facts.contract, since = contract, facts.valid_from
        current = facts_on(known.facts, since) if known and not known.contract.withdrawn else None
        same = bool(current and values_of(current) == values_of(facts))
        if current and current.valid_from == since:
            if same:
                return Saved.UNCHANGED
            facts.pk = current.pk
        self._facts.append(facts)
        if known and not same:
            self._changes.append((contract, since, terms_changed(since)))
        return Saved.CHANGED if facts.pk else Saved.NEW

    def save(self) -> None:
        stored = self._stored_customers
        changed = [c for c in self.customers.values() if state_of(c) != stored.get(c.serial)]
        with watching_contacts(changed):
            _write(changed)
        _write(self._contracts)
        if self._restored:
            ContractFacts.objects.filter(contract__in=self._restored).delete()
        _write(self._facts)
        if self._openings:
            post(self._openings)
        revisions.note_changes(self._changes)
        if self._ended:
            contracts_ended.send(Contract, contracts=self._ended)


def _contract_ids(statements: Sequence[Statement]) -> dict[str, int | None]:
    """Ids by contract number. A customer's 007 and 7 are one, or a spreadsheet would double it."""
    owners = {one.contract.number: one.customer.serial for one in statements}
    exact = dict(Contract.objects.filter(number__in=owners).values_list("number", "pk"))
    bare = {number.lstrip("0") for number in owners if number.isdigit() and number not in exact}
    alike = with_bare_numbers().filter(Q(bare__in=bare), customer__serial__in=set(owners.values()))
    spare = {
        (serial, number.lstrip("0")): key
        for serial, number, key in alike.values_list("customer__serial", "number", "pk")
        if number not in exact
    }
    return {
        number: exact.get(number) or spare.pop((serial, number.lstrip("0")), None)
        for number, serial in owners.items()
    }


def _write(records: Sequence[models.Model]) -> None:
    new = [record for record in records if not record.pk]
    for record in records:
        if record.pk:
            record.save()
    if new:
        bulk_create_with_history(new, type(new[0]), batch_size=1000, default_user=current_user())
