"""The titles of a table of units whose meaning depends on the other titles."""

from collections.abc import Sequence

from archive.holdings.unit_tables.labelled_paths import folded

ATTRIBUTES = "attr"
CODE_FIELD = "FilePlanPosition"
CODE = f"{CODE_FIELD}.0"
"""The name of the column that has a plan's codes."""
SERIES = "serie"
"""In Resip's filing plan: the code of a line's parent, with which its own code begins."""


class Named(str):
    """A title that is the name of its column, whatever else that word means."""


_OF_RESIPS_PLAN = {"nom": "Title", "observ": "Description", "cote": CODE, "serie": Named(SERIES)}
_NUMBERS = {folded(title) for title in ("N°", "Numéro", "Number", "Code", "Identifiant", "Identifier")}
_OF_AN_EXPORT = (["Identifiant", "Parent"], ["Identifier", "Parent"])
"""A labelled export begins so. Its first column has the ids of stored units, which are no codes."""


def retitled(titles: Sequence[str], *, has_codes: bool) -> list[str]:
    """`has_codes` tells whether one of them names `FilePlanPosition` itself."""
    words = [folded(title[:100]) for title in titles]
    if {"nom", "cote", "serie"} <= set(words):
        titles = [_OF_RESIPS_PLAN.get(word, title) for word, title in zip(words, titles, strict=True)]
    elif not has_codes and list(titles[:2]) not in _OF_AN_EXPORT:
        # With two such columns, the last has the codes, and the first the ids.
        numbered = [rank for rank, word in enumerate(words) if word in _NUMBERS]
        titles = [CODE if rank in numbered[-1:] else title for rank, title in enumerate(titles)]
    return [
        f"{titles[rank - 1]}.{ATTRIBUTES}" if rank and title.strip().lower() == ATTRIBUTES else title
        for rank, title in enumerate(titles)
    ]
