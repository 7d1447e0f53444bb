"""Running the exchange in tests, and reading where it left things."""

import httpx

from billing.ksef import exchange
from billing.ksef.models import Submission

SEMANTICS = (450, "Błąd weryfikacji semantyki dokumentu faktury", "Nieprawidłowy <NIP> nabywcy")


def run(**options):
    return exchange.exchange(**{"patience": 0, "at_once": True} | options)


def states():
    return list(Submission.objects.order_by("pk").values_list("state", flat=True))


def of(invoice):
    return Submission.objects.get(pk=invoice.pk)


def bad_gateway():
    return httpx.Response(502, text="<h1>Bad Gateway</h1>")


def time_out():
    raise httpx.ReadTimeout("no answer")
