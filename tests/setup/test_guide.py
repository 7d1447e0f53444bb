from datetime import date

import pytest
from django.urls import reverse

from billing.effluent.models import TariffScheme
from billing.tariff_changes.models import Draft
from portal.setup import steps
from tariffs.models import Area, Tariff
from tests import builders

pytestmark = pytest.mark.django_db

TODAY = date(2026, 8, 3)


def ticks():
    own = (steps.utility, steps.staff, steps.tariff, steps.imports)
    return [step.__name__ for step in own if step(TODAY).done]


def test_steps_are_ticked_from_the_real_state():
    builders.staff("billing")
    assert ticks() == []
    builders.utility()
    builders.staff("clerk")
    builders.tariff()
    contract = builders.contract()
    assert ticks() == ["utility", "staff", "tariff"]
    assert "które go jeszcze nie mają: 1" in steps.imports(TODAY).state
    builders.meter(contract)
    assert ticks() == ["utility", "staff", "tariff", "imports"]


def test_a_tariff_that_starts_after_the_contracts_is_not_ticked():
    builders.tariff(starts="2025-05-20")
    builders.contract(starts="2025-03-01")
    step = steps.tariff(TODAY)
    assert not step.done
    assert "gorzow są umowy od 01.03.2025" in step.state


def test_a_bundled_tariff_becomes_a_draft_in_a_new_area_with_its_surcharges(client):
    client.force_login(builders.staff("tariffs"))
    asked = {"bundled": "gorzow", "area": " Miasto ", "starts": "20.05.2026"}
    response = client.post(reverse("tariff-bundled"), asked)
    draft = Draft.objects.get()
    assert response.url == reverse("tariff-draft", args=[draft.pk])
    assert len(draft.grid.rows) == len(builders.sheet_rows("gorzow"))
    assert Area.objects.get().code == "Miasto"
    assert TariffScheme.objects.get().tariff == draft.tariff
    assert not Tariff.objects.published().exists()
