"""A decision and its corrections: together where they can be, and none lost where they can't."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils import timezone

from billing.complaints import letters
from billing.complaints.decisions import Proposal
from billing.complaints.remedies import NewFacts
from billing.delivery import envelopes, operations, printing, queries, rendering
from billing.delivery.models import Channel, DeliverySettings, Message, State
from billing.ksef.models import Submission
from tests import builders
from tests.complaints.helpers import TODAY, complaint, uphold
from tests.delivery.helpers import blank_pdf, deliver, later, pages

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]

LETTER, CORRECTIONS = "Decyzja w sprawie SP/2025/000001", ["FK/2025/000001", "FK/2025/000002"]
FILES = ["decyzja-SP-2025-000001.pdf", "FK-2025-000001.pdf", "FK-2025-000002.pdf"]


@pytest.fixture(autouse=True)
def _today(time_machine):
    time_machine.move_to("2025-06-10 12:00+02:00")


def decided(delivery="paper", was="other", kind="household"):
    """A decision with two corrections. Nothing of it is rendered yet."""
    builders.utility()
    builders.tariff(starts="2025-01-01")
    home = builders.contract(starts="2025-01-01", kind=was, delivery=delivery)
    builders.meter(home, {"2025-02-28": 18, "2025-04-30": 36})
    builders.bill("2025-05-02")
    case = complaint(home)
    Message.objects.update(state=State.SENT, sent_on=date(2025, 5, 2))
    return uphold(case, Proposal(NewFacts(home.starts, {"kind": kind})))


def titles(batch):
    return [[part.title for part in item.parts] for item in printing.items_of(batch)]


def attached(mailoutbox):
    return [[name for name, _pdf, _type in email.attachments] for email in mailoutbox]


@pytest.mark.postgres
def test_on_paper_they_are_one_item_with_the_letter_on_top(client, monkeypatch, committed):
    decision = decided()
    deliver()
    assert printing.make_batches() == []
    monkeypatch.setattr(letters, "render_pdf", lambda *given: blank_pdf(3))
    letters.letter_of(decision)
    client.force_login(builders.staff("clerk"))
    assert "Listy do wydruku: 1" in client.get(reverse("dispatch-print")).text
    DeliverySettings(pk=1, batch_sheets=2).save()
    [batch] = printing.make_batches()
    assert (batch.letters, batch.sheets, titles(batch)) == (1, 4, [[LETTER, *CORRECTIONS]])
    assert len(pages(printing.batch_pdf(batch))) == 8
    [_header, row] = printing.mailing_list(batch)
    assert row[-2:] == [", ".join([LETTER, *CORRECTIONS]), 4]
    assert "w jednej kopercie" in client.get(reverse("dispatch-batch", args=[batch.pk])).text
    printing.mark_posted(batch, TODAY, TODAY)
    assert Message.objects.filter(sent_on=TODAY).count() == 3

    letter, first, _second = printing.letters_of(batch)
    operations.send_again(first, Channel.PAPER)
    assert titles(*printing.make_batches()) == [CORRECTIONS[:1]]
    # The first one's copy is on its way already.
    operations.send_again(letter, Channel.PAPER)
    assert titles(*printing.make_batches()) == [[LETTER, CORRECTIONS[1]]]


@pytest.mark.parametrize("ended_by", ["ksef", "time", "staff"])
def test_the_envelope_waits_for_ksef_but_not_for_ever(ended_by, time_machine, client):
    decision = decided()
    last = decision.invoices.latest("pk")
    Submission.objects.create(invoice=last)
    letters.letter_of(decision)
    deliver()
    assert (printing.make_batches(), queries.to_post().count()) == ([], 0)
    client.force_login(builders.staff("clerk"))
    assert LETTER in client.get(reverse("dispatch-print")).text
    if ended_by == "ksef":
        Submission.objects.update(state="accepted", number="NR", invoice_link="https://example/1")
        assert (printing.make_batches(), queries.count_envelopes(queries.to_post())) == ([], 1)
        deliver()
    elif ended_by == "time":
        later(time_machine, hours=24)
    else:
        url = reverse("dispatch-message", args=[last.messages.get().pk])
        assert "czekają na siebie" in client.get(url).text
        client.post(url, {"action": "now"})
    gone = CORRECTIONS if ended_by == "ksef" else CORRECTIONS[:1]
    assert titles(*printing.make_batches()) == [[LETTER, *gone]]


def test_corrections_go_without_a_letter_that_fails(monkeypatch, mailoutbox, committed):
    decision = decided("electronic")
    deliver()
    assert mailoutbox == []
    with monkeypatch.context() as broken, committed():
        broken.setattr(letters, "render_pdf", lambda *given: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            letters.letter_of(decision)
    with committed():
        letters.letter_of(decision)
    assert attached(mailoutbox) == [FILES[1:2], FILES[2:], FILES[:1]]


@pytest.mark.postgres
def test_one_email_has_them_all_and_says_what_to_pay(mailoutbox, committed):
    decision = decided("electronic", was="household", kind="other")
    with committed():
        letters.letter_of(decision)
    assert mailoutbox == []
    deliver()
    assert attached(mailoutbox) == [FILES]
    # By e-invoice, 328,62 zł net in place of 327,72 is 354,91 zł in place of 353,94.
    assert decision.gross == Decimal("1.94")
    assert mailoutbox[0].body.replace("\xa0", " ").count("do zapłaty 0,97 zł") == 2
    assert "tytułem „FK/2025/000002”" in mailoutbox[0].alternatives[0][0]
    assert Message.objects.filter(sent_on=timezone.localdate()).exclude(email="").count() == 3


@pytest.mark.parametrize(
    ("trouble", "expected"),
    [
        ("size", [FILES[:2], FILES[2:]]),
        ("letter", [FILES[1:2], FILES[2:]]),
        ("correction", [[FILES[0], FILES[2]]]),
    ],
)
def test_a_part_that_is_too_big_or_damaged_holds_up_no_other(
    trouble, expected, monkeypatch, mailoutbox
):
    decision = decided("electronic")
    letters.letter_of(decision)
    while rendering.render_next(queries.to_render()):
        pass
    first, _second, letter = queries.to_send().order_by("pk")
    if trouble == "size":
        monkeypatch.setattr(envelopes, "MOST_BYTES", 2 * len(blank_pdf()))
    else:
        default_storage.delete((letter if trouble == "letter" else first).document.file.name)
    deliver()
    assert attached(mailoutbox) == expected


def test_a_server_that_finds_it_too_big_gets_them_one_by_one(start_smtp):
    smtp = start_smtp()
    take = smtp.handle_DATA

    async def only_small(server, session, envelope):
        if envelope.content.count(b"application/pdf") > 1:
            return "552 5.3.4 Message too big"
        return await take(server, session, envelope)

    smtp.handle_DATA = only_small
    letters.letter_of(decided("electronic"))
    deliver()
    assert [
        part.get_filename() for one in smtp.received for part in one.iter_attachments()
    ] == FILES


def test_a_refused_email_becomes_one_envelope(smtp):
    decision = decided("electronic")
    smtp.replies[decision.case.customer.email] = "550 5.1.1 No such user"
    letters.letter_of(decision)
    deliver()
    assert [message.title for message in queries.undelivered()] == [LETTER]
    assert titles(*printing.make_batches()) == [[LETTER, *CORRECTIONS]]
