"""What every errand shares: sending, the clerk's page, and the API."""

import json
import re
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.complaints import thread
from billing.complaints.decisions import Proposal
from billing.complaints.models import Case
from billing.complaints.remedies import FaultyDays
from billing.contracts.models import Consent
from billing.delivery.models import Notice
from billing.errands.declaring import Objection
from portal.api.models import Token
from tests import builders
from tests.api.conftest import bearing
from tests.complaints.helpers import complaint, photo, uphold
from tests.errands.helpers import accept, file
from tests.errands.street import billed_house, gross, house

pytestmark = pytest.mark.usefixtures("november")

OCTOBER = date(2025, 10, 1)
GARDEN = {"number": "OG-1", "q3": "2.5", "day": "2025-11-05", "initial": "0"}


def by_norms():
    return billed_house(basis="norm", monthly_m3=6, persons=2)


def fingerprint(response):
    return re.search(r'name="fingerprint" value="(\w+)"', response.text)[1]


def test_the_clerk_mends_an_answer_and_only_what_was_shown_is_done_once(client):
    home = by_norms()
    case = file("persons", home, persons=30, since=OCTOBER)
    assert file("persons", home, persons=30, since=OCTOBER) == case
    with pytest.raises(Objection, match=case.number):
        file("persons", home, persons=3, since=OCTOBER)
    client.force_login(builders.staff("clerk"))
    url = reverse("errands-office-errand", args=[case.pk])
    shown = client.get(reverse("cases-office-case", args=[case.pk]))
    mended = {"errand-persons": 3, "errand-since": OCTOBER, "errand-each_m3": 3, "action": "accept"}

    shown = client.post(url, mended | {"fingerprint": fingerprint(shown)})
    assert "+55,18" in shown.text
    thread.write_as_customer(case, "Jednak troje.", builders.login(home.customer))
    shown = client.post(url, mended | {"fingerprint": fingerprint(shown)})
    assert "Niczego nie zapisano" in shown.text
    assert (home.facts.count(), home.invoices.count()) == (1, 3)

    for _click in range(2):
        closed = client.post(url, mended | {"fingerprint": fingerprint(shown)}, follow=True)
    assert gross(home.invoices.exclude(corrects=None)) == ["55.18"]
    new_terms = home.facts.get(valid_from=OCTOBER)
    assert reverse("office-withdraw-terms", args=[new_terms.pk]) in closed.text
    errand = Case.objects.get().errand
    assert (errand.answers["persons"], errand.accepted_answers["persons"]) == (30, 3)
    assert not home.revisions.filter(settled_on=None).exists()


def test_wrong_answers_are_refused_at_their_fields_and_a_neighbour_stays_unnamed(client):
    home, neighbour = house(), house()
    own, other = (one.installations.get().meter.number for one in (home, neighbour))
    client.force_login(builders.login(home.customer))
    url = reverse("errands-new", args=[home.customer.number, home.pk, "garden_meter"])
    wrong = [
        ("day", "2025-11-11"),
        ("day", "2025-04-30"),
        ("initial", "100000"),
        ("initial", "-1"),
        ("number", own),
        ("q3", "3"),
        ("photo", photo()),
    ]
    wrong[-1][1].file.truncate(5)
    for name, value in wrong:
        assert list(client.post(url, GARDEN | {name: value}).context["form"].errors) == [name]
    assert not Case.objects.exists()

    assert neighbour.number not in client.post(url, GARDEN | {"number": other}, follow=True).text
    case = Case.objects.get()
    assert home.installations.count() == 1
    client.force_login(builders.staff("clerk"))
    page = client.get(reverse("cases-office-case", args=[case.pk])).text
    assert neighbour.number in page
    assert 'value="accept"' not in page
    rejection = {"action": "reject", "rejection-reasons": "To nie jest Państwa wodomierz."}
    client.post(reverse("errands-office-errand", args=[case.pk]), rejection)
    assert Case.objects.get().state == "rejected"


def test_a_garden_meter_replaces_the_old_one(client):
    home = house()
    old = builders.meter(home, {"2025-10-31": 12}, role="garden")
    answers = GARDEN | {"day": date(2025, 11, 5), "initial": Decimal(0)}
    with pytest.raises(Objection) as refused:
        file("garden_meter", home, old_final=Decimal(11), **answers)
    assert refused.value.field == "old_final"
    case = accept(file("garden_meter", home, old_final=Decimal(13), **answers))
    old.refresh_from_db()
    assert (old.removed, old.final) == (date(2025, 11, 5), 13)
    new = home.installations.get(meter__number="OG-1", role="garden")
    client.force_login(builders.staff("clerk"))
    way_back = reverse("office-undo-swap", args=[new.pk])
    assert way_back in client.get(reverse("cases-office-case", args=[case.pk])).text
    assert client.get(way_back).status_code == 200


def test_a_cycle_for_e_invoices_needs_consent_which_is_recorded(client):
    home = billed_house()
    holder = builders.login(home.customer)
    client.force_login(holder)
    url = reverse("errands-new", args=[home.customer.number, home.pk, "cycle"])
    tariff = reverse("household-contract-tariff", args=[home.customer.number, home.pk])
    assert url in client.get(tariff).text
    assert "e_invoices" in client.post(url, {"cycle": "3-forecast"}).context["form"].errors
    client.post(url, {"cycle": "3-forecast", "e_invoices": "on"})
    assert not Consent.objects.exists()
    accept(Case.objects.get())
    consent, terms = Consent.objects.get(), home.facts.latest("valid_from")
    assert (consent.given_by, consent.valid_from) == (holder.email, date(2026, 1, 1))
    assert (terms.valid_from, terms.cycle_months, terms.forecast) == (date(2026, 1, 1), 3, True)


def test_an_ordered_meter_test_stays_open_until_its_result(client):
    home = house()
    meter = home.installations.get()
    case = accept(file("meter_test", home, meter=str(meter.pk), why="Kręci się.", pays=True))
    assert (case.kind, case.state) == ("meter_test", "in_progress")
    assert meter.meter.number in Notice.objects.latest("pk").body
    client.force_login(builders.staff("clerk"))
    by_letter = complaint(house(), "meter_test", today=date(2025, 11, 10))
    for one in (case, by_letter):
        page = client.get(reverse("cases-office-case", args=[one.pk])).text
        reasons = re.search(r'name="rejection-reasons"[^>]*>([^<]+)', page)[1]
        sound = {"action": "reject", "rejection-reasons": reasons}
        client.post(reverse("cases-office-decide", args=[one.pk]), sound)
        assert "Koszt sprawdzenia" in Case.objects.get(pk=one.pk).decision.reasons


def test_the_api_lists_files_and_follows_an_errand():
    home = house()
    api, url = bearing(Token.Scope.PERSONAL, builders.login(home.customer)), "/api/v1/errands/"
    offered = {x["kind"]: x for x in api.get(f"/api/v1/contracts/{home.pk}/errands/").json()}
    assert {"cycle", "garden_meter", "leak", "meter_test"} <= offered.keys()
    assert "persons" not in offered
    assert [one["name"] for one in offered["garden_meter"]["questions"]] == [*GARDEN, "photo"]
    new = {"contract": home.pk, "kind": "garden_meter"}
    for field, sent in (
        ("kind", {"kind": "persons"}),
        ("kind", {"kind": "basen"}),
        ("contract", {"contract": house().pk}),
        ("answers", {"answers": [1]}),
        ("answers", {"answers": GARDEN | {"digits": 9}}),
        ("number", {"answers": GARDEN | {"number": {"a": 1}}}),
        ("day", {"answers": GARDEN | {"day": "2026-01-01"}}),
    ):
        response = api.post(url, new | sent)
        assert (response.status_code, list(response.json())) == (400, [field])
    free_text = {"customer": home.customer.number, "kind": "errand", "description": "Proszę."}
    assert api.post("/api/v1/cases/", free_text).status_code == 400

    filed = api.post(url, new | {"answers": json.dumps(GARDEN), "photo": photo()}, "multipart")
    assert (filed.status_code, filed.json()["state"]) == (201, "new")
    accept(Case.objects.get(pk=filed.json()["id"]))
    state = api.get(f"{url}{filed.json()['id']}/").json()
    assert (state["state"], state["accepted"]) == ("upheld", "2025-11-10")
    assert [one["name"] for one in state["attachments"]] == ["zdjecie.png"]
    assert "OG-1" in state["decision"]["changes"][0]


def test_a_tariff_that_names_no_cycle_offers_those_in_use():
    builders.utility()
    builders.tariff("rzeczenica")
    home = builders.contract(area="rzeczenica")
    builders.meter(home)
    with pytest.raises(Objection):
        file("cycle", home, cycle="3")
    builders.contract(area="rzeczenica", cycle_months=3)
    accept(file("cycle", home, cycle="3"))
    assert home.facts.get(valid_from="2026-01-01").cycle_months == 3


def test_the_decision_on_a_faulty_meter_says_who_pays_for_the_test():
    home, today = billed_house(), date(2025, 11, 10)
    fault = FaultyDays(home.installations.get().pk, date(2025, 9, 1), date(2025, 10, 31))
    case = uphold(complaint(home, "meter_test", today=today), Proposal(fault), today).case
    assert case.decision.changes[-1] == "Koszt sprawdzenia ponosimy my."
