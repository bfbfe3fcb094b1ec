"""Finding today's module for a path of an earlier release."""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from masterdata_old_paths.moves import MODULES, PACKAGES
from masterdata_old_paths.old_names import keep_old_names, warn


def homes_of(old: str) -> Sequence[str]:
    """Today's name of a module; for a package, each one that its modules went to. Empty if it is no old path."""
    if old in MODULES:
        return [MODULES[old]]
    if old in PACKAGES:
        return PACKAGES[old]
    parent, _, name = old.rpartition(".")
    for home in homes_of(parent) if parent else ():
        if _is_package(home) and importlib.util.find_spec(f"{home}.{name}"):
            return [f"{home}.{name}"]
    return []


def _is_package(name: str) -> bool:
    spec = importlib.util.find_spec(name)
    return spec is not None and spec.submodule_search_locations is not None


def stand_in_for_package(old: ModuleType) -> None:
    """Make an empty module act as a package that has moved.

    It cannot be today's package under a second name, as a module is: Python would then load that package's files
    a second time, under the old names.
    """

    def member(name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if homes_of(path := f"{old.__name__}.{name}"):
            return importlib.import_module(path)
        home = homes_of(old.__name__)[0]
        value = getattr(importlib.import_module(home), name)
        warn(f"{old.__name__} has moved to {home}")
        return value

    vars(old).update(__path__=[], __getattr__=member)


class _OldPathLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        home = homes_of(module.__name__)[0]
        if _is_package(home):
            stand_in_for_package(module)
            return
        warn(f"{module.__name__} has moved to {home}")
        sys.modules[module.__name__] = importlib.import_module(home)
        keep_old_names(home)


class OldPathFinder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, _OldPathLoader()) if homes_of(name) else None
