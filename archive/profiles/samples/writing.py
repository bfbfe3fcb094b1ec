"""Writing a sample manifest from the patterns of a profile.

The profile decides what can be written. Within that, each element wishes for the children that SEDA, Vitam, the
contract and its unit's profile want (`wishes`), and gets those that the profile allows (`choosing`).
"""

import math
from typing import NamedTuple

from lxml import etree

from archive.core import limits
from archive.core.problems import Malformed
from archive.formats.files.xml import Element as Node
from archive.formats.files.xml import local_name, xml_document
from archive.formats.relax_ng.matching import Matcher
from archive.formats.relax_ng.patterns import Attribute, Element, Pattern, Patterns
from archive.formats.seda.grammar import format_of, patterns_of
from archive.formats.seda.slots import Model, model_of
from archive.formats.seda.standard import NAMESPACE
from archive.profiles.drafts.drafting import DEFAULT_VERSION
from archive.profiles.outlines.outline import ANY_ELEMENT, ROOT, UNIT
from archive.profiles.outlines.reading import name_of, root_of, version_of
from archive.profiles.samples.choosing import Chooser, Pick
from archive.profiles.samples.demands import NO_DEMANDS, Demands
from archive.profiles.samples.facts import Facts
from archive.profiles.samples.specimens import PLAIN_TEXT, SPECIMENS
from archive.profiles.samples.values import Values
from archive.profiles.samples.wishes import (
    FILE,
    GROUP,
    GROUP_ID,
    REFERENCE,
    TO_GROUP,
    TO_OBJECT,
    ChildWishes,
    Extent,
    Target,
)
from archive.referentials.validation.control_schema import InvalidSchema, compiled
from models.operation import Reason
from models.values.message import Message

_ANY_MANIFEST = f"""<grammar xmlns="http://relaxng.org/ns/structure/1.0" ns="{NAMESPACE}{DEFAULT_VERSION}">
  <start><element name="{ROOT}"><ref name="anything"/></element></start>
  <define name="anything"><zeroOrMore><choice>
    <text/><attribute><anyName/></attribute><element><anyName/><ref name="anything"/></element>
  </choice></zeroOrMore></define>
</grammar>""".encode()
"""For a contract that lists no profile."""


class Sample(NamedTuple):
    text: str
    files: dict[str, bytes]
    """By their path in a package."""
    lacking: set[str]
    names: dict[str, str]
    """The contract and the profile that it names, by element."""
    is_linked_up: bool
    """Whether each object has a unit, and each reference an object."""


def samples_of(grammar: bytes | None, facts: Facts) -> list[Sample]:
    """One for each extent that gives another. Raises Malformed if no manifest can be written."""
    grammar = grammar or _ANY_MANIFEST
    patterns, start = patterns_of(grammar, format_of(grammar))
    chooser = Chooser(root := root_of(start))
    if chooser.weight(root) == math.inf:
        raise Malformed(
            Message(
                "no manifest can follow this profile: something in it is never allowed, or must hold itself without end"
            )
        )
    extents = [Extent(every_kind, an_object) for every_kind in (True, False) for an_object in (True, False)]
    samples = list(
        {
            each.text: each for each in (_Writer(patterns, chooser, facts, extent).sample() for extent in extents)
        }.values()
    )
    return [each for each in samples if each.is_linked_up] or samples


class _Writer:
    def __init__(self, patterns: Patterns, chooser: Chooser, facts: Facts, extent: Extent) -> None:
        self._patterns, self._chooser, self._facts, self._extent = patterns, chooser, facts, extent
        self._root = chooser.elements[0]
        version = version_of(self._root)
        self._version = version or DEFAULT_VERSION
        self._namespace = NAMESPACE + version if version else "".join(self._root.tags[:1]).rpartition("}")[0][1:]
        self._matcher = Matcher(patterns)
        self._values = Values(facts, self._matcher)
        self._count = 0
        self._holds_units = False
        """Whether the last unit that was begun does."""
        self._files: dict[str, bytes] = {}
        self._wishes = ChildWishes(chooser, facts, extent, self._namespace)
        self._links: list[Node] = []

    def sample(self) -> Sample:
        tag = self._wishes.tag(ROOT) if name_of(self._root) in (ROOT, ANY_ELEMENT) else self._root.tags[0]
        root = etree.Element(tag, nsmap={None: self._namespace} if self._namespace else None)
        self._fill(root, self._root, model_of("transfer", self._version), NO_DEMANDS)
        _aim_links(root, self._links)
        names = {
            name: each.text or ""
            for name in ("ArchivalAgreement", "ArchivalProfile")
            for each in root.iter(f"{{*}}{name}")
        }
        is_linked_up = not self._wishes.uncited and bool(
            self._wishes.targets or root.find(f".//{{*}}{REFERENCE}") is None
        )
        return Sample(xml_document(root), self._files, self._values.lacking, names, is_linked_up)

    def _fill(self, node: Node, element: Element, model: Model | None, demands: Demands, *more: str) -> None:
        self._enter(element)
        if local_name(node) == FILE:
            self._values.puid = self._format_for(node, element)
        if model and model.name == "unit":
            demands = self._demands_of(node, element, model)
        picks = self._wishes.children(element, model, demands, more)
        if local_name(node) == UNIT:
            self._holds_units = any(each.name == UNIT for each in picks)
        state = self._write_attributes(node, element.content, picks, model)
        children = self._in_sedas_order([each for each in picks if isinstance(each.leaf, Element)], state, model)
        for pick in children:
            assert isinstance(pick.leaf, Element)
            child = etree.SubElement(node, self._tag_of(pick))
            name = local_name(child)
            in_language = ["@xml:lang"] if demands.in_language(model, name) else []
            self._fill(child, pick.leaf, model and model.of_child(name), demands.inside(model, name), *in_language)
        if not children:
            first = [""] if model and not model.has_text else self._first_choices(node)
            node.text = self._values.choose(node, local_name(node), state, model, demands, first) or None
        self._note(node)
        self._wishes.path.pop()

    def _enter(self, element: Element) -> None:
        self._wishes.path.append(element)
        self._count += 1
        if self._count > limits.OUTLINE_ENTRIES or len(self._wishes.path) > limits.OUTLINE_DEPTH:
            message = Message(
                "the smallest manifest that follows this profile has more than {entries:,} elements or {depth} levels, "
                "so none is written",
                entries=limits.OUTLINE_ENTRIES,
                depth=limits.OUTLINE_DEPTH,
            )
            raise Malformed(message, reason=Reason.LIMIT_EXCEEDED)

    def _tag_of(self, pick: Pick) -> str:
        if pick.wish or pick.leaf.tags:
            return pick.wish.tag if pick.wish else pick.leaf.tags[0]
        names = (self._wishes.tag("Exemple") if isinstance(pick.leaf, Element) else "exemple", "{urn:exemple}exemple")
        return next(filter(pick.leaf.is_named, names), names[0])

    def _write_attributes(self, node: Node, state: Pattern, picks: list[Pick], model: Model | None) -> Pattern:
        """Give the state after them."""
        for pick in picks:
            if isinstance(pick.leaf, Attribute):
                tag, inside = self._tag_of(pick), model and model.of_child(pick.name)
                node.set(tag, value := self._values.choose(node, pick.name, pick.leaf.content, inside, NO_DEMANDS))
                state = self._matcher.after_attribute(state, node, tag, value)
        return self._patterns.close(state)

    def _in_sedas_order(self, picks: list[Pick], state: Pattern, model: Model | None) -> list[Pick]:
        """If the profile allows that too."""
        names = list(model.slots) if model else []
        in_order = (
            picks
            if model is None
            else sorted(
                picks,
                key=lambda each: (
                    model.rank_of(each.name),
                    names.index(each.name) if not each.leaf.tags and each.name in names else 0,
                ),
            )
        )
        if in_order != picks:
            for pick in in_order:
                state = self._patterns.derive(state, frozenset([pick.leaf]))
        return in_order if state.nullable else picks

    def _note(self, node: Node) -> None:
        """What later elements must know of one that is written."""
        name, parent = local_name(node), node.getparent()
        if name == "Uri" and node.text:
            self._files[node.text] = self._values.specimen.content
        elif name == "ArchiveUnitRefId":
            self._links.append(node)
        elif parent is None:
            return
        elif name == REFERENCE and local_name(parent) == UNIT:
            cited = [Target(local_name(each), each.text or "") for each in node]
            self._wishes.uncited = [each for each in self._wishes.uncited if each not in cited]
        elif local_name(parent) == "DataObjectPackage" and (target := _target_of(node)):
            self._wishes.targets.append(target)
            self._wishes.uncited.append(target)

    def _first_choices(self, node: Node) -> list[str]:
        name, uncited = local_name(node), self._wishes.uncited
        if name in (TO_GROUP, TO_OBJECT, "SignedObjectId"):
            return [
                each.key for each in sorted([*uncited, *self._wishes.targets], key=lambda each: each.element != name)
            ]
        return ["File" if self._holds_units else "Item"] if name == "DescriptionLevel" else []

    def _format_for(self, node: Node, element: Element) -> str:
        for holder in self._chooser.children_of(element, "FormatIdentification"):
            for leaf in self._chooser.children_of(holder, "FormatId"):
                content = self._patterns.close(leaf.content, forgiving=True)
                return self._values.choose(node, "", content, None, NO_DEMANDS, [*self._facts.formats, *SPECIMENS])
        return next(iter(self._facts.formats), PLAIN_TEXT)

    def _demands_of(self, node: Node, unit: Element, model: Model) -> Demands:
        """Those of the unit profile that it will name. It names one if it must, or if the profile says which."""
        is_required = any(each.name == "ArchiveUnitProfile" for each in self._chooser.choose(unit.content, ()))
        for leaf in self._chooser.children_of(unit, "ArchiveUnitProfile"):
            content = self._patterns.close(leaf.content, forgiving=True)
            named = [key for key in self._facts.schemas if self._matcher.after_text(content, node, key).nullable]
            if named and (is_required or not self._matcher.after_text(content, node, "any other").nullable):
                try:
                    return Demands.of_unit(compiled(self._facts.schemas[named[0]]))
                except InvalidSchema:
                    break
        return NO_DEMANDS


def _target_of(node: Node) -> Target | None:
    """How a unit refers to this child of DataObjectPackage."""
    if local_name(node) == GROUP:
        return Target(TO_GROUP, node.get("id", ""))
    if not local_name(node).endswith("DataObject") or node.find(f"{{*}}{TO_GROUP}") is not None:
        return None
    group = node.findtext(f"{{*}}{GROUP_ID}")
    return Target(TO_GROUP, group) if group else Target(TO_OBJECT, node.get("id", ""))


def _aim_links(root: Node, links: list[Node]) -> None:
    """Each at a unit that it does not lie in, if there is one."""
    units = [each for each in root.iter(f"{{*}}{UNIT}") if each.find("{*}Content") is not None]
    if units:
        for link in links:
            above = set(link.iterancestors())
            link.text = next((each for each in reversed(units) if each not in above), units[0]).get("id")
