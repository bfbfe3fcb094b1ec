"""A message: a template and its named values, from where a fault is found to where it is shown.

    Message("there is no agency {key}", key=quoted(key))

The template is English, in the syntax of `str.format`, and is the key of its translations (`archive.core.languages`).
A value is a text, a number or another message. A message is also a `str`, its English text, which is what logs show.
Joining it with `+` or in an f-string gives that text alone, so compose messages as values, or with `joined`.
"""

import errno
import functools
import json
import re
from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import Any, Self

LONGEST_TEXT = 1_000
"""Of a message as it is shown, and of each of its values."""
_LONGEST_QUOTE = 80
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_NO_VALUE = "…"


class Remedy(StrEnum):
    """Advice that names an argument, a flag or a setting. Each client words it, or offers it, in its own terms."""

    KEEP_ABSENT = "KEEP_ABSENT"
    RELAX_STRICT = "RELAX_STRICT"
    ALLOW_UNITS_ELSEWHERE = "ALLOW_UNITS_ELSEWHERE"
    IMPORT_TERMS = "IMPORT_TERMS"
    CHANGE_UNIT_PROFILE = "CHANGE_UNIT_PROFILE"
    DELETE_UNIT = "DELETE_UNIT"
    LIST_KEYS = "LIST_KEYS"
    SEND_IN_PARTS = "SEND_IN_PARTS"
    CHECK_LOCALLY = "CHECK_LOCALLY"


class Message(str):
    template: str
    values: "dict[str, Message | str | int | float]"
    plural: str | None = None
    """The template to use instead unless the value `count` is 1."""
    remedy: Remedy | None = None
    """Set by `advising`."""

    def __new__(cls, template: str, /, **values: object) -> Self:
        return cls._of(template, None, {name: _as_value(value) for name, value in values.items()})

    @classmethod
    def _of(cls, template: str, plural: str | None, values: dict[str, Any], remedy: Remedy | None = None) -> Self:
        english = plural if plural and values["count"] != 1 else template
        message = super().__new__(cls, english.format_map(values))
        message.template, message.plural, message.values, message.remedy = template, plural, values, remedy
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        """For `pickle`, which carries messages out of the processes that validate files."""
        return _unpickled, (str.__str__(self), vars(self))

    def as_row(self) -> dict[str, Any]:
        """As receipts, the journal and the backup hold it."""
        values = {name: each.as_row() if isinstance(each, Message) else each for name, each in self.values.items()}
        optional = {"Plural": self.plural, "Values": values, "Remedy": self.remedy and self.remedy.value}
        return {"Template": self.template, **{name: each for name, each in optional.items() if each}}

    @classmethod
    def from_row(cls, row: dict[str, Any]) -> Self:
        values = {
            name: cls.from_row(each) if isinstance(each, dict) else each for name, each in row.get("Values", {}).items()
        }
        return cls._of(row["Template"], row.get("Plural"), values, Remedy(row["Remedy"]) if "Remedy" in row else None)

    @property
    def statement(self) -> "Message":
        """The message without the advice that its `remedy` stands for."""
        statement = self.values["statement"] if self.remedy else self
        assert isinstance(statement, Message)
        return statement

    def without_values(self) -> "Message":
        """The same sentence with an ellipsis for each text in it. Counts stay, and so does what is marked `public`."""
        if self.template == _PUBLIC:
            return self
        values = {
            name: each.without_values() if isinstance(each, Message) else _NO_VALUE if isinstance(each, str) else each
            for name, each in self.values.items()
        }
        return self._of(self.template, self.plural, values, self.remedy)

    @property
    def shape(self) -> object:
        """Equal for messages that are the same sentence, and differ only by values that are not marked `public`."""
        if self.template == _PUBLIC:
            return str.__str__(self)
        return self.template, *(each.shape if isinstance(each, Message) else None for each in self.values.values())

    def in_common_with(self, other: "Message") -> "Message":
        """For two messages of one `shape`: their sentence, with an ellipsis for each value that they do not share."""

        def in_common(one: Any, another: Any) -> Any:
            if one == another:
                return one
            if isinstance(one, Message):
                return one.in_common_with(another)
            return _NO_VALUE if isinstance(one, str) else _SomeNumber(2)

        values = {name: in_common(each, other.values[name]) for name, each in self.values.items()}
        return self._of(self.template, self.plural, values, self.remedy)

    def parts(self) -> "Iterator[Message]":
        """This message, and those that it is made of."""
        yield self
        for each in self.values.values():
            if isinstance(each, Message):
                yield from each.parts()


def _unpickled(english: str, attributes: dict[str, Any]) -> Message:
    message = str.__new__(Message, english)
    vars(message).update(attributes)
    return message


class _SomeNumber(int):
    """Shown as an ellipsis, whatever format its template asks for."""

    def __format__(self, format_spec: str) -> str:
        return _NO_VALUE


def _as_value(value: object) -> Message | str | int | float:
    if isinstance(value, Message) or type(value) is int or type(value) is float:
        return value
    if isinstance(value, BaseException):
        return message_of(value)
    return _escaped(_UNSTORABLE, _cut(str(value), LONGEST_TEXT))


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _escaped(characters: re.Pattern[str], text: str) -> str:
    return characters.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def printable(text: str, longest: int) -> str:
    """On one line, and cut to that length."""
    return _escaped(_UNPRINTABLE, _cut(text, longest))


def plural(singular: str, plural: str, /, *, count: int, **values: object) -> Message:
    """A message whose wording depends on a count: `plural("{count} unit", "{count:,} units", count=3)`."""
    return Message._of(singular, plural, {"count": count} | {name: _as_value(each) for name, each in values.items()})


def verbatim(text: object) -> Message:
    """Words that have no template, such as a library's. They are the same in every language."""
    return text if isinstance(text, Message) else Message("{text}", text=text)


def message_of(error: BaseException) -> Message:
    """The message that an exception was raised with, or else its text."""
    given = error.args[0] if error.args else None
    return given if isinstance(given, Message) else verbatim(str(error))


def quoted(value: object) -> Message:
    """A user's value, as a message shows it."""
    if isinstance(value, dict | list):
        return Message("a block") if isinstance(value, dict) else Message("a list")
    if isinstance(value, str):
        return Message('"{text}"', text=json.dumps(_cut(value, _LONGEST_QUOTE), ensure_ascii=False)[1:-1])
    return verbatim(printable(json.dumps(value, default=str), _LONGEST_QUOTE))


_PUBLIC = "{public}"


def public(value: object) -> Message:
    """A value that says nothing of any one unit, such as a profile's identifier. `without_values` keeps it."""
    return Message(_PUBLIC, public=value)


ELEMENT_NAME, LISTED_VALUE = "{element_name}", "{listed_value}"


def element_name(name: str) -> Message:
    """The name of an element in a manifest. A translation gives its label too."""
    return Message(ELEMENT_NAME, element_name=name)


def listed_value(code: str, *, is_quoted: bool = True) -> Message:
    """One of the values that a field allows, as a file must spell it. A translation gives its label too."""
    return Message(LISTED_VALUE, listed_value=quoted(code) if is_quoted else code, code=_cut(code, _LONGEST_QUOTE))


def all_allowed(codes: Iterable[str]) -> Message:
    """All the values that a field allows: `YEAR, MONTH, DAY`."""
    return _all_allowed(tuple(codes))


@functools.lru_cache(maxsize=64)  # A file may repeat its mistake on every line.
def _all_allowed(codes: tuple[str, ...]) -> Message:
    return public(joined(listed_value(code, is_quoted=False) for code in codes))


def advising(statement: Message, remedy: Remedy, advice: Message) -> Message:
    """A message that ends with advice in the terms of the API or the command line."""
    message = Message("{statement}; {advice}", statement=statement, advice=advice)
    message.remedy = remedy
    return message


def joined(items: Iterable[object], separator: str = ", ") -> Message:
    """A list of values or messages. A language may space the separator otherwise."""
    values = {f"item{rank}": item for rank, item in enumerate(items)}
    return Message(separator.join(f"{{{name}}}" for name in values), **values)


def either(items: Iterable[object]) -> Message:
    """`a or b or c`."""
    first, *others = listed = list(items)
    if not others:
        return verbatim(first)
    half = len(listed) // 2  # In halves, so that a long list does not nest deeply.
    return Message("{one} or {other}", one=either(listed[:half]), other=either(listed[half:]))


def together(items: Iterable[object]) -> Message:
    """`a, b and c`."""
    *others, last = items
    return Message("{others} and {last}", others=joined(others), last=last) if others else verbatim(last)


def system_cause(error: OSError) -> Message:
    """Why the system refused, without the name of the file."""
    known = {errno.ENOSPC: Message("No space left on device"), errno.EACCES: Message("Permission denied")}
    return known.get(error.errno or 0) or verbatim(error.strerror or error)


NOTHING_MORE = verbatim("")
"""For the optional end of a sentence."""
