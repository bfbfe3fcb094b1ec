"""A manifest against SEDA. What Vitam refuses is an error; what only the published standard does, a warning."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from archive.core import limits
from archive.core.problems import Malformed, Place
from archive.formats.files.xml import XML_NAMESPACE, XmlFile, line_of, local_name, parse_xml, root_tag
from archive.formats.files.xml import Element as Node
from archive.formats.relax_ng import datatypes
from archive.formats.relax_ng.diagnosis import Diagnosis
from archive.formats.relax_ng.matching import Matcher
from archive.formats.relax_ng.patterns import Attribute, Element, Pattern, Patterns, Value, fronts, leaves_in
from archive.formats.relax_ng.slips import Slip
from archive.formats.seda.findings import MOST_FINDINGS, at_most, finding_of, unit_around
from archive.formats.seda.findings import Finding as Finding
from archive.formats.seda.notation import Term, contents
from archive.formats.seda.standard import NAMESPACE, PATTERNS, VALUES, VERSIONS, VITAMS_VERSIONS
from models.values.message import Message, either, element_name, listed_value, public, quoted

NOT_SEDA = "CHECK_SEDA.NOT_XSD_VALID.KO"
PLAYING_TIME = Message("a playing time such as 01:30:00")
PREFIXES = {
    "xml": XML_NAMESPACE,
    "xlink": "http://www.w3.org/1999/xlink",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
HINTS = {f"{{{PREFIXES['xsi']}}}{name}" for name in ("schemaLocation", "noNamespaceSchemaLocation", "type")}
"""Attributes that any element may have, since they only speak to a validator."""


@dataclass
class Conformity:
    errors: list[Finding]
    warnings: list[Finding]
    profile: str
    """The archive profile that the manifest names."""
    has_used_standard: bool = True


def seda_namespace(content: bytes | XmlFile) -> str:
    namespace, _, name = root_tag(content).removeprefix("{").rpartition("}")
    if name != "ArchiveTransfer":
        message = Message("the root element of a transfer's manifest is ArchiveTransfer, not {name}", name=quoted(name))
        raise Malformed(message, 1, code=NOT_SEDA)
    if namespace not in [NAMESPACE + version for version in VERSIONS]:
        message = Message(
            "the namespace {namespace} is not that of SEDA {versions}",
            namespace=quoted(namespace),
            versions=", ".join(VERSIONS),
        )
        raise Malformed(message, 1, code="CHECK_SEDA.UNSUPPORTED_SEDA_VERSION.KO")
    return namespace


def version_caution(version: str | None) -> Message | None:
    """What to say of a manifest or a profile in a version of SEDA that is read here, and is newer than Vitam."""
    if version is None or version in VITAMS_VERSIONS:
        return None
    return Message(
        "SEDA {version} is read here, but Vitam may refuse it: Vitam 7 takes only {versions}",
        version=public(version),
        versions=public(", ".join(VITAMS_VERSIONS)),
    )


def conformity(content: bytes, external_terms: Sequence[str] = ()) -> Conformity:
    """`external_terms` are the elements that the ontology adds. The published standard is not held against those."""
    file = XmlFile.of(content)
    namespace, root = seda_namespace(file), parse_xml(file)
    version = namespace.removeprefix(NAMESPACE)
    errors, refused = _vitams_errors(root, version)
    warnings, uses_standard = [], len(errors) < limits.PROBLEMS
    if uses_standard:  # Past that they would only be noise, and would double the time.
        unknown = [name for name in external_terms if name not in _grammar(version, "standard").tags]
        warnings = _standards_warnings(root, version, {f"{{{namespace}}}{name}" for name in unknown}, refused)
    profile = root.findtext("{*}DataObjectPackage/{*}ManagementMetadata/{*}ArchivalProfile") or ""
    return Conformity(at_most(errors), at_most(warnings), profile, uses_standard)


def _vitams_errors(root: Node, version: str) -> tuple[list[Finding], list[Slip]]:
    """The errors, and the slips among them."""
    grammar = _grammar(version, "vitam")
    matcher = Matcher(grammar.patterns, HINTS)
    slips = Diagnosis(matcher, MOST_FINDINGS).of(root, grammar.start)
    return [*map(finding_of, slips), *_id_faults(root, matcher.roles, is_whole=not slips)], slips


def _standards_warnings(root: Node, version: str, ignored: set[str], refused: list[Slip]) -> list[Finding]:
    """What the published standard refuses, in the parts of the manifest that Vitam's grammar read and took."""
    grammar = _grammar(version, "standard")
    at_fault = {slip.holder for slip in refused}
    unread = {slip.node for slip in refused if slip.kind in ("surplus", "early") and slip.is_of_a_child}
    warnings = []
    for slip in Diagnosis(Matcher(grammar.patterns, {*HINTS, *ignored})).of(root, grammar.start):
        if at_fault.isdisjoint((slip.holder, slip.node)) and unread.isdisjoint((slip.node, *slip.node.iterancestors())):
            at, field, fault = finding_of(slip)
            warnings.append((at, field, _not_as_published(version, fault)))
    return warnings


def _not_as_published(version: str, fault: Message) -> Message:
    if version in VITAMS_VERSIONS:
        return Message(
            "Vitam takes this, but SEDA {version} as published does not: {message}",
            version=public(version),
            message=fault,
        )
    return Message("SEDA {version} as published does not allow this: {message}", version=public(version), message=fault)


def _id_faults(root: Node, roles: dict[tuple[Node, str], tuple[str, str]], *, is_whole: bool) -> Iterator[Finding]:
    def finding(node: Node, attribute: str, message: Message) -> Finding:
        field = attribute.rpartition("}")[2] or local_name(node)
        return Place(line=line_of(node), unit=unit_around(node)), field, message

    holders: dict[str, Node] = {}
    for (node, attribute), (role, text) in roles.items():
        if role == "ID" and (first := holders.setdefault(text, node)) is not node:
            yield finding(
                node,
                attribute,
                Message(
                    "the {first} at line {line} has the same id, {text}",
                    first=element_name(local_name(first)),
                    line=line_of(first),
                    text=quoted(text),
                ),
            )
    # An element that is at fault was not read, and what refers to it is not to blame.
    unread = (
        set()
        if is_whole
        else {str(each).strip() for each in root.xpath("//@id | //*[local-name()='DataObjectGroupId']/text()")}
    )
    for (node, attribute), (role, text) in roles.items():
        if role == "IDREF" and text not in holders and text not in unread:
            yield finding(node, attribute, Message("nothing has the id {text} in this manifest", text=quoted(text)))


class _Grammar:
    def __init__(self, version: str, dialect: str) -> None:
        self._contents, self._namespace = contents(version, dialect), f"{{{NAMESPACE}{version}}}"
        self.patterns = patterns = Patterns()
        self.tags: set[str] = set()
        self._unread: list[tuple[Element, str]] = []
        anything = Element(Message("any other element"), lambda tag: True, self._admits)
        foreign = Element(Message("an element of another namespace"), self._is_foreign, self._admits)
        below, language = Element(Message("any element"), lambda tag: True), f"{{{PREFIXES['xml']}}}lang"
        inside = [
            Attribute(Message("any attribute"), lambda name: name != language, patterns.text),
            Attribute("xml:lang", language.__eq__, patterns.optional(_value(["language"]))),
            *(below, patterns.text),
        ]
        anything.content = foreign.content = below.content = patterns.repeat(patterns.choice(inside))
        self._named: dict[str, Pattern] = {"ANY": anything, "FOREIGN": foreign}
        self._named |= {name: _value(types.split()) for name, (types, _) in VALUES.items()}
        self._named["playingTime"] = Value(
            PLAYING_TIME,
            datatypes.test_of("token", [("pattern", PATTERNS["playingTime"])]),
        )
        self._rivals: dict[str, dict[str, bool]] = {}
        """By the tag of a parent, those that stand where a wildcard does too, and whether each may be repeated."""
        self.start = self._defined("document")
        while self._unread:
            element, name = self._unread.pop()
            element.content = self._defined(name)
            if anything in leaves_in(element.content):
                self._note_rivals(element, anything)

    def _note_rivals(self, parent: Element, wildcard: Element) -> None:
        rivals = self._rivals.setdefault(self._namespace + parent.label, {})
        seen, waiting = set(), [self.patterns.close(parent.content, forgiving=True)]
        while waiting:
            seen.add(state := waiting.pop())
            for leaf in fronts(state) - {wildcard}:
                after = self.patterns.derive(state, fronts(leaf))
                waiting += [] if after in seen else [after]
                if wildcard in fronts(state):
                    rivals[self._namespace + leaf.label] = leaf in fronts(after)

    def _admits(self, node: Node) -> bool:
        """One of SEDA's own elements passes for an extension only as the second of what comes once."""
        parent = node.getparent()
        tag = str(node.tag)
        repeats = self._rivals.get("" if parent is None else str(parent.tag), {}).get(tag)
        return repeats is None or (not repeats and next(node.itersiblings(tag, preceding=True), None) is not None)

    def _is_foreign(self, tag: str) -> bool:
        return tag.startswith("{") and not tag.startswith(self._namespace)

    def _defined(self, name: str) -> Pattern:
        if name not in self._named:
            self._named[name] = self._pattern(self._contents[name])
        return self._named[name]

    def _pattern(self, term: Term) -> Pattern:
        patterns, parts = self.patterns, [self._pattern(part) for part in term.parts]
        match term.kind:
            case "name":
                return self._defined(term.text)
            case "literal":
                return Value(
                    listed_value(term.text) if term.text else Message("nothing"),
                    datatypes.equal_to(term.content, term.text),
                )
            case "attribute":
                prefix, _, name = term.text.rpartition(":")
                qualified = f"{{{PREFIXES[prefix]}}}{name}" if prefix else name
                return Attribute(term.text, qualified.__eq__, self._defined(term.content))
            case "element":
                self.tags.add(term.text)
                self._unread.append((element := Element(term.text, (self._namespace + term.text).__eq__), term.content))
                return element
            case "|":
                return patterns.choice(parts)
            case "&":
                return patterns.interleave(*parts)
        content = patterns.group(*parts)
        content = patterns.repeat(content) if term.kind in "*+" else content
        return patterns.optional(content) if term.kind in "*?" else content


_grammar = functools.cache(_Grammar)


def _value(types: list[str]) -> Value:
    if types == ["filled"]:
        return Value(Message("some text that is not empty"), lambda text: bool(text.strip(datatypes.SPACE)))
    first, *others = (datatypes.test_of(name) for name in types)
    label = either(map(datatypes.label_of, types[:2]))
    if first and others:
        return Value(label, lambda text: first(text) or any(test and test(text) for test in others))
    return Value(label, first, types[0] if types[0] in ("ID", "IDREF") else "")
