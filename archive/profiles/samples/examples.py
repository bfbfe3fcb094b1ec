"""Texts that a datatype, or a regular expression, is likely to take. Their user tests them."""

import functools
import re
import string
from collections.abc import Iterator

from archive.formats.relax_ng import datatypes
from archive.formats.relax_ng.patterns import Written

DAY, INSTANT = "2020-01-31", "2020-01-31T09:30:00"
WORD = "Exemple"
_BY_DATATYPE = {
    "date": DAY, "dateTime": INSTANT, "time": "09:30:00", "duration": "P1Y", "gYear": "2020", "gYearMonth": "2020-01",
    "gMonth": "--01", "gMonthDay": "--01-31", "gDay": "---31", "boolean": "false", "language": "fr", "hexBinary": "00",
    "base64Binary": "AAAA", "negativeInteger": "-1", "nonPositiveInteger": "0",
}  # fmt: skip
_BOUNDS = {"minInclusive": 0, "maxInclusive": 0, "minExclusive": 1, "maxExclusive": -1}
_LONGEST = 2_000
_TOKEN = re.compile(
    r"\(\?[:=!]|\(\?<[=!]|\\[pP]\{[\w-]+\}|\\u[0-9a-fA-F]{4}|\\.|\[(?:\\.|-\[(?:\\.|[^\]\\])*\]|[^\]\\])*\]|\{\d+,?\d*\}|.",
    re.DOTALL,
)
_LOOKAROUNDS = ("(?=", "(?!", "(?<=", "(?<!")
_LIKELY_CHARACTERS = "A1a" + string.digits + string.ascii_letters + " -_.:/@é" + string.punctuation


def of_datatype(written: Written) -> Iterator[str]:
    facets = dict(written.facets)
    if "pattern" in facets:
        yield from matching(facets["pattern"])
    yield _BY_DATATYPE.get(written.datatype, WORD)
    yield "1"
    for name, step in _BOUNDS.items():
        if name in facets:
            bound = facets[name].strip()
            yield str(int(bound) + step) if re.fullmatch(r"[+-]?\d{1,30}", bound) else bound
    for name in ("length", "minLength", "maxLength"):
        if facets.get(name, "").strip().isdecimal():
            yield of_length(int(facets[name]))


def of_length(length: int) -> str:
    return "A" * min(length, _LONGEST)


def matching(pattern: str) -> list[str]:
    """In XML Schema's dialect or JSON Schema's. The shortest text, then longer ones for a type that wants more."""
    try:
        return list(dict.fromkeys(_Example(pattern, spare).alternatives() for spare in (0, 1, 4, 12)))
    except RecursionError:
        return []


class _Example:
    def __init__(self, pattern: str, spare: int) -> None:
        """`spare` is how often to repeat what may be left out."""
        self._tokens, self._spare = [")", *reversed(_TOKEN.findall(pattern))], spare

    def alternatives(self) -> str:
        """Read up to the closing bracket, and give a text for the first branch."""
        branches = [""]
        while self._tokens and (token := self._tokens.pop()) != ")":
            if token == "|":
                branches.append("")
            else:
                text = self._atom(token)
                branches[-1] = (branches[-1] + text * min(self._count(), _LONGEST))[:_LONGEST]
        return next(filter(None, branches), "")

    def _atom(self, token: str) -> str:
        if token[0] == "(":
            text = self.alternatives()
            return "" if token in _LOOKAROUNDS else text
        return "" if token in ("^", "$", r"\b") else _character_of(token)

    def _count(self) -> int:
        token = self._tokens[-1] if self._tokens else ""
        bounds = re.fullmatch(r"\{(\d+)(,?)(\d*)\}", {"?": "{0,1}", "*": "{0,}", "+": "{1,}"}.get(token, token))
        if bounds is None:
            return 1
        self._tokens.pop()
        if self._tokens[-1:] == ["?"]:  # A lazy one.
            self._tokens.pop()
        least = int(bounds[1])
        return min(max(least, self._spare), int(bounds[3] or _LONGEST)) if bounds[2] else least


@functools.lru_cache(maxsize=1_024)
def _character_of(token: str) -> str:
    """One that this character, escape or class takes."""
    if len(token) == 1 and token != ".":
        return token
    try:
        takes = datatypes.test_of("string", [("pattern", token)])
    except ValueError:
        try:
            takes = re.compile(token).fullmatch  # type: ignore[assignment]
        except re.error:
            return token[-1]
    return next((each for each in _LIKELY_CHARACTERS + token if takes and takes(each)), token[-1])
