from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
import xlsxwriter
from django.conf import settings as defaults
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.common.refusal import Refusal
from billing.common.spreadsheets import xlsx_bytes
from billing.imports.own_readings import Line, meters_of, read_file
from billing.metering.models import Reading
from portal.buildings.views.grid import METERS_ON_A_PAGE
from tests import builders
from tests.buildings.test_table import sheet
from tests.household.helpers import words

GRID, FILE, SAVE = (f"/budynki/odczyty/{end}" for end in ("", "plik/", "plik/zapisz/"))


def standing():
    sent = Reading.objects.filter(source="customer").exclude(state="rejected")
    return sorted(sent.values_list("value", "state"))


def typed(values, day="2025-06-05"):
    return {f"stan-{one.dial.pk}": value for one, value in values.items()} | {"day": day}


def upload(client, data, **more):
    data = data.encode("cp1250") if isinstance(data, str) else data
    return client.post(FILE, {"file": SimpleUploadedFile("odczyty", data)} | more)


def test_the_grid_saves_all_or_nothing_and_keeps_what_was_typed(client, estate):
    page = client.post(GRID, typed({estate.old: "697,5", estate.new: "29", estate.house: "3x"}))
    new, old, house = page.context["cells"]
    assert "mniej niż" in new.error
    assert "liczbę" in house.error
    assert not old.error
    assert 'value="697,5"' in page.text
    assert 'value="3x"' in page.text
    unusual = typed({estate.old: "697,5", estate.new: " ", estate.house: "90"})
    tick = f"potwierdzam-{estate.house.dial.pk}"
    for questioned in (unusual, unusual | {tick: "89"}):
        assert client.post(GRID, questioned).context["to_mend"][0].doubt
    assert standing() == []
    for _again in range(2):
        page = client.post(GRID, unusual | {tick: "90"}, follow=True)
        assert standing() == [(90, "pending"), (Decimal("697.5"), "accepted")]
    assert Reading.objects.filter(source="customer").count() == 2
    client.post(
        "/budynki/odczyty/wyslane/",
        {"all": client.get("/budynki/odczyty/wyslane/", {"dzien": "2025-06-05"}).context["all"]},
    )
    assert standing() == []
    assert 2 * METERS_ON_A_PAGE + 10 < defaults.DATA_UPLOAD_MAX_NUMBER_FIELDS


def test_a_strangers_meter_is_answered_as_an_unknown_one(client, estate):
    flat = estate.flats[0].dial
    answers = [
        client.post(GRID, typed({estate.old: "697"}) | {f"stan-{key}": "13"}).context["form"].errors
        for key in (flat.pk, 999_999)
    ]
    assert answers[0] == answers[1] != {}
    page = upload(client, f"wodomierz;stan\n{flat.meter};13\n999;13", day="2025-06-05")
    strangers, unknown = page.context["bad"]
    assert strangers.error.replace(flat.meter.number, "999") == unknown.error
    assert standing() == []
    assert "12,5" not in words(page)


def test_a_guest_sends_but_neither_replaces_nor_withdraws_anothers(client, estate):
    client.post(GRID, typed({estate.old: "900"}) | {f"potwierdzam-{estate.old.dial.pk}": "900"})
    guest = builders.login(estate.old.customer)
    guest.accesses.update(level="guest")
    client.force_login(guest)
    assert "sprawdzamy" in client.post(GRID, typed({estate.old: "697"})).context["to_mend"][0].error
    client.post(GRID, typed({estate.new: "33"}))
    assert standing() == [(33, "accepted"), (900, "pending")]
    everything = list(Reading.objects.values_list("pk", flat=True))
    client.post("/budynki/odczyty/wyslane/", {"reading": everything})
    assert standing() == [(900, "pending")]


def test_a_billed_reading_stops_the_withdrawal_of_all(client, estate, time_machine):
    time_machine.move_to("2025-07-02 12:00")
    client.force_login(estate.user)
    client.post(GRID, typed({estate.new: "60"}, "2025-06-30"))
    builders.bill("2025-07-02")
    client.post(GRID, typed({estate.new: "61"}, "2025-07-02"))
    both = list(Reading.objects.filter(source="customer").values_list("pk", flat=True))
    page = client.post("/budynki/odczyty/wyslane/", {"reading": both}, follow=True)
    assert standing() == [(60, "accepted"), (61, "accepted")]
    assert [reading.value for reading, _contract in page.context["rows"]] == [61]


def test_too_many_attempts_keep_what_was_typed(client, estate, settings):
    settings.ACCOUNT_RATE_LIMITS = settings.ACCOUNT_RATE_LIMITS | {"send_readings": "1/h/user"}
    client.post(GRID, typed({estate.old: "1"}))
    page = client.post(GRID, typed({estate.old: "697"}))
    assert standing() == []
    assert 'value="697"' in page.text
    assert "Za dużo prób" in page.text


def test_the_template_comes_back_filled_in_and_saves_once(client, estate):
    header, new, old, house = sheet(client.get("/budynki/odczyty/wzor/"))
    new[-2:], old[-1], house[-1] = (date(2025, 6, 4), Decimal("33.125")), 697, 90
    old[3] = int(old[3])  # A spreadsheet drops the number's zeros.
    data = xlsx_bytes(
        {
            "Arkusz1": [
                header,
                *([None if isinstance(c, float) else c for c in row] for row in (new, old, house)),
            ]
        }
    )
    preview = upload(client, data, day="2025-06-05").context
    assert (preview["new"], len(preview["unusual"]), preview["bad"]) == (3, 1, [])
    client.post(SAVE, {"rows": preview["packed"]})
    assert standing() == []
    for _again in range(2):
        client.post(SAVE, {"rows": preview["packed"], "confirmed": "on"})
        assert standing() == [(Decimal("33.125"), "accepted"), (90, "pending"), (697, "accepted")]
    assert Reading.objects.get(value="33.125").day == date(2025, 6, 4)
    assert upload(client, data, day="2025-06-05").context["known"] == 3
    untouched = client.get("/budynki/odczyty/wzor/", {"format": "csv"}).content
    assert "żadnego odczytu" in words(upload(client, untouched))


def test_each_bad_row_is_named_and_the_good_are_saved_only_when_asked(client, estate):
    old, new, house = (one.dial.meter for one in (estate.old, estate.new, estate.house))
    lines = [
        "Odczyty z czerwca",
        "Nr wodomierza;Data odczytu;Stan [m3]",
        f"{old};04.06.2025;695",
        f"{old};02.06.2025;692,5",
        f"{old};05.06.2025;694",
        f"{new};05.06.2025;33",
        f"{new};05.06.2025;34",
        f"{house};06.06.2025;40",
        f"{house};;40",
        f"{house};03.06.2025;dużo",
        ";03.06.2025;7",
        f"{house};01.06.2025;",
    ]
    preview = upload(client, "\r\n".join(lines)).context
    causes = {5: "mniej niż", 6: "dwa różne", 7: "dwa różne", 8: "przyszłości", 9: "nie ma daty"}
    causes |= {10: "Stan [m3]: „dużo”", 11: "numeru wodomierza"}
    errors = {one.line.row: one.error for one in preview["bad"]}
    assert errors.keys() == causes.keys()
    assert [errors[row] for row, cause in causes.items() if cause not in errors[row]] == []
    assert preview["blank"] == 1
    assert standing() == []
    client.post(SAVE, {"rows": preview["packed"]})
    assert standing() == [(Decimal("692.5"), "accepted"), (695, "accepted")]


def sparse_workbook():
    output = BytesIO()
    with xlsxwriter.Workbook(output) as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["wodomierz", "stan"])
        page.write(19_000, 900, "x")
    return output.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: b"x" * (2**20 + 1), "1 MB"),
        (lambda: b"wodomierz;stan\n" + b"1;1\n" * 2001, "2\xa0000"),
        (sparse_workbook, "200\xa0000"),
    ],
)
def test_a_file_past_a_limit_is_refused_whole(data, cause):
    with pytest.raises(Refusal, match=cause):
        read_file(data(), date(2025, 6, 5))


def test_the_grid_shows_a_reading_that_waits_for_staff(client, estate):
    builders.reading(estate.new.dial, "2025-06-04", 99, source="customer", state="pending")
    assert words(client.get(GRID)).count("Sprawdzamy odczyt 99 m³ z 04.06.2025.") == 1


@pytest.mark.parametrize("new", ["Odczyt bieżący", "Stan aktualny [m3]", "Stan końcowy"])
def test_a_sheet_of_ones_own_is_read_by_its_new_reading(new):
    text = f"Numer seryjny;Stan początkowy;Odczyt poprzedni;{new}\n7;10;10;12,5"
    [line] = read_file(text.encode(), date(2025, 6, 5)).lines
    assert (line.meter, line.value) == ("7", Decimal("12.5"))


def test_a_meters_number_may_be_typed_in_small_letters(estate):
    garden = builders.meter(estate.new, role="garden", number="AP-17")
    assert meters_of([Line(2, "ap-17", date(2025, 6, 5), Decimal(3))], [garden]) == [garden]
