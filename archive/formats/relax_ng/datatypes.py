"""XML Schema's datatypes. libxml2 judges all but the commonest, and those that it is too lenient with."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence

from lxml import etree

from archive.formats.files.xml import XML_NAMESPACE
from models.values.message import Message, verbatim

XSD = "http://www.w3.org/2001/XMLSchema"
SPACE = " \t\r\n"

Test = Callable[[str], bool]

_SPACES = re.compile(f"[{SPACE}]+")
_PLAIN_NAME = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)
_BASE64 = re.compile("[A-Za-z0-9+/]*+(?:(?<=[AEIMQUYcgkosw048])=|(?<=[AQgw])==)?")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_NAMES = ("ID", "IDREF", "ENTITY", "NCName")
_WITHOUT_CONTEXT = dict.fromkeys(_NAMES, "NCName") | {"IDREFS": "NMTOKENS", "ENTITIES": "NMTOKENS", "QName": "Name"}
"""For the types that depend on the rest of a document, one that has their spelling."""
_LABELS = {
    "date": Message("a date such as 2024-01-31"),
    "dateTime": Message("a date and time such as 2024-01-31T09:30:00"),
    "boolean": Message("true or false"),
    "positiveInteger": Message("a whole number of 1 or more"),
    "decimal": Message("a number such as 12.5"),
    "language": Message("a language such as fr or en-GB"),
    "hexBinary": Message("hexadecimal"),
    "base64Binary": verbatim("base64"),
    "anyURI": Message("a URI"),
    **dict.fromkeys(("int", "integer", "long"), Message("a whole number")),
    **dict.fromkeys(("string", "token", "normalizedString"), Message("some text")),
    **dict.fromkeys(_NAMES, Message("an id, which starts with a letter and holds no space or colon")),
}


def collapsed(text: str) -> str:
    return text if text.isalnum() else _SPACES.sub(" ", text).strip(" ")


def expanded(qualified: str, namespaces: Mapping[str | None, str]) -> tuple[str, str] | None:
    """The namespace and the local name that a QName stands for. None if it is no QName, or its prefix is unknown."""
    prefix, colon, local = collapsed(qualified).rpartition(":")
    if not colon:
        return namespaces.get(None, ""), local
    namespace = XML_NAMESPACE if prefix == "xml" else namespaces.get(prefix)
    return (namespace, local) if namespace and local else None


def label_of(name: str, facets: Sequence[tuple[str, str]] = ()) -> Message:
    bounds = ", ".join(f"{facet} {value}" for facet, value in facets)
    kind = _LABELS.get(name) or Message("a value of the type {name}", name=name)
    return Message("{kind} with {bounds}", kind=kind, bounds=bounds) if bounds else kind


def _is_base64(text: str) -> bool:
    compact = _SPACES.sub("", text)
    return len(compact) % 4 == 0 and _BASE64.fullmatch(compact) is not None


def test_of(name: str, facets: Sequence[tuple[str, str]] = ()) -> Test | None:
    """None if any text will do. Raises ValueError for a type or a facet that does not exist."""
    if not facets and name in ("string", "token", "normalizedString"):
        return None
    if not facets and name == "base64Binary":
        return _is_base64
    schema = etree.Element(f"{{{XSD}}}schema", nsmap={None: XSD})
    holder = etree.SubElement(schema, f"{{{XSD}}}element", name="value")
    base = _WITHOUT_CONTEXT.get(name, name)
    # Each pattern must hold, whereas XML Schema takes those of one restriction as alternatives.
    patterns = [[facet] for facet in facets if facet[0] == "pattern"]
    for step in [*patterns, [facet for facet in facets if facet[0] != "pattern"]]:
        simple = etree.Element(f"{{{XSD}}}simpleType")
        holder.insert(0, simple)
        holder = etree.SubElement(simple, f"{{{XSD}}}restriction")
        for facet, value in step:
            etree.SubElement(holder, f"{{{XSD}}}{facet}", value=value)
    holder.set("base", base)
    try:
        validator, sample = etree.XMLSchema(schema), etree.Element("value")
    except etree.XMLSchemaParseError as error:
        raise ValueError(
            Message("{kind} is not a datatype: {error}", kind=label_of(name, facets), error=error)
        ) from None

    @functools.lru_cache(maxsize=2**15)
    def accepts(text: str) -> bool:
        sample.text = text if name in ("string", "normalizedString") else collapsed(text)
        return validator.validate(sample)

    if base == "NCName" and not facets:
        return lambda text: _PLAIN_NAME.fullmatch(text) is not None or accepts(text)
    return accepts


def equal_to(name: str, value: str) -> Test:
    if name == "string":
        return value.__eq__
    if name in ("token", "QName"):
        expected = collapsed(value)
        return lambda text: text == expected or collapsed(text) == expected
    if name == "boolean" and collapsed(value) in _TRUTHS:  # XML Schema has no enumeration for it.
        return lambda text: _TRUTHS.get(collapsed(text)) == _TRUTHS[collapsed(value)]
    test = test_of(name, [("enumeration", collapsed(value))])
    assert test is not None
    return test
