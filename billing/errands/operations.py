"""Filing an errand as a case, and accepting it."""

import hashlib
from dataclasses import dataclass
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_each_language, in_polish
from billing.common.refusal import Refusal
from billing.complaints import decisions, thread
from billing.complaints.attachments import Files, attach, check_files, same_files
from billing.complaints.models import Case, Channel, Decision, Message, State
from billing.complaints.operations import lock_open, open_case
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.errands import effects
from billing.errands.answers import Answers, completed, in_words, stored
from billing.errands.declaring import Asked, ErrandKind, Objection, TooEarly
from billing.errands.effects import Effects
from billing.errands.models import Errand
from billing.errands.queries import answers_of, contract_of, kind_of, open_cases
from billing.invoicing.models import Invoice
from billing.rating.rounding import ZERO

# How long after its day an errand that has to wait becomes overdue.
GRACE = timedelta(days=21)


@transaction.atomic
def file_errand(
    kind: ErrandKind,
    contract: Contract,
    answers: Answers,
    *,
    today: date,
    by: User | None = None,
    files: Files = (),
    channel: str = Channel.PORTAL,
) -> Case:
    """Open the errand's case, or raise an `Objection`. The very same again returns the first."""
    contract = revisions.lock([contract.pk])[contract.pk]
    with translation.override("pl"):
        questions = [one for one in kind.questions(contract, today) if not one.for_clerk]
        answers = completed(questions, answers)
        lines = [f"{label}: {text}" for label, text in in_words(questions, answers)]
        description = "\n".join(lines) or str(kind.label)
    uploads = check_files(files)
    if earlier := open_cases(kind, contract).first():
        sent = earlier.attachments.filter(message=None)
        if earlier.description == description and same_files(sent, uploads):
            return earlier
        raise Objection(already_open(earlier))
    effects.try_out(kind, Asked(contract, answers, today, str(kind.label)))
    case = open_case(
        contract.customer,
        kind.case_kind,
        description,
        today=today,
        contract=contract,
        channel=channel,
        by=by,
        subject=in_each_language(lambda: str(kind.label)),
    )
    Errand.objects.create(case=case, kind=kind.name, answers=stored(answers))
    kind.once_filed(case, Asked(contract, answers, today))
    attach(case, uploads)
    return case


def already_open(case: Case) -> str:
    text = _("We are already seeing to this, as case %s. Write in that case, or withdraw it first.")
    return text % case


@dataclass(frozen=True)
class Preview:
    """What accepting would do now: its `effects`, or else why it `waits`."""

    fingerprint: str
    effects: Effects | None = None
    waits: TooEarly | None = None


def preview(errand: Errand, today: date, mended: Answers | None = None) -> Preview:
    """`mended` are the clerk's own answers, and any that replace the customer's."""
    asked = _asked(errand, today, mended)
    try:
        found = effects.preview(kind_of(errand), asked)
    except TooEarly as early:
        return Preview(_fingerprint(errand, asked, None), waits=early)
    return Preview(_fingerprint(errand, asked, found), found)


@transaction.atomic
def accept(
    errand: Errand, fingerprint: str, *, by: User, today: date, mended: Answers | None = None
) -> Case:
    """Do what the preview `fingerprint` showed. Raises `StalePreview` or `CaseClosed`."""
    case = lock_open(errand.case)
    errand = Errand.objects.get(pk=errand.pk)
    kind, asked = kind_of(errand), _asked(errand, today, mended)
    if errand.accepted and not kind.closes:
        raise Refusal(_("Case %s has already been accepted. Nothing more was saved.") % case)
    errand.accepted, errand.accepted_by = today, by
    errand.accepted_answers = stored(asked.answers)
    errand.save()
    try:
        found = _finish(errand, case, asked, by)
    except TooEarly as early:
        found = None
        _promise(case, kind, asked, by, early)
    if fingerprint != _fingerprint(errand, asked, found):
        raise effects.stale_preview()
    return case


@transaction.atomic
@translation.override("pl")
def finish_waiting(errand: Errand, today: date) -> None:
    """Carry out an errand that was accepted too early, if its time has come.

    One that can no longer be done goes back to its clerk, with a note.
    """
    case = lock_open(errand.case)
    errand = Errand.objects.get(pk=errand.pk)
    if (clerk := errand.accepted_by) is None:
        return
    try:
        _finish(errand, case, _asked(errand, today, None), clerk)
    except TooEarly:
        return
    except Refusal as refusal:
        errand.accepted = errand.accepted_by = None
        errand.save()
        thread.add_note(
            case, _("The accepted errand could not be carried out: %s") % refusal, clerk
        )


def _finish(errand: Errand, case: Case, asked: Asked, by: User) -> Effects:
    kind = kind_of(errand)
    found, documents = effects.carry_out(kind, asked, None)
    if not kind.closes:
        thread.reply(case, "\n".join(found.done), by)
    else:
        uphold(case, found, documents, by, asked.today)
    return found


def uphold(
    case: Case,
    found: Effects,
    documents: list[Invoice],
    by: User,
    today: date,
    in_part: bool = False,
) -> None:
    """Close a locked case with what its errand did, and have the decision sent."""
    # A building's or a buyer's documents are not this customer's to see.
    own = [one for one in documents if one.customer_id == case.customer_id]
    gross = sum((one.gross for one in own), ZERO)
    outcome = State.PARTLY_UPHELD if in_part else State.UPHELD
    decision = Decision(outcome=outcome, changes=found.done, gross=gross)
    decisions.enclose(decisions.record(case, decision, "", by, today), own)


def _promise(case: Case, kind: ErrandKind, asked: Asked, by: User, early: TooEarly) -> None:
    """Tell the customer that the errand is accepted and waits, and move its deadline."""
    case.deadline = max(case.deadline, early.until + GRACE)
    case.save()
    with translation.override("pl"):
        try:
            # Asked again, for the reason in Polish.
            effects.preview(kind, asked)
        except TooEarly as polish:
            early = polish
        text = _("We accept your request. %(why)s We will write again by %(day)s.")
    thread.reply(case, text % {"why": early, "day": formats.day(case.deadline)}, by)


def _asked(errand: Errand, today: date, mended: Answers | None) -> Asked:
    contract = contract_of(errand)
    questions = kind_of(errand).questions(contract, today)
    answers = completed(questions, {**answers_of(errand, questions), **(mended or {})})
    reason = in_polish(
        lambda: (
            _("%(title)s, case %(number)s") % {"title": errand.case.title, "number": errand.case}
        )
    )
    as_sent = errand.answers.items() <= stored(answers).items()
    login = errand.case.created_by if as_sent else None
    return Asked(contract, answers, today, reason, login.email if login else "")


def customers_messages(errand: Errand) -> QuerySet[Message]:
    """What the customer has written since the form, which may take an answer back."""
    return Message.objects.filter(case=errand.case_id, side=Message.Side.CUSTOMER)


def _fingerprint(errand: Errand, asked: Asked, found: Effects | None) -> str:
    written = customers_messages(errand).count()
    shown = found.fingerprint if found else sorted(stored(asked.answers).items())
    return hashlib.sha256(repr((errand.pk, written, shown)).encode()).hexdigest()
