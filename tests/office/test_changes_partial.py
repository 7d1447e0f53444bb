from datetime import date
from decimal import Decimal

import pytest
from django.template.loader import render_to_string

from billing.contracts.operations import change_facts
from billing.invoicing import corrections
from billing.metering.readings import correct_reading
from tests import builders

pytestmark = pytest.mark.django_db


def preview(contract):
    review = corrections.review(contract, date(2025, 6, 2))
    return render_to_string("office/_changes.html", {"review": review}).replace("\u00a0", " ")


def test_the_preview_shows_each_invoice_before_and_after():
    home = builders.billed_household()
    correct_reading(home.installations.get().meter.readings.get(), Decimal(108))
    page = preview(home)
    assert home.invoices.get().number in page
    assert "356,72 zł" in page
    assert "18 m³" in page
    assert "8 m³" in page


def test_a_change_that_alters_no_line_has_no_table():
    home = builders.billed_household()
    change_facts(home, home.starts, {"persons": 3})
    assert "<table" not in preview(home)
