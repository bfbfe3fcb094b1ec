"""The XSD or RELAX NG file of an archive profile."""

import contextlib
import itertools
import re
from typing import Any

from lxml import etree

from archive.core.problems import Malformed, Place
from archive.formats.files.xml import Element, line_of, local_name, parse_xml, root_tag
from archive.formats.relax_ng.datatypes import XSD
from archive.formats.relax_ng.diagnosis import Diagnosis
from archive.formats.relax_ng.matching import Matcher, candidates
from archive.formats.relax_ng.patterns import Pattern, Patterns
from archive.formats.relax_ng.reader import RNG, read_relax_ng
from archive.formats.relax_ng.slips import Slip
from archive.formats.relax_ng.xml_schema import read_xml_schema
from archive.formats.seda.conformity import HINTS, PREFIXES
from archive.formats.seda.findings import Finding, at_most, finding_of, unit_around
from archive.formats.seda.standard import NAMESPACE, VERSIONS
from models.profile import ProfileFormat
from models.values.message import Message, element_name, joined, public, quoted, verbatim

_XSD = f"{{{XSD}}}"
_ROOTS = {ProfileFormat.XSD: f"{_XSD}schema", ProfileFormat.RNG: f"{RNG}grammar"}
_OUTSIDE = (
    *(_XSD + name for name in ("import", "include", "redefine", "override")),
    f"{RNG}include",
    f"{RNG}externalRef",
)
_MISPLACED = re.compile(
    r"Element '(.*?)': (This element is not expected|Missing child element\(s\))\."
    r"(?: Expected is (?:one of )?\( (.*) \)\.)?"
)
_OF_CHILDREN = "ELEMENT_CONTENT"
"""Ends the name of libxml2's error for a child that is misplaced or missing."""
_LINK = "type href role arcrole title show actuate"
_BUILT_IN = {
    # For the two namespaces that SEDA itself uses: the attributes, and their groups.
    PREFIXES["xml"]: ("lang space base id", {"specialAttrs": "lang space base id"}),
    PREFIXES["xlink"]: (f"{_LINK} label from to", {"simpleAttrs": _LINK, "simpleLink": _LINK}),
}


class _BuiltInSchemas(etree.Resolver):
    def resolve(self, url: str | None, public_id: str | None, context: Any) -> Any:
        names, groups = _BUILT_IN[url or ""]
        prefix = next(prefix for prefix, namespace in PREFIXES.items() if namespace == url)
        parts = [f'<attribute name="{name}" type="string"/>' for name in names.split()]
        for group, members in groups.items():
            references = "".join(f'<attribute ref="{prefix}:{name}"/>' for name in members.split())
            parts.append(f'<attributeGroup name="{group}">{references}</attributeGroup>')
        schema = f'<schema xmlns="{XSD}" xmlns:{prefix}="{url}" targetNamespace="{url}">{"".join(parts)}</schema>'
        return self.resolve_string(schema, context)


def _self_contained(content: bytes, profile_format: str) -> Element:
    """Nothing is read from the network or the disk: a file that would need it is refused before it is compiled."""
    root = parse_xml(content, _BuiltInSchemas())
    if root.tag != _ROOTS[ProfileFormat(profile_format)]:
        actual = next((name for name, tag in _ROOTS.items() if tag == root.tag), None)
        found = (
            Message("this file is {actual}; change one or the other", actual=actual)
            if actual
            else Message("its root element is {tag}", tag=quoted(root.tag))
        )
        raise Malformed(
            Message(
                "the profile's Format is {profile_format}, but {found}", profile_format=profile_format, found=found
            ),
            line_of(root),
        )
    for element in root.iter(*_OUTSIDE):
        location = next((value for name, value in element.items() if name.endswith(("schemaLocation", "href"))), None)
        if element.tag == f"{_XSD}import" and (namespace := element.get("namespace", "")) in _BUILT_IN:
            element.attrib.clear()
            element.attrib.update({"namespace": namespace, "schemaLocation": namespace})
        elif location is not None or element.tag != f"{_XSD}import":
            message = Message(
                "the file refers to {location}, and no other file is ever read; make it self-contained",
                location=quoted(location),
            )
            raise Malformed(message, line_of(element))
    return root


def compile_grammar(content: bytes, profile_format: str) -> etree.XMLSchema | etree.RelaxNG:
    root = _self_contained(content, profile_format)
    try:
        return etree.XMLSchema(root) if profile_format == ProfileFormat.XSD else etree.RelaxNG(root)
    except (etree.XMLSchemaParseError, etree.RelaxNGParseError) as error:
        first = next(iter(error.error_log.filter_from_errors()), None)
        line = first.line if first and first.line > 0 else None
        raise Malformed(
            Message("the {profile_format} does not compile: {error}", profile_format=profile_format, error=error), line
        ) from None


def check_grammar(content: bytes, profile_format: str) -> bool:
    """Raise Malformed unless it compiles. Return whether it is for a version of SEDA that is read here."""
    compile_grammar(content, profile_format)
    root = _self_contained(content, profile_format)
    if profile_format == ProfileFormat.XSD:
        return root.get("targetNamespace") in [NAMESPACE + version for version in VERSIONS]
    _, start = read_relax_ng(root)
    return any(candidates(start, f"{{{NAMESPACE}{version}}}ArchiveTransfer") for version in VERSIONS)


def format_of(content: bytes) -> ProfileFormat:
    """That which a profile's file seems to have."""
    return ProfileFormat.XSD if root_tag(content) == _ROOTS[ProfileFormat.XSD] else ProfileFormat.RNG


def patterns_of(content: bytes, profile_format: str) -> tuple[Patterns, Pattern]:
    """Those of a file that compiles, and their start: to describe it, or to write what follows it."""
    root = _self_contained(content, profile_format)
    if profile_format == ProfileFormat.RNG:
        return read_relax_ng(root, keeps_order=True)
    try:
        return read_xml_schema(root)
    except RecursionError:
        raise Malformed(Message("the types of this XSD are nested too deeply to be described")) from None


def grammar_faults(grammar: bytes, profile_format: str, manifest: bytes) -> list[Finding]:
    if profile_format == ProfileFormat.XSD:
        return at_most(_faults_against_xsd(grammar, parse_xml(manifest)))
    # Not libxml2, which reports the alternatives that it gave up, and takes cubic time on some sound profiles.
    patterns, start = read_relax_ng(_self_contained(grammar, profile_format))
    return at_most(map(finding_of, Diagnosis(Matcher(patterns)).of(parse_xml(manifest), start)))


def _faults_against_xsd(grammar: bytes, root: Element) -> list[Finding]:
    """libxml2 gives the verdict. It stops at an element's first misplaced child, so the diagnosis is our own."""
    errors = _libxml2s_errors(grammar, root)
    if errors is None:
        return []
    slips = _slips_against_xsd(grammar, root)
    if not (slips or errors):
        return [(Place(line=1), local_name(root), Message("the manifest does not follow the profile"))]
    # What the patterns leave unchecked, such as a key, is still told in libxml2's words.
    told = {slip.line for slip in slips}
    others = (each for each in errors if not (slips and (each.line in told or each.type_name.endswith(_OF_CHILDREN))))
    found = at_most(itertools.chain(map(finding_of, slips), (_xsd_finding(each, root) for each in others)))
    return sorted(found, key=lambda finding: finding[0].line or 0)


def _slips_against_xsd(grammar: bytes, root: Element) -> list[Slip]:
    """None if the manifest chooses types of its own, which patterns cannot follow."""
    if root.xpath("boolean(//@xsi:type | //@xsi:nil)", namespaces=PREFIXES):
        return []
    try:
        patterns, start = read_xml_schema(_self_contained(grammar, ProfileFormat.XSD))
    except RecursionError:
        return []
    return Diagnosis(Matcher(patterns, HINTS)).of(root, start)


def _libxml2s_errors(grammar: bytes, root: Element) -> list[Any] | None:
    """The entries of its log, or None if the manifest is valid."""
    validator = compile_grammar(grammar, ProfileFormat.XSD)
    with contextlib.suppress(etree.XMLSchemaValidateError):
        if validator.validate(root):
            return None
    # One wrong value may break several facets.
    entries = {(entry.path, entry.message.partition("': ")[0]): entry for entry in reversed(list(validator.error_log))}
    return list(reversed(entries.values()))


def _xsd_finding(entry: Any, root: Element) -> Finding:
    node = _node_at(root, entry.path)
    message = entry.message.replace(f"{{{root.nsmap.get(root.prefix)}}}", "").strip()
    return Place(line=line_of(node), unit=unit_around(node)), local_name(node), _xsd_fault(message)


def _xsd_fault(said: str) -> Message:
    """The two commonest faults have words of our own, and so translations. The others keep those of libxml2."""
    found = _MISPLACED.fullmatch(said)
    if not found:
        return verbatim(said)
    element = public(element_name(found[1]))
    expected = public(joined(map(element_name, found[3].split(", "))) if found[3] else Message("none"))
    if found[2].startswith("Missing"):
        return Message("{element} ends too early; expected {expected}", element=element, expected=expected)
    return Message("found {found} where it is not allowed; expected {expected}", found=element, expected=expected)


def _node_at(root: Element, path: str | None) -> Element:
    with contextlib.suppress(etree.XPathError):
        prefixes = {prefix: namespace for prefix, namespace in root.nsmap.items() if prefix}
        if path and (nodes := root.xpath(f"{path}/ancestor-or-self::*[1]", namespaces=prefixes)):
            return nodes[0]  # type: ignore[no-any-return]
    return root
