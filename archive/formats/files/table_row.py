"""A row of a table, which remembers the cells that were read. The others are told, so that none is lost in silence."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from archive.core.problems import Place, Report
from archive.formats.shapes.shape import FAULTY
from archive.formats.shapes.values import is_absent, trimmed
from models.operation import Reason
from models.values.message import Message, quoted


class TableRow(Mapping[str, Any]):
    """Its cells, by the name of their column. To get one is to read it; `peek` and `in` are not."""

    def __init__(self, cells: Mapping[str, Any]) -> None:
        self._cells, self._read = dict(cells), set[str]()

    def __getitem__(self, name: str) -> Any:
        self._read.add(name)
        return self._cells[name]

    def __contains__(self, name: object) -> bool:
        return name in self._cells

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def peek(self, name: str) -> str:
        """The text of a cell, which may yet be told as unread. Empty if there is none, or if it had its error."""
        cell = self._cells.get(name)
        return "" if cell is FAULTY or is_absent(cell) else trimmed(str(cell))

    def take(self, name: str) -> str:
        """The same, for a reader that makes something of it."""
        self._read.add(name)
        return self.peek(name)

    def amend(self, name: str, text: str) -> None:
        self._cells[name] = text

    def unread(self) -> list[str]:
        """The columns whose cell holds something that nobody read."""
        return [name for name in self._cells if name not in self._read and self.peek(name)]


@dataclass
class _FirstUnread:
    at: Place
    text: str


class UnreadCells:
    """Gathers them, to tell each column once."""

    def __init__(self) -> None:
        self._by_column: dict[str, _FirstUnread] = {}

    def note(self, at: Place, row: TableRow) -> None:
        """Call it once the row's reader has done with it."""
        for name in row.unread():
            self._by_column.setdefault(name, _FirstUnread(Place(line=at.line, about=at.about), row.peek(name)))

    def tell(self, report: Report, reasons: Mapping[str, Message] | None = None) -> None:
        """`reasons` says, of some columns, why they are not kept."""
        for name, first in self._by_column.items():
            message = Message("the values of this column, such as {text}, are not kept", text=quoted(first.text))
            if reason := (reasons or {}).get(name):
                message = Message("{fault}: {reason}", fault=message, reason=reason)
            report.warn(Reason.IGNORED_INPUT, message, first.at, name)
