"""The patterns that grammars are made of, and their derivatives, after James Clark's algorithm for RELAX NG.

The derivative of a pattern is what must follow once one more item is read. Equal patterns are one object, and each
remembers its derivatives, so a grammar turns into an automaton as it is used, and an element costs a few lookups.
"""

import itertools
from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import Any, NamedTuple, Self

from models.values.message import Message


class Kind(Enum):
    EMPTY = auto()
    NEVER = auto()
    CHOICE = auto()
    GROUP = auto()
    INTERLEAVE = auto()
    REPEAT = auto()
    LEAF = auto()


class Pattern:
    __slots__ = ("after", "attributes", "closed", "fronts", "kind", "nullable", "openings", "parts", "reading")

    def __init__(self, kind: Kind, parts: "tuple[Pattern, ...]" = (), *, nullable: bool = False) -> None:
        self.kind, self.parts, self.nullable = kind, parts, nullable
        self.attributes: frozenset[Attribute] = frozenset().union(*(part.attributes for part in parts))
        self.after: dict[frozenset[Any], Pattern] = {}
        self.fronts: frozenset[Leaf] | None = None
        self.closed: Pattern | None = None
        self.openings: dict[str, Pattern] = {}
        self.reading: Any = None
        """Those last two are the matcher's notes."""


class Leaf(Pattern):
    __slots__ = ("label", "rank")
    _ranks = itertools.count()

    def __init__(self, label: str) -> None:
        super().__init__(Kind.LEAF)
        self.label, self.rank = label, next(self._ranks)


class Written(NamedTuple):
    """A value as its grammar declares it."""

    datatype: str
    facets: tuple[tuple[str, str], ...] = ()
    literal: str | None = None


class Value(Leaf):
    """Some text: any that `accepts` takes, or any at all without that test.

    `role` is `ID` or `IDREF` for a text that is an id, or refers to one. `accepts_in` is a further test, for a text
    whose meaning depends on the element that it stands in, as a QName's does on the prefixes that are declared there.
    """

    __slots__ = ("accepts", "accepts_in", "role", "written")

    def __init__(
        self,
        label: str,
        accepts: Callable[[str], bool] | None = None,
        role: str = "",
        accepts_in: Callable[[str, Any], bool] | None = None,
        written: Written | None = None,
    ) -> None:
        super().__init__(label)
        self.accepts, self.role, self.accepts_in = accepts, role, accepts_in
        self.written = written
        """None for a list, or a type with exceptions."""


class Named(Leaf):
    """An element or an attribute. Matching needs neither `tags` nor `source`, which serve to describe a grammar."""

    __slots__ = ("content", "is_named", "source", "tags")

    def __init__(self, label: str, is_named: Callable[[str], bool]) -> None:
        super().__init__(label)
        self.is_named = is_named
        self.content: Pattern
        self.tags: tuple[str, ...] = ()
        """The names that it may have, each with its namespace. None for a wildcard."""
        self.source: Any = None
        """The node of the grammar's file that declares it."""

    def declared(self, source: Any, *tags: str) -> Self:
        self.source, self.tags = source, tags
        return self


class Attribute(Named):
    __slots__ = ()

    def __init__(self, label: str, is_named: Callable[[str], bool], content: Pattern) -> None:
        super().__init__(label, is_named)
        self.content, self.attributes = content, frozenset([self])


class Element(Named):
    """Its content is given later, since it may hold the element itself.

    One with `admits` is a wildcard of XML Schema: it gives way to a named one, and takes only the nodes that it admits.
    """

    __slots__ = ("admits", "end")

    def __init__(
        self, label: str, is_named: Callable[[str], bool], admits: Callable[[Any], bool] | None = None
    ) -> None:
        super().__init__(label, is_named)
        self.admits, self.end = admits, End(self)


class End(Leaf):
    """Follows an element's content, so that one state can hold several elements and tell which of them matched."""

    __slots__ = ("element",)

    def __init__(self, element: Element) -> None:
        super().__init__(Message("the end"))
        self.element = element


class Patterns:
    """Those of one grammar."""

    def __init__(self) -> None:
        self._made: dict[tuple[Kind, object], Pattern] = {}
        self.empty, self.never = Pattern(Kind.EMPTY, nullable=True), Pattern(Kind.NEVER)
        self.text = self.optional(self.repeat(Value(Message("some text"))))

    def _make(self, kind: Kind, parts: Iterable[Pattern], nullable: bool) -> Pattern:
        if (kind, parts) not in self._made:
            self._made[kind, parts] = Pattern(kind, tuple(parts), nullable=nullable)
        return self._made[kind, parts]

    def choice(self, patterns: Iterable[Pattern]) -> Pattern:
        parts = frozenset(part for each in patterns for part in (each.parts if each.kind is Kind.CHOICE else [each]))
        parts -= {self.never}
        if len(parts) < 2:
            return next(iter(parts), self.never)
        return self._make(Kind.CHOICE, parts, any(part.nullable for part in parts))

    def optional(self, pattern: Pattern) -> Pattern:
        return self.choice([pattern, self.empty])

    def repeat(self, pattern: Pattern) -> Pattern:
        """Once or more."""
        if pattern.kind in (Kind.EMPTY, Kind.NEVER):
            return pattern
        return self._make(Kind.REPEAT, (pattern,), pattern.nullable)

    def group(self, *patterns: Pattern) -> Pattern:
        """In pairs that nest to the right, so that what remains of a sequence is shared."""
        *heads, rest = patterns or [self.empty]
        while heads:
            head = heads.pop()
            if head.kind is Kind.GROUP:
                heads += head.parts
            else:
                rest = self._pair(Kind.GROUP, head, rest)
        return rest

    def interleave(self, *patterns: Pattern) -> Pattern:
        if len(patterns) < 2:
            return self.group(*patterns)
        half = len(patterns) // 2
        return self._pair(Kind.INTERLEAVE, self.interleave(*patterns[:half]), self.interleave(*patterns[half:]))

    def _pair(self, kind: Kind, first: Pattern, second: Pattern) -> Pattern:
        if self.never in (first, second):
            return self.never
        if self.empty in (first, second):
            return second if first is self.empty else first
        return self._make(kind, (first, second), first.nullable and second.nullable)

    def derive(self, pattern: Pattern, read: frozenset[Any]) -> Pattern:
        """After an element or a text that matched these leaves."""
        if read not in pattern.after:
            pattern.after[read] = self.never if read.isdisjoint(fronts(pattern)) else self._derive(pattern, read)
        return pattern.after[read]

    def _derive(self, pattern: Pattern, read: frozenset[Any]) -> Pattern:
        match pattern.kind, pattern.parts:
            case Kind.CHOICE, parts:
                return self.choice([self.derive(part, read) for part in parts])
            case Kind.REPEAT, [part]:
                return self.group(self.derive(part, read), self.optional(pattern))
            case Kind.INTERLEAVE, [one, other]:
                return self.choice(
                    [self.interleave(self.derive(one, read), other), self.interleave(one, self.derive(other, read))]
                )
            case Kind.GROUP, _:
                return self.choice([self.group(self.derive(head, read), *rest) for head, *rest in _starts(pattern)])
        return self.empty

    def derive_attribute(self, pattern: Pattern, read: frozenset[Any]) -> Pattern:
        """Attributes come in any order, wherever they stand in the pattern."""
        if read.isdisjoint(pattern.attributes):
            return self.never
        if read not in pattern.after:
            derived = [self.derive_attribute(part, read) for part in pattern.parts]
            match pattern.kind, pattern.parts:
                case Kind.CHOICE, _:
                    result = self.choice(derived)
                case Kind.REPEAT, _:
                    result = self.group(derived[0], self.optional(pattern))
                case _, [one, other]:
                    join = self.group if pattern.kind is Kind.GROUP else self.interleave
                    result = self.choice([join(derived[0], other), join(one, derived[1])])
                case _:
                    result = self.empty
            pattern.after[read] = result
        return pattern.after[read]

    def close(self, pattern: Pattern, *, forgiving: bool = False) -> Pattern:
        """Once no attribute is left to read. A `forgiving` close does as if those still required had been there."""
        if not pattern.attributes:
            return pattern
        if pattern.closed and not forgiving:
            return pattern.closed
        parts = [self.close(part, forgiving=forgiving) for part in pattern.parts]
        if pattern.kind is Kind.LEAF:
            return self.empty if forgiving else self.never
        join: Any = {Kind.GROUP: self.group, Kind.INTERLEAVE: self.interleave, Kind.REPEAT: self.repeat}.get(
            pattern.kind
        )
        closed: Pattern = join(*parts) if join else self.choice(parts)
        if not forgiving:
            pattern.closed = closed
        return closed


def _starts(group: Pattern) -> Iterable[tuple[Pattern, ...]]:
    """Each part that a sequence may start with, and what follows that part."""
    while group.kind is Kind.GROUP:
        yield group.parts
        if not group.parts[0].nullable:
            return
        group = group.parts[1]
    yield (group,)


def fronts(pattern: Pattern) -> frozenset[Leaf]:
    """What may come next."""
    if pattern.fronts is None:
        parts = [head for head, *_ in _starts(pattern)] if pattern.kind is Kind.GROUP else pattern.parts
        pattern.fronts = frozenset([pattern]) if isinstance(pattern, Leaf) else frozenset().union(*map(fronts, parts))
    return pattern.fronts


def required(pattern: Pattern) -> frozenset[Leaf]:
    """What may come next if all that is optional is left out."""
    if pattern.nullable or isinstance(pattern, Leaf):
        return frozenset() if pattern.nullable else fronts(pattern)
    parts = [list(_starts(pattern))[-1][0]] if pattern.kind is Kind.GROUP else pattern.parts
    return frozenset().union(*map(required, parts))


def leaves_in(pattern: Pattern) -> set[Leaf]:
    """All those of one content, wherever they stand."""
    seen, waiting = {pattern}, [pattern]
    while waiting:
        new = set(waiting.pop().parts) - seen
        seen |= new
        waiting += new
    return {each for each in seen if isinstance(each, Leaf)}


def in_sequence(pattern: Pattern) -> list[Pattern]:
    """The parts of a group, from first to last. Any other pattern is its own only part."""
    parts = []
    while pattern.kind is Kind.GROUP:
        head, pattern = pattern.parts
        parts.append(head)
    return [*parts, pattern]


def as_written(choice: Pattern) -> list[Pattern]:
    """Its alternatives, in the order of the grammar. The one that is empty comes first."""
    if len(choice.parts) == 2 and any(part.kind is Kind.EMPTY for part in choice.parts):
        return sorted(choice.parts, key=lambda part: part.kind is not Kind.EMPTY)
    return sorted(choice.parts, key=lambda part: sorted(leaf.rank for leaf in leaves_in(part)))
