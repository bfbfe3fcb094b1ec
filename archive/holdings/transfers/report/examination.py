"""What the check of a transfer saw, did and found. It goes into the answer, whatever the verdict."""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Any, Final, NotRequired, cast

from archive.core import limits
from archive.core.problems import Event, Report, Verdict
from archive.core.writes.results import Results
from archive.holdings.register.ledger import Amounts
from models.operation import OperationRow, ProblemKind
from models.values.clock import now
from models.values.message import Message
from models.vocabulary import Row

EXAMINATION: Final = "Examination"
"""The key of the answer that holds all this."""
MANIFEST: Final = "Manifest"
"""The key of the answer that holds the manifest's bytes, to quote its lines. A receipt never keeps them."""


class CheckPart(StrEnum):
    """The parts of a check that its report lists, as made or not made."""

    PACKAGE = auto()
    SEDA = auto()
    PUBLISHED_SEDA = auto()
    HEADER = auto()
    ARCHIVE_PROFILE = auto()
    OBJECTS = auto()
    CONTRACT_TERMS = auto()
    DIGESTS = auto()
    FORMATS = auto()
    CLASSIFICATION = auto()
    UNITS = auto()


class TransferVerdict(Verdict):
    Units: int
    ObjectGroups: int
    Objects: int
    ObjectSize: int
    FilesChecked: bool
    Examination: NotRequired[dict[str, Any]]
    """A receipt that an earlier release kept has none."""


class TransferAnswer(TransferVerdict, Results):
    """To a check, or to a registration."""

    Operation: NotRequired[OperationRow | None]
    Manifest: NotRequired[bytes]


@dataclass
class Examination:
    """Filled in as the check goes on, so it also says how far a check got that could not end."""

    manifest: bytes = b""
    version: str | None = None
    """That of SEDA, as the manifest names it. None if the file is no manifest."""
    header: dict[str, str] = field(default_factory=dict)
    steps: set[CheckPart] = field(default_factory=set)
    amounts: Amounts = field(default_factory=Amounts)
    has_files: bool = False
    date: str = field(default_factory=now)

    def note(self, step: CheckPart, is_made: bool = True) -> None:
        self.steps = self.steps | {step} if is_made else self.steps - {step}


class TransferReport(Report):
    """Keeps far more problems than an answer lists, so that its counts and its files are whole."""

    most_kept = limits.TRANSFER_PROBLEMS

    def __init__(self, event: Event, file: str | None = None) -> None:
        super().__init__(event, file)
        self.examination = Examination()
        """Shared with its copies."""

    def verdict(self) -> TransferVerdict:
        seen, messages = self.examination, _Messages()
        errors, warnings = (
            [
                (each.code, each.line, each.unit, each.title, each.field, messages.rank_of(each.message))
                for each in problems.in_order()
            ]
            for problems in (self._errors, self._warnings)
        )
        examination = {
            "Date": seen.date,
            "Version": seen.version,
            "Header": seen.header,
            "Steps": sorted(seen.steps),
            "Errors": errors,
            "Warnings": warnings,
            "Messages": messages.rows,
            "IsCut": self._errors.is_cut or self._warnings.is_cut,
        }
        figures = seen.amounts.as_row() | {"FilesChecked": seen.has_files}
        return cast(TransferVerdict, {**super().verdict(), **figures, EXAMINATION: examination})


class _Messages:
    """Each once, since an exporter repeats its mistake in every unit."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._ranks: dict[str, int] = {}

    def rank_of(self, message: Message) -> int:
        if message not in self._ranks:
            self._ranks[message] = len(self.rows)
            self.rows.append(message.as_row())
        return self._ranks[message]


def count_of(answer: TransferAnswer, problems: ProblemKind) -> int:
    """Of its `Errors` or its `Warnings`. A receipt that an earlier release kept has only the first ones."""
    return len(answer[EXAMINATION][problems] if EXAMINATION in answer else answer[problems])
