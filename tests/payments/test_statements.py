import random
from decimal import Decimal as D

import pytest

from billing.common.refusal import Refusal
from billing.payments.statements import reading
from billing.payments.statements.reading import read_statements
from tests import needs
from tests.builders import day
from tests.payments.bank import PAYERS, camt, mt940, ntry, operation, transfer

TITLE = "Opłata za wodę i ścieki, Źródlana 5, ŻÓŁĆ GĘŚLĄ JAŹŃ FV/2025/000123"


def lines_of(data):
    data = data.encode() if isinstance(data, str) else data
    return [line for statement in read_statements(data) for line in statement.lines]


def sample(name):
    return needs.shared(f"reference/bank/{name}").read_bytes()


@pytest.mark.parametrize(
    ("name", "credits", "debits", "text"),
    [
        ("mbank_collect.sta", {"PLN": (3, "0.03")}, 0, "PRZELEW SRODKOW"),
        (
            "mbank_multi_account.sta",
            {"PLN": (13, "2005135.39"), "EUR": (5, "520.40")},
            38,
            "ZAPŁATA ZA FAKTURĘ",
        ),
        ("pko_bp_tilde.sta", {}, 4, "URZĄD SKARBOWY"),
        ("ing_tilde.sta", {"PLN": (2, "6853.56")}, 0, "PRZELEW ZEWNĘTRZNY"),
        ("pekao_caret_eur.sta", {"EUR": (1, "3655.00")}, 0, "TEST"),
        ("bph_angle.sta", {}, 4, "ZAPŁATA ZA WYSYLKĘ TOWARU DO"),
        ("camt053_nl.xml", {"EUR": (1, "1405.31")}, 1, "Media"),
    ],
)
def test_real_samples_give_their_counts_and_sums_with_polish_letters(name, credits, debits, text):
    lines = lines_of(sample(name))
    found = {}
    for line in (line for line in lines if line.direction == "credit"):
        count, total = found.get(line.currency, (0, 0))
        found[line.currency] = (count + 1, total + line.amount)
    assert found == {unit: (count, D(total)) for unit, (count, total) in credits.items()}
    assert sum(line.direction == "debit" for line in lines) == debits
    assert any(text in f"{line.title} {line.payer} {line.details}" for line in lines)


def test_real_samples_keep_their_statements_apart_and_show_masked_balances():
    several = read_statements(sample("mbank_multi_account.sta"))
    assert len({statement.account for statement in several}) == 8
    assert not any(statement.discrepancy for statement in several)
    assert read_statements(sample("ing_tilde.sta"))[0].discrepancy
    assert [int(line.account_tail) for line in lines_of(sample("mbank_collect.sta"))] == [1, 2, 3]


@pytest.mark.parametrize(
    "encoding", ["cp852", "iso8859-2", "cp1250", "utf-8", "utf-8-sig", "utf-16"]
)
@pytest.mark.parametrize("mark", "~^<>?")
def test_a_title_cut_in_mid_word_is_whole_in_every_encoding_and_dialect(encoding, mark):
    details = f"020{mark}00X" + "".join(
        f"\n{mark}{20 + n}{TITLE[27 * n : 27 * n + 27]}" for n in range(3)
    )
    details += f"\n{mark}32ŁUCJA PRÓBNA{mark}38PL{PAYERS}"
    (line,) = lines_of(mt940(operation("2025-05-05", 10, details=details)).encode(encoding))
    assert (line.title, line.payer, line.payer_account) == (TITLE, "ŁUCJA PRÓBNA", PAYERS)


@pytest.mark.parametrize("encoding", ["cp852", "iso8859-2", "cp1250"])
@pytest.mark.parametrize("title", ["ZA WODĘ", "miesiąc", "MIESIĄC", "ŚCIEKI", "opłata", "ŁÓDŹ"])
def test_one_polish_word_is_enough_to_tell_the_encoding(encoding, title):
    text = mt940(operation("2025-05-05", 10, title, payer="JAN"))
    assert lines_of(text.encode(encoding))[0].title == title


def test_mbanks_keys_are_read_across_wrapped_lines_and_a_title_cannot_pose_as_one():
    details = (
        f"911 TRANSAKCJA COLLECT; ID IPH: XX000000001001; Z RACH.: \n{PAYERS}; OD: JAN \n"
        "PRÓBNY; TYT.: WODA; OD: MAJA; ID IPH: 7; \nTNR: 123.01"
    )
    (line,) = lines_of(mt940(operation("2025-05-05", 10, details=details)))
    assert (line.payer, line.payer_account) == ("JAN PRÓBNY", PAYERS)
    assert (line.account_tail, line.reference) == ("000000001001", "123.01")
    assert line.title == "WODA; OD: MAJA; ID IPH: 7"


@pytest.mark.parametrize("number", ["1", "00009/01", "180521", "2025/001/A", "12/2025-M", ""])
def test_any_statement_number_is_taken(number):
    (statement,) = read_statements(mt940(operation("2025-05-05", 1), number=number).encode())
    assert (statement.number, len(statement.lines)) == (number, 1)


def test_marks_tell_reversals_from_currency_letters():
    marks = ["C", "CN", "CR", "D", "DR", "RC", "RCN", "RD"]
    lines = lines_of(mt940(*(operation("2025-05-05", 1, mark=mark) for mark in marks)))
    assert [line.direction for line in lines] == [
        *["credit"] * 3,
        *["debit"] * 2,
        *["reversed_credit"] * 2,
        "reversed_debit",
    ]


def test_a_booking_date_in_the_old_year_is_the_day_of_payment():
    text = mt940(operation("2025-01-02", 1)).replace(":61:2501020102", ":61:2501021231")
    assert lines_of(text)[0].day == day("2024-12-31")


@pytest.mark.parametrize("amount", ["12.34", "1O0,00", "12,345", "1,2,3", "", "1 200,00", "12,3x"])
def test_an_unreadable_amount_is_an_error_on_its_line(amount):
    text = mt940(operation("2025-05-05", 77)).replace("C77,00N", f"C{amount}N")
    (statement,) = read_statements(text.encode())
    assert (statement.lines, [row for row, _refusal in statement.problems]) == ([], [5])


def test_a_file_cut_short_is_refused():
    text = mt940(operation("2025-05-05", 77, "woda"))
    with pytest.raises(Refusal, match="ucięty"):
        read_statements(text[: text.index(":62F")].encode())


@pytest.mark.parametrize("status", ["{}", "<Cd>{}</Cd>"])
def test_camt_gives_booked_entries_only_and_splits_a_batch(status):
    booked, pending = status.format("BOOK"), status.format("PDNG")
    (statement,) = read_statements(
        camt(
            ntry("2025-05-05", "30", transfer("a", "10.5"), transfer("b", "19.50"), status=booked),
            ntry("2025-05-05", "99", transfer("c"), status=pending),
            ntry("2025-05-05", "40", transfer("d", "1"), transfer("e", "2"), status=booked),
        ).encode()
    )
    assert statement.pending == 1
    assert [(line.title, line.amount, line.is_batch) for line in statement.lines] == [
        ("a", D("10.50"), False),
        ("b", D("19.50"), False),
        ("", 40, True),
    ]


def test_xml_with_entities_is_refused_and_no_file_is_read(tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("tajne")
    doctype = f'<!DOCTYPE Document [<!ENTITY x SYSTEM "{secret.as_uri()}">]><Document'
    text = camt(ntry("2025-05-05", "1", transfer("&x;"))).replace("<Document", doctype)
    with pytest.raises(Refusal, match="DOCTYPE"):
        read_statements(text.encode())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"<a>" * 5000 + b"</a>" * 5000, "zagnieżdżony"),
        (b"<Faktura/>", "camt.053"),
        (b":20:A\n:86:" + b"x\n" * 9000, "za długie"),
        (b":20:A" + b"\n" * 2_000_001, "zbyt wiele"),
    ],
    ids=["deep", "other XML", "endless field", "endless lines"],
)
def test_what_is_no_sane_statement_is_refused(data, message):
    with pytest.raises(Refusal, match=message):
        read_statements(data)


def test_a_file_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(reading, "MOST_MEGABYTES", 1)
    with pytest.raises(Refusal, match="1 MB"):
        read_statements(b"<" * (2**20 + 1))


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        junk = chance.choice(
            [b"", b"\n", b"\xff", b"\0", b"9" * 30, b":61:", b"~20", b"-", "²٣".encode()]
        )
        junk = chance.choice([junk, chance.randbytes(1), data[other : other + 40]])
        data[at : at + chance.choice([0, 1, 1, 5, 60])] = junk
    return bytes(data)


def test_damaged_statements_are_read_or_refused_and_never_crash():
    chance, refused = random.Random(940), 0
    sound = [
        mt940(operation("2025-05-05", 10, TITLE), operation("2025-05-06", 5, mark="RC")),
        mt940(operation("2025-05-05", 10, details="911 X; ID IPH: XX01; TYT.: WODA; TNR: 1")),
        camt(ntry("2025-05-05", "3.00", transfer(TITLE, "1.00"), transfer("b", "2.00"))),
    ]
    for _ in range(3000):
        try:
            statements = read_statements(damaged(chance.choice(sound).encode(), chance))
        except Refusal:
            refused += 1
            continue
        for line in (line for statement in statements or [] for line in statement.lines):
            assert 0 <= line.amount < 10**12
            assert f"{line.title}{line.payer}{line.reference}".isprintable()
    assert 300 < refused < 2700
