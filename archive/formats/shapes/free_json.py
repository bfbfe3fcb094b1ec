"""JSON that callers shape as they like: unit metadata, control schemas, variables."""

import re
from collections.abc import Iterator
from typing import Any

from archive.core import limits
from models.values.message import Message, quoted

_UNSTORABLE_KEY = re.compile("^\\$|[\x00-\x1f\ud800-\udfff]")
_SURROGATE = re.compile("[\ud800-\udfff]")


def is_too_deep(value: Any, limit: int = limits.JSON_DEPTH) -> bool:
    level = [value]
    for _ in range(limit):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
        if not level:
            return False
    return True


def unstorable(value: Any, path: str = "") -> Iterator[tuple[str, Message]]:
    """The path and the cause of each part that MongoDB would refuse or alter. Check the depth first."""
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(key, str) and _UNSTORABLE_KEY.search(key):
                yield path, Message("the name {key} starts with $ or holds an unprintable character", key=quoted(key))
            else:
                yield from unstorable(child, f"{path}.{key}" if path else str(key))
    elif isinstance(value, str):
        if _SURROGATE.search(value):
            yield path, Message("the text is not valid Unicode")
    elif isinstance(value, int | float):
        # A float this large may be a whole number that was rounded on its way in.
        if not -(2**63) < value < 2**63:
            yield path, Message("the number is too large; send it as text")
    elif value is not None:
        yield path, Message("this is not a JSON value")
