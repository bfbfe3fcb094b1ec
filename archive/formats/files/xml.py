"""XML, with no entity expanded and nothing fetched."""

import codecs
import contextlib
import functools
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from lxml import etree

from archive.core import limits
from archive.core.problems import Malformed
from archive.core.runtime.jobs import stoppable
from archive.formats.files.text import decode, marked_encoding
from models.operation import Reason
from models.values.message import Message, verbatim

XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"
Element = etree._Element
Progress = Callable[[int], None]
"""Is told how many bytes have been read."""

_DOCTYPE_WHOLE = re.compile(r"<!DOCTYPE[^\[<>]*+(\[[^\]]{0,10000}+\])?\s*>")
_SALVAGED_LENGTH = 2**18
_SAFE: dict[str, Any] = {
    "resolve_entities": False,
    "load_dtd": False,
    "no_network": True,
    "remove_comments": True,
    "remove_pis": True,
    "collect_ids": False,
    "encoding": "utf-8",
    # Or a text of 10 MB would be called malformed. Size and depth have limits of our own.
    "huge_tree": True,
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]{1,40})[\"']")
_DOCTYPE = re.compile(rb"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)
_LEADING_SPACE = re.compile(rb"(\s+)(<\?xml\s[^>]*\?>)")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CHUNK = 2**16
_LAST_EXACT_LINE = 65_534


def xml_text(content: bytes) -> str:
    """Editors change a file's encoding and leave its declaration, so a mark, or valid UTF-8, comes first."""
    declared = _DECLARED.match(content)
    name = declared[1].decode().lower() if declared else "utf-8"
    if not name.startswith("utf") and name not in ("iso-8859-1", "latin1", "windows-1252"):
        with contextlib.suppress(UnicodeDecodeError):
            return content.decode()
        try:
            return content.decode(name)
        except (LookupError, ValueError):
            raise Malformed(
                Message("the file cannot be read as {name}, which it declares; save it as UTF-8", name=name), 1
            ) from None
    return decode(content)


@dataclass(frozen=True)
class XmlFile:
    """A file as libxml2 is given it: in UTF-8, with plain line ends. Make it once, to read it several times."""

    content: bytes
    is_misdeclared: bool
    """Whether a stricter reader would refuse it: its declaration comes late, or says UTF-8 in vain."""

    @classmethod
    def of(cls, given: "bytes | XmlFile") -> "XmlFile":
        """Raises Malformed for a DOCTYPE, or a text that cannot be decoded."""
        if isinstance(given, XmlFile):
            return given
        has_mark = bool(marked_encoding(given))
        is_utf8 = not has_mark and _is_utf8(given)
        declared = _DECLARED.match(given)
        names_another_encoding = declared is not None and declared[1].lower() != b"utf-8"
        is_misdeclared = bool(_LEADING_SPACE.match(given)) or not (has_mark or is_utf8 or names_another_encoding)
        utf8 = given if is_utf8 and given.startswith(b"<") else xml_text(given).encode(errors="replace")
        return cls(_tidied(utf8), is_misdeclared)


def _is_utf8(content: bytes) -> bool:
    """A part at a time, so that a large file is not copied."""
    parts = (content[start : start + _CHUNK] for start in range(0, len(content), _CHUNK))
    try:
        deque(codecs.iterdecode(parts, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return False
    return True


def _tidied(content: bytes) -> bytes:
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")  # libxml2 counts no line for a lone CR.
    if found := _LEADING_SPACE.match(content):
        content = found[2] + found[1] + content[found.end() :]
    if found := _DOCTYPE.match(content):
        line = content.count(b"\n", 0, found.end()) + 1
        raise Malformed(
            Message("the file has a DOCTYPE, and entities are never expanded; remove that declaration"), line
        )
    return content


def _too_deep(line: int) -> Malformed:
    return Malformed(
        Message("elements are nested more than {limit} deep", limit=limits.XML_DEPTH),
        line,
        Reason.LIMIT_EXCEEDED,
    )


@contextlib.contextmanager
def _syntax_faults() -> Iterator[None]:
    try:
        yield
    except etree.XMLSyntaxError as error:
        line = error.lineno or 1
        if "Excessive depth" in str(error):
            raise _too_deep(line) from None
        raise Malformed(Message("the XML is not well formed: {fault}", fault=_syntax_fault(error)), line) from None


def _syntax_fault(error: etree.XMLSyntaxError) -> Message:
    """The commonest faults have words of our own, and so translations. The others keep those of libxml2."""
    if found := re.match(r"Opening and ending tag mismatch: (\S+) line (\d+) and ([^\s,]+)", error.msg):
        opening, line, closing = found.groups()
        return Message(
            "{opening}, opened at line {line}, is closed by {closing}", opening=opening, line=line, closing=closing
        )
    if found := re.match(r"Premature end of data in tag (\S+) line (\d+)", error.msg):
        return Message("the file ends inside {opening}, opened at line {line}", opening=found[1], line=found[2])
    if error.msg.startswith(("Start tag expected", "no element found", "Document is empty")):
        return Message("it does not start with an element")
    return verbatim(error.msg)


def parse_xml(content: bytes | XmlFile, resolver: etree.Resolver | None = None) -> Element:
    """`resolver` serves what an XSD made of this document imports."""
    parser = etree.XMLParser(**_SAFE)
    if resolver:
        parser.resolvers.add(resolver)
    with _syntax_faults():
        root: Element = etree.fromstring(XmlFile.of(content).content, parser)
    for deepest in root.xpath("/*" * (limits.XML_DEPTH + 1)):
        raise _too_deep(line_of(deepest))
    return root


def salvaged_start(content: bytes) -> Element | None:
    """The first part of a file that may be damaged, as far as libxml2 can make sense of it. A DOCTYPE is left out."""
    try:
        text = _DOCTYPE_WHOLE.sub("", xml_text(content)[:_SALVAGED_LENGTH], count=1)
        root: Element | None = etree.fromstring(
            XmlFile.of(text.encode(errors="replace")).content, etree.XMLParser(recover=True, **_SAFE)
        )
    except (Malformed, etree.XMLSyntaxError):
        return None
    return root


def root_tag(content: bytes | XmlFile) -> str:
    """Known from the first lines, so that the wrong file is refused at once."""
    return next(str(element.tag) for element in _elements(content, "start", None))


def ended_elements(
    content: bytes | XmlFile, tags: tuple[str, ...], on_progress: Progress | None = None
) -> Iterator[Element]:
    """Each of these elements once it is whole. The reader may clear it, to keep a large file out of memory."""
    return _elements(content, "end", tags, on_progress)


def _elements(
    content: bytes | XmlFile, event: Any, tags: tuple[str, ...] | None, on_progress: Progress | None = None
) -> Iterator[Element]:
    content = XmlFile.of(content).content
    parser = etree.XMLPullParser(events=(event,), tag=tags, **_SAFE)
    with _syntax_faults():
        for start in stoppable(range(0, len(content), _CHUNK)):
            if on_progress:
                on_progress(start)
            parser.feed(content[start : start + _CHUNK])
            yield from (element for _, element in parser.read_events())
        parser.close()
        yield from (element for _, element in parser.read_events())


def local_name(element: Element) -> str:
    tag = str(element.tag)
    return _short_name(tag) if len(tag) < 200 else tag.rpartition("}")[2]


@functools.lru_cache(maxsize=1_024)
def _short_name(tag: str) -> str:
    """One object for each, however many units use it as a key."""
    return tag.rpartition("}")[2]


def is_xml_text(text: str) -> bool:
    """XML and HTML cannot hold every character, even escaped."""
    return _NOT_XML.search(text) is None


def as_xml_text(text: str) -> str:
    """With a mark in place of each character that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", str(text))


def xml_document(root: Element) -> str:
    """Indented, after its declaration."""
    etree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{etree.tostring(root, encoding="unicode")}\n'


def line_of(element: Element) -> int:
    line = element.sourceline or 1
    # Further down, libxml2 gives the line where the element's first text ends.
    return line - element.text.count("\n") if line > _LAST_EXACT_LINE and element.text else line


def end_line_of(element: Element) -> int:
    """Of its end tag. The lines of a comment just before that are not counted."""
    if len(element):
        return end_line_of(element[-1]) + (element[-1].tail or "").count("\n")
    return line_of(element) + (element.text or "").count("\n")
