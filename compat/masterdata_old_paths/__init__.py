"""Keeps the module paths and names of earlier releases importable, with a DeprecationWarning.

Importing this package adds a finder, which Python asks only about a module that it has not found otherwise. The
product imports by today's paths alone, so none of its imports reach it. `moves.py` and `retired.py` hold the tables.

`compat/` is not a package itself, since a program may well have its own module of that name.
"""

import sys

from masterdata_old_paths.finder import OldPathFinder
from masterdata_old_paths.moves import MODULES, NAMES
from masterdata_old_paths.old_names import keep_old_names
from masterdata_old_paths.retired import RETIRED, RETIRED_PROPERTIES

__all__ = ["MOVED", "RETIRED", "RETIRED_PROPERTIES", "keep_old_names"]

MOVED = MODULES | NAMES

sys.meta_path.append(OldPathFinder())
