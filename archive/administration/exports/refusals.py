"""The refusal of an export whose receiver would not take some records as they are meant."""

from archive.core import limits
from archive.core.problems import Denied
from models.values.message import Message, joined, plural, printable

_LONGEST_NAME = 200


class UnfitRecords(Denied):
    """Its message has a line for each fault, so it is not cut to one short line as other denials are."""

    def __init__(self, summary: Message, lines: list[Message]) -> None:
        super().__init__(summary, "BAD_USER_INPUT")
        self.args = (joined([summary, *lines], "\n"),)


class Faults:
    """Gathered over the whole export, so that one refusal tells all that is to be mended."""

    def __init__(self, receiver: str) -> None:
        self._receiver, self._count = receiver, 0
        self._lines: list[Message] = []

    def add(self, record: str, field: str, cause: Message) -> None:
        self._count += 1
        if len(self._lines) < limits.PROBLEMS:
            record, field = printable(record, _LONGEST_NAME), printable(field, _LONGEST_NAME)
            self._lines.append(Message("{record}, {field}: {cause}", record=record, field=field, cause=cause))

    def refuse_if_any(self) -> None:
        if not self._count:
            return
        summary = plural(
            "Nothing is exported: {receiver} would refuse or change {count} value.",
            "Nothing is exported: {receiver} would refuse or change {count:,} values.",
            count=self._count,
            receiver=self._receiver,
        )
        if self._count > len(self._lines):
            self._lines.append(Message("Only the first {limit:,} are listed.", limit=len(self._lines)))
        raise UnfitRecords(summary, self._lines)
