"""A transfer's report as one printable page."""

import functools
from collections.abc import Iterator

from lxml.html import HtmlElement

from archive.core.problems import Malformed
from archive.formats.files.xml import XmlFile
from archive.holdings.transfers.report import checklist
from archive.holdings.transfers.report.account import Account, Kind, Occurrence, without_ranks
from archive.holdings.transfers.report.examination import CheckPart
from archive.holdings.transfers.report.printable import PrintablePage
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


def page_of(account: Account) -> str:
    return _Page(account).text()


class _Page(PrintablePage):
    def __init__(self, account: Account) -> None:
        super().__init__(account.language, account.say)
        self._account = account
        self._kinds = account.kinds[:_MOST_KINDS]

    def text(self) -> str:
        identifier = self._account.header.get("MessageIdentifier", "").strip()[:_LONGEST_FACT]
        parts = self._verdict(), self._facts(), *self._problems(), self._checklist()
        return self._document(Message("Report on a transfer"), identifier, *parts)

    def _verdict(self) -> HtmlElement:
        account, make = self._account, self._element
        counts = joined(
            [
                plural("{count:,} error", "{count:,} errors", count=len(account.errors)),
                plural("{count:,} warning", "{count:,} warnings", count=len(account.warnings)),
            ]
        )
        parts = [make("strong", account.verdict), make("p", counts)]
        if account.is_cut:
            parts.append(make("p", only_the_first()))
        return make("div", *parts, style="verdict error" if account.errors else "verdict good")

    def _facts(self) -> HtmlElement:
        account, make = self._account, self._element
        facts: list[tuple[Message, str]] = [
            *((name, account.header.get(key, "").strip()[:_LONGEST_FACT]) for key, name in _HEADER.items()),
            (Message("Version of SEDA"), (account.version or "")[:_LONGEST_FACT]),
            (Message("Content"), self._figures() if CheckPart.UNITS in account.steps else ""),
            (Message("Date"), f"{account.date[:10]} {account.date[11:16]} UTC"),
            (Message("Operation"), account.operation_id or ""),
        ]
        return make("dl", *(make("div", make("dt", name), make("dd", value)) for name, value in facts if value))

    def _figures(self) -> Message:
        answer = self._account.answer
        return joined(
            [
                plural("{count:,} unit", "{count:,} units", count=answer["Units"]),
                plural("{count:,} object", "{count:,} objects", count=answer["Objects"]),
                plural("{count:,} byte", "{count:,} bytes", count=answer["ObjectSize"]),
            ]
        )

    def _problems(self) -> Iterator[HtmlElement]:
        make = self._element
        for is_error, heading in ((True, Message("Errors, to be corrected")), (False, Message("Warnings"))):
            numbered = [each for each in enumerate(self._kinds, 1) if each[1].first.is_error == is_error]
            if numbered:
                yield make("h2", heading)
                yield from (self._kind(number, kind) for number, kind in numbered)
        if left_out := sum(len(kind.occurrences) for kind in self._account.kinds[_MOST_KINDS:]):
            yield make("p", _in_the_table(left_out), style="more")

    def _kind(self, number: int, kind: Kind) -> HtmlElement:
        account, make, first, count = self._account, self._element, kind.first, len(kind.occurrences)
        sentence, field = account.say(kind.message), without_ranks(first.field)
        parts = [
            make("h3", make("span", f"{number}.", style="number"), " ", sentence[:1].upper() + sentence[1:]),
            make(
                "p",
                make("b", severity(first.is_error), " · ", plural("{count} time", "{count:,} times", count=count)),
                f" · {account.field_named(field)}" if field else "",
                make("small", Message("For technical support: {code}", code=first.code)),
                style="about",
            ),
        ]
        if count > 1 or first.line or first.unit:
            parts += self._occurrences(kind)
        return make("section", *parts, style="kind error" if first.is_error else "kind warning")

    def _occurrences(self, kind: Kind) -> Iterator[HtmlElement]:
        make = self._element
        printed, others = kind.occurrences[:_PRINTED_OF_A_KIND], kind.occurrences[_PRINTED_OF_A_KIND:]
        yield self._table(kind, printed, quotes_lines=True)
        if others:
            folded = others[: _MOST_FOLDED // len(self._kinds)]
            parts = [self._table(kind, folded, quotes_lines=False)]
            if len(others) > len(folded):
                parts.append(make("p", _in_the_table(len(others) - len(folded)), style="more"))
            summary = plural("and {count} more time", "and {count:,} more times", count=len(others))
            yield make("details", make("summary", summary), *parts)

    def _table(self, kind: Kind, occurrences: list[Occurrence], *, quotes_lines: bool) -> HtmlElement:
        make = self._element

        def row(problem: Occurrence) -> HtmlElement:
            unit: list[HtmlElement | str] = [problem.title, " ", make("small", problem.unit)] if problem.unit else []
            detail = [] if problem.message == kind.message else [make("p", problem.message)]
            if quotes_lines and (line := self._quoted_line(problem.line)):
                detail.append(make("code", line))
            return make("tr", make("td", str(problem.line or "")), make("td", *unit), make("td", *detail))

        titles = (make("th", each, scope="col") for each in (Message("Line"), Message("Unit"), Message("Detail")))
        return make("table", make("thead", make("tr", *titles)), make("tbody", *map(row, occurrences)))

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

    def _checklist(self) -> HtmlElement:
        make, steps = self._element, self._account.steps
        lists = {Message("Checked"): checklist.checked(steps), Message("Not checked"): checklist.not_checked(steps)}
        sections = (
            make("section", make("h2", title), make("ul", *(make("li", each) for each in items)))
            for title, items in lists.items()
            if items
        )
        return make("div", *sections, style="checklist")


def _in_the_table(count: int) -> Message:
    return plural(
        "{count} more is listed only in the table (CSV).",
        "{count:,} more are listed only in the table (CSV).",
        count=count,
    )
