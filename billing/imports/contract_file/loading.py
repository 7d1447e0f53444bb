"""Importing a contracts file, a chunk of whole contracts at a time."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.facts import values_of
from billing.contracts.operations import clean_contract
from billing.contracts.parties import clean_customer, current_utility
from billing.delivery import misprints
from billing.imports.contract_file.customers import Details, assign, values
from billing.imports.contract_file.register import Register, state_of
from billing.imports.contract_file.statements import CUSTOMER, Reader, Statement
from billing.imports.contract_file.terms import OnRecord, Terms, combine
from billing.imports.grouping import grouped_chunks
from billing.imports.kinds import Job, Saved
from billing.imports.table import Row

MOST_ROWS_A_CONTRACT = 100


def load(job: Job) -> None:
    loader = _Loader(job)
    # Flats come last, so that a parent may stand anywhere in the file.
    for chunk in grouped_chunks(
        job.table, lambda row: row["contract"] or f"\n{row.number}", lambda row: bool(row["parent"])
    ):
        loader.load_chunk(chunk)
    loader.add_notes()


class _Loader:
    def __init__(self, job: Job) -> None:
        self.job, self.utility = job, current_utility()
        self.reader, self.details = Reader(), Details()
        self.superseded: list[int] = []
        self.without_email: list[int] = []
        self.misprinted: set[int] = set()

    def load_chunk(self, chunk: Sequence[Sequence[Row]]) -> None:
        groups = [(rows, self._statements(rows)) for rows in chunk]
        register = Register([one for _rows, statements in groups for one in statements])
        for rows, statements in groups:
            if statements:
                self._load_contract(register, rows, statements)
        register.save()

    def _statements(self, rows: Sequence[Row]) -> list[Statement]:
        statements = []
        for count, row in enumerate(rows):
            if count >= MOST_ROWS_A_CONTRACT:
                message = _("A contract may have at most %s rows in one file.")
                row.problems.append(Refusal(message % MOST_ROWS_A_CONTRACT, "contract"))
            if not row.problems:
                try:
                    statements.append(self.reader.statement(row))
                except Refusal as refusal:
                    row.problems.append(refusal)
            for problem in row.problems:
                self.job.record(row, problem)
        return sorted(statements, key=lambda statement: statement.since)

    def _load_contract(
        self, register: Register, rows: Sequence[Row], statements: list[Statement]
    ) -> None:
        known = register.known(statements[0].contract.number)
        try:
            sound, terms = statements, self._combine(register, statements, known)
        except Refusal:
            sound = self._valid_statements(register, statements, known)
            if not sound:
                return
            terms = self._combine(register, sound, known)
        kept = {statement.row.number for statement in sound}
        lost = [row for row in rows if row.number not in kept and not known]
        # Without its first row a new contract would start too late.
        if first := [row for row in lost if (row["from"] or date.min) < sound[0].since]:
            message = _("This row waits for row %s, which opens the contract.") % first[0].number
            for statement in sound:
                self.job.record(statement.row, Refusal(message, "contract"))
        else:
            self._apply(register, sound, terms, known)

    def _combine(
        self, register: Register, statements: Sequence[Statement], known: OnRecord | None
    ) -> Terms:
        for statement in statements:
            if on_record := register.customers.get(statement.customer.serial):
                on_record.refuse_if_anonymised("customer")
            if statement.row["parent"]:
                statement.contract.parent = register.parent(statement.row["parent"])
        terms = combine(statements, known, self.reader.norms)
        if terms.opening_balance and statements[0].customer.serial in register.with_open_items:
            message = _(
                "This customer has unpaid invoices from the old system, so the debt could count "
                "twice. Leave the opening balance blank, and put any other debt in that file."
            )
            raise Refusal(message, "opening_balance")
        if customer := register.customers.get(statements[0].customer.serial):
            may_change = known is not None or customer.serial in register.left_over
            for statement in statements:
                self.details.check_identity(statement, customer, may_change)
        return terms

    def _valid_statements(
        self, register: Register, statements: Sequence[Statement], known: OnRecord | None
    ) -> list[Statement]:
        sound: list[Statement] = []
        for statement in statements:
            try:
                self._combine(register, [*sound, statement], known)
                sound.append(statement)
            except Refusal as refusal:
                self.job.record(statement.row, refusal)
        return sound

    def _apply(
        self,
        register: Register,
        statements: Sequence[Statement],
        terms: Terms,
        known: OnRecord | None,
    ) -> None:
        contract, latest = terms.contract, statements[-1]
        customer = register.customers.setdefault(latest.customer.serial, latest.customer)
        contract.customer, before = customer, (state_of(customer), contract.supply_address)
        others = register.contract_counts[customer.serial] - bool(known)
        if customer.serial in register.left_over:
            register.left_over.remove(customer.serial)
            assign(customer, CUSTOMER, values(latest.customer, CUSTOMER))
        self.details.take(customer, statements)
        self.details.take_addresses(contract, statements, only_contract=not others)
        if changed := (state_of(customer), contract.supply_address) != before:
            clean_customer(customer, self.utility)
            clean_contract(contract)
        changed |= register.put_contract(terms, known)
        by_day = {statement.since: statement for statement in statements}
        for statement in statements:
            result = Saved.UNCHANGED
            if by_day[statement.since] is statement:
                result = register.put_facts(contract, statement.facts, known)
                if result != Saved.UNCHANGED and terms.facts[-1].valid_from > latest.since:
                    self.superseded.append(statement.row.number)
                if result == Saved.UNCHANGED and changed:
                    result, changed = Saved.CHANGED, False
            self.job.record(statement.row, result)
        if known and _only_starts_later(statements[0], known):
            message = _(
                "The contract is still billed from %s, as a later “from” only changes its terms. "
                "To move its first day, mend that on its page, or undo the import that brought it."
            )
            self.job.warn(statements[0].row, message % formats.day(contract.first_day))
        # A customer with many contracts is warned of once.
        printed = [contract] if customer.serial in self.misprinted else [customer, contract]
        for misprint in misprints.in_records(*printed):
            self.job.warn(latest.row, str(misprint))
            if misprint.record is customer:
                self.misprinted.add(customer.serial)
        if latest.facts.delivery == "electronic" and not customer.email:
            self.without_email.append(latest.row.number)

    def add_notes(self) -> None:
        notes = {
            _(
                "A customer's name or NIP changes in rows: %s. Invoices already issued keep the "
                "old one. If it was a mistake, correct them from the customer's page."
            ): self.details.renamed,
            _("A customer has one e-mail address, so a second was ignored in rows: %s."): (
                self.details.second_emails
            ),
            _("These rows hold only until later terms that are already on record: %s."): (
                self.superseded
            ),
            _("E-invoices are chosen without an e-mail address in rows: %s."): self.without_email,
        }
        for note, rows in (notes | self.reader.doubts).items():
            if rows:
                listed = ", ".join(map(str, sorted(set(rows))[:20]))
                self.job.note(note % (f"{listed}… ({len(rows)})" if len(rows) > 20 else listed))
        if zones := sorted(self.reader.unknown_zones):
            self.job.note(_("No tariff of the area names these zones: %s.") % ", ".join(zones))


def _only_starts_later(first: Statement, known: OnRecord) -> bool:
    """Whether a row repeats an unbilled contract's first terms, as if to mend its first day."""
    contract = known.contract
    if contract.billed_to or contract.withdrawn or first.since <= contract.first_day:
        return False
    return all(values_of(facts) == values_of(first.facts) for facts in known.facts)
