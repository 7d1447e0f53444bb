"""Sending an errand, and accepting or rejecting it."""

import json

from django.utils import timezone

from billing.complaints.models import Case
from billing.errands import operations
from billing.errands.models import Errand
from tests.access.routes_errands import garden_meter
from tests.access.table import HOLDER, Deed


def deeds(world):
    contract, still_open = world.contract, Case.objects.open()
    answers = {"meter": world.installation.pk, "why": "Kręci się.", "pays": True}
    new = {"contract": contract.pk, "kind": "meter_test", "answers": json.dumps(answers)}
    form = [world.customer.number, contract.pk, "meter_test"]
    case = garden_meter(contract)
    shown = operations.preview(case.errand, timezone.localdate())
    kept = case.errand.answers | {"digits": 5}
    accept = {f"errand-{name}": value for name, value in kept.items()}
    accept |= {"action": "accept", "fingerprint": shown.fingerprint}
    reject = {"action": "reject", "rejection-reasons": "Brak plomby."}
    return [
        Deed("errands-new", form, HOLDER, Errand.objects, answers),
        Deed("api-errands-list", [], HOLDER, Errand.objects, new),
        Deed("errands-office-errand", [case.pk], {"clerk"}, still_open, accept),
        Deed("errands-office-errand", [case.pk], {"clerk"}, still_open, reject),
    ]
