"""Forms for the claim that one fact is wrong: the customer's, and the clerk's for a letter."""

from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.complaints.claims import Disputable, deciding_values
from portal.complaints.fields import FormWithFiles, LongText
from portal.ui.forms import DayField
from tariffs.queries import price_books

# Stands for a free-text fact that has no value, as a form takes an empty choice for none made.
NO_VALUE = "-"
MOST_RADIOS = 6


def stated(choice: str) -> str:
    return "" if choice == NO_VALUE else choice


class ClaimForm(forms.Form):
    value = forms.TypedChoiceField(label=_("What should it be?"), coerce=stated)
    since = DayField(
        label=_("Since when?"),
        required=False,
        help_text=_("Leave it empty if it has been wrong all along."),
    )

    def __init__(self, fact: Disputable, data: Any = None) -> None:
        super().__init__(data)
        choices = [
            (value or NO_VALUE, _("%s (as it is now)") % text if value == fact.current else text)
            for value, text in fact.choices
        ]
        field: Any = self.fields["value"]
        if len(choices) <= MOST_RADIOS:
            field.widget, field.choices = forms.RadioSelect(), choices
        else:
            field.choices = [("", "—"), *choices]


class EvidenceForm(FormWithFiles):
    """Goes with a claim, which already says what is wrong."""

    description = LongText(
        rows=4,
        label=_("Anything to add?"),
        required=False,
        help_text=_("Optional. A document or a photo that shows it helps us decide sooner."),
    )


class OwnWordsForm(FormWithFiles):
    description = LongText(rows=6, label=_("Tell us why you think the group is wrong"))
    since = DayField(label=_("Since when, if you know"), required=False)


class ClaimChoice(forms.TypedChoiceField):
    """Any area's facts and values in one list. Cleans to `file_case`'s arguments."""

    def __init__(self) -> None:
        super().__init__(
            label=_("What the customer says it should be"),
            help_text=_("Only for a complaint about the tariff group. It prefills the decision."),
            choices=_claims,
            coerce=lambda choice: dict(zip(("fact", "value"), choice.split("=", 1), strict=True)),
            empty_value=None,
            required=False,
        )


def _claims() -> list[Any]:
    books = price_books().values()
    groups = [
        (
            capfirst(fact.label),
            [(f"{fact.name}={value}", f"{fact.label}: {text}") for value, text in fact.choices],
        )
        for fact in deciding_values(tariff for book in books for tariff in book.tariffs)
    ]
    return [("", "—"), *groups]
