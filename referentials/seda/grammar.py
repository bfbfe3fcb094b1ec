"""The XSD or RELAX NG file of an archive profile."""

import contextlib

from lxml import etree

from models.profile import ProfileFormat
from referentials import limits
from referentials.files.xml import Element, line_of, local_name, parse_xml
from referentials.problems import Malformed, Place, quoted

_XSD = "{http://www.w3.org/2001/XMLSchema}"
_RNG = "{http://relaxng.org/ns/structure/1.0}"
_ROOTS = {ProfileFormat.XSD: f"{_XSD}schema", ProfileFormat.RNG: f"{_RNG}grammar"}
_OUTSIDE = (
    f"{_XSD}import",
    f"{_XSD}include",
    f"{_XSD}redefine",
    f"{_XSD}override",
    f"{_RNG}include",
    f"{_RNG}externalRef",
)


def compile_grammar(content: bytes, profile_format: str) -> etree.XMLSchema | etree.RelaxNG:
    """Nothing is read from the network or the disk: a file that would need it is refused before it is compiled."""
    root = parse_xml(content)
    if root.tag != _ROOTS[ProfileFormat(profile_format)]:
        actual = next((name for name, tag in _ROOTS.items() if tag == root.tag), None)
        found = (
            f"this file is {actual}; change one or the other" if actual else f"its root element is {quoted(root.tag)}"
        )
        raise Malformed(f"the profile's Format is {profile_format}, but {found}", line_of(root))
    for element in root.iter(*_OUTSIDE):
        location = next((value for name, value in element.items() if name.endswith(("schemaLocation", "href"))), None)
        if location is not None or element.tag != f"{_XSD}import":
            message = f"the file refers to {quoted(location)}, and no other file is ever read; make it self-contained"
            raise Malformed(message, line_of(element))
    try:
        return etree.XMLSchema(root) if profile_format == ProfileFormat.XSD else etree.RelaxNG(root)
    except (etree.XMLSchemaParseError, etree.RelaxNGParseError) as error:
        first = next(iter(error.error_log.filter_from_errors()), None)
        line = first.line if first and first.line > 0 else None
        raise Malformed(f"the {profile_format} does not compile: {error}", line) from None


def check_grammar(content: bytes, profile_format: str) -> None:
    compile_grammar(content, profile_format)


def grammar_faults(grammar: bytes, profile_format: str, manifest: bytes) -> list[tuple[Place, str]]:
    validator, root = compile_grammar(grammar, profile_format), parse_xml(manifest)
    with contextlib.suppress(etree.XMLSchemaValidateError, etree.RelaxNGValidateError):
        if validator.validate(root):
            return []
    entries = {(entry.line, entry.message): entry for entry in validator.error_log.filter_from_errors()}
    # RELAX NG repeats a fault for each enclosing element, and some remarks have no line.
    located = [entry for entry in entries.values() if entry.line > 0] or list(entries.values())
    return [
        (
            Place(line=entry.line if entry.line > 0 else None, unit=_unit_at(root, entry.path)),
            entry.message.replace(f"{{{root.nsmap.get(root.prefix)}}}", "").strip(),
        )
        for entry in located[: limits.PROBLEMS // 10]
    ] or [(Place(line=1), "the manifest does not follow the profile")]


def _unit_at(root: Element, path: str | None) -> str | None:
    with contextlib.suppress(etree.XPathError):
        prefixes = {prefix: namespace for prefix, namespace in root.nsmap.items() if prefix}
        for element in root.xpath(f"{path}/ancestor-or-self::*[@id]", namespaces=prefixes)[::-1] if path else ():
            if local_name(element) == "ArchiveUnit":
                return str(element.get("id"))
    return None
