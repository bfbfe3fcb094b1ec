"""What is wrong with an input: where, why, and under which of Vitam's codes."""

import difflib
import functools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from models.archive_unit import ArchiveUnit
from models.operation import Reason
from models.values.message import LONGEST_TEXT, NOTHING_MORE, Message, message_of, printable, quoted, verbatim
from models.vocabulary import Row
from referentials import limits
from referentials.languages import place_of

PLAIN = ""
"""Stands for `<event>.KO`, where Vitam gives no more precise code."""

Codes = Mapping[Reason | tuple[Reason, str], str]

_LONGEST_NAME = 200
_RECORDS = Message("records")
_WITHHELD = Message("the details would name or quote a unit that you may not see")


@functools.lru_cache(maxsize=256)
def _nearest(name: str, known: tuple[str, ...]) -> str | None:
    by_lower = {each.lower(): each for each in known}
    return next((by_lower[each] for each in difflib.get_close_matches(name, by_lower, n=1)), None)


def suggestion(name: str, known: Iterable[str]) -> Message:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    nearest = _nearest(name.lower()[:80], tuple(known))
    return Message("; the nearest known name is {name}", name=quoted(nearest)) if nearest else NOTHING_MORE


@dataclass(frozen=True)
class Event:
    """Vitam's name for an operation, and the codes of its failures."""

    name: str
    codes: Codes = field(default_factory=dict)
    """By reason, or by reason and field: the middle of Vitam's code, PLAIN, or a whole code."""

    def code(self, reason: Reason, field_name: str | None) -> str:
        last_step = (field_name or "").rpartition(".")[2]
        return self.failure(self.codes.get((reason, last_step), self.codes.get(reason, reason.value)))

    def failure(self, middle: str) -> str:
        return middle if middle.endswith(".KO") else ".".join(filter(None, (self.name, middle, "KO")))


class About(NamedTuple):
    """The archive unit whose values a problem may quote. Rights and erasure go by this, and never search a text."""

    identifier: str = ""
    """For a new unit, the id that it will have if the write succeeds. Empty if it will have none."""
    title: str = ""
    stored: Row | None = None
    """Its row, if it is stored already."""

    @classmethod
    def stored_unit(cls, row: Row) -> "About":
        return cls(row["Identifier"], ArchiveUnit.name_of(row), row)

    @classmethod
    def new_unit(cls, metadata: object, identifier: str = "") -> "About":
        return cls(identifier, ArchiveUnit.name_of({"Metadata": metadata}) if isinstance(metadata, dict) else "")


@dataclass(slots=True)
class Place:
    """Where a record stands in its input."""

    index: int | None = None
    line: int | None = None
    unit: str | None = None
    """The id to show: a stored unit's, or that of an element of a manifest."""
    source: tuple[str, int, int] | None = None
    """A JSON file's text and the record's span in it, to find the line of a field if need be."""
    about: About | None = None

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
        self, message: Message, line: int | None = None, reason: Reason = Reason.MALFORMED_FILE, code: str | None = None
    ) -> None:
        super().__init__(message)
        self.line, self.reason, self.code = line, reason, code


class Denied(Exception):
    """A request that is turned down before it does anything. The message is for the caller."""

    def __init__(self, message: Message, code: str = "FORBIDDEN") -> None:
        shown = printable(message, LONGEST_TEXT)
        super().__init__(message if shown == message else shown)
        self.code = code


def too_many(what: Message = _RECORDS) -> Malformed:
    message = Message("more than {limit:,} {what} at once; split the input", limit=limits.RECORDS, what=what)
    return Malformed(message, reason=Reason.LIMIT_EXCEEDED)


def problem_row(reason: str, code: str, message: Message, place: Row | None = None) -> Row:
    """A problem as answers and the journal hold it: with its message as a value, and in English."""
    text = printable(place_of(place or {}) + message, LONGEST_TEXT)
    return {"Reason": str(reason), "Code": code, "Message": text, "Text": message.as_row(), **(place or {})}


def without_values(problem: Row) -> Row:
    """The same problem, in the same place, without anything that it quoted of a unit."""
    place: Row = {name: problem[name] for name in ("Index", "Line", "Field", "Unit", "File") if name in problem}
    return problem_row(problem["Reason"], problem["Code"], Message.from_row(problem["Text"]).without_values(), place)


class _Problem(NamedTuple):
    reason: Reason
    code: str
    message: Message
    rank: int | None
    line: int | None
    field: str | None
    unit: str | None
    file: str | None
    about: About | None

    def as_row(self) -> Row:
        """`IsNew` marks one about a unit that is not stored yet. The journal settles that, and does not keep it."""
        parts = {"Index": self.rank, "Line": self.line, "Field": self.field, "Unit": self.unit, "File": self.file}
        place: Row = {name: part for name, part in parts.items() if part is not None}
        row = problem_row(self.reason, self.code, self.message, place)
        if (about := self.about or (About() if self.unit else None)) is None:
            return row
        row["About"] = about.identifier
        if about.title:
            row["UnitTitle"] = printable(about.title, _LONGEST_NAME)
        return row if about.stored else row | {"IsNew": True}

    def withheld(self) -> "_Problem":
        """Its field stays if it names no unit, which means that the caller did."""
        return self._replace(message=_WITHHELD, unit=None, about=None, field=None if self.unit else self.field)


class Report:
    """The problems of one operation. Each list keeps its first 1,000, in the order of the input, and each once."""

    def __init__(self, event: Event, file: str | None = None) -> None:
        self.event, self._file = event, file and printable(file, _LONGEST_NAME)
        self._errors: list[_Problem] = []
        self._warnings: list[_Problem] = []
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
        return [problem.as_row() for problem in _trimmed(self._errors)]

    @property
    def warnings(self) -> list[Row]:
        return [problem.as_row() for problem in _trimmed(self._warnings)]

    @property
    def code(self) -> str:
        return f"{self.event.name}.OK" if self.ok else _trimmed(self._errors)[0].code

    def error(
        self, reason: Reason, message: Message, at: Place = NOWHERE, field: str | None = None, code: str | None = None
    ) -> None:
        if self._settled and field:
            last = next((step for step in reversed(field.split(".")) if not step.isdigit()), "")
            if (at.line, last) in self._settled or (at.unit, last) in self._settled:
                return
        self._add(self._errors, reason, code or self.event.code(reason, field), message, at, field)

    def warn(
        self, reason: Reason, message: Message, at: Place = NOWHERE, field: str | None = None, code: str | None = None
    ) -> None:
        self._add(self._warnings, reason, code or f"{self.event.name}.{reason}.WARNING", message, at, field)

    def refuse(self, fault: Malformed, about: About | None = None) -> None:
        """`about` is for a file of units, any of which the fault may quote."""
        self.error(fault.reason, message_of(fault), Place(line=fault.line, about=about), code=fault.code)

    def _add(
        self, problems: list[_Problem], reason: Reason, code: str, message: Message, at: Place, field: str | None
    ) -> None:
        if len(problems) >= 2 * limits.PROBLEMS:
            _trimmed(problems)
        field = field and printable(field, _LONGEST_NAME)
        unit = at.unit and printable(at.unit, _LONGEST_NAME)
        line = at.line_of(field)
        problems.append(_Problem(reason, code, verbatim(message), at.index, line, field, unit, self._file, at.about))

    def identify_units(self, about: Callable[[str], About | None]) -> None:
        """Say what the problems of a manifest are about, given the id of the element that each lies in."""
        for problems in (self._errors, self._warnings):
            problems[:] = [each._replace(about=about(each.unit)) if each.unit else each for each in problems]

    def withhold_units(self, is_shown: Callable[[Row], bool]) -> None:
        """Replace the problems that are about other stored units by one for each code, which names none of them."""
        for problems in (self._errors, self._warnings):
            problems[:] = [
                each.withheld() if each.about and each.about.stored and not is_shown(each.about.stored) else each
                for each in problems
            ]

    def verdict(self) -> Row:
        return {"Ok": self.ok, "Code": self.code, "Errors": self.errors, "Warnings": self.warnings}


def _trimmed(problems: list[_Problem]) -> list[_Problem]:
    """Sort the list, drop its repeats, and cut it."""
    distinct = {problem._replace(about=None): problem for problem in problems}
    problems[:] = sorted(distinct.values(), key=lambda each: (each.file or "", -1 if each.rank is None else each.rank))
    del problems[limits.PROBLEMS :]
    return problems
