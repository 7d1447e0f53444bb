"""Another billing cycle, from the first day of the next period."""

from dataclasses import replace
from datetime import date

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from billing.common import formats
from billing.common.polish import in_polish
from billing.contracts.consents import record_office_consent
from billing.contracts.models import Consent, Contract, ContractFacts
from billing.contracts.queries import next_period
from billing.errands.declaring import Answer, Asked, ErrandKind, Objection, Question, has_ended
from billing.quotes.offers import ELECTRONIC, Offer, cycle_offers
from billing.quotes.what_if import Setting, year_cost
from billing.workflows.consent import consent_text
from billing.workflows.contracts import change_terms


def _offers(contract: Contract, today: date) -> dict[str, Offer]:
    """By keys such as "6-forecast". They start from the terms that the next period would have."""
    setting = replace(Setting.of(contract, today), today=next_period(contract, today))
    in_area = ContractFacts.objects.filter(contract__area=contract.area_id).order_by()
    in_use = in_area.values_list("cycle_months", flat=True).distinct()
    return {
        f"{offer.changes['cycle_months']}{'-forecast' * offer.changes['forecast']}": offer
        for offer in cycle_offers(setting, year_cost(setting), in_use)
    }


def _cycle(offer: Offer) -> str:
    months = offer.changes["cycle_months"]
    text = ngettext("every month", "every %(months)s months", months) % {"months": months}
    return ", ".join([text, _("with monthly forecasts")]) if offer.changes["forecast"] else text


def _label(offer: Offer) -> str:
    parts = [_cycle(offer)]
    if "delivery" in offer.changes:
        parts.append(_("only with e-invoices"))
    if offer.saving:
        text = _("%(amount)s a year less") if offer.saving > 0 else _("%(amount)s a year more")
        parts.append(text % {"amount": formats.money(abs(offer.saving))})
    elif offer.saving is not None:
        parts.append(_("the same cost"))
    return " – ".join(parts)


def obstacle(contract: Contract, today: date) -> str:
    if contract.last_day and contract.last_day < next_period(contract, today):
        return has_ended(contract, today) or _("The contract ends before its next period.")
    if not _offers(contract, today):
        return _("We have no other billing cycle for your contract.")
    return ""


def questions(contract: Contract, today: date) -> list[Question]:
    offers = _offers(contract, today)
    choices = [(key, _label(offer)) for key, offer in offers.items()]
    hint = _(
        "It starts with the next period, on %s. Amounts are for a year from then, with VAT, "
        "at last year's use."
    )
    hint %= formats.day(next_period(contract, today))
    asked = [Question("cycle", _("New billing cycle"), Answer.CHOICE, hint=hint, choices=choices)]
    if any("delivery" in offer.changes for offer in offers.values()):
        hint = _("Needed only for a cycle that is only with e-invoices.")
        asked.append(Question("e_invoices", _consent(contract), Answer.TICK, False, hint))
    return asked


def _consent(contract: Contract) -> str:
    if contract.customer.email:
        return consent_text(contract, ELECTRONIC)
    return _("I want e-invoices. They need an e-mail address under “My details”.")


def _record_consent(asked: Asked, since: date) -> None:
    contract = asked.contract
    if not contract.customer.email:
        text = _("E-invoices need an e-mail address. Add one under “My details” first.")
        raise Objection(text, "e_invoices")
    if not asked.answers["e_invoices"]:
        raise Objection(
            _("This cycle is only for e-invoices. Tick to agree to them."), "e_invoices"
        )
    if not asked.sender:
        record_office_consent(contract, since)
        return
    Consent.objects.create(
        contract=contract,
        delivery=ELECTRONIC,
        valid_from=since,
        text=in_polish(lambda: _consent(contract)),
        given_by=asked.sender,
    )


def carry_out(asked: Asked) -> list[str]:
    contract, since = asked.contract, next_period(asked.contract, asked.today)
    offer = _offers(contract, asked.today)[asked.answers["cycle"]]
    if "delivery" in offer.changes:
        _record_consent(asked, since)
    change_terms(contract, offer.changes, since, asked.reason, without_group=False)
    with translation.override("pl"):
        text = _("From %(day)s we bill you %(cycle)s.")
        done = [text % {"day": formats.day(since), "cycle": _cycle(offer)}]
        if "delivery" in offer.changes:
            done.append(_("From that day your invoices come by e-mail."))
    return done


KIND = ErrandKind(
    "cycle",
    gettext_lazy("Change of the billing cycle"),
    gettext_lazy("Get your bills more often or less often. The subscription depends on it."),
    questions,
    carry_out,
    obstacle,
    order=30,
    since=lambda asked: next_period(asked.contract, asked.today),
)
