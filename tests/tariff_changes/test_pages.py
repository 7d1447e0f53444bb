import io
import json
from types import SimpleNamespace

import pypdf
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.tariff_changes import drafts
from billing.tariff_changes.assessment import Assessment
from billing.tariff_changes.models import Draft, Policy
from portal.tariff_changes import demo
from portal.tariff_changes.contributions import todays_work
from tariffs.checks import check_sheet
from tariffs.models import Area, Tariff
from tests import builders
from tests.tariff_changes import pastes, towns

pytestmark = pytest.mark.django_db

DETAILS = {"name": "Nowa", "months": "12,12,12", "part_periods": "by-days"}


@pytest.fixture
def editor(client):
    client.force_login(builders.staff("tariffs"))
    return client


def empty_draft():
    area = Area.objects.create(code="miasto", name="Miasto")
    starts = builders.day("2027-01-01")
    return drafts.start_draft(Tariff(area=area, name="Nowa", starts=starts, months=[12] * 3))


def post(client, step, draft, **data):
    url = reverse(f"tariff-draft{step}", args=[draft.pk])
    response = client.post(url, {"version": draft.version} | data)
    draft.refresh_from_db()
    return response


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_an_exported_sheet_starts_an_equal_draft(editor, format):
    tariff = builders.tariff("rybnik")
    sheet = editor.get(reverse("tariff-export", args=[tariff.pk, format])).getvalue()
    source = {"source": "sheet", "sheet": SimpleUploadedFile(f"taryfa.{format}", sheet)}
    day = {"area": tariff.area_id, "announced": "2027-03-01"}
    editor.post(reverse("tariff-new"), DETAILS | source | day)
    draft = Draft.objects.get()
    assert draft.tariff.starts == builders.day("2027-03-09")
    assert check_sheet(draft.grid.sheet, 3).groups == builders.groups("rybnik")


def test_a_faulty_sheet_is_loaded_for_mending_and_rubbish_is_refused(editor):
    draft = empty_draft()
    assert post(editor, "-details", draft, **DETAILS | {"months": "36", "starts": "2027-01-01"})
    sheet = b"service,code,kind,price_1,fee_1\nwater,=A1,zamek,7.2x,\n"
    post(editor, "-sheet", draft, sheet=SimpleUploadedFile("t.csv", sheet))
    response = post(editor, "-sheet", draft, sheet=SimpleUploadedFile("t.xlsx", b"PK\x03\x04x"))
    assert response.context["form"].errors
    page = editor.get(reverse("tariff-draft", args=[draft.pk])).text
    assert "„7.2x” nie jest liczbą" in page
    assert '<option value="zamek" selected>' in page
    export = editor.get(reverse("tariff-draft-export", args=[draft.pk, "csv"]))
    assert b";'=A1;" in export.getvalue()


@pytest.mark.parametrize(
    "rows", ["", "{", "[1]", '[["x", {}]]', '[["1", {"code": 5}]]', "[" * 9000]
)
def test_a_mangled_grid_saves_nothing(editor, rows):
    draft = empty_draft()
    assert post(editor, "", draft, rows=rows).status_code == 200
    assert draft.version == 1


def test_saving_over_someone_elses_edit_is_refused_and_keeps_what_was_typed(editor):
    draft = empty_draft()
    drafts.save_rows(draft, {"1": {"service": "water", "code": "CUDZA"}}, 1)
    rows = json.dumps([["1", {"service": "water", "code": "<b>MOJA"}]])
    page = post(editor, "", draft, rows=rows, version=1).text
    assert "Ktoś zmienił" in page
    assert 'value="&lt;b&gt;MOJA"' in page
    assert draft.grid.sheet[0]["code"] == "CUDZA"


def test_a_paste_is_shown_and_can_be_remapped_before_it_is_saved(editor):
    draft, text = empty_draft(), "A1\t10,00\t5,00\nRazem\t10,00\t5,00"
    assert "wybierz usługę" in post(editor, "-paste", draft, text=text, apply="").text
    chosen = {"text": text, "apply": "", "table-1-service": "sewage"}
    chosen |= {"table-1-column-0": "fee:net", "table-1-column-1": "price:net"}
    chosen |= {"table-1-period-0": "1", "table-1-period-1": "1"}
    assert "Linia 2: wybierz grupę" in post(editor, "-paste", draft, **chosen).text
    assert draft.grid.rows == {}
    matched = {"table-1-shown": "sewage", "table-1-row-0": "new", "table-1-row-1": "skip"}
    post(editor, "-paste", draft, **chosen | matched)
    assert pastes.figures(draft.grid.sheet) == [("sewage", "A1", "", "", "5.00", "10.00", "", "")]


def test_text_with_no_table_comes_back_with_the_reason(editor):
    page = post(editor, "-paste", empty_draft(), text="Zwykły tekst").text
    assert "Nie znaleziono tabeli" in page
    assert "Zwykły tekst</textarea>" in page


def test_warnings_must_be_acknowledged_and_approval_is_todays_work(editor, rf):
    builders.billed_household()
    Policy.objects.create(pk=1, second_approval=True)
    draft = towns.copy("2030-01-01")
    job = towns.impact(draft)
    assert "356,72" in editor.get(reverse("tariff-job", args=[job.pk])).text
    post(editor, "-impact", draft, action="submit")
    assert todays_work(rf.get("/"), towns.TODAY)[0].count == 0
    post(editor, "-impact", draft, action="submit", checked="on")
    assert todays_work(rf.get("/"), towns.TODAY)[0].count == 1

    post(editor, "-impact", draft, action="publish", checked="on")
    assert draft.published_at is None
    editor.force_login(builders.staff("tariffs"))
    post(editor, "-impact", draft, action="publish", checked="on")
    response = post(editor, "", draft, rows="[]")
    assert response.url == reverse("tariff-detail", args=[draft.tariff_id])
    assert draft.tariff.groups.count() == len(draft.grid.rows) == 43


def test_only_a_superuser_can_waive_the_second_approval(editor):
    url, user = reverse("admin:repricing_policy_change", args=[1]), builders.staff()
    assert editor.post(url, {"notices": "none"}).status_code == 403
    user.is_superuser = True
    user.save()
    editor.force_login(user)
    editor.post(url, {"notices": "none", "second_approval": "on"})
    assert Policy.current().second_approval


def test_the_price_list_gives_net_and_gross_and_says_whom_a_group_is_for(editor):
    tariff = builders.tariff("jaswily")
    pdf = editor.get(reverse("tariff-price-list", args=[tariff.pk])).getvalue()
    text = " ".join(pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split())
    assert "2,94 3,18 2,96 3,20 3,01 3,25" in text
    assert "gospodarstwo domowe" in text


def test_the_demo_draft_has_one_misprint_that_the_checks_catch():
    area = builders.tariff().area
    demo.populate(SimpleNamespace(area=area, today=towns.TODAY))
    assessment = Assessment(Draft.objects.get(published_at=None), towns.TODAY)
    assert assessment.errors == []
    figures = [doubt for doubt in assessment.doubts if doubt.column != "delivery"]
    assert [(doubt.row, doubt.column) for doubt in figures] == [(0, "fee_3")] * 2
