"""What must hold of any invoice's opening and explanation."""

import re
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext

from billing.invoicing.explanation import explain

FIGURE = re.compile(r"([+−]?)[^\d+−]*(\d[\d\xa0]*,\d\d)")


def as_written(text):
    """The two sides of a sum, worked out from its text as a reader would."""
    left, right = text.split(" = ")
    terms = [number(figure) * (-1 if sign == "−" else 1) for sign, figure in FIGURE.findall(left)]
    total = number(FIGURE.search(right)[2])
    negative = right.endswith(("zł nadpłaty", "mniej", "więcej nadpłaty"))
    assert not left.startswith("−"), text
    # A sum of nothing but credits, and an overpayment that grows, are counted upwards.
    upwards = negative and ("−" not in left or right.endswith("więcej nadpłaty"))
    return -sum(terms) if upwards else sum(terms), -total if negative else total


def number(text):
    return Decimal(text.replace("\xa0", "").replace(",", "."))


def assert_plain(invoice):
    why = explain(invoice)
    opening = why.opening
    assert as_written(opening.sum) == (invoice.gross, invoice.gross), opening.sum
    assert sum(term.amount for term in opening.terms) == invoice.gross
    assert sum(one.gross for one in why.charges) == why.priced.gross
    if not invoice.previous_id:
        assert why.taken_back == -sum(t.amount for t in opening.terms if t.kind == "taken_back")
    for one in why.charges:
        if one.line.item == "fee" and one.line.quantity % 1:
            months = sum(map(int, re.findall(r"(\d+) mies", one.share)))
            parts = [(int(a), int(b)) for a, b in re.findall(r"(\d+) z (\d+) dni", one.share)]
            share = months + sum(Fraction(*part) for part in parts)
            assert abs(share - Fraction(one.line.quantity)) <= Fraction(1, 10_000), one.line
    if change := why.difference:
        assert sum(part.amount for part in change.parts) == change.total
        amounts = {part.name: part.amount for part in change.parts}
        assert abs(amounts.get(gettext("Rounding to the grosz"), 0)) < Decimal("0.20")
        assert not (change.cycles and gettext("Forecasts taken back") in amounts)
