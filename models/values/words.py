"""Text folded for searching and for sorting."""

import re
import unicodedata

_ACCENTS = re.compile("[\u0300-\u036f]")
_NO_ACCENT = re.compile("[^\u0300-\u036f]")
_WORD = re.compile(r"[^\W_]+")
_ASCII_WORD = re.compile("[a-z0-9]+")
_NUMBER_OR_LETTERS = re.compile("([0-9]+)|([^0-9 ]+)")
_LETTERS = str.maketrans({"œ": "oe", "æ": "ae", "ø": "o", "đ": "d", "ł": "l"})
_LONGEST_WORD = 40
_LONGEST_SORT_KEY = 200


def words(text: str) -> list[str]:
    """The words of a text, without case or accents."""
    folded = (text if text.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", text))).casefold()
    return _ASCII_WORD.findall(folded) if folded.isascii() else _WORD.findall(folded.translate(_LETTERS))


def search_words(text: str) -> list[str]:
    return list({word[:_LONGEST_WORD]: None for word in words(text)})


def sort_prefix(text: str) -> str:
    """What the sort key of every name that starts with `text` starts with."""
    return " ".join(words(text))[:_LONGEST_SORT_KEY]


def sort_key(name: str) -> str:
    """Letters first; between equals, accents from the end, as French dictionaries do: cote, côte, coté, côté."""
    key = sort_prefix(name)
    if name.isascii():
        return key
    backwards = unicodedata.normalize("NFD", name[:_LONGEST_SORT_KEY])[::-1]
    accents = _NO_ACCENT.sub("0", backwards).rstrip("0")
    return f"{key}\x01{accents}" if accents else key


def natural_key(*texts: str) -> str:
    """Sorts by each text in turn, without case, accents or punctuation, and numbers by value: 1.2, 1.10, 2, 10.

    A text that has no letter and no digit is passed over.
    """
    keys = (" ".join(_natural_parts(text)) for text in texts if text)
    # The separator sorts before a space, so that all of "1" comes before "1.1".
    return "\x01".join(filter(None, keys))[:_LONGEST_SORT_KEY]


def _natural_parts(text: str) -> list[str]:
    return [letters or _sortable_number(digits) for digits, letters in _NUMBER_OR_LETTERS.findall(sort_prefix(text))]


def _sortable_number(digits: str) -> str:
    """The count of its digits comes first, so that a longer number sorts after a shorter one."""
    digits = digits.lstrip("0")
    return f"{len(digits):03}{digits}"
