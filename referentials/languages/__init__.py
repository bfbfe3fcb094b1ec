"""Messages in other languages than English.

A message is written, stored in the journal and sent between processes in English, and translated as it is shown. So
each reader gets the journal in their own language. It is recognised by the templates of a gettext catalogue, in which
`{q1}` is a quoted value, `{n2}` a count, and `{t3}` any text, which may be a message itself. A template that starts
with a space or a sign is the end of another. What stands between double quotes is a user's, and is left as it is.
"""

import functools
import os
import re
import string
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import polib

ENGLISH = "en"
CATALOGUES = {path.stem: path for path in Path(__file__).parent.glob("*.po")}

_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"')
_PATTERNS = {"q": r'("\x00*"|a block|a list|-?[0-9][0-9.e+-]*|true|false|null)', "n": r"(-?[0-9][0-9,]*)", "t": "(.*?)"}
_RANGE = re.compile(r"([a-z]+)[\w-]*\s*(?:;\s*q=([01](?:\.[0-9]*)?))?")
_COLONS = {"fr": "\u00a0: "}
_LETTERS, _WORD = re.compile("[a-z]{2}"), re.compile(r"(?<!\S)[a-z]+\b")
_MOST_PARTS = 60
_TELLING = 16


@functools.lru_cache(maxsize=256)
def preferred(accepted: str) -> str:
    """From an Accept-Language header."""
    ranges = filter(None, (_RANGE.fullmatch(each.strip()) for each in accepted[:200].lower().split(",")))
    known = [(float(each[2] or 1), each[1]) for each in ranges if each[1] == ENGLISH or each[1] in CATALOGUES]
    weight, language = max(known, key=lambda pair: pair[0], default=(0, ENGLISH))
    return language if weight else ENGLISH


def _masked(text: str) -> str:
    return _STRING.sub(lambda found: '"' + "\0" * (len(found[0]) - 2) + '"', text)


def _masked_but_names(template: str) -> str:
    return _STRING.sub(lambda found: found[0] if "{" in found[0] else _masked(found[0]), template)


class _Template(NamedTuple):
    literals: list[str]
    pattern: re.Pattern[str]
    names: list[str]
    translation: str

    @classmethod
    def of(cls, english: str, translation: str) -> "_Template":
        if not (english[0].isalnum() or english[0] in '{"`$-#'):
            english, translation = "{t0}" + english, "{t0}" + translation
        parts = [(literal, name) for literal, name, _, _ in string.Formatter().parse(_masked_but_names(english))]
        pattern = "".join(re.escape(literal) + (_PATTERNS[name[0]] if name else "") for literal, name in parts)
        literals = sorted((literal for literal, _ in parts), key=len, reverse=True)
        return cls(literals, re.compile(pattern, re.DOTALL), [name for _, name in parts if name], translation)


@functools.cache
def _templates(language: str) -> list[_Template]:
    """The one that says most comes first."""
    entries = polib.pofile(str(CATALOGUES[language])).translated_entries()
    templates = [_Template.of(entry.msgid, entry.msgstr) for entry in entries]
    return sorted(templates, key=lambda each: -sum(map(len, each.literals)))


def translate(text: str, language: str) -> str:
    """What no template knows, such as a library's words, stays as it is."""
    return text if language == ENGLISH else _translated(text, language)


@functools.lru_cache(maxsize=4_096)
def _translated(text: str, language: str) -> str:
    return _best(text, _templates(language), {})[1]


def _best(text: str, templates: list[_Template], tried: dict[str, tuple[int, str]]) -> tuple[int, str]:
    """The reading that leaves the fewest words in English, after how many those are."""
    if text in tried:
        return tried[text]
    masked = _masked(text)
    best = tried[text] = len(_WORD.findall(masked)), text
    for template in templates if _LETTERS.search(masked) and len(tried) < _MOST_PARTS else ():
        if template.literals[0] not in masked or not all(literal in masked for literal in template.literals):
            continue
        if found := template.pattern.fullmatch(masked):
            parts = {name: text[slice(*found.span(rank))] for rank, name in enumerate(template.names, 1)}
            read = {
                name: (0, part.replace(",", "\u202f")) if name[0] == "n" else _best(part, templates, tried)
                for rank, (name, part) in enumerate(parts.items(), 1)
                if found[rank].strip("\0")
            }
            left = sum(count for count, _ in read.values())
            # A join, or a few common words, would only splice French into a sentence that no template knows.
            if (not left or sum(map(len, template.literals)) >= _TELLING) and (left < best[0] or best[1] is text):
                best = left, template.translation.format_map(parts | {name: read[name][1] for name in read})
            if not left:
                break
    tried[text] = best
    return best


def place_of(problem: Mapping[str, Any], language: str = ENGLISH) -> str:
    """What a problem's message starts with."""
    line, index, unit = problem.get("Line"), problem.get("Index"), problem.get("Unit")
    position = f"line {line}" if line else "" if index is None else f"record {index + 1}"
    parts = (
        problem.get("File"),
        translate(position, language),
        unit and f"{translate('unit', language)} {unit}",
        problem.get("Field"),
    )
    place = ", ".join(filter(None, parts))
    return place and place + _COLONS.get(language, ": ")


def split_message(problem: Mapping[str, Any], language: str) -> tuple[str, str]:
    """Its place, in that language, and the rest, which is still to be translated."""
    message, place = str(problem["Message"]), place_of(problem)
    return (place_of(problem, language), message[len(place) :]) if message.startswith(place) else ("", message)


def spoken(text: str) -> str:
    """In the language of this process's locale, found as gettext finds it."""
    chosen = next(filter(None, map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return translate(text, preferred(",".join(each.partition(".")[0].partition("@")[0] for each in chosen.split(":"))))
