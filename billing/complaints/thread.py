"""What the customer and the utility write to each other, and staff's own notes."""

from collections.abc import Sequence
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.uploads import Upload
from billing.common.validation import check_fields
from billing.complaints import notices
from billing.complaints.attachments import Files, attach, check_files, same_files
from billing.complaints.models import Case, Message, Note, State
from billing.complaints.operations import close, lock_open

MOST_FROM_CUSTOMER = 100


@transaction.atomic
def write_as_customer(case: Case, text: str, by: User, files: Files = ()) -> Message:
    """Add the customer's message. `by` is their login, or the clerk who enters their letter."""
    uploads, case = check_files(files), lock_open(case)
    message = Message(case=case, side=Message.Side.CUSTOMER, text=text.strip(), created_by=by)
    if not message.text and not uploads:
        raise Refusal(_("Write a message or attach a file."), "text")
    if repeated := _repeated(message, uploads):
        return repeated
    if case.messages.filter(side=message.side).count() >= MOST_FROM_CUSTOMER:
        raise Refusal(_("This case can take no more messages. Please open a new one."))
    if case.state == State.WAITING:
        case.state = State.IN_PROGRESS
        case.save()
    _save(message, uploads)
    notices.tell_owner(message)
    return message


@transaction.atomic
def reply(
    case: Case, text: str, by: User, files: Files = (), *, asks_for_documents: bool = False
) -> Message:
    """Write to the customer. A case that nobody handles becomes the writer's."""
    uploads, case = check_files(files), lock_open(case)
    message = Message(
        case=case,
        side=Message.Side.UTILITY,
        text=text.strip(),
        asks_for_documents=asks_for_documents,
        created_by=by,
    )
    if not message.text:
        raise Refusal(_("Write a message."), "text")
    if repeated := _repeated(message, uploads):
        return repeated
    case.owner = case.owner or by
    if asks_for_documents or case.state == State.NEW:
        case.state = State.WAITING if asks_for_documents else State.IN_PROGRESS
    case.save()
    _save(message, uploads)
    notices.pass_on(message)
    return message


@transaction.atomic
def answer(case: Case, text: str, by: User, today: date, files: Files = ()) -> Message:
    """Reply to a question and close it."""
    if not lock_open(case).is_question:
        raise Refusal(_("A complaint is closed by a decision, not by an answer."))
    message = reply(case, text, by, files)
    close(lock_open(case), State.ANSWERED, today)
    return message


def add_note(case: Case, text: str, by: User) -> Note:
    """Add an internal note to a case, even a closed one."""
    note = Note(case=case, text=text.strip(), created_by=by)
    check_fields(note)
    note.save()
    return note


def _repeated(message: Message, uploads: Sequence[Upload]) -> Message | None:
    """The case's last message if this one repeats it, as a double click does. Otherwise None."""
    last = message.case.messages.last()
    names = ("side", "text", "asks_for_documents", "created_by_id")
    if last and all(getattr(last, name) == getattr(message, name) for name in names):
        return last if same_files(last.attachments.all(), uploads) else None
    return None


def _save(message: Message, uploads: Sequence[Upload]) -> None:
    check_fields(message)
    message.save()
    attach(message.case, uploads, message)
