from types import SimpleNamespace

import pytest

from tests import builders


def building(owner, street, readings=None, **more):
    """Monthly bills for water at 5 zł and 10 zł a month, from the start of 2024."""
    contract = builders.round_contract(owner=owner, **{"starts": "2024-01-01"} | more)
    contract.supply_street, contract.search_text = street, street.lower()
    contract.save()
    role = "flat" if more.get("parent") else "main"
    contract.dial = builders.meter(contract, readings, role=role, number=f"00{4000 + contract.pk}")
    return contract


@pytest.fixture
def estate(db, client, time_machine):
    """Two blocks of one customer, and a house of another with two flats that are strangers'."""
    time_machine.move_to("2025-06-05 12:00")
    builders.utility()
    builders.round_tariff()
    cooperative, association = builders.customer(), builders.customer()
    history = {"2024-04-30": 160, "2024-05-31": 200, "2025-04-30": 640, "2025-05-31": 690}
    old = building(cooperative, "Polna 10", history)
    young = {"starts": "2025-05-01"}
    new = building(cooperative, "Polna 2", {"2025-05-31": 30}, **young)
    house = building(association, "Rynek 1", {"2025-05-31": 36}, **young)
    flats = [
        building(None, f"Rynek 1 m. {n}", read, parent=house, basis="flat_meter", **young)
        for n, read in enumerate([{"2025-05-31": "12.5"}, {"2025-05-31": "21.25"}], 1)
    ]
    user = builders.login(cooperative, association)
    client.force_login(user)
    return SimpleNamespace(old=old, new=new, house=house, flats=flats, user=user)
