"""From bytes to text, whatever their encoding."""

import codecs
import re

from archive.core.problems import Malformed
from models.values.message import Message

BLANK = b" \t\r\n\0\xef\xbb\xbf\xff\xfe"
"""The bytes of spaces and of byte-order marks, in any Unicode encoding."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": Message("an old Excel (.xls) or password-protected file; save it as .xlsx or CSV"),
    b"PK\x03\x04": Message("a ZIP archive or a workbook, which is not expected here"),
    b"\x1f\x8b": Message("compressed; uncompress it first"),
    b"%PDF": Message("a PDF"),
}
# In UTF-8: an accented Latin letter, a Latin-1 sign or a typographic mark. Windows-1252 text has no such pairs.
_UTF8_SEQUENCE = re.compile(rb"[\xc2\xc3\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_OTHER_CODE_PAGE = re.compile(
    # What the accents of DOS and classic Mac files look like inside a word when read as Windows-1252,
    "[a-z][ŽŠ]|[‚ƒ†‡ˆ‰][a-zA-Z]|[a-zA-Z][‚ƒˆ]|Ž[a-z]|[a-z]Õ[a-z]"
    # and what other alphabets do: runs of accented letters, or stray signs among them.
    "|[À-ÿ]{4}|[¤¦¨¬¯¸][¡-ª¬-º¼-ÿ]|[¡-ª¬-º¼-ÿ][¤¦¨¬¯¸]"
)
_SAVE_AS_UTF8 = Message("save the file as UTF-8")


def decode(content: bytes) -> str:
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise Malformed(Message("the file is {what}", what=what))
    encoding = marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            raise Malformed(
                Message(
                    "the file is not valid {encoding}; {advice}",
                    encoding=encoding.removesuffix("-sig").upper(),
                    advice=_SAVE_AS_UTF8,
                ),
                line,
            ) from None
        text = _windows_1252(content, error.start)
    return text.lstrip("\ufeff")


def decode_lines(content: bytes) -> str:
    """With LF for every line end, and without the mark that DOS left at the end of a file."""
    return decode(content).removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(content: bytes) -> str | None:
    """By its byte order mark, or for UTF-16 by the zero bytes of its first letters."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:64]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) // 4:
            return encoding
    return None


def _windows_1252(content: bytes, first_fault: int) -> str:
    def line_at(offset: int) -> int:
        return content.count(b"\n", 0, offset) + 1

    if _UTF8_SEQUENCE.search(content):
        raise Malformed(
            Message("the file mixes UTF-8 with another encoding; {advice}", advice=_SAVE_AS_UTF8),
            line_at(first_fault),
        )
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError as error:
        offset = error.start
    else:
        if not (found := _OTHER_CODE_PAGE.search(text)):
            return text
        offset = found.start()
    raise Malformed(
        Message("the file is neither UTF-8, UTF-16 nor Windows-1252; {advice}", advice=_SAVE_AS_UTF8),
        line_at(offset),
    )
