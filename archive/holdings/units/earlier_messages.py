"""Erasing a unit from the problems that formats 1 and 2 journaled. Those are plain text, so they must be searched."""

import json
from collections.abc import Iterator
from typing import Any

from archive.core.problems import problem_row
from archive.holdings.units.unit_edits import UPDATE
from models.archive_unit import PROFILE
from models.change import ChangeRow
from models.operation import OperationRow, ProblemRow
from models.values.message import Message, printable, quoted

_VOCABULARY = (PROFILE, "DescriptionLevel", "Rule", "PreventRulesId", "FinalAction")
"""Their values are the archive's, and say nothing of one unit."""
_QUOTED_LENGTH = 60
_SHORTEST_TELLING = 4
_ERASED = Message("This message was erased with the metadata of an archive unit.")


class EarlierMessages:
    def __init__(self, identifier: str, history: list[ChangeRow]) -> None:
        """`history` holds every change of the unit, in order."""
        self._identifier = identifier
        self._texts = {text for change in history for text in _as_messages_show(change["Record"]["Metadata"])}
        self._own_operations = {change["Operation"] for change in history}
        self._first_date, self._last_date = history[0]["Date"], history[-1]["Date"]

    def erased(self, problem: ProblemRow, operation: OperationRow) -> ProblemRow:
        """The problem, or what stands for it if its write addressed the unit, or if it names or quotes the unit."""
        names_it = problem.get("Unit") == self._identifier and "Line" not in problem
        if names_it or self._addressed_it(operation) or any(text in problem["Message"] for text in self._texts):
            return problem_row(problem["Reason"], problem["Code"], _ERASED)
        return problem

    def _addressed_it(self, operation: OperationRow) -> bool:
        if operation["Type"] != UPDATE.event.name:
            return False
        if "Subject" in operation or "Position" in operation:
            return operation.get("Subject") == self._identifier or operation["_id"] in self._own_operations
        # An entry of format 1 has no Subject, so any refusal in the unit's lifetime may have been about it.
        return bool(self._first_date <= operation["Date"] <= self._last_date)


def _as_messages_show(value: Any) -> Iterator[str]:
    """Each text by which a message may have quoted some part of this value."""
    if isinstance(value, dict):
        for name, each in value.items():
            yield from () if name in _VOCABULARY else _as_messages_show(each)
    elif isinstance(value, list):
        for each in value:
            yield from _as_messages_show(each)
    elif isinstance(value, str) and len(value) < _SHORTEST_TELLING:
        yield quoted(value)
    elif not isinstance(value, bool) and value is not None:
        text = str(value)[:_QUOTED_LENGTH]
        if len(text) >= _SHORTEST_TELLING:
            yield from (printable(form, 1_000) for form in (text, json.dumps(text, ensure_ascii=False)[1:-1]))
