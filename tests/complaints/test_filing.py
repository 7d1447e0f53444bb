from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.common.refusal import Refusal
from billing.complaints import attachments, notices, operations, tasks, thread
from billing.complaints.models import Attachment, Case, CaseSettings
from billing.complaints.operations import CaseClosed, open_case, rearrange, withdraw
from billing.delivery.models import Notice
from tests import builders
from tests.complaints.helpers import TODAY, blank_pdf, complaint, photo


def test_cases_are_numbered_in_turn_and_get_their_deadlines(home):
    first = complaint(home)
    question = open_case(home.customer, "question", "Kiedy odczyt?", today=TODAY)
    assert (first.number, first.deadline) == ("SP/2025/000001", date(2025, 7, 10))
    assert (question.number, question.deadline) == ("SP/2025/000002", date(2025, 6, 24))
    assert "SP/2025/000001" in Notice.objects.first().subject


def test_a_letters_deadline_runs_from_the_day_it_came_by_the_settings(home):
    CaseSettings.objects.update(complaint_days=21)
    case = complaint(home, channel="letter", received=date(2025, 6, 2))
    assert case.deadline == date(2025, 6, 23)


def test_a_complaint_finds_its_contract_or_asks_for_it(home):
    assert complaint(home, contract=None).contract == home
    builders.contract(owner=home.customer)
    invoice = home.invoices.get()
    assert complaint(home, "invoice", contract=None, invoice=invoice).contract == home
    with pytest.raises(Refusal, match="Wskaż umowę"):
        complaint(home, "reading", contract=None)


def test_bad_input_is_refused_by_field_and_leaves_nothing(home, settings):
    other = builders.billed_household()
    program = SimpleUploadedFile("skan.pdf", b"MZ not a document")
    for field, changes in [
        ("description", {"text": "  "}),
        ("description", {"text": "x" * 10_001}),
        ("kind", {"kind": "praise"}),
        ("since", {"since": date(2025, 6, 11)}),
        ("received", {"received": date(2025, 6, 11)}),
        ("contract", {"contract": other}),
        ("invoice", {"invoice": other.invoices.get()}),
        ("files", {"files": [photo(), program]}),
        ("files", {"files": [photo() for _ in range(6)]}),
    ]:
        with pytest.raises(Refusal) as refused:
            complaint(home, **changes)
        assert refused.value.field == field
    assert not Case.objects.exists()
    assert not settings.MEDIA_ROOT.exists()
    assert complaint(home).number == "SP/2025/000001"


def test_a_double_click_files_once_but_another_file_is_not_lost(home):
    first = complaint(home, files=[photo()])
    assert complaint(home, files=[photo()]) == first
    assert complaint(home, files=[photo(colour="red")]) != first
    login = builders.login(home.customer)
    message = thread.write_as_customer(first, "Dosyłam.", login, [photo()])
    assert thread.write_as_customer(first, "Dosyłam.", login, [photo()]) == message
    assert thread.write_as_customer(first, "Dosyłam.", login, [photo(colour="red")]) != message
    assert Attachment.objects.count() == 4


def test_limits_stop_a_flood_online_but_not_a_letter(home, clerk, monkeypatch):
    monkeypatch.setattr(operations, "MOST_OPEN_ONLINE", 1)
    monkeypatch.setattr(attachments, "MOST_IN_A_CASE", 1)
    case = complaint(home, files=[photo()])
    with pytest.raises(Refusal, match="otwartych spraw"):
        complaint(home, text="Jeszcze jedna.")
    assert complaint(home, text="Jeszcze jedna.", channel="letter") != case
    with pytest.raises(Refusal, match="najwyżej 1"):
        thread.write_as_customer(case, "Więcej", clerk, [photo()])
    assert not case.messages.exists()


def test_asking_for_documents_waits_until_the_customer_sends_them(home, clerk):
    home.customer.muted_topics = ["case"]
    home.customer.save()
    case = complaint(home)
    thread.reply(case, 'Prosimy o akt "notarialny" & zdjęcie.', clerk, asks_for_documents=True)
    case.refresh_from_db()
    assert (case.state, case.owner) == ("waiting", clerk)
    [request] = Notice.objects.all()
    assert request.formal
    assert 'akt "notarialny" & zdjęcie' in request.body

    scan = SimpleUploadedFile("../akt.exe", blank_pdf())
    message = thread.write_as_customer(case, "", builders.login(home.customer), [scan])
    case.refresh_from_db()
    assert (case.state, case.deadline) == ("in_progress", date(2025, 7, 10))
    assert message.attachments.get().name == "akt.pdf"
    assert Notice.objects.last().audience == clerk.email


def test_a_question_is_closed_by_its_answer_and_a_complaint_is_not(home, clerk):
    question = complaint(home, "question", channel="letter")
    thread.answer(question, "W lipcu.", clerk, TODAY)
    question.refresh_from_db()
    assert (question.state, question.closed) == ("answered", TODAY)
    assert Notice.objects.last().formal, "who wrote by letter is answered the way bills go"
    with pytest.raises(CaseClosed):
        thread.write_as_customer(question, "A dokładniej?", clerk)
    with pytest.raises(Refusal, match="decyzją"):
        thread.answer(complaint(home), "Nie.", clerk, TODAY)


def test_a_question_refiled_as_a_complaint_gets_that_deadline(home, clerk):
    case = open_case(home.customer, "question", "Czemu tak drogo?", today=TODAY)
    with pytest.raises(Refusal, match="biura obsługi"):
        rearrange(case, builders.staff("auditor"), "group", None)
    case = rearrange(case, clerk, "group", None)
    assert (case.deadline, case.contract, case.state) == (date(2025, 7, 10), home, "in_progress")
    assert [row.kind for row in case.history.all()] == ["group", "question"]


def test_owners_are_reminded_once_a_day_and_all_clerks_of_what_nobody_handles(home, clerk, today):
    colleague, leaver = builders.staff("clerk"), builders.staff("clerk")
    builders.staff("auditor")

    def case(received, owner=None):
        filed = complaint(home, received=builders.day(received))
        return rearrange(filed, owner, "group", home)

    late, _not_yet = case("2025-05-01", clerk), case("2025-05-17", clerk)
    unowned, orphaned = case("2025-05-16"), case("2025-05-15", leaver)
    withdraw(case("2025-05-02", clerk), TODAY)
    leaver.is_active = False
    leaver.save()
    tasks.remind_owners()
    tasks.remind_owners()

    def told():
        return {
            notice.audience: [c for c in Case.objects.order_by("pk") if c.number in notice.body]
            for notice in Notice.objects.filter(customer=None)
        }

    assert told() == {clerk.email: [late, unowned, orphaned], colleague.email: [unowned, orphaned]}
    assert Notice.objects.filter(customer=None).count() == 2
    notices.remind_owners(date(2025, 6, 11))
    assert Notice.objects.filter(customer=None).count() == 4
