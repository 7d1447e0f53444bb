"""What one row of a contracts file says, checked on its own."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal, refusals_for
from billing.contracts import countries
from billing.contracts.addresses import Address, street_line
from billing.contracts.facts import Norms, check_facts, load_norms
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.operations import clean_contract
from billing.contracts.parties import check_supply_address, clean_customer, current_utility
from billing.imports import cells
from billing.imports.lookups import Areas
from billing.imports.table import Row
from tariffs.criteria import FREE_TEXT, STATED

ADDRESS = ("street", "postcode", "city")
SUPPLY = ("supply_street", "supply_postcode", "supply_city")
MAILING = ("mailing_street", "mailing_postcode", "mailing_city")
# What an envelope needs besides. A supply address has neither.
POSTAL = ("country", "post_office")
MAILING_POSTAL = ("mailing_country", "mailing_post_office")
CUSTOMER = ("name", "nip", "email", "phone", *ADDRESS, *POSTAL, *MAILING, *MAILING_POSTAL)
_FACTS = (*(criterion.name for criterion in STATED), "monthly_m3", "persons")
_OUTLETS = {
    "kanalizacja": "sewer",
    "zbiornikbezodplywowy": "cesspit",
    "zbiornik": "cesspit",
    "szambo": "cesspit",
}
# These could be rows of the table of norms. 3 is no such risk, as 3 m³ is the commonest norm.
_ROW_NUMBERS = ("1", "2", "4", "5")


@dataclass(frozen=True)
class Statement:
    """Unsaved records, as they would be if this row were all that is known."""

    row: Row
    customer: Customer
    contract: Contract
    facts: ContractFacts

    @property
    def since(self) -> date:
        return self.facts.valid_from


class Reader:
    def __init__(self) -> None:
        self.norms: Norms = load_norms()
        self.unknown_zones: set[str] = set()
        # What staff should check, each with its rows.
        self.doubts: dict[str, list[int]] = defaultdict(list)
        self._utility, self._areas = current_utility(), Areas()
        self._norm_codes = {cells.key(code): code for code in self.norms}

    def statement(self, row: Row) -> Statement:
        _complete_addresses(row)
        number = row["customer"].replace(" ", "")
        customer = Customer(number=number, **{n: row[n] or "" for n in CUSTOMER})
        clean_customer(customer, self._utility)
        self._note_doubts(row, "", customer.home)
        if customer.mailing_street:
            self._note_doubts(row, "mailing_", customer.mailing)
        contract = Contract(
            number=row["contract"],
            customer=customer,
            area=self._areas.find(row["area"]),
            starts=row["from"],
            last_day=row["to"],
            cycle_start=row["cycle_start"],
            **{name: row[name] or "" for name in SUPPLY},
        )
        check_supply_address(contract)
        try:
            clean_contract(contract)
        except Refusal as refusal:
            if refusal.field == "number":
                refusal.field = "contract"
            raise
        stated = {name: row[name] for name in _FACTS if row[name] is not None}
        facts = ContractFacts(valid_from=row["from"], **stated)
        for name in (name for name in FREE_TEXT if row[name]):
            known = self._areas.zone(contract.area, row[name], name)
            setattr(facts, name, known or row[name])
            if not known and len(self.unknown_zones) < 20:
                self.unknown_zones.add(cells.shown(row[name]))
        if row["norm"]:
            self._set_norm(facts, row["norm"])
        check_facts(contract, [facts], self.norms)
        return Statement(row, customer, contract, facts)

    def _note_doubts(self, row: Row, prefix: str, address: Address) -> None:
        if countries.code_of(row[f"{prefix}country"] or "") == address.country:
            return
        if address.foreign:
            message = _("From the town or the postcode, the country was read as %s in rows: %%s.")
            self.doubts[message % address.country].append(row.number)
        elif row[f"{prefix}postcode"].isdigit():
            message = _("A postcode without a dash or a country was read as Polish in rows: %s.")
            self.doubts[message].append(row.number)

    def _set_norm(self, facts: ContractFacts, norm: str) -> None:
        if norm in self.norms or not cells.number_parts(norm):
            polish = "|".join(_OUTLETS)
            key = re.sub(f"({polish})$", lambda found: _OUTLETS[found[1]], cells.key(norm))
            codes = self._norm_codes
            facts.norm = norm if norm in self.norms else codes.get(cells.key(norm), "")
            facts.norm = facts.norm or codes.get(key, norm[:40])
            return
        if norm in _ROW_NUMBERS:
            raise Refusal(
                _(
                    "“%(norm)s” could be a row of the table of norms, or m³ a person. "
                    "Write “%(norm)s kanalizacja”, “%(norm)s szambo” or “%(norm)s m³”."
                )
                % {"norm": norm},
                "norm",
            )
        if facts.persons is None:
            raise Refusal(_("A norm needs the number of persons."), "persons")
        with refusals_for("norm"):
            each = cells.Number(3, digits=3)(norm)
        if facts.monthly_m3 is None:
            facts.monthly_m3 = each * facts.persons


def _complete_addresses(row: Row) -> None:
    """Join a street given in parts, and split a supply address given in one piece."""
    if not (row["street"] or row["house"]):
        raise Refusal(_("Give the street or, in a village with none, the house number."), "street")
    for prefix in ("", "supply_", "mailing_"):
        street, house, flat = (row[prefix + part] for part in ("street", "house", "flat"))
        row.values[f"{prefix}street"] = " ".join(
            filter(None, (street, house, flat and f"m. {flat}"))
        )
    supply = row.values["supply_street"] = row["supply_street"] or row["supply_address"]
    if found := re.fullmatch(r"(.+?),? ([0-9]{2}-[0-9]{3}) (.+)", supply or ""):
        row.values.update(zip(SUPPLY, found.groups(), strict=True))
    if supply:
        city, post_office = row["supply_city"] or row["city"], row["supply_post_office"]
        street = row.values["supply_street"] = street_line(row["supply_street"], city)
        if post_office and cells.key(post_office) != cells.key(city):
            # A contract stores one town, so the village joins the street.
            lines = Address(street, "", city, post_office=post_office).local_lines
            row.values.update(supply_street=", ".join(lines[:-1]), supply_city=post_office)
