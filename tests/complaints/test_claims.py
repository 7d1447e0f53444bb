"""A claim that one fact is wrong: what the customer is shown, and that upholding it does that."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.common.refusal import Refusal
from billing.complaints import letters
from billing.complaints.claims import disputable, file_case
from billing.complaints.models import Case, Decision
from billing.complaints.upholding import Claimed, upholding
from billing.contracts.models import Consent
from billing.contracts.operations import change_facts, pin_group, set_last_day
from billing.invoicing import corrections
from billing.quotes.outlook import outlook
from tariffs.book import GroupSpec
from tariffs.criteria import Conditions, FeePer, Service
from tariffs.models import Area, Group, Tariff
from tariffs.operations import store_published
from tests import builders
from tests.complaints.helpers import TODAY, complaint, rejected_with_letter
from tests.delivery.helpers import pages, squeezed

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("today")]

MARCH, APRIL = date(2025, 3, 1), date(2025, 4, 1)
HOUSEHOLD = Claimed("kind", "household")


def codes(found):
    return [tuple(side and side.code for side in change.sides) for change in found.groups]


def upheld_in_one_click(client, home, fact, value, since=None):
    """File a claim, and post the decision's page as it opens."""
    claim = {"fact": fact, "value": value, "since": since}
    case = file_case(home.customer, "group", today=TODAY, contract=home, **claim)
    return confirm(client, case)


def confirm(client, case):
    client.force_login(builders.staff("clerk"))
    url = reverse("cases-office-decide", args=[case.pk])
    page = client.get(url).context
    fields = {one.name: one.value() for one in page["form"] if one.value()}
    verdict = {"action": "uphold", "extent": "upheld", "fingerprint": page["effects"].fingerprint}
    client.post(f"{url}?zmiana={page['chosen']}", fields | verdict)
    return Decision.objects.get(case=case)


def on_rybniks_tariff(q3="10"):
    """10 m³ in April 2025. Water's fee is 45,89 zł above a Q3 of 5, and 7,77 zł up to it."""
    builders.utility()
    builders.tariff("rybnik", starts="2025-01-01")
    home = builders.contract(area="rybnik", starts="2025-04-01", cycle_months=1, services="both")
    builders.meter(home, {"2025-04-30": 10}, q3=q3)
    builders.bill("2025-05-02")
    return home


@pytest.mark.postgres
def test_the_outlook_has_both_groups_and_the_differences_and_only_reads(home):
    offered = {one.name: one for one in disputable(home, TODAY)}
    assert (offered["kind"].current, "zone" in offered, "q3" in offered) == ("other", False, False)
    with CaptureQueriesContext(connection) as queries:
        found = outlook(home, HOUSEHOLD, TODAY)
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
    assert not any("FOR " in query["sql"] for query in queries)
    assert (found.result, found.since, found.past) == ("cheaper", MARCH, Decimal("-0.98"))
    # The tariff's second year began on 20 May.
    water = [(one.first, one.last, one.old.price, one.new.price) for one in found.groups[:2]]
    assert water == [
        (MARCH, date(2025, 5, 19), Decimal("7.28"), Decimal("7.23")),
        (date(2025, 5, 20), None, Decimal("7.47"), Decimal("7.42")),
    ]
    # 107,7 m³ a year, each 5 gr cheaper before VAT, is 5,82 zł. Each bill is rounded.
    assert abs(found.year + Decimal("5.82")) <= Decimal("0.06")


def test_it_says_when_the_claim_is_dearer_changes_nothing_or_has_no_group(db):
    home = builders.billed_household()
    dearer = outlook(home, Claimed("kind", "other"), TODAY)
    assert (dearer.result, dearer.past) == ("dearer", Decimal("0.98"))
    assert outlook(home, Claimed("building", "multi"), TODAY).result == "same_group"
    assert outlook(home, Claimed("forecast", "yes"), TODAY).result == "no_group"
    by_norms = outlook(home, Claimed("basis", "norm"), TODAY)
    assert (by_norms.result, codes(by_norms)[0][1], by_norms.past) == (
        "other_group",
        "G1AIVW+Ś",
        None,
    )


def test_the_day_moves_to_the_first_on_which_the_change_can_count(home):
    early = outlook(home, Claimed("kind", "household", date(2019, 1, 1)), TODAY)
    assert (early.since, early.past) == (MARCH, Decimal("-0.98"))
    assert "rozliczamy od 01.03.2025" in early.notes[0]
    water_only = outlook(home, Claimed("services", "water", APRIL), TODAY)
    assert (water_only.since, water_only.past) == (date(2025, 5, 1), 0)
    assert codes(water_only)[-1] == ("G3BIW+Ś", None)
    set_last_day(home, date(2025, 4, 30))
    home.refresh_from_db()
    ended = outlook(home, HOUSEHOLD, TODAY)
    assert (ended.year, ended.groups[0].last) == (None, date(2025, 4, 30))
    for claimed, field in [
        (Claimed("kind", "household", date(2025, 5, 5)), "since"),
        (Claimed("kind", "household", date(2030, 1, 1)), "since"),
        (Claimed("services", "water", APRIL), "since"),
        (Claimed("kind", "other"), "value"),
        (Claimed("kind", "castle"), "value"),
        (Claimed("zone", "A"), "fact"),
    ]:
        with pytest.raises(Refusal) as refused:
            outlook(home, claimed, TODAY)
        assert refused.value.field == field


def test_a_claim_replaces_every_wrong_value_since_its_day(client, home):
    change_facts(home, APRIL, {"kind": "household"})
    change_facts(home, date(2025, 4, 15), {"kind": "other"})
    assert outlook(home, HOUSEHOLD, TODAY).since == date(2025, 4, 15)
    corrections.correct(home, TODAY)
    promised = outlook(home, Claimed("kind", "household", MARCH), TODAY).past
    assert upheld_in_one_click(client, home, "kind", "household", MARCH).gross == promised
    assert {facts.kind for facts in home.facts.all()} == {"household"}
    assert builders.charged(home) == Decimal("356.72")


def test_a_pin_that_contradicts_the_claim_is_ended(client, db):
    home = builders.billed_household()
    pin_group(home, Group.objects.get(code="G3AIW+Ś"), MARCH, "Sklep")
    corrections.correct(home, TODAY)
    found = outlook(home, HOUSEHOLD, TODAY)
    assert (found.past, "indywidualnie" in found.notes[0]) == (Decimal("-0.98"), True)
    assert outlook(home, Claimed("building", "multi"), TODAY).notes == ()
    assert upheld_in_one_click(client, home, "kind", "household").gross == Decimal("-0.98")
    assert not home.pins.exists()


def test_the_letter_names_the_groups_and_prices_of_both_tariffs(client, home, clerk):
    Tariff.objects.update(name="Taryfa stara")
    builders.tariff(starts="2025-05-01")
    decision = upheld_in_one_click(client, home, "kind", "household")
    text = squeezed(" ".join(pages(letters.letter_of(decision).file.read())))
    assert "rodzaj odbiorcy: gospodarstwo domowe (dotąd: " in text
    assert (
        "Dostawę wody od 01.03.2025 rozliczamy w grupie G1AIW+Ś zamiast w grupie G3AIW+Ś." in text
    )
    assert "dotychczasowa G3AIW+Ś 7,28 zł 17,39 zł" in text
    assert "nowa G1AIW+Ś 7,23 zł 17,39 zł" in text
    assert "nowa G1BIW+Ś 9,41 zł 13,39 zł" in text
    assert "Woda, 01.03.2025–30.04.2025 Taryfa stara" in text
    assert "Woda, od 01.05.2025 gorzow" in text


def test_a_group_that_only_the_later_tariff_has_is_offered_from_its_start(home):
    builders.tariff("rybnik", starts="2025-05-01", area="gorzow")
    neither = outlook(home, Claimed("kind", "food_industry"), TODAY)
    assert (neither.result, neither.notes) == ("no_group", ())
    change_facts(home, date(2025, 5, 1), {"cycle_months": 1})
    [note] = outlook(home, Claimed("kind", "food_industry"), TODAY).notes
    assert "istnieje od 01.05.2025" in note
    later = outlook(home, Claimed("kind", "food_industry", date(2025, 5, 1)), TODAY)
    assert later.result == "same_group"


def test_a_meters_size_is_claimed_and_mended_like_any_fact(client, db):
    home = on_rybniks_tariff()
    found = outlook(home, Claimed("q3", "4", date(2025, 4, 20)), TODAY)
    assert (found.since, codes(found)[0], found.result) == (APRIL, ("4", "1"), "cheaper")
    decision = upheld_in_one_click(client, home, "q3", "4")
    assert (decision.gross, home.installations.get().meter.q3) == (found.past, 4)
    [fee] = [
        x for x in decision.invoices.get().lines_after if (x.service, x.item) == ("water", "fee")
    ]
    assert fee.net == Decimal("7.77")


def test_a_fact_put_right_elsewhere_is_still_named_in_the_decision(client, home):
    case = file_case(home.customer, "group", today=TODAY, fact="kind", value="household")
    change_facts(home, MARCH, {"kind": "household"})
    decision = confirm(client, case)
    assert decision.gross == Decimal("-0.98")
    assert "01.03.2025–30.04.2025 rozliczamy w grupie G1AIW+Ś zamiast" in decision.changes[1]


def test_a_fact_that_needs_another_meter_gives_groups_and_sends_the_clerk_to_the_meters(
    client, clerk
):
    builders.utility()
    groups = [
        GroupSpec(Service.WATER, code, Conditions.from_json(asks), FeePer.MONTH, (5,), (fee,))
        for code, asks, fee in [("W", {}, 10), ("WO", {"garden_meter": ["yes"]}, 14)]
    ]
    area = Area.objects.create(code="gardens", name="gardens")
    store_published(Tariff(area=area, name="gardens", starts=MARCH, months=[36]), groups)
    home = builders.contract(area="gardens", services="water")
    builders.meter(home)
    found = outlook(home, Claimed("garden_meter", "yes"), TODAY)
    assert (codes(found), found.past, found.year) == ([("W", "WO")], None, None)
    case = file_case(home.customer, "group", today=TODAY, fact="garden_meter", value="yes")
    client.force_login(clerk)
    assert "wynika z wodomierzy" in client.get(reverse("cases-office-decide", args=[case.pk])).text


def test_the_form_files_a_claim_or_the_customers_own_words(client, home):
    client.force_login(builders.login(home.customer))
    url = reverse("cases-group", args=[home.customer.number])
    assert "Tak już jest" in client.post(f"{url}?fakt=kind&value=other&since=").text
    assert not Case.objects.exists()
    for _double_click in range(2):
        client.post(f"{url}?fakt=kind&value=household&since=01.04.2025")
    case = Case.objects.get()
    assert (case.claim.value, case.since) == ("household", APRIL)
    assert case.description == "Rodzaj odbiorcy – powinno być: gospodarstwo domowe."
    assert client.post(f"{url}?fakt=-").context["form"].errors
    client.post(f"{url}?fakt=-", {"description": "Sąsiad płaci mniej."})
    assert not hasattr(Case.objects.first(), "claim")
    other = builders.contract(owner=home.customer)
    assert other.number in client.get(url, {"umowa": builders.contract().pk}).text


def test_a_clerk_enters_the_claim_of_a_letter(client, home, clerk):
    client.force_login(clerk)
    url = reverse("cases-office-register")
    letter = {"customer": home.customer.number, "kind": "group", "received": "2025-06-09"}
    letter["description"] = "To dom."
    assert list(client.post(url, letter | {"claim": "kind=other"}).context["form"].errors) == [
        "claim"
    ]
    client.post(url, letter | {"claim": "kind=household"})
    assert confirm(client, Case.objects.get()).gross == Decimal("-0.98")


def test_the_api_previews_and_takes_the_same_claim(client, home, clerk):
    client.force_login(builders.login(home.customer))
    facts = client.get(reverse("api-contracts-group-facts", args=[home.pk])).json()
    assert (facts[0]["name"], facts[0]["current"]) == ("kind", "other")
    claim = {"contract": home.pk, "fact": "kind", "value": "household"}
    preview, cases = reverse("api-cases-group-preview"), reverse("api-cases-list")
    found = client.post(preview, claim).json()
    assert (found["past"], found["groups"][0]["new"]["price"]) == ("-0.98", "7.23")
    strangers = claim | {"contract": builders.contract(kind="other").pk}
    assert list(client.post(preview, strangers).json()) == ["contract"]
    new = {"customer": home.customer.number, "kind": "group"}
    assert list(client.post(cases, new).json()) == ["description"]
    assert list(client.post(cases, new | claim | {"kind": "reading"}).json()) == ["fact"]
    assert client.post(cases, new | {"description": "Zła grupa."}).json()["claim"] is None
    filed = client.post(cases, new | claim).json()
    assert filed["claim"] == {"fact": "kind", "value": "household"}
    older = rejected_with_letter(complaint(home), clerk)
    assert client.get(f"{cases}{older.pk}/").json()["decision"]["groups"] == []


@pytest.mark.postgres
def test_sewage_alone_can_be_deducted_after_a_burst_pipe(client, clerk):
    home = builders.billed_household()
    invoice = home.invoices.get()
    case = complaint(home, "invoice", invoice=invoice)
    client.force_login(clerk)
    url = reverse("cases-office-decide", args=[case.pk]) + "?zmiana=upust"
    asked = {"invoice": invoice.pk, "unit": "sewage", "action": "preview"}
    assert "18" in client.post(url, asked | {"amount": "19"}).context["form"].errors["amount"][0]
    # 330,30 zł net, less 10 × 9,41, is 255,10 zł with VAT in place of 356,72.
    effects = client.post(url, asked | {"amount": "10"}).context["effects"]
    assert (effects.total, home.invoices.count()) == (Decimal("-101.62"), 1)
    verdict = {"action": "uphold", "extent": "upheld", "fingerprint": effects.fingerprint}
    client.post(url, asked | {"amount": "10"} | verdict)
    decision = Decision.objects.get()
    assert squeezed(decision.changes[0]) == "Z faktury FV/2025/000001 odliczamy 10 m³ ścieków."
    assert decision.invoices.get().gross == Decimal("-101.62")
    way_back = reverse("office-rebate-back", args=[decision.invoices.get().pk, "sewage"])
    assert way_back in client.get(reverse("cases-office-case", args=[case.pk])).text


def test_e_invoices_granted_on_a_complaint_have_their_consent_on_record(client, home):
    upheld_in_one_click(client, home, "delivery", "electronic")
    assert Consent.objects.get(contract=home).valid_from == MARCH


def test_a_longer_cycle_is_not_passed_off_as_a_saving(home):
    notes = upholding(home, Claimed("cycle_months", "3"), TODAY).notes
    assert "na inną fakturę" in notes[-1]
