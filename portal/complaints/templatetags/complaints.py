from decimal import Decimal

from django import template

from billing.complaints.models import Case, State

register = template.Library()

_TONES = {
    State.WAITING: "warning",
    State.UPHELD: "good",
    State.PARTLY_UPHELD: "good",
    State.ANSWERED: "good",
    State.REJECTED: "bad",
}


@register.inclusion_tag("complaints/_state.html")
def case_state(case: Case) -> dict[str, str]:
    return {"label": case.get_state_display(), "tone": _TONES.get(State(case.state), "neutral")}


@register.filter
def unsigned(amount: Decimal) -> Decimal:
    return abs(amount)
