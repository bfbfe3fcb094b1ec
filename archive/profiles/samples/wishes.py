"""Which children each element of a sample would like to have."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from archive.formats.relax_ng.patterns import Element
from archive.formats.seda.conformity import PREFIXES
from archive.formats.seda.slots import Model
from archive.profiles.outlines.outline import UNIT
from archive.profiles.samples.choosing import ChildWish, Chooser, Pick
from archive.profiles.samples.demands import Demands
from archive.profiles.samples.facts import Facts

REFERENCE, TO_GROUP, TO_OBJECT = "DataObjectReference", "DataObjectGroupReferenceId", "DataObjectReferenceId"
GROUP, FILE, GROUP_ID = "DataObjectGroup", "BinaryDataObject", "DataObjectGroupId"
_ATTACHMENT, _CONTENT = "UpdateOperation", "Content"
_USUAL = {
    # By content: the children that Vitam wants, or that a producer had best see.
    "transfer": ("ArchivalAgreement", "DataObjectPackage"),
    "shared": ("OriginatingAgencyIdentifier",),
    "unit": (_CONTENT,),
    "content": ("DescriptionLevel", "Title"),
    "binary": ("DataObjectVersion", "Uri", "MessageDigest", "Size", "FormatIdentification"),
    "physical": ("DataObjectVersion", "PhysicalId"),
    "format": ("FormatId",),
    "update": ("SystemId",),
}
_DEPTH_IN_THE_PACKAGE, _DEPTH_OF_A_TOP_UNIT = 3, 4
"""Counting ArchiveTransfer as 1."""


class Extent(NamedTuple):
    """How much a sample tries to show. A larger one teaches more, and a smaller one is likelier to pass."""

    every_kind_of_unit: bool
    an_object: bool


class Target(NamedTuple):
    """An object, or a group of them, as a unit refers to it."""

    element: str
    key: str


@dataclass
class ChildWishes:
    chooser: Chooser
    facts: Facts
    extent: Extent
    namespace: str
    path: list[Element] = field(default_factory=list)
    """From the root down to the element that is being written. The writer keeps this and the next two up to date."""
    targets: list[Target] = field(default_factory=list)
    uncited: list[Target] = field(default_factory=list)
    """Those that no unit refers to yet. Vitam refuses a transfer that has any."""

    def tag(self, name: str) -> str:
        if name.startswith("@"):
            prefix, _, local = name[1:].rpartition(":")
            return f"{{{PREFIXES[prefix]}}}{local}" if prefix else local
        return f"{{{self.namespace}}}{name}" if self.namespace else name

    def children(self, element: Element, model: Model | None, demands: Demands, more: Sequence[str]) -> list[Pick]:
        """Those that it gets. Some of them may make SEDA want others, so it may choose twice."""
        counts = dict.fromkeys((*more, *_USUAL.get(model.name if model else "", ())), 1) | demands.required(model)
        counts |= {name: 1 for name in ("Title", "Description") if demands.in_language(model, name)}
        wishes = [self._wish(name) for name, count in counts.items() for _ in range(count)]
        wishes += self._particular(element, model.name, demands) if model else ()
        picks = self.chooser.choose(element.content, wishes)
        names = {each.name for each in picks}
        if needed := [name for name in (model.needs(names, names) if model else ()) if name not in names]:
            return self.chooser.choose(element.content, [*wishes, *map(self._wish, needed)])
        return picks

    def _wish(self, name: str) -> ChildWish:
        return ChildWish(name, self.tag(name))

    def _unit_with(self, name: str) -> ChildWish:
        """A unit that may hold that element, at any depth. Never one that is being written, which would not end."""

        def suits(unit: Element) -> bool:
            return (unit not in self.path or not unit.tags) and self.chooser.leads_to(unit, name)

        return ChildWish(UNIT, self.tag(UNIT), suits)

    def _least(self, element: Element) -> list[Pick]:
        return self.chooser.choose(element.content, ())

    def _may_cite(self, element: str) -> bool:
        return self.chooser.leads_to(self.path[0], element)

    def _particular(self, element: Element, content: str, demands: Demands) -> Iterator[ChildWish]:
        match content:
            case "shared" if self.facts.profile:
                yield self._wish("ArchivalProfile")
            case "package" if self.extent.an_object and (self._may_cite(TO_GROUP) or self._may_cite(TO_OBJECT)):
                yield from self._one_object(element)
            case "group" if self._may_cite(TO_GROUP) and not any(
                isinstance(each.leaf, Element) for each in self._least(element)
            ):
                yield self._wish(FILE)
            case "binary" if len(self.path) == _DEPTH_IN_THE_PACKAGE and not self._may_cite(TO_OBJECT):
                yield self._wish(GROUP_ID)  # It is in no DataObjectGroup, and units refer only to groups.
            case "objectReference" if self.targets:
                yield self._wish((self.uncited or self.targets)[0].element)
            case "management" if self.facts.needs_parent and len(self.path) == _DEPTH_OF_A_TOP_UNIT + 1:
                yield self._wish(_ATTACHMENT)
            case "units":
                yield from self._top_units(element)
            case "unit":
                yield from self._of_a_unit(element, demands)

    def _one_object(self, package: Element) -> Iterator[ChildWish]:
        if not any(each.name.endswith(("DataObject", GROUP)) for each in self._least(package)):
            group = self._wish(GROUP)
            has_groups = any(map(group.is_met_by, self.chooser.children_of(package)))
            yield group if has_groups and self._may_cite(TO_GROUP) else self._wish(FILE)

    def _every_kind(self, holder: Element) -> list[ChildWish]:
        if not self.extent.every_kind_of_unit:
            return []
        kinds = (each for each in self.chooser.children_of(holder, UNIT) if each not in self.path)
        return [
            ChildWish(UNIT, self.tag(UNIT), {kind}.__contains__)
            for kind in kinds
            if self.chooser.leads_to(kind, _CONTENT)
        ]

    def _top_units(self, holder: Element) -> list[ChildWish]:
        if self.facts.needs_parent:
            return [self._unit_with(_ATTACHMENT)]
        if kinds := self._every_kind(holder):
            return kinds
        return [self._unit_with(REFERENCE) for _ in self.uncited] or [self._unit_with(_CONTENT)]

    def _of_a_unit(self, unit: Element, demands: Demands) -> Iterator[ChildWish]:
        if demands.nodes:
            yield self._wish("ArchiveUnitProfile")
        if self._stands_for_a_stored_unit(unit):
            yield from (self._wish("Management"), self._unit_with(REFERENCE if self.uncited else _CONTENT))
            return
        yield from (kinds := self._every_kind(unit))
        below = (each.leaf for each in self.chooser.choose(unit.content, kinds) if each.name == UNIT)
        if self.uncited and not any(
            isinstance(each, Element) and self.chooser.leads_to(each, REFERENCE) for each in below
        ):
            own = self._wish(REFERENCE)  # Objects go with the lowest unit that can have them.
            yield own if any(map(own.is_met_by, self.chooser.children_of(unit))) else self._unit_with(REFERENCE)

    def _stands_for_a_stored_unit(self, unit: Element) -> bool:
        if self.facts.needs_parent and len(self.path) == _DEPTH_OF_A_TOP_UNIT:
            return True
        blocks = (each.leaf for each in self._least(unit) if each.name == "Management")
        return any(each.name == _ATTACHMENT for block in blocks for each in self.chooser.choose(block.content, ()))
