"""One object for a short text that many rows repeat, such as a field's name or a status."""

import functools

_SHORT = 40


@functools.lru_cache(maxsize=8_192)
def _first_seen(text: str) -> str:
    return text


def shared(text: str) -> str:
    """Not `sys.intern`, which in Python 3.12 would keep every user's text for good."""
    return _first_seen(text) if len(text) <= _SHORT else text
