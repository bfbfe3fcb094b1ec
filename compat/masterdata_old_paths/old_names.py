"""Giving a module back the names that it had in an earlier release."""

import pkgutil
import sys
import warnings
from typing import Any

from masterdata_old_paths.moves import NAMES
from masterdata_old_paths.retired import RETIRED, RETIRED_PROPERTIES


def warn(message: str) -> None:
    """At the line of the program that used the old path or name."""
    warnings.warn(message, DeprecationWarning, stacklevel=3)


def keep_old_names(module_name: str) -> None:
    """A module that has lost a name, and has not moved itself, calls this at its end. The finder does it for others."""
    module = sys.modules[module_name]

    def old_name(name: str) -> Any:
        old = f"{module_name}:{name}"
        if old in NAMES:
            warn(f"{old} has moved to {NAMES[old]}")
            return pkgutil.resolve_name(NAMES[old])
        if old in RETIRED:
            warn(f"{old} is no longer used")
            return RETIRED[old]()
        raise AttributeError(f"module {module_name!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = old_name
    for old in RETIRED_PROPERTIES:  # Of any class that is loaded by now, since this module may have imported it.
        home, _, path = old.partition(":")
        class_name, name = path.split(".")
        if owner := getattr(sys.modules.get(home), class_name, None):
            setattr(owner, name, _retired_property(old))


def _retired_property(old: str) -> property:
    def get(instance: object) -> object:
        warn(f"{old} is no longer used")
        return RETIRED_PROPERTIES[old](instance)

    return property(get)
