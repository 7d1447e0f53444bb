"""Answers as they are checked, stored and put into words."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.common import formats
from billing.errands.declaring import Answer, Objection, Question

Answers = Mapping[str, Any]

_FROM_TEXT: dict[Answer, Callable[[str], Any]] = {
    Answer.DAY: date.fromisoformat,
    Answer.M3: Decimal,
}


def completed(questions: Iterable[Question], given: Answers) -> dict[str, Any]:
    """An answer for each question but the files. The clerk's own default to their `initial`."""
    answers = {}
    for question in (one for one in questions if one.takes != Answer.FILE):
        value = given.get(question.name, question.initial if question.for_clerk else None)
        if value is None and question.takes in (Answer.TEXT, Answer.LONG_TEXT, Answer.EMAIL):
            value = ""
        answers[question.name] = bool(value) if question.takes == Answer.TICK else value
    return answers


def check_answers(questions: Iterable[Question], answers: Answers) -> None:
    """Refuse a missing answer, or a choice that is not, or no longer, on offer."""
    for question in (one for one in questions if one.takes != Answer.FILE):
        value = answers[question.name]
        if _is_blank(value):
            if question.required:
                raise Objection(_("This field is required."), question.name)
        elif question.takes == Answer.CHOICE and value not in dict(question.choices):
            raise Objection(_("This choice is not on offer now. Choose another."), question.name)


def _is_blank(value: Any) -> bool:
    return value is None or value is False or value == ""


def stored(answers: Answers) -> dict[str, Any]:
    """The answers as JSON."""
    return {name: str(v) if isinstance(v, date | Decimal) else v for name, v in answers.items()}


def restored(questions: Iterable[Question], kept: Answers) -> dict[str, Any]:
    """Stored answers as typed values again."""
    readers = {one.name: _FROM_TEXT[one.takes] for one in questions if one.takes in _FROM_TEXT}
    return {name: readers[name](v) if v and name in readers else v for name, v in kept.items()}


def in_words(questions: Iterable[Question], answers: Answers) -> list[tuple[str, str]]:
    """The label and the answer of each question that has one."""
    answered = (one for one in questions if not _is_blank(answers.get(one.name)))
    return [
        (pgettext("ticked on a form", "Declaration"), str(one.label))
        if one.takes == Answer.TICK
        else (str(one.label).removesuffix(", m³"), _text(one, answers[one.name]))
        for one in answered
    ]


def _text(question: Question, value: Any) -> str:
    match question.takes:
        case Answer.DAY:
            return formats.day(value)
        case Answer.M3:
            return formats.volume(value)
        case Answer.CHOICE:
            return str(dict(question.choices).get(value, value))
    return str(value)
