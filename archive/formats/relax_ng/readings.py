"""The ways to read the content of an element that does not follow its grammar, and what each costs.

Content is read one item at a time: a child, or a text. Each item is taken, taken with a fault, or set aside, perhaps
after supposing that some required elements were there. All the cheap ways are followed side by side, as in Viterbi's
algorithm, and the cheapest at the end is the diagnosis.

Nothing here looks at a document: an item comes as a summary of what it is. So each step is worked out once, and a
mistake that is repeated in every unit costs a lookup each time.
"""

from collections.abc import Iterator
from typing import NamedTuple

from archive.formats.relax_ng.matching import candidates, whole_in
from archive.formats.relax_ng.patterns import Element, Leaf, Pattern, Patterns, Value, fronts, required
from archive.formats.relax_ng.slips import SlipKind

SLIP = 100
"""The cost of one. The small amounts that are added to it choose between readings with as many slips."""
_MISSING = SLIP + 1
_SET_ASIDE = SLIP + 2
_IN_PLACE_OF_ANOTHER = SLIP + 4
# A wildcard takes these two without a fault, but a reading that needs it to is less likely than one that does not.
_MEMBER_AS_WILDCARD = 10
_MISSPELT_AS_WILDCARD = 60

_MARGIN = 6 * SLIP
"""A reading that costs this much more than the cheapest is given up."""
_READINGS_FOR_EACH_ELEMENT = 16
_MOST_MISSING = 60
"""In a row."""


class Child(NamedTuple):
    """What a reading needs to know of a child element."""

    tag: str
    costs: tuple[tuple[Element, int], ...]
    """The elements that it may be, each with how much more its content costs as that one than as the likeliest."""
    is_member: bool
    """Whether the parent's grammar has an element of that name, wildcards aside."""
    stand_ins: frozenset[Element] = frozenset()
    """For a member, the wildcards that would take it where its name is not expected."""
    meant: frozenset[Element] = frozenset()
    """For any other, the members whose name its own seems to be a misspelling of."""


class Text(NamedTuple):
    """What a reading needs to know of a text."""

    accepted_by: frozenset[Value]
    is_blank: bool = False


Summary = Child | Text


class Edit(NamedTuple):
    """What a reading makes of an item, or supposes before it."""

    slip: SlipKind | None = None
    expected: frozenset[Leaf] = frozenset()
    taken_as: frozenset[Element] = frozenset()
    """The elements as which a child is taken. Its own content is then held against them."""


class Origin(NamedTuple):
    """How a reading goes on from an earlier one."""

    earlier: int
    """That one's rank among the earlier readings."""
    missing: tuple[frozenset[Leaf], ...]
    """For each element that is supposed before the item, what it could be."""
    edit: Edit


class Ending(NamedTuple):
    """The cheapest way in which the content ends as one element."""

    cost: int
    reading: int
    missing: tuple[frozenset[Leaf], ...]


class Readings:
    """The readings that are still followed at one point: a state of the grammar each, and its cost above the least."""

    def __init__(self, reader: "Reader", states: tuple[tuple[Pattern, int], ...]) -> None:
        self._reader, self.states = reader, states
        self._steps: dict[Summary, tuple[Readings, list[Origin]]] = {}
        self._endings: dict[Element, Ending] | None = None

    def after(self, item: Summary) -> "tuple[Readings, list[Origin]]":
        """The readings once that item is read, and the origin of each."""
        if item not in self._steps:
            self._steps[item] = self._reader.step(self, item)
        return self._steps[item]

    @property
    def endings(self) -> dict[Element, Ending]:
        """If the content ends here: the elements that it may be, the likeliest first, at a cost of 0."""
        if self._endings is None:
            self._endings = self._reader.endings(self)
        return self._endings


class Reader:
    """Works out the readings of a content that may be that of any of `count` elements."""

    def __init__(self, patterns: Patterns, count: int) -> None:
        self._patterns = patterns
        self._most_readings = _READINGS_FOR_EACH_ELEMENT + 3 * count
        self._known: dict[tuple[tuple[Pattern, int], ...], Readings] = {}

    def readings(self, states: list[tuple[Pattern, int]]) -> Readings:
        """The one object for these states and costs, so that it remembers its steps."""
        least = min(cost for _, cost in states)
        key = tuple((state, cost - least) for state, cost in states)
        if key not in self._known:
            self._known[key] = Readings(self, key)
        return self._known[key]

    def step(self, readings: Readings, item: Summary) -> tuple[Readings, list[Origin]]:
        cheapest: dict[Pattern, tuple[int, Origin]] = {}
        for rank, (state, cost_so_far) in enumerate(readings.states):
            for following, cost, missing, edit in self._ways(state, item):
                if following not in cheapest or cost_so_far + cost < cheapest[following][0]:
                    cheapest[following] = cost_so_far + cost, Origin(rank, missing, edit)
        ranked = sorted(cheapest.items(), key=lambda pair: pair[1][0])[: self._most_readings]
        dearest_kept = ranked[0][1][0] + _MARGIN
        kept = [(state, cost, origin) for state, (cost, origin) in ranked if cost <= dearest_kept]
        return self.readings([(state, cost) for state, cost, _ in kept]), [origin for _, _, origin in kept]

    def endings(self, readings: Readings) -> dict[Element, Ending]:
        found: dict[Element, Ending] = {}
        for rank, (state, cost) in enumerate(readings.states):
            *_, (last, missing) = self._completions(state)
            ending = Ending(cost + _MISSING * len(missing), rank, missing)
            for element in whole_in(last):
                if element not in found or ending.cost < found[element].cost:
                    found[element] = ending
        ordered = sorted(found, key=lambda element: (found[element].cost, element.rank))
        least = min((ending.cost for ending in found.values()), default=0)
        return {element: found[element]._replace(cost=found[element].cost - least) for element in ordered}

    def _completions(self, state: Pattern) -> Iterator[tuple[Pattern, tuple[frozenset[Leaf], ...]]]:
        """The state itself, then the state after each required element in turn, with those that were supposed."""
        missing: tuple[frozenset[Leaf], ...] = ()
        yield state, missing
        while len(missing) < _MOST_MISSING and not whole_in(state) and (needed := required(state)):
            missing += (needed,)
            state = self._patterns.derive(state, needed)
            yield state, missing

    def _ways(self, state: Pattern, item: Summary) -> Iterator[tuple[Pattern, int, tuple[frozenset[Leaf], ...], Edit]]:
        """Each way to read an item: the next state, the cost, what is supposed before it, and what is made of it."""
        for completed, missing in self._completions(state):
            taking = (
                self._taking_child(completed, item) if isinstance(item, Child) else self._taking_text(completed, item)
            )
            for following, cost, edit in taking:
                yield following, cost + _MISSING * len(missing), missing, edit
        if isinstance(item, Child):
            yield from ((following, cost, (), edit) for following, cost, edit in self._setting_aside(state, item))
        elif item.is_blank:
            yield state, 0, (), Edit()
        else:
            yield state, _SET_ASIDE, (), Edit("surplus", fronts(state))

    def _taking_text(self, state: Pattern, text: Text) -> Iterator[tuple[Pattern, int, Edit]]:
        values = frozenset(leaf for leaf in fronts(state) if isinstance(leaf, Value))
        if accepting := values & text.accepted_by:
            yield self._patterns.derive(state, accepting), 0, Edit()
        if refusing := values - accepting:
            yield self._patterns.derive(state, refusing), SLIP, Edit("value", refusing)

    def _taking_child(self, state: Pattern, child: Child) -> Iterator[tuple[Pattern, int, Edit]]:
        """As each element that is expected under its name, whatever is wrong inside it."""
        expected, costs = candidates(state, child.tag), dict(child.costs)
        by_cost: dict[int, set[Element]] = {}
        for element in expected:
            if element in costs:
                by_cost.setdefault(costs[element], set()).add(element)
        for cost, alike in by_cost.items():
            elements = frozenset(alike)
            cost += _MISSPELT_AS_WILDCARD if child.meant else 0
            yield self._patterns.derive(state, elements), cost, Edit(taken_as=elements)
        if wildcards := child.stand_ins.intersection(expected):
            yield self._patterns.derive(state, wildcards), _MEMBER_AS_WILDCARD, Edit()

    def _setting_aside(self, state: Pattern, child: Child) -> Iterator[tuple[Pattern, int, Edit]]:
        """As one too many; or as standing for the element whose name it misspells, or for a required one."""
        likeliest = frozenset(element for element, cost in child.costs if not cost)
        is_expected = not likeliest.isdisjoint(candidates(state, child.tag))
        expected = fronts(state) - likeliest
        if child.is_member:
            # Of two neighbours that are swapped, the second is blamed: the first was in order when it came.
            edit, cost = Edit("misplaced", expected, likeliest), _SET_ASIDE + is_expected
        else:
            # Of an unknown element and a known one that it pushes out of place, the unknown one is blamed.
            edit, cost = Edit("early" if is_expected else "surplus", expected), _SET_ASIDE - 1
        yield state, cost, edit
        if meant := child.meant & fronts(state):
            yield self._patterns.derive(state, meant), cost, edit
        needed = frozenset() if is_expected or whole_in(state) else required(state)
        if needed and not any(isinstance(leaf, Element) and leaf.is_named(child.tag) for leaf in needed):
            # Its name is the slip, so what it holds is not held against the element that has this name.
            yield self._patterns.derive(state, needed), _IN_PLACE_OF_ANOTHER, edit._replace(taken_as=frozenset())
