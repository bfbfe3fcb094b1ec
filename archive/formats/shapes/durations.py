"""Durations as a retention schedule writes them: `5 ans`, `18 mois`, `P10Y`, `illimitée`."""

import re
from typing import NamedTuple

from models.file_rule import UNLIMITED, RuleMeasurement
from models.values.words import words

YEAR, MONTH, DAY = RuleMeasurement.YEAR, RuleMeasurement.MONTH, RuleMeasurement.DAY

_WITHOUT_END = {"unlimited", "illimite", "illimitee", "duree illimitee"}
_UNITS = {
    **dict.fromkeys(("a", "an", "ans", "annee", "annees", "y", "year", "years"), (1, YEAR)),
    **dict.fromkeys(("mois", "month", "months"), (1, MONTH)),
    **dict.fromkeys(("semaine", "semaines", "week", "weeks"), (7, DAY)),
    **dict.fromkeys(("j", "jour", "jours", "d", "day", "days"), (1, DAY)),
}
_ISO_UNITS = {"Y": "year", "M": "month", "W": "week", "D": "day"}
_ISO = re.compile(r"P(?:[0-9]{1,9}[YMWD]){1,4}", re.IGNORECASE)
_AMOUNT = r"([0-9]{1,9})\s*([^\W\d_]+)"
_IN_WORDS = re.compile(rf"{_AMOUNT}(?:,?\s+(?:et\s+|and\s+)?{_AMOUNT})?", re.IGNORECASE)
_LONGEST_TEXT = 60


class Length(NamedTuple):
    duration: str
    """A whole number, or `unlimited`."""
    measurement: RuleMeasurement | None
    """None for one that is unlimited."""

    def equivalents(self) -> list["Length"]:
        """Itself, and the same length in years or in months."""
        if self.measurement is YEAR:
            return [self, Length(str(int(self.duration) * 12), MONTH)]
        if self.measurement is MONTH and int(self.duration) % 12 == 0:
            return [self, Length(str(int(self.duration) // 12), YEAR)]
        return [self]


def length_in(text: str) -> Length | None:
    """None unless the text is a duration with its unit, and one that a rule can have: months and days do not add up."""
    text = text.strip()
    if len(text) > _LONGEST_TEXT:
        return None
    if " ".join(words(text)) in _WITHOUT_END:
        return Length(UNLIMITED, None)
    if _ISO.fullmatch(text):
        amounts = [(count, _ISO_UNITS[unit.upper()]) for count, unit in re.findall(_AMOUNT, text)]
    elif found := _IN_WORDS.fullmatch(text):
        amounts = [(count, "".join(words(unit))) for count, unit in (found.group(1, 2), found.group(3, 4)) if count]
    else:
        return None
    totals: dict[RuleMeasurement, int] = {}
    for count, unit in amounts:
        if unit not in _UNITS:
            return None
        factor, measurement = _UNITS[unit]
        totals[measurement] = totals.get(measurement, 0) + factor * int(count)
    return _as_one({unit: total for unit, total in totals.items() if total} or dict([totals.popitem()]))


def _as_one(totals: dict[RuleMeasurement, int]) -> Length | None:
    if totals.keys() == {YEAR, MONTH}:
        return Length(str(12 * totals[YEAR] + totals[MONTH]), MONTH)
    if len(totals) > 1:
        return None
    [(measurement, total)] = totals.items()
    return Length(str(total), measurement)
