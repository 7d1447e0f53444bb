"""The guided tasks that begin by choosing a contract."""

from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.common.roles import Role
from portal.office.duties import CONTRACTS, UPKEEP


@dataclass(frozen=True)
class Guide:
    """A task offered on the start page. Its route, `url_name`, takes the contract's id."""

    label: StrOrPromise
    when: StrOrPromise
    url_name: str
    roles: tuple[Role, ...]


GUIDES = {
    "odczyt": Guide(
        _("Enter a reading"), _("From a phone call or a reader's sheet"), "office-read", UPKEEP
    ),
    "zmiana-wlasciciela": Guide(
        _("Change of owner"), _("With one handover reading"), "office-change-owner", CONTRACTS
    ),
    "zakonczenie": Guide(_("End a contract"), _("With its last readings"), "office-end", CONTRACTS),
    "wymiana": Guide(_("Meter swap"), _("From the fitter's report"), "office-swap", UPKEEP),
    "cykl": Guide(
        _("Change of cycle"), _("Billing period and forecasts"), "office-cycle", CONTRACTS
    ),
    "awaria": Guide(
        _("Faulty meter"), _("Bill some days at the usual use"), "office-fault", UPKEEP
    ),
    "deklaracja": Guide(
        _("Declared water"), _("Such as for fire-fighting"), "office-declare", UPKEEP
    ),
}
