"""The form that follows from an errand's questions. The portal, the API and the clerk share it."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.uploads import check_upload
from billing.errands.declaring import Answer, Question
from portal.ui.forms import AmountField, DayField

LONGEST_TEXT = 200
LONGEST_LONG_TEXT = 2000
HIGHEST_COUNT = 9999
HIGHEST_M3 = 999_999_999
MOST_RADIO_BUTTONS = 6


class _CheckedFile(forms.FileField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        if value:
            try:
                check_upload(value)
            except Refusal as refusal:
                raise forms.ValidationError(str(refusal)) from refusal
            value.seek(0)


class _Text(forms.CharField):
    def to_python(self, value: Any) -> Any:
        # A browser counts a line break as one character, and sends two.
        return (super().to_python(value) or "").replace("\r\n", "\n")


def field_for(question: Question) -> forms.Field:
    most = question.most
    common: dict[str, Any] = {
        "label": question.label,
        "required": question.required,
        "help_text": question.hint or ("" if question.required else _("Optional.")),
        "initial": question.initial,
    }
    match question.takes:
        case Answer.TEXT:
            return forms.CharField(max_length=most or LONGEST_TEXT, **common)
        case Answer.LONG_TEXT:
            box = forms.Textarea({"rows": 3})
            return _Text(max_length=most or LONGEST_LONG_TEXT, widget=box, **common)
        case Answer.EMAIL:
            return forms.EmailField(max_length=most or 254, **common)
        case Answer.DAY:
            return DayField(**common)
        case Answer.COUNT:
            return forms.IntegerField(min_value=0, max_value=most or HIGHEST_COUNT, **common)
        case Answer.M3:
            most = most or HIGHEST_M3
            return AmountField(min_value=0, max_value=most, decimal_places=3, **common)
        case Answer.CHOICE:
            choices = list(question.choices)
            if question.required and len(choices) <= MOST_RADIO_BUTTONS:
                return forms.ChoiceField(choices=choices, widget=forms.RadioSelect, **common)
            return forms.ChoiceField(choices=[("", "—"), *choices], **common)
        case Answer.TICK:
            common["help_text"] = question.hint
            return forms.BooleanField(**common)
        case Answer.FILE:
            picker = forms.FileInput({"accept": "image/jpeg,image/png,image/webp,application/pdf"})
            return _CheckedFile(widget=picker, **common)


class QuestionsForm(forms.Form):
    """A field for each question, by its name."""

    def __init__(self, questions: Iterable[Question], *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.questions = list(questions)
        self.fields.update({one.name: field_for(one) for one in self.questions})

    @classmethod
    def for_customer(
        cls, questions: Iterable[Question], *args: Any, **options: Any
    ) -> "QuestionsForm":
        return cls((one for one in questions if not one.for_clerk), *args, **options)

    @classmethod
    def for_clerk(
        cls, questions: Iterable[Question], *args: Any, **options: Any
    ) -> "QuestionsForm":
        """The browser checks nothing, since it can't point at a field that is folded away."""
        typed = (one for one in questions if one.takes != Answer.FILE)
        return cls(typed, *args, use_required_attribute=False, **options)

    def answers(self) -> dict[str, Any]:
        typed = (one.name for one in self.questions if one.takes != Answer.FILE)
        return {name: self.cleaned_data[name] for name in typed}

    def short_texts(self) -> dict[str, str]:
        """The one-line answers by their labels. Names and addresses are among them."""
        lines = (one for one in self.questions if one.takes == Answer.TEXT)
        return {str(one.label): self[one.name].value() or "" for one in lines}

    def uploads(self) -> list[Any]:
        files = (self.cleaned_data[one.name] for one in self.questions if one.takes == Answer.FILE)
        return [file for file in files if file]
