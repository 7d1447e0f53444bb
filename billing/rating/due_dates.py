from datetime import date, timedelta

import holidays

from billing.rating.days import DAY
from billing.rating.inputs import Rules

_POLISH_HOLIDAYS = holidays.country_holidays("PL")


def working_day_from(day: date) -> date:
    """This day, or the next one that is no Saturday, Sunday or Polish holiday."""
    while day.weekday() >= 5 or day in _POLISH_HOLIDAYS:
        day += DAY
    return day


def due_date(issued: date, delivery: str, rules: Rules) -> date:
    days = rules.due_days + (rules.paper_extra_days if delivery == "paper" else 0)
    return working_day_from(issued + timedelta(days=days))
