"""Steps that the tests of mending share."""

from datetime import date

from billing.contracts.models import Contract
from billing.invoicing import corrections
from billing.invoicing.models import Hold
from tests.builders import bill
from tests.office.helpers import errors, submit, url

TODAY = date(2025, 5, 15)
WHY = {"reason": "Omyłka"}


def water(one):
    lines = [line for invoice in one.invoices.all() for line in invoice.lines.all()]
    return sum(x.quantity for x in lines if x.service == "water" and x.item != "fee")


def net(one):
    return sum(invoice.net for invoice in one.invoices.all())


def settle():
    for one in sorted(corrections.awaiting_correction(), key=lambda c: not c.parent_id):
        corrections.correct(one, TODAY)
    bill(TODAY)
    assert [hold.reason for hold in Hold.objects.all()] == []


def done(response):
    assert response.status_code == 302, errors(response)
    return response


def dial(installation):
    return f"dial_{installation.pk}"


def hand_over(desk, seller, day, value, number="B", **typed):
    fitted = seller.installations.filter(fitted__lte=day).last()
    typed |= {"name": "Anna Nowa", "day": day, "number": number, dial(fitted): value}
    done(submit(desk, url("change-owner", seller), **typed))
    return Contract.objects.get(number=number)


def swap(desk, one, day, final, **typed):
    return submit(desk, url("swap", one), **{"day": day, "final": final, "meter": "N"} | typed)
