"""Each errand on a phone, from its form through the clerk's click to the next invoice."""

from functools import partial

import pytest
from django.urls import reverse

from billing.complaints import tasks
from tests import builders
from tests.browser import assert_accessible
from tests.errands.helpers import PHOTO, switch_to, walk
from tests.errands.street import TODAY, gross, house, read_on

pytestmark = pytest.mark.browser


def test_five_errands(page, live_server, client, transactional_db, time_machine, monkeypatch):
    # Letters and invoices' PDFs are slow to render, and have tests of their own.
    monkeypatch.setattr(tasks, "request_letter", lambda decision: None)
    monkeypatch.setattr("billing.invoicing.issuing.request_documents", lambda *any: None)
    time_machine.move_to(TODAY)
    cycle, garden, leak, doubted = house(), house(), house("70.5"), house("70.5")
    norms = house(basis="norm", monthly_m3=6, persons=2)
    builders.bill("2025-11-03")
    holder = builders.login(*(x.customer for x in (cycle, garden, leak, doubted, norms)))
    go = partial(walk, page, live_server, client, holder=holder, clerk=builders.staff("clerk"))

    go(cycle, "cycle", {"cycle": "3-forecast", "e_invoices": True}, shows=["G1AIIEW+Ś", "304,25"])

    # October has 9 m³ for 6, so 282,23 zł net for 231,14 zł.
    case = go(norms, "persons", {"persons": 3, "since": "2025-10-01"}, shows=["+55,18", "359,99"])
    assert gross(case.decision.invoices.all()) == ["55.18"]

    meter = {"number": "OG-1", "day": "2025-11-05", "initial": "0,5", "photo": PHOTO}
    go(garden, "garden_meter", meter, shows=["OG-1"])

    # The form's days come from the alert. 70.5 m³ less 61 × 0.5 is 40 m³, at 9,61 zł.
    case = go(leak, "leak", {"what": "Pękła rura."}, shows=["40 m³ ścieków", "415,15"])
    assert gross(case.decision.invoices.all()) == ["-415.15"]

    # At the mean of the summer, 30.5 m³ cost 594,89 zł in place of 1 330,58 zł.
    case = go(doubted, "meter_test", {"why": "Kręci się sam.", "pays": True})
    assert_accessible(page)
    page.fill("#faulty-until", "2025-10-31")
    page.click('#wynik button[value="preview"]')
    page.click('button[value="uphold"]')
    case.refresh_from_db()
    assert gross(case.decision.invoices.all()) == ["-735.69"]

    switch_to(page, live_server, client, holder)
    page.goto(live_server.url + reverse("errands-list", args=[leak.customer.number]))
    assert_accessible(page)

    time_machine.move_to("2026-02-02 12:00+01:00")
    for home, m3 in ((cycle, "30.5"), (garden, 30), (leak, 30), (doubted, 30)):
        read_on(home, "2025-12-31", m3)
    read_on(garden, "2025-12-31", 4, "garden")
    issued = builders.bill("2026-02-02")

    def of(home):
        return gross(invoice for invoice in issued if invoice.contract == home)

    # The last two-monthly bill, and January's forecast: 15.5 m³, and fees of 17,74 zł a month.
    assert of(cycle) == ["594.89", "304.25"]
    # 18 m³ and fees of 26,78 zł.
    assert of(norms) == ["359.99"]
    # 30 m³ of water, and 26 of sewage.
    assert of(garden) == ["544.17"]
    assert of(leak) == of(doubted) == ["585.68"]
