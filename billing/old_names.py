"""Keeps the import paths of earlier releases working, with a deprecation warning.

`MOVED` takes an old module, or `module:name`, to its present place. A package's entry covers all
that is inside it, and the longest match wins. A name that stayed the same needs only its module.
"""

import sys
import warnings
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from types import ModuleType
from typing import Any

MOVED: dict[str, str] = {
    "billing.repricing": "billing.tariff_changes",
    "billing.repricing.apps:RepricingConfig": "billing.tariff_changes.apps:TariffChangesConfig",
    "portal.cases": "portal.complaints",
    "portal.cases.templatetags.cases": "portal.complaints.templatetags.complaints",
    "portal.dispatch": "portal.delivery",
    "portal.efaktura": "portal.ksef",
    "portal.efaktura.apps:EfakturaConfig": "portal.ksef.apps:PagesConfig",
    "portal.laboratory": "portal.effluent",
    "portal.money": "portal.payments",
    "portal.tariff_editor": "portal.tariff_changes",
}

_LOST_NAMES = {old.partition(":")[0] for old in MOVED if ":" in old}
# Django and Celery try `admin` and `tasks` in every app, which is nobody's use of an old path.
_DISCOVERY = ("autodiscover_modules", "find_related_module")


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


def _look_up(module: str, name: str) -> Any:
    stays = f"{module}:{name}" not in MOVED and present_module(module) == module
    if stays or name.startswith("__"):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, new_name = _present_name(module, name)
    found = getattr(home, new_name)
    _warn(f"{module}.{name}", f"{home.__name__}.{new_name}")
    return found


class _OldModule(ModuleType):
    """Stands for a module that is gone. What is set on it, as by a test's patch, is passed on."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [one for one in dir(self) if not one.startswith("_")]
        # An import then finds a submodule under its old name, with the names that it lost.
        if f"{self.__name__}.{name}" in _LOST_NAMES | MOVED.keys():
            return import_module(f"{self.__name__}.{name}")
        return _look_up(self.__name__, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or isinstance(value, _OldModule):
            super().__setattr__(name, value)
        else:
            setattr(*_present_name(self.__name__, name), value)

    def __delattr__(self, name: str) -> None:
        delattr(*_present_name(self.__name__, name))

    def __dir__(self) -> list[str]:
        elsewhere = [old.partition(":")[2] for old in MOVED if old.startswith(f"{self.__name__}:")]
        return [*dir(import_module(present_module(self.__name__))), *elsewhere]


class _Importer:
    """Finds and loads the modules that are gone, and gives those that lost names a fallback."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if (new := present_module(name)) != name:
            present = find_spec(new)
            is_package = bool(present and present.submodule_search_locations)
            return present and ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]
        if name not in _LOST_NAMES:
            return None
        spec: Any = PathFinder.find_spec(name, path)
        spec.loader.create_module = self.create_module
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        if spec.loader is self:
            return _OldModule(spec.name)
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = partial(_look_up, spec.name)
        return module

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__, present_module(module.__name__))


def install() -> None:
    sys.meta_path.insert(0, _Importer())
