from decimal import Decimal

import pytest

from billing.common.refusal import Refusal
from billing.contracts.models import Revision
from billing.delivery.models import Notice
from billing.invoicing.models import Invoice
from billing.tariff_changes import drafts, operations, queries
from billing.tariff_changes.assessment import Assessment
from billing.tariff_changes.models import Job, Policy
from billing.tariff_changes.publishing import start_after_publication
from tariffs.models import Group, Price, Tariff
from tariffs.queries import price_books
from tariffs.signals import tariff_copied
from tests import builders
from tests.tariff_changes import towns
from tests.tariff_changes.towns import TODAY

pytestmark = pytest.mark.django_db


def test_a_tariff_starts_once_seven_days_have_passed():
    assert start_after_publication(builders.day("2023-06-06")) == builders.day("2023-06-14")


def test_a_draft_has_no_groups_and_no_effect_and_can_be_discarded():
    published, copied = builders.tariff(), []

    def listen(source, copy, **_signal):
        copied.append((source, copy.name))

    tariff_copied.connect(listen)
    draft = towns.copy(rise=5)
    assert copied == [(published, "Nowa")]
    assert not Group.objects.filter(tariff=draft.tariff).exists()
    assert len(price_books()[published.area_id].tariffs) == 1
    drafts.discard(draft, draft.version)
    assert list(Tariff.objects.all()) == [published]


def test_a_copy_can_rise_from_the_last_prices_in_force():
    source = builders.tariff()
    starts = builders.day("2025-07-01")
    tariff = Tariff(area=source.area, name="Nowa", starts=starts, months=[12] * 3)
    rows = drafts.copy_tariff(source, tariff, Decimal(10), from_latest=True).grid.rows.values()
    row = next(row for row in rows if row["code"] == "G1AIW+Ś")
    # The second year's 7,42 is in force.
    assert [row[f"price_{year}"] for year in (1, 2, 3)] == ["8.16", "8.98", "9.88"]


def test_a_published_tariff_shortens_its_predecessor_and_cannot_be_edited():
    old = builders.tariff()
    draft = towns.copy(rise=10)
    new = towns.publish(draft)
    book = price_books()[old.area_id]
    assert book.in_force("water", builders.day("2025-06-30")).id == old.pk
    assert book.in_force("water", builders.day("2025-07-01")).id == new.pk
    for change in (
        lambda: towns.edit(draft, "G1AIW", price_1="1"),
        lambda: drafts.save_details(draft, {"name": "Inna"}, draft.version),
        lambda: drafts.discard(draft, draft.version),
        lambda: towns.publish(draft),
    ):
        with pytest.raises(Refusal, match="opublikowany"):
            change()


def test_publishing_needs_the_impact_of_the_draft_as_it_stands():
    builders.tariff()
    draft, user = towns.copy(), builders.staff("tariffs")
    towns.impact(draft)
    seen = draft.version
    towns.edit(draft, "G1AIW", price_1="9")
    with pytest.raises(Refusal, match="Ktoś zmienił"):
        operations.publish_draft(draft, seen, user, TODAY)
    with pytest.raises(Refusal, match="oblicz skutki"):
        operations.publish_draft(draft, draft.version, user, TODAY)


def test_invoices_issued_since_the_preview_make_it_stale():
    builders.billed_household()
    draft = towns.copy("2025-04-01", rise=10)
    towns.impact(draft)
    builders.billed_household()
    with pytest.raises(Refusal, match="oblicz skutki"):
        operations.publish_draft(draft, draft.version, builders.staff("tariffs"), TODAY)


def test_a_second_tariff_from_the_same_day_is_blocked():
    builders.tariff()
    (error,) = Assessment(towns.copy("2024-05-20"), TODAY).errors
    assert "errat" in error.message


def test_the_second_approver_is_another_person_and_an_edit_withdraws_the_request():
    builders.tariff()
    Policy.objects.create(pk=1, second_approval=True)
    author, approver, draft = builders.staff("tariffs"), builders.staff("tariffs"), towns.copy()

    def refused(user):
        with pytest.raises(Refusal, match="inna go publikuje"):
            towns.publish(draft, user)

    refused(approver)
    operations.submit(draft, draft.version, author, TODAY)
    assert list(queries.awaiting_approval()) == [draft]
    refused(author)
    towns.edit(draft, "G1AIW", price_1="9")
    refused(approver)
    operations.submit(draft, draft.version, author, TODAY)
    towns.edit(draft, "G1AIW", price_1="9,00")
    assert towns.publish(draft, approver).published_at
    assert not queries.awaiting_approval().exists()


def test_each_customer_is_told_once_what_it_means_for_their_own_bill():
    home = builders.billed_household()
    builders.contract(owner=home.customer, basis="norm", monthly_m3=3, starts="2025-06-01")
    builders.billed_household(owner=builders.customer(muted_topics=["tariff"]))
    tariff = towns.publish(towns.copy("2025-05-15", rise=10))
    operations.start_notices(tariff, TODAY)
    towns.work()
    notice = Notice.objects.get()
    body = notice.body.replace("\u00a0", " ")
    assert notice.customer == home.customer
    assert "grupa G1AIW+Ś: 8,59 zł za m³ (dotąd 7,81 zł)" in body
    assert "356,72 zł według dotychczasowych cen, a według nowych 392,32 zł" in body
    # 35,60 zł over 61 days.
    assert "17,75 zł miesięcznie więcej" in body
    assert "G1AIVW+Ś" in body


def test_notices_can_go_to_everyone_or_to_nobody():
    builders.billed_household(owner=builders.customer(email=""))
    Policy.objects.create(pk=1, notices="none")
    towns.publish(towns.copy("2025-07-01"))
    assert not Job.objects.filter(kind="notices").exists()
    Policy.objects.update(notices="everyone")
    towns.publish(towns.copy("2025-08-01"))
    assert Notice.objects.get().formal


@pytest.mark.parametrize("starts", ["2021-05-20", "2024-06-01"])
def test_a_tariff_that_is_replaced_or_past_its_first_period_is_no_news(starts):
    builders.billed_household()
    towns.publish(towns.copy(starts))
    assert not Notice.objects.exists()


def test_a_start_in_billed_time_issues_the_corrections_that_it_previewed():
    home = builders.billed_household()
    draft = towns.copy("2025-03-01", rise=10)
    totals = queries.totals(towns.impact(draft))
    assert (totals["documents"], totals["corrected_in_all"]) == (1, Decimal("35.60"))
    assert Invoice.objects.count() == 1
    towns.publish(draft)
    correction = home.invoices.get(kind="correction")
    assert (correction.gross, correction.issued) == (Decimal("35.60"), TODAY)
    assert "Nowa" in correction.reason
    assert not Revision.objects.filter(settled_on=None).exists()


def test_a_contract_left_without_a_group_waits_while_the_others_are_corrected():
    stranded = builders.billed_household(delivery="electronic")
    builders.billed_household()
    draft = towns.copy("2025-03-01", rise=10)
    towns.remove(draft, "G1AIEW+Ś")
    towns.publish(draft)
    job = Job.objects.get(kind="corrections")
    assert (job.state, job.made) == ("done", 1)
    assert job.effects.get(problems__isnull=False).contract == stranded
    assert Revision.objects.get(settled_on=None).contract == stranded


def test_an_erratum_changes_nothing_until_published_and_then_corrects():
    home = builders.billed_household()
    tariff = Tariff.objects.get()
    erratum = drafts.start_erratum(tariff, "omyłka w cenie")
    towns.edit(erratum, "G1AIW+Ś", price_1="7,13")
    price = Price.objects.filter(group__code="G1AIW+Ś", period=0)
    # 18 m³ at ten grosze less is 328,50 net and 354,78 gross.
    assert queries.totals(towns.impact(erratum))["corrected_in_all"] == Decimal("-1.94")
    assert price.get().price == Decimal("7.23")

    towns.publish(erratum)
    correction = home.invoices.get(kind="correction")
    assert correction.gross == Decimal("-1.94")
    assert "omyłka w cenie" in correction.reason
    assert price.get().history.get().price == Decimal("7.13")
    assert tariff.drafts.get().changes == [["water", "G1AIW+Ś", "price_1", "7.23", "7.13"]]
    assert not Notice.objects.exists()


def test_an_erratum_to_a_period_not_yet_billed_touches_no_contract():
    builders.billed_household()
    erratum = drafts.start_erratum(Tariff.objects.get(), "omyłka")
    towns.edit(erratum, "G1AIW+Ś", fee_3="17.49")
    towns.publish(erratum)
    assert not Revision.objects.exists()


def test_an_erratum_must_change_something_and_keep_the_groups():
    tariff = builders.tariff()
    erratum = drafts.start_erratum(tariff, "omyłka")
    with pytest.raises(Refusal, match="niczego nie zmienia"):
        towns.publish(erratum)
    towns.edit(erratum, "G1AIW", code="X")
    with pytest.raises(Refusal, match="G1AIW, X"):
        towns.publish(erratum)
    with pytest.raises(Refusal, match="otwarty szkic"):
        drafts.start_erratum(tariff, "druga")
    drafts.discard(erratum, erratum.version)
    assert tariff.groups.count() == 43
