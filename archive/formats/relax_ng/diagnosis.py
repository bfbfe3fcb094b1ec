"""What is wrong with a document: the fewest slips that explain it, each where it is.

It goes down from the root, into each element that does not match, in two passes.

1. `_read` finds the cheapest readings of an element's attributes and children (`readings.py`). A child whose name is
   expected is taken as that element however much is wrong inside it, so no block is ever given up whole. What is
   inside only chooses among several elements of the same name.
2. `_slips_in` follows the chosen reading back, and turns its edits into slips.
"""

import dataclasses
import difflib
import functools
from collections.abc import Iterator
from typing import NamedTuple

from archive.formats.files.xml import Element as Node
from archive.formats.files.xml import local_name
from archive.formats.relax_ng.attributes import AttributeFault, Given, read_attributes
from archive.formats.relax_ng.datatypes import SPACE
from archive.formats.relax_ng.matching import Matcher, candidates
from archive.formats.relax_ng.patterns import Element, Leaf, Pattern, Value, fronts, leaves_in
from archive.formats.relax_ng.readings import SLIP, Child, Edit, Ending, Origin, Reader, Readings, Summary, Text
from archive.formats.relax_ng.slips import AN_ATTRIBUTE
from archive.formats.relax_ng.slips import Slip as Slip
from models.values.message import Message, element_name, quoted

Item = Node | str
"""A child element, or a text."""

_LIKENESS_OF_A_MISSPELLING = 0.8
_MOST_RIVALS = 8
_quoted = functools.lru_cache(maxsize=64)(quoted)
"""A wrong value is quoted once for each element that it might be, and often again in the next unit."""


class _Members(NamedTuple):
    """The elements that a child of one tag may be."""

    named: "_Choice | None"
    wildcards: list[Element]
    meant: frozenset[Element]
    """For a tag that only a wildcard takes, or nothing does: the members whose name it is close to."""


class _Choice:
    """The elements of the grammar that one node may be, with what is worked out once for all such nodes."""

    def __init__(self, matcher: Matcher, elements: tuple[Element, ...]) -> None:
        self.elements = elements
        self.any = matcher.patterns.choice(elements)
        self.inside = matcher.inside(list(elements))
        self.reader = Reader(matcher.patterns, len(elements))
        leaves = sorted(leaves_in(self.inside), key=lambda leaf: leaf.rank)
        self.members = [leaf for leaf in leaves if isinstance(leaf, Element)]
        self.any_value = matcher.patterns.choice(leaf for leaf in leaves if isinstance(leaf, Value))
        self.without_fault = tuple((element, 0) for element in elements)
        self.members_by_tag: dict[str, _Members] = {}
        self.starts: dict[tuple[Given, ...], tuple[Readings, list[list[AttributeFault]]]] = {}


class _Step(NamedTuple):
    """The reading of one item."""

    item: Item
    origins: list[Origin]
    choice: _Choice | None = None
    """For a child, the elements that it was held against."""
    matched: frozenset[Element] = frozenset()
    """Those of them that it follows without a fault."""
    inside: "_Read | None" = None
    """If it follows none, the reading of its own content."""


class _Read(NamedTuple):
    """All that the first pass found in one node."""

    node: Node
    choice: _Choice
    attribute_faults: list[list[AttributeFault]]
    """As each element of the choice."""
    steps: list[_Step]
    endings: dict[Element, Ending]


class Diagnosis:
    def __init__(self, matcher: Matcher, most: int | None = None) -> None:
        """With `most`, only the first slips are given."""
        self._matcher, self._most = matcher, most
        self._choices: dict[tuple[Element, ...], _Choice] = {}

    def of(self, root: Node, start: Pattern) -> list[Slip]:
        """The slips of a document, in its own order. None if it follows the grammar that begins with `start`."""
        if self._matcher.matched(root, start):
            return []
        if elements := candidates(start, str(root.tag)):
            read = self._read(root, self._choice_of(elements))
            return self._slips_in(read, frozenset(each for each, ending in read.endings.items() if not ending.cost))[
                : self._most
            ]
        found = Message("{tag} as the root,", tag=quoted(root.tag))
        return [Slip("surplus", root, local_name(root), fronts(start), found, is_of_a_child=True)]

    def _choice_of(self, elements: list[Element]) -> _Choice:
        key = tuple(elements)
        if key not in self._choices:
            self._choices[key] = _Choice(self._matcher, key)
        return self._choices[key]

    # The first pass

    def _read(self, node: Node, choice: _Choice) -> _Read:
        readings, attribute_faults = self._start(node, choice)
        steps: list[_Step] = []
        for item in self._items_in(node, choice):
            if isinstance(item, str):
                accepted_by = self._matcher.accepting(choice.any_value, node, item)
                readings, origins = readings.after(Text(accepted_by, not item.strip(SPACE)))
                steps.append(_Step(item, origins))
            elif not choice.members:  # Markup, where only a value can be.
                readings, origins = readings.after(Text(frozenset()))
                steps.append(_Step(item, origins))
            else:
                summary, step = self._read_child(item, choice)
                readings, origins = readings.after(summary)
                steps.append(_Step(item, origins, *step))
        return _Read(node, choice, attribute_faults, steps, readings.endings)

    def _start(self, node: Node, choice: _Choice) -> tuple[Readings, list[list[AttributeFault]]]:
        """One reading for each element of the choice, once the node's attributes are read."""
        matcher = self._matcher
        given = tuple(
            Given(name, matcher.attributes_accepting(choice.inside, node, name, value))
            for name, value in node.items()
            if name not in matcher.ignored
        )
        if given not in choice.starts:
            each = [read_attributes(matcher.patterns, matcher.inside([element]), given) for element in choice.elements]
            readings = choice.reader.readings([(state, SLIP * len(faults)) for state, faults in each])
            choice.starts[given] = readings, [faults for _, faults in each]
        return choice.starts[given]

    def _items_in(self, node: Node, choice: _Choice) -> Iterator[Item]:
        """Its children and texts. Spaces between children are no text, and markup in a value counts once."""
        if not len(node):
            yield node.text or ""
        elif not choice.members:
            yield node[0]
        else:
            if node.text and node.text.strip(SPACE):
                yield node.text
            for child in node:
                if child.tag not in self._matcher.ignored:
                    yield child
                if child.tail and child.tail.strip(SPACE):
                    yield child.tail

    def _read_child(
        self, child: Node, parent: _Choice
    ) -> tuple[Summary, tuple[_Choice | None, frozenset[Element], _Read | None]]:
        """What the parent's readings need to know of a child, and the rest of its `_Step`."""
        tag = str(child.tag)
        named, wildcards, meant = parent.members_by_tag.get(tag) or self._members_of(parent, tag)
        admitting = [each for each in wildcards if each.admits and each.admits(child)] if wildcards else wildcards
        choice = named or (self._choice_of(admitting) if admitting else None)
        if choice is None:
            return Child(tag, (), is_member=False, meant=meant), (None, frozenset(), None)
        matched, inside, costs = self._matcher.matched(child, choice.any), None, choice.without_fault
        if len(matched) < len(choice.elements):
            inside = self._read(child, choice)
            costs = tuple([(element, ending.cost) for element, ending in inside.endings.items()])
        stand_ins = self._matcher.matched(child, self._choice_of(admitting).any) if named and admitting else frozenset()
        summary = Child(tag, costs, named is not None, stand_ins, meant)
        # A child that matches is seldom blamed, so its reading is not kept. It is made again if it is needed.
        return summary, (choice, matched, None if matched else inside)

    def _members_of(self, parent: _Choice, tag: str) -> _Members:
        fitting = [each for each in parent.members if each.is_named(tag)]
        named = [each for each in fitting if not each.admits]
        meant = frozenset() if named else _nearly_named(tag, parent.members)
        members = _Members(self._choice_of(named) if named else None, [each for each in fitting if each.admits], meant)
        parent.members_by_tag[tag] = members
        return members

    # The second pass

    def _slips_in(self, read: _Read, elements: frozenset[Element]) -> list[Slip]:
        """The slips of a node as the first of these elements, which all explain it as well."""
        rivals = [element for element in read.endings if element in elements][:_MOST_RIVALS]
        if not rivals:  # Its grammar allows nothing at all, or lacks more than is ever supposed.
            return [Slip("value", read.node, local_name(read.node), frozenset(), Message("this content"))]
        slips = self._slips_as(read, rivals[0])
        if len(rivals) > 1 and len(slips) <= _MOST_RIVALS and any(slip.kind == "value" for slip in slips):
            others = [slip for element in rivals[1:] for slip in self._slips_as(read, element)]
            return [_with_all_that_is_expected(slip, others) for slip in slips]
        return slips

    def _slips_as(self, read: _Read, element: Element) -> list[Slip]:
        ending, chosen = read.endings[element], []
        rank = ending.reading
        for step in reversed(read.steps):
            chosen.append(step.origins[rank])
            rank = chosen[-1].earlier
        chosen.reverse()

        slips = [_attribute_slip(read.node, fault) for fault in read.attribute_faults[rank]]
        moved = [origin.edit.taken_as for origin in chosen if origin.edit.slip == "misplaced"]
        for step, (_, missing, edit) in zip(read.steps, chosen, strict=True):
            if missing:
                slips += _missing_slips(read.node, missing, None if isinstance(step.item, str) else step.item, moved)
            if edit.slip:
                slips.append(_item_slip(read, step.item, edit))
            if edit.taken_as and edit.taken_as.isdisjoint(step.matched):
                assert step.choice is not None and not isinstance(step.item, str)
                inside = self._slips_in(step.inside or self._read(step.item, step.choice), edit.taken_as)
                slips += [] if edit.slip and _is_something_else(step.item, inside) else inside
        return slips + _missing_slips(read.node, ending.missing, None, moved)


def _nearly_named(tag: str, members: list[Element]) -> frozenset[Element]:
    """The members whose name this tag seems to be a misspelling of."""
    name = tag.rpartition("}")[2]
    named = [each for each in members if not each.admits and each.label != name]
    known = {each.label.lower() for each in named}
    closest = difflib.get_close_matches(name.lower()[:80], known, n=1, cutoff=_LIKENESS_OF_A_MISSPELLING)
    return frozenset(each for each in named if each.label.lower() in closest)


def _is_something_else(misplaced: Node, slips: list[Slip]) -> bool:
    """Whether an element that is out of place has so little of what its name promises that the name must be wrong."""
    own = sum(slip.holder is misplaced for slip in slips)
    return own >= max(len(misplaced), 1)


def _attribute_slip(node: Node, fault: AttributeFault) -> Slip:
    name = fault.name.rpartition("}")[2]
    if fault.kind == "missing":
        return Slip("missing", node, name, fault.expected, AN_ATTRIBUTE)
    found = quoted(node.get(fault.name)) if fault.kind == "value" else Message("the attribute {name}", name=name)
    return Slip(fault.kind, node, name, fault.expected, found)


def _missing_slips(
    holder: Node, missing: tuple[frozenset[Leaf], ...], before: Node | None, moved: list[frozenset[Element]]
) -> list[Slip]:
    """An element that was moved is told where it stands, and not again where it is missing. It then leaves `moved`."""
    slips = []
    for expected in missing:
        if twin := next((elements for elements in moved if not elements.isdisjoint(expected)), None):
            moved.remove(twin)
        else:
            name = max(expected, key=lambda leaf: (isinstance(leaf, Element), -leaf.rank)).label
            slips.append(Slip("missing", holder, name, expected, before=before))
    return slips


def _item_slip(read: _Read, item: Item, edit: Edit) -> Slip:
    assert edit.slip is not None
    holder = read.node
    if isinstance(item, str):
        found = _quoted(item) if edit.slip == "value" else Message("the text {text}", text=quoted(item.strip()))
        return Slip(edit.slip, holder, local_name(holder), edit.expected, found)
    name = local_name(item)
    if not read.choice.members:
        return Slip(
            edit.slip, holder, local_name(holder), edit.expected, Message("the element {name}", name=element_name(name))
        )
    if edit.slip == "surplus" and any(leaf.label == name for leaf in edit.expected):
        namespace = quoted(str(item.tag)[1:].rpartition("}")[0])
        found = Message("{field} of the namespace {namespace}", field=element_name(name), namespace=namespace)
        return Slip("surplus", item, name, edit.expected, found, is_of_a_child=True)
    meant = next((each.label for each in read.choice.members_by_tag[str(item.tag)].meant), None)
    return Slip(edit.slip, item, name, edit.expected, meant=meant, is_of_a_child=True)


def _with_all_that_is_expected(slip: Slip, others: list[Slip]) -> Slip:
    """A wrong value that several elements would each explain is told with all that they expect."""
    if slip.kind != "value":
        return slip
    alike = (each.expected for each in others if (each.kind, each.node, each.field) == ("value", slip.node, slip.field))
    return dataclasses.replace(slip, expected=slip.expected.union(*alike))
