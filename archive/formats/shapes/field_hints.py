"""The field that an unknown key, or the title of a column, may have been meant for."""

import difflib
import functools
import re

from models.values.message import NOTHING_MORE, Message, quoted
from models.values.words import words

_LONGEST_KEY = 80
_BETWEEN_JOINED_WORDS = re.compile("(?<=[a-z])(?=[A-Z])")
_NEAR_A_NAME = 0.6
_NEAR_A_LABEL = 0.75
"""Labels are short and many, so more words resemble one by chance."""

_OPPOSITES = (
    # Two fields that are spelt alike, and what only a title of the second says.
    ("ActivationDate", "DeactivationDate", re.compile(r"d[ei]s?act|inact|disab|\b(fin|end)\b")),
    ("FromDate", "ToDate", re.compile(r"\b(fin|end|to|until|jusqu)\b|^todat")),
    ("RootUnits", "ExcludedRootUnits", re.compile(r"excl|interdit|sauf")),
)


def field_hint(key: str, names: tuple[str, ...], labels: tuple[tuple[str, str], ...]) -> Message:
    """The end of a message about it. `labels` has each label, without case, accents or spaces, and its field."""
    name = _nearest_field(key[:_LONGEST_KEY], names, labels)
    return Message("; the nearest known name is {name}", name=quoted(name)) if name else NOTHING_MORE


@functools.lru_cache(maxsize=256)
def _nearest_field(key: str, names: tuple[str, ...], labels: tuple[tuple[str, str], ...]) -> str | None:
    said = words(_BETWEEN_JOINED_WORDS.sub(" ", key))
    folded = "".join(said)
    candidates = [(name.lower(), name, _NEAR_A_NAME) for name in names]
    candidates += [(label, name, _NEAR_A_LABEL) for label, name in labels]
    near = []
    for text, name, least in candidates:
        matcher = difflib.SequenceMatcher(None, text, folded)
        if matcher.quick_ratio() >= least and matcher.ratio() >= least:
            near.append((matcher.ratio(), name))
    if not near:
        return None
    _, nearest = max(near)
    return None if _may_mean_the_opposite(" ".join(said), nearest) else nearest


def _may_mean_the_opposite(title: str, name: str) -> bool:
    for first, second, of_the_second in _OPPOSITES:
        if name in (first, second):
            return name != (second if of_the_second.search(title) else first)
    return False
