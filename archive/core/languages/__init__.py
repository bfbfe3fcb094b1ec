"""Showing a message in its reader's language: its template is looked up with gettext, and its values are filled in.

Besides its template's own values, a translation may use the labels of `labels.json`, so that it calls a field what the
console's forms call it. `{@FormatType}` is the label of that field, and `{kind:label}` that of the value `kind`.
"""

import functools
import gettext
import io
import os
import re
import string
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polib

from archive.core.languages.labels import beside_its_label, code_label, element_label, field_label, label
from models.values.message import ELEMENT_NAME, LISTED_VALUE, LONGEST_TEXT, Message, joined, printable

ENGLISH = "en"
CATALOGUES = {path.stem: path for path in Path(__file__).parent.glob("*.po")}

_RANGE = re.compile(r"([a-z]+)[\w-]*\s*(?:;\s*q=([01](?:\.[0-9]*)?))?")
_ESCAPED_SIGN = re.compile(r'\\(["\\])')
_TALL_SIGN = re.compile(r"(?<=\})([;:] )")


@functools.lru_cache(maxsize=256)
def preferred(accepted: str) -> str:
    """The language to answer in, given an Accept-Language header."""
    ranges = filter(None, (_RANGE.fullmatch(each.strip()) for each in accepted[:200].lower().split(",")))
    known = [(float(each[2] or 1), each[1]) for each in ranges if each[1] == ENGLISH or each[1] in CATALOGUES]
    weight, language = max(known, key=lambda pair: pair[0], default=(0, ENGLISH))
    return language if weight else ENGLISH


def terminal_language() -> str:
    """The language of this process's locale, found as gettext finds it."""
    chosen = next(filter(None, map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return preferred(",".join(each.partition(".")[0].partition("@")[0] for each in chosen.split(":")))


@functools.cache
def _catalogue(language: str) -> gettext.GNUTranslations:
    """Compiled when it is first needed, so that no .mo file has to be built or kept in step."""
    return gettext.GNUTranslations(io.BytesIO(polib.pofile(str(CATALOGUES[language])).to_binary()))


def translate(text: str, language: str) -> str:
    """A message in that language. A plain text, such as a command's help, is looked up whole."""
    if language == ENGLISH or not text:
        return text
    catalogue = _catalogue(language)
    if not isinstance(text, Message):
        return catalogue.gettext(text)
    if text.template == ELEMENT_NAME:
        return beside_its_label(text, element_label(text, language))
    if text.template == LISTED_VALUE:
        shown = _Filler(language).format_field(text.values["listed_value"], "")
        return beside_its_label(shown, code_label(str(text.values["code"]), language))
    if text.plural:
        template = catalogue.ngettext(text.template, text.plural, int(text.values["count"]))
    else:
        template = catalogue.gettext(text.template)
    if language == "fr":  # For the lists of `joined`, whose templates are in no catalogue.
        template = _TALL_SIGN.sub("\u00a0\\1", template)
    return _Filler(language).vformat(template, (), text.values)


def spoken(text: str) -> str:
    """A message in the language of the terminal."""
    return translate(text, terminal_language())


class _Filler(string.Formatter):
    """Fills a translated template in."""

    def __init__(self, language: str) -> None:
        self._language = language

    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        name = str(key)
        return label(name[1:], self._language) if name.startswith("@") else kwargs[name]

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "label":
            return label(str(value), self._language)
        if format_spec == "unescaped":  # Between guillemets, a double quote needs no backslash.
            return _ESCAPED_SIGN.sub(r"\1", value)
        if isinstance(value, Message):
            return translate(value, self._language)
        text = format(value, format_spec)
        return text if isinstance(value, str) else text.replace(",", "\u202f").replace(".", ",")


def place_of(problem: Mapping[str, Any], language: str = ENGLISH) -> str:
    """What a problem's message starts with: its file, line, unit and field."""
    line, index, unit = problem.get("Line"), problem.get("Index"), problem.get("Unit")
    parts = [
        problem.get("File"),
        line and Message("line {line}", line=line),
        not line and index is not None and Message("record {rank}", rank=index + 1),
        unit and Message("unit {unit}", unit=unit),
        _field_in_place(problem, language),
    ]
    if not any(parts):
        return ""
    return str(translate(Message("{place}: ", place=joined(filter(None, parts))), language))


def _field_in_place(problem: Mapping[str, Any], language: str) -> str | None:
    """In a translation, its label; then, if it lies in a file, its name there, which is what one must look for."""
    name: str | None = problem.get("Field")
    if not name or language == ENGLISH:
        return name
    shown = field_label(problem, language)
    return f"{shown} ({name})" if problem.get("Line") and shown != name else shown


def split_message(problem: Mapping[str, Any], language: str) -> tuple[str, str]:
    """A problem's place and its cause, in that language. One that an earlier release stored stays as it was."""
    if language != ENGLISH and "Text" in problem:
        cause = translate(Message.from_row(problem["Text"]), language)
        return place_of(problem, language), printable(cause, LONGEST_TEXT)
    message, place = str(problem["Message"]), place_of(problem)
    return (place, message[len(place) :]) if message.startswith(place) else ("", message)


def statement_of(problem: Mapping[str, Any], language: str) -> str:
    """A problem's cause, without the advice that its remedy stands for."""
    if "Remedy" not in problem.get("Text", ()):
        return split_message(problem, language)[1]
    return printable(translate(Message.from_row(problem["Text"]).statement, language), LONGEST_TEXT)
