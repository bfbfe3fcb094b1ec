"""What is wrong with an input: where, why, and under which of Vitam's codes."""

import copy
import difflib
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self, TypedDict, cast

from archive.core import limits
from archive.core.languages import place_of
from models.archive_unit import ArchiveUnit, UnitRow
from models.operation import ProblemPlace, ProblemRow, Reason
from models.values.message import LONGEST_TEXT, NOTHING_MORE, Message, message_of, printable, quoted, verbatim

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
    stored: UnitRow | None = None
    """Its row, if it is stored already."""

    @classmethod
    def stored_unit(cls, row: UnitRow) -> "About":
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
    argument: str | None = None
    """The name of the caller's list of ids, if `index` is a rank in it. A problem with the id itself gets that path."""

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


def ranks_of(identifiers: Iterable[str]) -> dict[str, int]:
    """Where each identifier first stands in the caller's list, which is the index of its problems."""
    return {key: rank for rank, key in reversed(list(enumerate(identifiers)))}


def too_many(what: Message = _RECORDS) -> Malformed:
    message = Message("more than {limit:,} {what} at once; split the input", limit=limits.RECORDS, what=what)
    return Malformed(message, reason=Reason.LIMIT_EXCEEDED)


def problem_row(reason: str, code: str, message: Message, place: ProblemPlace | None = None) -> ProblemRow:
    """A problem as answers and the journal hold it: with its message as a value, and in English."""
    text = printable(place_of(place or {}) + message, LONGEST_TEXT)
    return cast(
        ProblemRow, {"Reason": str(reason), "Code": code, "Message": text, "Text": message.as_row(), **(place or {})}
    )


def without_values(problem: ProblemRow) -> ProblemRow:
    """The same problem, in the same place, without anything that it quoted of a unit."""
    place = _place_among({name: problem.get(name) for name in ProblemPlace.__annotations__})
    return problem_row(problem["Reason"], problem["Code"], Message.from_row(problem["Text"]).without_values(), place)


def _place_among(parts: Mapping[str, object]) -> ProblemPlace:
    return cast(ProblemPlace, {name: part for name, part in parts.items() if part is not None})


class Verdict(TypedDict):
    """How a write or a check ended."""

    Ok: bool
    Code: str
    Errors: list[ProblemRow]
    Warnings: list[ProblemRow]


class _Problem(NamedTuple):
    reason: Reason
    code: str
    message: Message
    rank: int | None
    line: int | None
    field: str | None
    unit: str | None
    file: str | None
    argument: str | None
    about: About | None

    @property
    def title(self) -> str:
        """That of its unit."""
        return printable(self.about.title, _LONGEST_NAME) if self.about else ""

    def as_row(self) -> ProblemRow:
        parts = {"Index": self.rank, "Line": self.line, "Field": self.field, "Unit": self.unit, "File": self.file}
        row = problem_row(self.reason, self.code, self.message, _place_among(parts))
        if self.argument and self.field in (None, self.argument):
            row["Path"] = [self.argument, str(self.rank)]
        if (about := self.about or (About() if self.unit else None)) is None:
            return row
        row["About"] = about.identifier
        if about.title:
            row["UnitTitle"] = self.title
        return row if about.stored else row | {"IsNew": True}

    def withheld(self) -> "_Problem":
        """Its field stays if it names no unit, which means that the caller did."""
        return self._replace(message=_WITHHELD, unit=None, about=None, field=None if self.unit else self.field)


class _Problems:
    """The errors of a report, or its warnings: each once, and only the first `most` in the order of the input."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: dict[tuple[object, ...], _Problem] = {}
        """By all their parts but the last, `about`, which cannot be hashed."""
        self._needs_sorting = False
        """Problems that have neither a file nor a rank stay in the order in which they came."""
        self.is_cut = False

    def __bool__(self) -> bool:
        return bool(self._kept)

    def add(self, problem: _Problem) -> None:
        self._kept[problem[:-1]] = problem
        self._needs_sorting |= problem.file is not None or problem.rank is not None
        if len(self._kept) > 2 * self._most:
            self.in_order()

    def absorb(self, other: "_Problems") -> None:
        self._kept |= other._kept
        self._needs_sorting |= other._needs_sorting
        self.is_cut |= other.is_cut

    def in_order(self) -> Iterable[_Problem]:
        if self._needs_sorting or len(self._kept) > self._most:
            ordered = sorted(
                self._kept.values(), key=lambda each: (each.file or "", -1 if each.rank is None else each.rank)
            )
            self.is_cut |= len(ordered) > self._most
            self._kept = {each[:-1]: each for each in ordered[: self._most]}
        return self._kept.values()

    def rewrite(self, change: Callable[[_Problem], _Problem]) -> None:
        self._kept = {each[:-1]: each for each in map(change, self.in_order())}

    def first_rows(self) -> list[ProblemRow]:
        return [problem.as_row() for problem in itertools.islice(self.in_order(), limits.PROBLEMS)]


class Report:
    """The problems of one operation. Each list gives its first 1,000, in the order of the input, and each once."""

    most_kept = limits.PROBLEMS

    def __init__(self, event: Event, file: str | None = None) -> None:
        self.event, self._file = event, file and printable(file, _LONGEST_NAME)
        self._errors, self._warnings = _Problems(self.most_kept), _Problems(self.most_kept)
        self._settled: set[tuple[int | str | None, str]] = set()

    def _emptied(self, file: str | None) -> Self:
        """It shares whatever a subclass adds."""
        twin = copy.copy(self)
        Report.__init__(twin, self.event, file)
        return twin

    def copy(self) -> Self:
        twin = self._emptied(None)
        twin.absorb(self)
        return twin

    def blank(self) -> Self:
        """An empty one, for the same event and file."""
        return self._emptied(self._file)

    def sequel(self) -> Self:
        """An empty one, to be absorbed later."""
        sequel = self._emptied(None)
        sequel._settled = self._settled
        return sequel

    def absorb(self, other: "Report") -> None:
        self._errors.absorb(other._errors)
        self._warnings.absorb(other._warnings)
        self._settled |= other._settled

    def settle(self, at: Place, field: str) -> None:
        """The field has had its error, on this line or in this unit. Later checks would only say the same again."""
        self._settled.update((place, field) for place in (at.line, at.unit) if place)

    @property
    def ok(self) -> bool:
        return not self._errors

    @property
    def errors(self) -> list[ProblemRow]:
        return self._errors.first_rows()

    @property
    def warnings(self) -> list[ProblemRow]:
        return self._warnings.first_rows()

    @property
    def code(self) -> str:
        return f"{self.event.name}.OK" if self.ok else next(iter(self._errors.in_order())).code

    def error(
        self, reason: Reason, message: Message, at: Place = NOWHERE, field: str | None = None, code: str | None = None
    ) -> None:
        if self._settled and field:
            last = next((step for step in reversed(field.split(".")) if not step.isdigit()), "")
            if (at.line, last) in self._settled or (at.unit, last) in self._settled:
                return
        self._add(self._errors, reason, code or self.event.code(reason, field), message, at, field)

    def errors_of_a_grammar(self, found: Sequence[tuple[Place, str, Message]], code: str) -> None:
        """Report and settle each. One is left out only if another grammar told of the same field on the same line."""
        for at, field_name, message in found:
            if (at.line, field_name) not in self._settled:
                self._add(self._errors, Reason.NOT_CONFORMING, code, message, at, field_name)
        for at, field_name, _ in found:
            self.settle(at, field_name)

    def warn(
        self, reason: Reason, message: Message, at: Place = NOWHERE, field: str | None = None, code: str | None = None
    ) -> None:
        self._add(self._warnings, reason, code or f"{self.event.name}.{reason}.WARNING", message, at, field)

    def refuse(self, fault: Malformed, about: About | None = None) -> None:
        """`about` is for a file of units, any of which the fault may quote."""
        self.error(fault.reason, message_of(fault), Place(line=fault.line, about=about), code=fault.code)

    def _add(
        self, problems: _Problems, reason: Reason, code: str, message: Message, at: Place, field: str | None
    ) -> None:
        field = field and printable(field, _LONGEST_NAME)
        unit = at.unit and printable(at.unit, _LONGEST_NAME)
        line = at.line_of(field)
        problems.add(
            _Problem(reason, code, verbatim(message), at.index, line, field, unit, self._file, at.argument, at.about)
        )

    def identify_units(self, about: Callable[[str], About | None]) -> None:
        """Say what the problems of a manifest are about, given the id of the element that each lies in."""
        for problems in (self._errors, self._warnings):
            problems.rewrite(lambda each: _Problem(*each[:-1], about(each.unit)) if each.unit else each)

    def about_new_units(self) -> None:
        """For a file of units: a problem that names no unit may yet quote one."""
        for problems in (self._errors, self._warnings):
            problems.rewrite(lambda each: each._replace(about=each.about or About()))

    def stored_units(self) -> list[UnitRow]:
        """Those that its problems are about."""
        problems = (*self._errors.in_order(), *self._warnings.in_order())
        return [each.about.stored for each in problems if each.about and each.about.stored]

    def withhold_units(self, is_shown: Callable[[UnitRow], bool]) -> None:
        """Replace the problems that are about other stored units by one for each code, which names none of them."""

        def as_shown(problem: _Problem) -> _Problem:
            stored = problem.about and problem.about.stored
            return problem.withheld() if stored and not is_shown(stored) else problem

        for problems in (self._errors, self._warnings):
            problems.rewrite(as_shown)

    def verdict(self) -> Verdict:
        return {"Ok": self.ok, "Code": self.code, "Errors": self.errors, "Warnings": self.warnings}
