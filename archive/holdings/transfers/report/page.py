"""A transfer's report as one printable page: the values that `page.html` shows."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

from archive.core.problems import Malformed
from archive.core.runtime.jobs import stoppable
from archive.formats.files.xml import XmlFile
from archive.formats.pages.rendering import render
from archive.holdings.transfers.report import checklist
from archive.holdings.transfers.report.account import Account, Kind, Occurrence, without_ranks
from archive.holdings.transfers.report.examination import CheckPart
from archive.holdings.transfers.report.reply import only_the_first
from archive.holdings.transfers.report.table import severity
from models.values.message import Message, joined, plural

_MOST_KINDS = 500
_PRINTED_OF_A_KIND = 10
_MOST_FOLDED = 20_000
"""Of the other problems, shared among the kinds. They can be unfolded on a screen."""
_LONGEST_QUOTED_LINE = 300
_LONGEST_FACT = 300

_HEADER = {
    "MessageIdentifier": Message("Message"),
    "TransferringAgency": Message("Transferring agency"),
    "OriginatingAgencyIdentifier": Message("Originating agency"),
    "ArchivalAgency": Message("Archival agency"),
    "ArchivalAgreement": Message("Ingest contract"),
    "ArchivalProfile": Message("Archive profile"),
}


@dataclass
class _OccurrenceRow:
    line: int | None
    unit: str | None
    title: str
    detail: Message | None
    """None if the sentence of its kind says it all."""
    quoted_line: str


@dataclass
class _KindSection:
    number: int
    sentence: str
    severity: Message
    count: int
    field: str
    code: str
    printed: list[_OccurrenceRow]
    not_printed: int
    folded: Iterator[_OccurrenceRow]
    """The first of those not printed. They are made as the template asks, so an abandoned job stops between two."""
    left_out: int
    """How many are neither printed nor folded."""


def page_of(account: Account) -> str:
    sections = _Sections(account)
    return render(
        "archive/holdings/transfers/report/page.html",
        language=account.language,
        say=account.say,
        subject=_from_header(account, "MessageIdentifier"),
        verdict=account.verdict,
        counts=_counts(account),
        only_the_first=only_the_first() if account.is_cut else None,
        facts=_facts(account),
        errors=sections.of_severity(is_error=True),
        warnings=sections.of_severity(is_error=False),
        left_out=sum(len(kind.occurrences) for kind in account.kinds[_MOST_KINDS:]),
        checked=checklist.checked(account.steps),
        not_checked=checklist.not_checked(account.steps),
    )


def _from_header(account: Account, key: str) -> str:
    return account.header.get(key, "").strip()[:_LONGEST_FACT]


def _counts(account: Account) -> Message:
    return joined(
        [
            plural("{count:,} error", "{count:,} errors", count=len(account.errors)),
            plural("{count:,} warning", "{count:,} warnings", count=len(account.warnings)),
        ]
    )


def _facts(account: Account) -> list[tuple[Message, str]]:
    """Each name with its value, which is empty if it is not known."""
    return [
        *((name, _from_header(account, key)) for key, name in _HEADER.items()),
        (Message("Version of SEDA"), (account.version or "")[:_LONGEST_FACT]),
        (Message("Content"), _figures(account) if CheckPart.UNITS in account.steps else ""),
        (Message("Date"), f"{account.date[:10]} {account.date[11:16]} UTC"),
        (Message("Operation"), account.operation_id or ""),
    ]


def _figures(account: Account) -> Message:
    answer = account.answer
    return joined(
        [
            plural("{count:,} unit", "{count:,} units", count=answer["Units"]),
            plural("{count:,} object", "{count:,} objects", count=answer["Objects"]),
            plural("{count:,} byte", "{count:,} bytes", count=answer["ObjectSize"]),
        ]
    )


class _Sections:
    """One section for each kind of problem, numbered through the errors and then the warnings."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._kinds = account.kinds[:_MOST_KINDS]

    def of_severity(self, *, is_error: bool) -> list[_KindSection]:
        numbered = enumerate(self._kinds, 1)
        return [self._section(number, kind) for number, kind in numbered if kind.first.is_error == is_error]

    def _section(self, number: int, kind: Kind) -> _KindSection:
        account, first, count = self._account, kind.first, len(kind.occurrences)
        sentence, field = account.say(kind.message), without_ranks(first.field)
        printed, others = kind.occurrences[:_PRINTED_OF_A_KIND], kind.occurrences[_PRINTED_OF_A_KIND:]
        folded = others[: _MOST_FOLDED // len(self._kinds)]
        needs_a_table = count > 1 or first.line or first.unit
        return _KindSection(
            number=number,
            sentence=sentence[:1].upper() + sentence[1:],
            severity=severity(first.is_error),
            count=count,
            field=account.field_named(field) if field else "",
            code=first.code,
            printed=list(self._rows(kind, printed, quotes_lines=True)) if needs_a_table else [],
            not_printed=len(others),
            folded=self._rows(kind, folded, quotes_lines=False),
            left_out=len(others) - len(folded),
        )

    def _rows(self, kind: Kind, occurrences: list[Occurrence], *, quotes_lines: bool) -> Iterator[_OccurrenceRow]:
        for problem in stoppable(occurrences):
            yield _OccurrenceRow(
                line=problem.line,
                unit=problem.unit,
                title=problem.title,
                detail=None if problem.message == kind.message else problem.message,
                quoted_line=self._quoted_line(problem.line) if quotes_lines else "",
            )

    @functools.cached_property
    def _lines(self) -> list[bytes]:
        try:
            return XmlFile.of(self._account.manifest).content.split(b"\n")
        except Malformed:
            return []

    def _quoted_line(self, number: int | None) -> str:
        """Nothing for a very long line: its start would not show the fault."""
        line = self._lines[number - 1].strip() if number and number <= len(self._lines) else b""
        return line.decode(errors="replace") if len(line) <= _LONGEST_QUOTED_LINE else ""
