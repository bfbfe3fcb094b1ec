"""The answer to a transfer, as its reply, its page and its table all read it."""

import functools
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from archive.core.languages import place_of, translate
from archive.core.languages.labels import beside_its_label, field_label
from archive.core.runtime.jobs import stoppable
from archive.holdings.transfers.report.examination import EXAMINATION, MANIFEST, CheckPart, TransferAnswer
from models.values.message import LONGEST_TEXT, Message, printable

_RANK = re.compile(r"\.\d+(?=\.|$)")


class Occurrence(NamedTuple):
    """One problem."""

    is_error: bool
    code: str
    line: int | None
    unit: str | None
    title: str
    field: str | None
    message: Message


@dataclass
class Kind:
    """The problems that are one mistake repeated: the same code, field and sentence, whatever values it quotes."""

    occurrences: list[Occurrence] = field(default_factory=list)

    @property
    def first(self) -> Occurrence:
        return self.occurrences[0]

    @functools.cached_property
    def message(self) -> Message:
        """Their sentence, with an ellipsis for each value that is not the same in all."""
        common = functools.reduce(Message.in_common_with, dict.fromkeys(each.message for each in self.occurrences))
        return common if any(map(str.isalpha, common)) else self.first.message  # A library's words are all one value.


class Account:
    def __init__(self, answer: TransferAnswer, language: str) -> None:
        """`answer` is that of `check_transfer` or `register_transfer`."""
        self.answer, self.language = answer, language
        examination = answer[EXAMINATION]
        self.manifest: bytes = answer.get(MANIFEST, b"")
        self.version: str | None = examination["Version"]
        self.header: dict[str, str] = examination["Header"]
        self.steps = set(map(CheckPart, examination["Steps"]))
        self.is_cut: bool = examination["IsCut"]
        operation = answer.get("Operation")
        self.operation_id: str | None = operation["_id"] if operation else None
        self.date: str = operation["Date"] if operation else examination["Date"]
        self.is_registered = bool(answer["Ok"] and operation)
        messages = [Message.from_row(row) for row in stoppable(examination["Messages"])]
        self.errors, self.warnings = (
            [
                Occurrence._make((name == "Errors", *rest, messages[rank]))
                for *rest, rank in stoppable(examination[name])
            ]
            for name in ("Errors", "Warnings")
        )
        self._translations: dict[str, str] = {}

    @property
    def verdict(self) -> Message:
        if self.is_registered:
            return Message("The transfer is registered.")
        if self.answer["Ok"]:
            return Message("The transfer passes the check. It is not registered yet.")
        return Message("The transfer is refused. Nothing of it is stored.")

    @functools.cached_property
    def kinds(self) -> list[Kind]:
        """Errors first, each kind where the check first met it."""
        shapes = {message: message.shape for message in {each.message for each in (*self.errors, *self.warnings)}}
        kinds: dict[object, Kind] = {}
        for each in stoppable((*self.errors, *self.warnings)):
            key = each.is_error, each.code, without_ranks(each.field), shapes[each.message]
            kinds.setdefault(key, Kind()).occurrences.append(each)
        return list(kinds.values())

    def say(self, message: Message) -> str:
        if message not in self._translations:
            self._translations[message] = printable(translate(message, self.language), LONGEST_TEXT)
        return self._translations[message]

    def with_its_place(self, problem: Occurrence) -> str:
        """As the API's `message`."""
        place = {"Line": problem.line, "Unit": problem.unit, "Field": problem.field}
        return place_of(place, self.language) + self.say(problem.message)

    def field_named(self, name: str) -> str:
        """Its label, then its name in the manifest, which is what a producer must look for."""
        return beside_its_label(name.rpartition(".")[2], field_label({"Field": name, "Unit": ""}, self.language))


def without_ranks(field_name: str | None) -> str:
    """`Tag.0` and `Tag.3` are the same field."""
    return _RANK.sub("", field_name or "")
