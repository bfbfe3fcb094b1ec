"""What is wrong with a document: the fewest slips that explain it, each where it is.

Children are read until one fits nowhere. The cause may lie a little before, and shows in what comes after, so the
readings of a few neighbours are compared: with a fault inside a child, one child too many, one missing, or one in
place of another. The cheapest is kept, and reading goes on.
"""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from models.values.message import Message, either, joined, public, quoted, verbatim
from referentials.files.xml import Element as Node
from referentials.files.xml import end_line_of, line_of, local_name
from referentials.problems import Place
from referentials.seda.datatypes import SPACE
from referentials.seda.matching import Matcher, candidates, whole_in
from referentials.seda.patterns import Element, End, Leaf, Pattern, Value, fronts, leaves_in, required

_BEFORE, _AFTER = 2, 4
_READINGS = 12
_MOST_MISSING = 40
_SLIP = 100
"""The cost of one. The small amounts added to it only choose between readings with as many slips."""
_SHOWN = 8

Item = Node | str


@dataclass(frozen=True)
class Slip:
    kind: Literal["value", "surplus", "misplaced", "early", "missing"]
    node: Node
    """The element at fault; for what is missing, or for stray text, the one that holds it."""
    field: str
    expected: frozenset[Leaf]
    found: str = ""
    before: Node | None = None

    @property
    def line(self) -> int:
        if self.kind == "missing" and self.found != "attribute":
            return end_line_of(self.node) if self.before is None else line_of(self.before)
        return line_of(self.node)

    @property
    def place(self) -> Place:
        return Place(line=self.line, unit=unit_around(self.node))

    @property
    def message(self) -> Message:
        found, expected = self.found or public(self.field), public(self._expectation())
        if self.kind == "missing" and self.found:
            return Message("the attribute is missing from {element}", element=public(local_name(self.node)))
        if self.kind == "missing":
            found = public(self._end() if self.before is None else local_name(self.before))
            return Message("found {found}; expected {expected} first", found=found, expected=expected)
        if self.kind == "early":
            return Message("found {found} among SEDA's own elements; any other goes after them all", found=found)
        if self.kind == "value":
            return Message("found {found}; expected {expected}", found=found, expected=expected)
        if self.kind == "misplaced":
            return Message(
                "found {found} out of order, or once too often; expected {expected}", found=found, expected=expected
            )
        return Message("found {found} where it is not allowed; expected {expected}", found=found, expected=expected)

    def _end(self) -> Message:
        """The end of the element in which the slip lies."""
        holder = self.node if self.kind == "missing" else self.node.getparent()
        if holder is None:
            return Message("the end of the file")
        return Message("the end of {element}", element=local_name(holder))

    def _expectation(self) -> Message:
        """What could have stood there, in the order of the grammar. A long list is cut."""
        ordered = sorted(self.expected, key=lambda leaf: (isinstance(leaf, End), leaf.rank))
        labels = list(dict.fromkeys(self._end() if isinstance(leaf, End) else leaf.label for leaf in ordered))
        if len(labels) > _SHOWN + 3:
            labels[_SHOWN:-1] = [Message("{count} others", count=len(labels) - _SHOWN - 1)]
        if len(labels) < 2:
            return verbatim(labels[0]) if labels else Message("none")
        return either([joined(labels[:-1]), labels[-1]])


def unit_around(node: Node) -> str | None:
    units = (each for each in (node, *node.iterancestors()) if local_name(each) == "ArchiveUnit")
    return next((each.get("id") for each in units), None)


class _Reading(NamedTuple):
    cost: int
    slips: tuple[Slip, ...]
    resumed: tuple[Pattern, int] | None = None
    """The state just past the child that fitted nowhere, and how many of the slips come before it."""


def _short(name: str) -> str:
    return name.rpartition("}")[2]


class Diagnosis:
    def __init__(self, matcher: Matcher, most: int) -> None:
        self._matcher, self._patterns, self._most = matcher, matcher.patterns, most
        self._known: dict[tuple[Node, Element], tuple[int, list[Slip]]] = {}
        self._members: dict[Element, list[Element]] = {}

    def of(self, root: Node, start: Pattern) -> list[Slip]:
        if self._matcher.matched(root, start):
            return []
        if explained := self._explanations(root, candidates(start, str(root.tag)), self._most):
            return explained[0][1][: self._most]
        return [
            Slip("surplus", root, local_name(root), fronts(start), Message("{tag} as the root,", tag=quoted(root.tag)))
        ]

    def _explanations(self, node: Node, elements: list[Element], most: int) -> list[tuple[Element, list[Slip]]]:
        """The elements that the node is nearest to, best first. It is held briefly against each before at length."""
        bound = most if len(elements) == 1 else 1
        while elements:
            found = [(each, self._slips(node, each, bound)) for each in elements]
            found.sort(key=lambda pair: (len(pair[1]), -min((slip.line for slip in pair[1]), default=0)))
            if len(found[0][1]) <= bound or bound >= most:
                near = [pair for pair in found if len(pair[1]) <= max(bound, len(found[0][1]))]
                return [(each, _with_rivals(slips, near)) for each, slips in near]
            bound = min(4 * bound, most)
        return []

    def _slips(self, node: Node, element: Element, most: int) -> list[Slip]:
        """It may stop once there are more than `most`."""
        bound, slips = self._known.get((node, element), (-1, []))
        if bound < most and (bound < 0 or len(slips) > bound):
            slips = []
            state = self._read_attributes(node, self._matcher.inside([element]), slips)
            values = frozenset(leaf for leaf in fronts(state) if isinstance(leaf, Value))
            if not len(node) and self._matcher.whole_after(state, node, node.text or ""):
                pass
            elif values and not (self._members_of(element) and (len(node) or not (node.text or "").strip(SPACE))):
                found = (
                    Message("the element {node}", node=local_name(node[0])) if len(node) else quoted(node.text or "")
                )
                slips.append(Slip("value", node, local_name(node), values, found))
            else:
                self._read_children(node, element, state, slips, most)
            self._known[node, element] = most, slips
        return slips

    def _members_of(self, element: Element) -> list[Element]:
        if element not in self._members:
            self._members[element] = [leaf for leaf in leaves_in(element.content) if isinstance(leaf, Element)]
        return self._members[element]

    def _read_attributes(self, node: Node, state: Pattern, slips: list[Slip]) -> Pattern:
        patterns, stray = self._patterns, []
        for name, value in node.items():
            after = state if name in self._matcher.ignored else self._matcher.after_attribute(state, node, name, value)
            if after is patterns.never and (named := self._matcher.named(state, name)):
                values = frozenset().union(*(fronts(each.content) for each in named))
                slips.append(Slip("value", node, _short(name), values, quoted(value)))
                after = patterns.derive_attribute(state, frozenset(named))
            if after is patterns.never:
                stray.append(
                    Slip(
                        "surplus",
                        node,
                        _short(name),
                        state.attributes,
                        Message("the attribute {short}", short=_short(name)),
                    )
                )
            else:
                state = after
        slips += stray
        if patterns.close(state) is not patterns.never:
            return patterns.close(state)
        ordered = sorted(state.attributes, key=lambda each: each.rank)
        enough = (
            one
            for one in ordered
            if patterns.close(patterns.derive_attribute(state, fronts(one))) is not patterns.never
        )
        if not stray and ordered:  # Or it is the same slip: a name was misspelt.
            slips.append(Slip("missing", node, next(enough, ordered[0]).label, frozenset(), "attribute"))
        return patterns.close(state, forgiving=True)

    def _after(self, state: Pattern, node: Node, item: Item) -> Pattern:
        if isinstance(item, str):
            return self._matcher.after_text(state, node, item)
        return self._patterns.derive(state, self._matcher.matched(item, state))

    def _read_children(self, node: Node, element: Element, state: Pattern, slips: list[Slip], most: int) -> None:
        parts = (node.text, *(part for child in node for part in (child, child.tail)))
        items = [
            part
            for part in parts
            if part is not None
            and (part.strip(SPACE) if isinstance(part, str) else part.tag not in self._matcher.ignored)
        ]
        at, recent = 0, [state]
        # One more than asked for, since a slip may yet turn out to be the other half of an earlier one.
        while at <= len(items) and len(slips) <= most + 1:
            if at == len(items) and whole_in(recent[-1]):
                break
            if at < len(items) and (state := self._after(recent[-1], node, items[at])) is not self._patterns.never:
                recent = [*recent[-_BEFORE:], state]
            else:
                state, found = self._mended(node, element, items, at, recent, most - len(slips) + 1)
                recent, slips[len(slips) :] = [state], found
            at += 1
        # One that was moved is both missing there and one too many here.
        for moved in [slip for slip in slips if slip.kind == "misplaced" and slip.node.getparent() is node]:
            twins = (slip for slip in slips if slip.kind == "missing" and slip.node is node)
            if twin := next((slip for slip in twins if moved.field in {leaf.label for leaf in slip.expected}), None):
                slips.remove(twin)

    def _mended(
        self, node: Node, element: Element, items: list[Item], stuck: int, recent: list[Pattern], most: int
    ) -> tuple[Pattern, tuple[Slip, ...]]:
        """The state past the item at `stuck`, and the slips up to there."""
        readings = {recent[0]: _Reading(0, ())}
        end = min(stuck + 1 + _AFTER, len(items))
        for at in range(stuck + 1 - len(recent), end):
            item, following = items[at], dict[Pattern, _Reading]()
            best = min(reading.cost for reading in readings.values())
            for state, reading in readings.items():
                # Only the child that fitted nowhere is worth a long look.
                depth = most if at == stuck and reading.cost == best else 1
                for earlier, missing in self._completions(state, node, item, 6):
                    for after, cost, slips in self._steps(earlier, node, element, item, depth, bool(missing)):
                        slips, cost = reading.slips + missing + slips, cost + (_SLIP + 1) * len(missing)
                        resumed = (after, len(slips)) if at == stuck else reading.resumed
                        self._keep(
                            following, after, _Reading(reading.cost + cost + 4 * (cost and at < stuck), slips, resumed)
                        )
            readings = dict(sorted(following.items(), key=lambda pair: pair[1].cost)[:_READINGS])
        finals: dict[Pattern, _Reading] = {}
        for state, (cost, slips, resumed) in readings.items():
            last, missing = list(self._completions(state, node, None, _MOST_MISSING * (end == len(items))))[-1]
            final = _Reading(
                cost + (_SLIP + 1) * len(missing), slips + missing, resumed or (last, len(slips + missing))
            )
            self._keep(finals, self._patterns.empty, final)
        [(_, slips, resumed)] = finals.values()
        assert resumed is not None
        # Never none: the element does not match, whatever the readings say.
        return resumed[0], slips[: resumed[1]] or (
            Slip("value", node, local_name(node), frozenset(), Message("this content")),
        )

    def _keep(self, readings: dict[Pattern, _Reading], state: Pattern, new: _Reading) -> None:
        old = readings.get(state)
        if old is None or new.cost < old.cost:
            readings[state] = new
        elif new.cost == old.cost and old.resumed and new.resumed and old.resumed[1] == new.resumed[1]:
            readings[state] = old._replace(
                resumed=(self._patterns.choice([old.resumed[0], new.resumed[0]]), old.resumed[1])
            )

    def _completions(
        self, state: Pattern, node: Node, before: Item | None, most: int
    ) -> Iterator[tuple[Pattern, tuple[Slip, ...]]]:
        """The state, then the states after each required element in turn, had it been there."""
        missing: tuple[Slip, ...] = ()
        yield state, missing
        while len(missing) < most and not whole_in(state) and (needed := required(state)):
            field = min(needed, key=lambda leaf: leaf.rank).label
            missing += (Slip("missing", node, field, needed, before=None if isinstance(before, str) else before),)
            state = self._patterns.derive(state, needed)
            yield state, missing

    def _steps(
        self, state: Pattern, node: Node, element: Element, item: Item, depth: int, must_fit: bool
    ) -> Iterator[tuple[Pattern, int, tuple[Slip, ...]]]:
        """Each way to read one item: the next state, its cost and its slips."""
        patterns, expected = self._patterns, fronts(state)
        if (after := self._after(state, node, item)) is not patterns.never:
            yield after, 0, ()
        if isinstance(item, str):
            if not must_fit:
                yield (
                    state,
                    _SLIP,
                    (
                        Slip(
                            "surplus",
                            node,
                            local_name(node),
                            expected,
                            Message("the text {item}", item=quoted(item.strip())),
                        ),
                    ),
                )
            return
        tag, matched = str(item.tag), self._matcher.matched(item, state)
        named = [each for each in candidates(state, tag) if not each.admits or each.admits(item)]
        others = [each for each in named if each not in matched]
        explained = self._explanations(item, others, 1 if matched or must_fit else depth)
        for each, slips in explained:
            yield patterns.derive(state, fronts(each)), _SLIP * len(slips), tuple(slips)
        if must_fit:
            return
        members = [each for each in self._members_of(element) if each.is_named(tag) and not each.admits]
        # A child that is sound in itself may be one too many. One that is not, and is expected, has its slips inside.
        is_sound = matched or self._matcher.matched(item, patterns.choice(members))
        if is_sound or not named:
            # Setting a child aside must not be a cheap way to be rid of the many slips inside it.
            inside = [] if is_sound else self._explanations(item, members, 1)
            cost = _SLIP * max(len(inside[0][1]) if inside else 0, 1)
            slip = Slip("misplaced" if members else "surplus", item, local_name(item), expected - matched)
            if any(leaf.label == slip.field for leaf in expected) and not named:
                slip = dataclasses.replace(
                    slip,
                    found=Message(
                        "{field} of the namespace {namespace}",
                        field=slip.field,
                        namespace=quoted(tag[1:].rpartition("}")[0]),
                    ),
                )
            elif not members and any(each.admits for each in matched):
                slip = dataclasses.replace(slip, kind="early")
            yield state, cost + 2, (slip,)
            if not named and not whole_in(state) and (needed := required(state)):
                yield patterns.derive(state, needed), cost + 3, (slip,)


def _with_rivals(slips: list[Slip], near: Iterable[tuple[Element, list[Slip]]]) -> list[Slip]:
    """A wrong value that several elements would each explain is told with all that they expect."""
    if len(slips) != 1 or slips[0].kind != "value":
        return slips
    rivals = [others[0] for _, others in near if len(others) == 1]
    same = (
        each.expected
        for each in rivals
        if (each.kind, each.node, each.field) == ("value", slips[0].node, slips[0].field)
    )
    return [dataclasses.replace(slips[0], expected=frozenset().union(*same))]
