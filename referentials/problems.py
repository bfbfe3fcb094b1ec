"""What is wrong with an input: where, why, and under which of Vitam's codes."""

import difflib
import functools
import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from models.operation import Reason
from models.vocabulary import Row
from referentials import limits
from referentials.languages import place_of

PLAIN = ""
"""Stands for `<event>.KO`, where Vitam gives no more precise code."""

Codes = Mapping[Reason | tuple[Reason, str], str]

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str, longest: int) -> str:
    cut = text if len(text) <= longest else text[: longest - 1] + "…"
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", cut)


def quoted(value: object) -> str:
    """A value as a message shows it."""
    if isinstance(value, dict | list):
        return "a block" if isinstance(value, dict) else "a list"
    if isinstance(value, str):
        return json.dumps(value if len(value) <= 80 else value[:79] + "…", ensure_ascii=False)
    return printable(json.dumps(value, default=str), 80)


@functools.lru_cache(maxsize=256)
def _nearest(name: str, known: tuple[str, ...]) -> str | None:
    by_lower = {each.lower(): each for each in known}
    return next((by_lower[each] for each in difflib.get_close_matches(name, by_lower, n=1)), None)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    nearest = _nearest(name.lower()[:80], tuple(known))
    return f'; the nearest known name is "{nearest}"' if nearest else ""


@dataclass(frozen=True)
class Event:
    name: str
    codes: Codes = field(default_factory=dict)
    """By reason, or by reason and field: the middle of Vitam's code, PLAIN, or a whole code."""

    def code(self, reason: Reason, field_name: str | None) -> str:
        last_step = (field_name or "").rpartition(".")[2]
        return self.failure(self.codes.get((reason, last_step), self.codes.get(reason, reason.value)))

    def failure(self, middle: str) -> str:
        return middle if middle.endswith(".KO") else ".".join(filter(None, (self.name, middle, "KO")))


@dataclass(slots=True)
class Place:
    """Where a record stands in its input."""

    index: int | None = None
    line: int | None = None
    unit: str | None = None
    source: tuple[str, int, int] | None = None
    """A JSON file's text and the record's span in it, to find the line of a field if need be."""
    stored_unit: Row | None = None
    """The stored unit that problems at this place are about. Only a caller who is shown it is told them."""

    def line_of(self, field_name: str | None) -> int | None:
        if self.source is None or self.line is None or not field_name:
            return self.line
        text, start, end = self.source
        at = start
        for step in field_name.split("."):
            if not step.isdigit() and (
                found := re.compile(rf'"\s*{re.escape(step)}\s*"\s*:', re.I).search(text, at, end)
            ):
                at = found.start()
        return self.line + text.count("\n", start, at)


NOWHERE = Place()


class Malformed(Exception):
    """An input that cannot be read any further."""

    def __init__(
        self, message: str, line: int | None = None, reason: Reason = Reason.MALFORMED_FILE, code: str | None = None
    ) -> None:
        super().__init__(message)
        self.line, self.reason, self.code = line, reason, code


class Denied(Exception):
    """A request that is turned down before it does anything. The message is for the caller."""

    def __init__(self, message: str, code: str = "FORBIDDEN") -> None:
        super().__init__(printable(message, 1_000))
        self.code = code


def too_many(what: str = "records") -> Malformed:
    return Malformed(f"more than {limits.RECORDS:,} {what} at once; split the input", reason=Reason.LIMIT_EXCEEDED)


_WITHHELD = "the details would name or quote a unit that you may not see"
_STORED_UNIT = "_storedUnit"
"""Where a problem holds its place's `stored_unit`, while it is in a report."""


class Report:
    """The problems of one operation. Each list keeps its first 1,000, in the order of the input."""

    def __init__(self, event: Event, file: str | None = None) -> None:
        self.event, self._file = event, file and printable(file, 200)
        self._errors: list[Row] = []
        self._warnings: list[Row] = []
        self._settled: set[tuple[int | str | None, str]] = set()

    def copy(self) -> "Report":
        twin = Report(self.event)
        twin.absorb(self)
        return twin

    def blank(self) -> "Report":
        """An empty one, for the same event and file."""
        return Report(self.event, self._file)

    def sequel(self) -> "Report":
        """An empty one, to be absorbed later."""
        sequel = Report(self.event)
        sequel._settled = self._settled
        return sequel

    def absorb(self, other: "Report") -> None:
        self._errors += other._errors
        self._warnings += other._warnings
        self._settled |= other._settled

    def settle(self, at: Place, field: str) -> None:
        """The field has had its error, on this line or in this unit. Later checks would only say the same again."""
        self._settled |= {(place, field) for place in (at.line, at.unit) if place}

    @property
    def ok(self) -> bool:
        return not self._errors

    @property
    def errors(self) -> list[Row]:
        return _told(self._errors)

    @property
    def warnings(self) -> list[Row]:
        return _told(self._warnings)

    @property
    def code(self) -> str:
        return f"{self.event.name}.OK" if self.ok else str(self.errors[0]["Code"])

    def error(
        self, reason: Reason, message: str, at: Place = NOWHERE, field: str | None = None, code: str | None = None
    ) -> None:
        if self._settled and field:
            last = next((step for step in reversed(field.split(".")) if not step.isdigit()), "")
            if (at.line, last) in self._settled or (at.unit, last) in self._settled:
                return
        _add(self._errors, reason, code or self.event.code(reason, field), message, at, field, self._file)

    def error_once(self, reason: Reason, message: str) -> None:
        """For a fault of the whole write, whose count would tell the caller something."""
        if all(problem["Message"] != message for problem in self._errors):
            self.error(reason, message)

    def warn(
        self, reason: Reason, message: str, at: Place = NOWHERE, field: str | None = None, code: str | None = None
    ) -> None:
        _add(self._warnings, reason, code or f"{self.event.name}.{reason}.WARNING", message, at, field, self._file)

    def refuse(self, fault: Malformed) -> None:
        self.error(fault.reason, str(fault), Place(line=fault.line), code=fault.code)

    @property
    def names_stored_units(self) -> bool:
        return any(_STORED_UNIT in problem for problem in (*self._errors, *self._warnings))

    def withhold_units(self, is_shown: Callable[[Row], bool]) -> None:
        """Replace the problems that are about other stored units by one for each code, which names none of them."""
        for problems in (self._errors, self._warnings):
            told: list[Row] = []
            for problem in problems:
                if _STORED_UNIT not in problem or is_shown(problem[_STORED_UNIT]):
                    told.append(problem)
                elif (withheld := _withheld(problem)) not in told:
                    told.append(withheld)
            problems[:] = told

    def verdict(self) -> Row:
        return {"Ok": self.ok, "Code": self.code, "Errors": self.errors, "Warnings": self.warnings}


def _withheld(problem: Row) -> Row:
    """Its field stays if the problem names no unit, which means that the caller did."""
    kept = ("Reason", "Code", "Index", "Line", "File", *(() if "Unit" in problem else ("Field",)))
    withheld = {name: problem[name] for name in kept if name in problem}
    return withheld | {"Message": place_of(withheld) + _WITHHELD}


def _told(problems: list[Row]) -> list[Row]:
    return [{name: value for name, value in each.items() if name != _STORED_UNIT} for each in _trimmed(problems)]


def _rank(problem: Row) -> tuple[str, int]:
    return problem.get("File", ""), problem.get("Index", -1)


def _trimmed(problems: list[Row]) -> list[Row]:
    problems.sort(key=_rank)
    del problems[limits.PROBLEMS :]
    return problems


def _add(
    problems: list[Row], reason: Reason, code: str, message: str, at: Place, field_name: str | None, file: str | None
) -> None:
    if len(problems) >= 2 * limits.PROBLEMS:
        _trimmed(problems)
    field_name = field_name and printable(field_name, 200)
    unit = at.unit and printable(at.unit, 200)
    place = {"Index": at.index, "Line": at.line_of(field_name), "Field": field_name, "Unit": unit, "File": file}
    problem = {
        "Reason": reason.value,
        "Code": code,
        "Message": printable(place_of(place) + message, 1_000),
        **place,
        _STORED_UNIT: at.stored_unit,
    }
    problems.append({key: value for key, value in problem.items() if value is not None})
