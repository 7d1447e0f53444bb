"""Keeps the import paths of earlier releases working, with a deprecation warning.

`MOVED` takes an old module, or `module:name`, to its present place. A package's entry covers all
that is inside it, and the longest match wins. A name that stayed the same needs only its module.
"""

import sys
import warnings
from collections import defaultdict
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from types import ModuleType
from typing import Any

MOVED: dict[str, str] = {
    "billing.common.admin_base": "portal.ui.admin_base",
    "billing.complaints.admin": "portal.complaints.admin",
    "billing.complaints.standing": "billing.complaints.terms",
    "billing.complaints.standing:Standing": "billing.complaints.terms:TermsAndGroups",
    "billing.complaints.standing:standing": "billing.complaints.terms:terms_since",
    "billing.delivery.admin": "portal.delivery.admin",
    "billing.delivery.sending:SERVER_CODES": "billing.delivery.replies",
    "billing.delivery.sending:SERVER_WORDS": "billing.delivery.replies",
    "billing.delivery.tasks:SECONDS_A_REQUEST": "billing.common.background",
    "billing.delivery.tasks:SECONDS_A_TASK": "billing.common.background",
    "billing.delivery.tasks:hurry": "billing.delivery.tasks:deliver_after_commit",
    "billing.invoicing.models.progress:Run": "billing.invoicing.models.runs",
    "billing.invoicing.sifting": "billing.invoicing.due",
    "billing.invoicing.sifting:worth_rating": "billing.invoicing.due:contracts_due",
    "billing.invoicing.tasks:LOST_DATABASE": "billing.common.jobs",
    "billing.invoicing.tasks:SECONDS_A_TASK": "billing.common.background",
    "billing.invoicing.tasks:STALLED_AFTER": "billing.common.background",
    "billing.payments.admin": "portal.payments.admin",
    "billing.payments.ageing": "billing.reports.ageing",
    "billing.payments.journal": "billing.reports.journal",
    "billing.payments.letters:Standing": "billing.payments.letters:Arrears",
    "billing.payments.letters:standings": "billing.payments.letters:arrears_of",
    "billing.payments.tasks:SECONDS_A_TASK": "billing.common.background",
    "billing.repricing": "billing.tariff_changes",
    "billing.repricing.apps:RepricingConfig": "billing.tariff_changes.apps:TariffChangesConfig",
    "billing.repricing.claims": "billing.reports.claims",
    "billing.repricing.jobs:on_workers": "billing.common.background",
    "billing.repricing.operations:resume": "billing.common.jobs",
    "billing.repricing.tasks:SECONDS_A_REQUEST": "billing.common.background",
    "billing.repricing.tasks:SECONDS_A_TASK": "billing.common.background",
    "billing.repricing.tasks:STALLED_AFTER": "billing.common.background",
    "billing.repricing.tasks:on_workers": "billing.common.background",
    "billing.repricing.tasks:queue": "billing.common.jobs:start",
    "portal.api.remote_readings": "billing.metering.remote_readings",
    "portal.cases": "portal.complaints",
    "portal.cases.templatetags.cases": "portal.complaints.templatetags.complaints",
    "portal.cases.views.customer:PAGE_SIZE": "portal.ui.paging:PHONE_PAGE_SIZE",
    "portal.cases.views.shared:user_of": "portal.accounts.access",
    "portal.dispatch": "portal.delivery",
    "portal.efaktura": "portal.ksef",
    "portal.efaktura.alerts": "billing.workflows.ksef_rejections",
    "portal.efaktura.apps": "portal.apps",
    "portal.efaktura.apps:EfakturaConfig": "portal.apps:Ksef",
    "portal.forms": "portal.ui.forms",
    "portal.household.calculator": "billing.quotes.calculator",
    "portal.household.calculator:CalculatorForm": "portal.household.forms",
    "portal.household.calculator:FIRST_ASKED": "portal.household.forms",
    "portal.household.comparison": "billing.rating.comparison",
    "portal.household.explanation": "billing.invoicing.explanation",
    "portal.household.mailings": "portal.household.outages",
    "portal.household.mailings:NEWS_FOR": "billing.metering.queries:ALERT_NEWS_FOR",
    "portal.household.mailings:warn_of_leaks": "billing.workflows.leaks",
    "portal.household.models:Consent": "billing.contracts.models.contract",
    "portal.household.offers": "billing.quotes.offers",
    "portal.household.operations": "billing.workflows.consent",
    "portal.household.queries": "billing.metering.queries",
    "portal.household.queries:contracts_of": "billing.contracts.queries",
    "portal.household.queries:matching": "billing.contracts.queries",
    "portal.household.queries:outages_for": "portal.household.outages",
    "portal.household.queries:previous_bill": "billing.invoicing.queries",
    "portal.household.queries:provisional_bills": "billing.invoicing.queries",
    "portal.household.queries:readings_of": "billing.metering.queries:readings_for_customer",
    "portal.household.queries:running_on": "billing.contracts.queries:running",
    "portal.household.tasks:warn_of_leaks": "billing.workflows.tasks",
    "portal.household.templatetags.household:days": "portal.ui.filters",
    "portal.household.templatetags.household:fee_per": "portal.ui.filters",
    "portal.household.templatetags.household:gross": "portal.ui.filters",
    "portal.household.templatetags.household:litres": "portal.ui.filters",
    "portal.household.templatetags.household:months": "portal.ui.filters",
    "portal.household.templatetags.household:service_name": "portal.ui.filters",
    "portal.household.templatetags.household:signed": "portal.ui.filters",
    "portal.household.templatetags.household:size": "portal.ui.filters",
    "portal.household.views.common:PAGE_SIZE": "portal.ui.paging:PHONE_PAGE_SIZE",
    "portal.household.views.common:T": "portal.slots",
    "portal.household.views.common:download": "portal.ui.downloads",
    "portal.household.views.common:page_of": "portal.ui.paging:phone_page_of",
    "portal.household.views.common:panels": "portal.slots",
    "portal.household.views.common:with_badges": "portal.slots",
    "portal.household.what_if": "billing.quotes.what_if",
    "portal.laboratory": "portal.effluent",
    "portal.laboratory.charts": "portal.ui.charts",
    "portal.laboratory.notices": "billing.workflows.sample_notices",
    "portal.money": "portal.payments",
    "portal.money.files": "portal.ui.downloads",
    "portal.office.background": "billing.common.background",
    "portal.office.forms.office:MonthField": "portal.ui.forms",
    "portal.office.models:DryRun": "billing.invoicing.models.runs",
    "portal.office.models:UploadedFile": "billing.imports.models",
    "portal.office.operations": "billing.workflows",
    "portal.office.operations.billing": "billing.workflows.invoices",
    "portal.office.operations.contracts": "billing.workflows.handover",
    "portal.office.operations.contracts:change_supply_address": "billing.contracts.operations",
    "portal.office.operations.contracts:end_contract": "billing.workflows.ending",
    "portal.office.operations.contracts:resume_contract": "billing.workflows.ending",
    "portal.office.operations.contracts:sign_contract": "billing.workflows.contracts",
    "portal.office.operations.dry_runs": "billing.invoicing.dry_runs",
    "portal.office.operations.meters:blaming": "billing.common.refusal:refusals_for",
    "portal.office.operations.meters:refuse_future": "billing.common.validation",
    "portal.office.operations.staffing": "portal.office.staffing",
    "portal.office.operations.uploads": "billing.imports.uploads",
    "portal.office.paging": "portal.ui.paging",
    "portal.office.pickers": "portal.ui.pickers",
    "portal.office.queries": "billing.reports",
    "portal.office.queries.contracts": "billing.metering.queries",
    "portal.office.queries.contracts:Standing": "billing.invoicing.queries:ServiceGroup",
    "portal.office.queries.contracts:groups_on": "billing.invoicing.queries",
    "portal.office.queries.contracts:nearest_day": "billing.contracts.queries",
    "portal.office.queries.contracts:next_period": "billing.contracts.queries",
    "portal.office.queries.contracts:suggested_number": "billing.contracts.queries",
    "portal.office.queries.misclassified:CHUNK": "billing.ledger.queries",
    "portal.office.queries.people": "portal.office.staffing",
    "portal.office.queries.sales:Figures": "billing.invoicing.figures",
    "portal.office.queries.sales:NOTHING": "billing.ledger.allocation",
    "portal.office.queries.work:running": "billing.contracts.queries",
    "portal.office.sales_workbook": "billing.reports.sales_workbook",
    "portal.office.staff:signed_in": "portal.accounts.access:user_of",
    "portal.office.tasks": "billing.imports.tasks",
    "portal.office.tasks:continue_dry_run": "billing.invoicing.tasks",
    "portal.office.templatetags.office:in_language": "billing.common.polish",
    "portal.office.templatetags.office:legalised_until": "billing.reports.work",
    "portal.office.templatetags.office:signed_money": "portal.ui.filters:signed",
    "portal.office.views.guided:posted": "portal.ui.forms",
    "portal.office.views.meter_tasks:NEIGHBOURS_SHOWN": "portal.office.views.reading_tasks",
    "portal.office.views.meter_tasks:accept_last_reading": "portal.office.views.reading_tasks",
    "portal.office.views.meter_tasks:enter_readings": "portal.office.views.reading_tasks",
    "portal.office.views.meter_tasks:reading": "portal.office.views.reading_tasks",
    "portal.office.views.meter_tasks:reading_photo": "portal.office.views.reading_tasks",
    "portal.office.views.meter_tasks:withdraw_reading": "portal.office.views.reading_tasks",
    "portal.tariff_editor": "portal.tariff_changes",
    "portal.tariff_editor.views.common:posted": "portal.ui.forms",
    "portal.upkeep.verification": "billing.reports.verification",
}

# The modules that lost a name or a submodule.
_CHANGED = {old.rpartition(":" if ":" in old else ".")[0] for old in MOVED}
# Django and Celery try `admin` and `tasks` in every app, which is nobody's use of an old path.
_DISCOVERY = ("autodiscover_modules", "find_related_module")
_replaced: dict[tuple[str, str], list[Any]] = defaultdict(list)


def present_module(old: str) -> str:
    package = old
    while package and package not in MOVED:
        package = package.rpartition(".")[0]
    return MOVED[package] + old.removeprefix(package) if package else old


def _present_name(module: str, name: str) -> tuple[ModuleType, str]:
    place, _colon, new_name = MOVED.get(f"{module}:{name}", present_module(module)).partition(":")
    return import_module(place), new_name or name


def _warn(old: str, new: str) -> None:
    """Points at the caller's line, since Python shows these warnings only for `__main__`."""
    frame: Any = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("importlib", __name__)):
        frame = frame.f_back
    if frame.f_code.co_name not in _DISCOVERY:
        where = (frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", ""))
        seen = frame.f_globals.setdefault("__warningregistry__", {})
        warnings.warn_explicit(f"{old} has moved to {new}.", DeprecationWarning, *where, seen)


def _has_moved(module: str, name: str) -> bool:
    gone = present_module(module) != module
    return f"{module}:{name}" in MOVED or (gone and not name.startswith("__"))


class _WithOldNames(ModuleType):
    """A module that is gone, or has lost names. Reading and patching those reach their new home."""

    def __getattr__(self, name: str) -> Any:
        module, submodule = self.__name__, f"{self.__name__}.{name}"
        if name == "__all__":
            lost = [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]
            present = vars(import_module(present_module(module)))
            return [one for one in [*present, *lost] if not one.startswith("_")]
        if submodule in MOVED or (submodule in _CHANGED and _has_moved(module, name)):
            return import_module(submodule)
        if not _has_moved(module, name):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, new_name = _present_name(module, name)
        found = getattr(home, new_name)
        _warn(submodule, f"{home.__name__}.{new_name}")
        return found

    def __setattr__(self, name: str, value: Any) -> None:
        # A module that imports a moved name back still uses its own binding of it.
        own = name in vars(self) or isinstance(value, _WithOldNames)
        if own or not _has_moved(self.__name__, name):
            return super().__setattr__(name, value)
        home, new_name = _present_name(self.__name__, name)
        _replaced[self.__name__, name].append(vars(home).get(new_name))
        return setattr(home, new_name, value)

    def __delattr__(self, name: str) -> None:
        # A patch is undone by deleting it, so that brings back what it replaced.
        if earlier := _replaced.get((self.__name__, name)):
            setattr(*_present_name(self.__name__, name), earlier.pop())
        else:
            super().__delattr__(name)


class _Importer:
    """Stands in for the modules that are gone, and gives the changed ones their old names."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if (new := present_module(name)) != name:
            present = find_spec(new)
            is_package = bool(present and present.submodule_search_locations)
            return present and ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]
        if name not in _CHANGED:
            return None
        spec: Any = PathFinder.find_spec(name, path)
        spec.loader.create_module = self.create_module
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _WithOldNames(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__, present_module(module.__name__))


def install() -> None:
    sys.meta_path.insert(0, _Importer())
    for name in _CHANGED & sys.modules.keys():
        sys.modules[name].__class__ = _WithOldNames
