"""Choosing an element's children: the fewest that its grammar allows, and as many as possible of those wished for."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from archive.formats.relax_ng.patterns import (
    Attribute,
    Element,
    Kind,
    Named,
    Pattern,
    as_written,
    in_sequence,
    leaves_in,
)
from archive.profiles.outlines.outline import ANY_ELEMENT, ROOT, UNIT
from archive.profiles.outlines.reading import name_of

_AWKWARD = ("ArchiveUnitRefId", "UpdateOperation", "Attachment", "PhysicalDataObject", "DataObjectReference")
"""Each needs something else in the manifest or in the archive, so it is avoided where there is a choice."""
_WEIGHT_OF_THE_AWKWARD = 50
_FRAME = (ROOT, "DataObjectPackage", "DescriptiveMetadata", UNIT)
_PARENTS = {
    "UpdateOperation": "Management",
    "DataObjectReferenceId": "DataObjectReference",
    "DataObjectGroupReferenceId": "DataObjectReference",
}


@dataclass(frozen=True, eq=False)
class ChildWish:
    name: str
    """As in an outline."""
    tag: str
    suits: Callable[[Element], bool] | None = None
    """A further test, where the grammar has several elements of that name."""

    def is_met_by(self, leaf: Named) -> bool:
        if isinstance(leaf, Attribute):
            return self.name.startswith("@") and leaf.is_named(self.tag)
        assert isinstance(leaf, Element)
        return self.name[0] != "@" and leaf.is_named(self.tag) and (self.suits is None or self.suits(leaf))


class Pick(NamedTuple):
    leaf: Named
    wish: ChildWish | None = None

    @property
    def name(self) -> str:
        return self.wish.name if self.wish else name_of(self.leaf)


class Chooser:
    """For the elements of one grammar."""

    def __init__(self, root: Element) -> None:
        self.elements = [root]
        """All that the grammar has, the highest first."""
        self._inside: dict[Pattern, list[Named]] = {}
        self._alternatives: dict[Pattern, list[Pattern]] = {}
        self._holders: dict[str, set[Element]] = {}
        seen = {root}
        for element in self.elements:
            new = [each for each in self.children_of(element) if each not in seen]
            seen.update(new)
            self.elements += new
        self._weights: dict[Pattern, float] = {}
        self._of_elements = dict.fromkeys(self.elements, math.inf)
        self._weigh_elements()

    def _named_in(self, pattern: Pattern) -> list[Named]:
        if pattern not in self._inside:
            self._inside[pattern] = sorted(
                (each for each in leaves_in(pattern) if isinstance(each, Named)), key=lambda each: each.rank
            )
        return self._inside[pattern]

    def children_of(self, element: Element, name: str | None = None) -> list[Element]:
        """Those that it may have; with `name`, only those that it spells out under that name."""
        return [
            each
            for each in self._named_in(element.content)
            if isinstance(each, Element) and name in (None, name_of(each))
        ]

    def leads_to(self, element: Element, name: str) -> bool:
        """Whether it may hold, at any depth, a unit's element of that name. A wildcard in the frame is taken to."""
        if name not in self._holders:
            around = (*_FRAME, _PARENTS.get(name))
            frame = [each for each in reversed(self.elements) if name_of(each) in around]
            holders = {each for each in frame if {name, ANY_ELEMENT} & set(map(name_of, self.children_of(each)))}
            while new := {
                each for each in frame if each not in holders and not holders.isdisjoint(self.children_of(each))
            }:
                holders |= new
            self._holders[name] = holders
        return element in self._holders[name] or not element.tags

    def _weigh_elements(self) -> None:
        """Each by the least that it can hold. Again until nothing gets lighter, since an element may hold itself."""
        is_settled = False
        while not is_settled:
            self._weights, is_settled = {}, True
            for element in reversed(self.elements):
                own = _WEIGHT_OF_THE_AWKWARD if name_of(element) in _AWKWARD else 1
                if (weight := own + self.weight(element.content)) < self._of_elements[element]:
                    self._of_elements[element], is_settled = weight, False

    def weight(self, pattern: Pattern) -> float:
        """Infinite if nothing can follow that pattern."""
        if isinstance(pattern, Element):
            return self._of_elements[pattern]
        if pattern not in self._weights:
            weights = map(self.weight, in_sequence(pattern) if pattern.kind is Kind.GROUP else pattern.parts)
            own = {Kind.NEVER: math.inf, Kind.LEAF: 1}.get(pattern.kind, 0)
            self._weights[pattern] = min(weights) if pattern.kind is Kind.CHOICE else own + sum(weights)
        return self._weights[pattern]

    def choose(self, content: Pattern, wishes: Iterable[ChildWish]) -> list[Pick]:
        """In the grammar's order. A wish adds nothing if what is required meets it."""
        wanted, least = list(wishes), self._pick(content, [])
        for pick in least:
            if pick.leaf.tags and (met := next((each for each in wanted if each.is_met_by(pick.leaf)), None)):
                wanted.remove(met)
        return self._pick(content, wanted, {pick.leaf for pick in least if pick.leaf.tags}) if wanted else least

    def _pick(self, pattern: Pattern, wanted: list[ChildWish], anyway: set[Named] | None = None) -> list[Pick]:
        """Takes the wishes that it meets out of `wanted`. Those left are not for the leaves that are there `anyway`."""
        anyway = set() if anyway is None else anyway
        if isinstance(pattern, Named):
            wish = None if pattern in anyway else next((each for each in wanted if each.is_met_by(pattern)), None)
            anyway.discard(pattern)
            if wish:
                wanted.remove(wish)
            return [Pick(pattern, wish)]
        if pattern.kind is Kind.CHOICE:
            return self._pick(self._best(pattern, wanted, anyway), wanted, anyway)
        parts = in_sequence(pattern) if pattern.kind is Kind.GROUP else pattern.parts
        picks = [pick for part in parts for pick in self._pick(part, wanted, anyway)]
        while pattern.kind is Kind.REPEAT and self._meets(pattern.parts[0], wanted, anyway):
            picks += self._pick(pattern.parts[0], wanted, anyway)
        return picks

    def _meets(self, pattern: Pattern, wanted: list[ChildWish], anyway: set[Named]) -> int:
        """How many wishes it would."""
        if not any(wish.is_met_by(leaf) for wish in wanted for leaf in self._named_in(pattern)):
            return 0
        left = list(wanted)
        self._pick(pattern, left, set(anyway))
        return len(wanted) - len(left)

    def _best(self, choice: Pattern, wanted: list[ChildWish], anyway: set[Named]) -> Pattern:
        if choice not in self._alternatives:
            self._alternatives[choice] = [part for part in as_written(choice) if self.weight(part) < math.inf]
        return min(self._alternatives[choice], key=lambda part: (-self._meets(part, wanted, anyway), self.weight(part)))
