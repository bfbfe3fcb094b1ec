"""What SEDA allows in each element, as a table: which children, in what order, how often, and beside which others.

The grammar of `conformity` says whether a manifest is right. This serves to write one, or a profile.
"""

import functools
import itertools
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from archive.formats.seda.notation import Term, contents
from archive.formats.seda.standard import VALUES

RULE = "Rule"
_PLAINEST_BRANCHES = ("Content", "DataObjectGroupReferenceId", "ExternalReference", "SystemId")
"""Where SEDA wants one of several elements and none is named, the one to take."""


@dataclass(frozen=True)
class Slot:
    """The place of a child in its parent."""

    name: str
    """That of an element, or of an attribute after an @."""
    json: str
    """Its name in a unit's JSON."""
    content: str
    rank: int
    """Children that may come in any order among themselves share one. So do a rule and its dates."""
    repeats: bool
    branches: tuple[tuple[int, int], ...] = ()
    """For each choice that it lies in: which, and the branch."""

    def excludes(self, other: "Slot") -> bool:
        chosen = dict(self.branches)
        return any(chosen.get(choice, branch) != branch for choice, branch in other.branches)


@dataclass
class Model:
    """What an element or an attribute may hold."""

    name: str
    version: str
    slots: dict[str, Slot] = field(default_factory=dict)
    types: list[str] = field(default_factory=list)
    """Those of its text, by their names in `standard.VALUES`."""
    literals: list[str] = field(default_factory=list)
    others_rank: int | None = None
    """Where it takes elements that are not SEDA's, if it does."""

    @property
    def has_text(self) -> bool:
        return bool(self.types or self.literals)

    @property
    def values(self) -> list[str]:
        """If any, the only ones allowed."""
        return [] if self.types else self.literals

    @property
    def is_open(self) -> bool:
        """Whether SEDA leaves its content to others, as for a signature."""
        return self.name == "open"

    def of_child(self, name: str) -> "Model | None":
        return model_of(self.slots[name].content, self.version) if name in self.slots else None

    def follows_a_rule(self, name: str) -> bool:
        """Whether that child, such as StartDate, comes after each Rule and belongs to it."""
        rule, slot = self.slots.get(RULE), self.slots.get(name)
        return bool(rule and slot and slot is not rule and slot.rank == rule.rank)

    def rank_of(self, name: str) -> int:
        """Attributes come first, and what SEDA does not allow comes last."""
        if name.startswith("@"):
            return -1
        if name in self.slots:
            return self.slots[name].rank
        return _LAST if self.others_rank is None else self.others_rank

    def needs(self, certain: Iterable[str], possible: Iterable[str]) -> Mapping[str, bool]:
        """The children that SEDA asks for beside these. Each is True if always, and False if only beside some."""
        return _needs(self.name, self.version, frozenset(certain), frozenset(possible))


@functools.lru_cache(maxsize=1_024)
def _needs(content: str, version: str, certain: frozenset[str], possible: frozenset[str]) -> Mapping[str, bool]:
    return _Needs(contents(version, "vitam"), certain, possible).of(Term("name", text=content), is_sure=True)


_LAST = 1_000


def document_model(version: str) -> Model:
    """That of a whole manifest, whose one child is ArchiveTransfer."""
    return model_of("document", version)


@functools.cache
def model_of(content: str, version: str) -> Model:
    """As Vitam reads it, with the attributes that only the published standard has."""
    model, published = (_Tabler(content, version, dialect).model for dialect in ("vitam", "standard"))
    for name, slot in published.slots.items():  # Such as MessageIdentifier, whose attributes Vitam drops.
        if name in model.slots and slot.content != model.slots[name].content:
            model.slots[name] = replace(model.slots[name], content=slot.content)
    return model


@functools.cache
def published_names(content: str, version: str) -> list[str]:
    """The children that the published standard has, without those that Vitam adds."""
    return list(_Tabler(content, version, "standard").model.slots)


@functools.cache
def homes(version: str) -> dict[str, tuple[str, ...]]:
    """For each of SEDA's elements, the shortest path from ArchiveTransfer to it."""
    return paths_below("transfer", version)


@functools.cache
def paths_below(content: str, version: str) -> dict[str, tuple[str, ...]]:
    """The shortest path to each element that may lie in this content, at any depth."""
    found: dict[str, tuple[str, ...]] = {}
    waiting: list[tuple[tuple[str, ...], str]] = [((), content)]
    seen = {content}
    for path, name in waiting:
        for slot in model_of(name, version).slots.values():
            found.setdefault(slot.name, (*path, slot.name))
            if slot.content not in seen:
                seen.add(slot.content)
                waiting.append(((*path, slot.name), slot.content))
    return found


def _name_of(term: Term) -> str:
    return f"@{term.text}" if term.kind == "attribute" else term.text


class _Tabler:
    def __init__(self, content: str, version: str, dialect: str) -> None:
        self.model = Model(content, version)
        self._definitions, self._numbers = contents(version, dialect), itertools.count()
        self._read(Term("name", text=content), None, repeats=False, branches=())

    def _read(self, term: Term, rank: int | None, *, repeats: bool, branches: tuple[tuple[int, int], ...]) -> None:
        """`rank` is given inside a group whose members share one."""
        model, number = self.model, next(self._numbers)
        if term.kind in ("element", "attribute"):
            slot = Slot(_name_of(term), term.json, term.content, number if rank is None else rank, repeats, branches)
            model.slots.setdefault(slot.name, slot)
        elif term.kind == "literal":
            model.literals.append(term.text)
        elif term.kind == "name" and term.text in VALUES:
            model.types.append(term.text)
        elif term.kind == "name" and term.text in ("ANY", "FOREIGN"):
            model.others_rank = number if rank is None else rank
        elif term.kind == "name":
            self._read(self._definitions[term.text], rank, repeats=repeats, branches=branches)
        if term.kind in ("*", "+", "&") and rank is None:
            rank = number
        for index, part in enumerate(term.parts):
            inside = (*branches, (number, index)) if term.kind == "|" and not repeats else branches
            self._read(part, rank, repeats=repeats or term.kind in ("*", "+"), branches=inside)


@dataclass
class _Needs:
    definitions: dict[str, Term]
    certain: Container[str]
    possible: Container[str]

    def _names(self, term: Term) -> Iterator[str]:
        if term.kind in ("element", "attribute"):
            yield _name_of(term)
        for part in self._parts(term):
            yield from self._names(part)

    def _parts(self, term: Term) -> tuple[Term, ...]:
        return (self.definitions[term.text],) if term.kind == "name" and term.text in self.definitions else term.parts

    def _holds(self, term: Term, names: Container[str]) -> bool:
        return any(name in names for name in self._names(term))

    def of(self, term: Term, *, is_sure: bool) -> dict[str, bool]:
        if term.kind in ("element", "attribute"):
            return {_name_of(term): is_sure}
        parts = self._parts(term)
        if term.kind in ("?", "*"):
            if not self._holds(term, self.possible):
                return {}
            is_sure = is_sure and self._holds(term, self.certain)
        elif term.kind == "|":
            may_be_empty = any(
                not self._holds(each, self.possible) and not self.of(each, is_sure=True) for each in parts
            )
            parts = self._branches_taken(parts)
            is_sure = is_sure and len(parts) == 1 and (not may_be_empty or self._holds(term, self.certain))
        return {name: always for part in parts for name, always in self.of(part, is_sure=is_sure).items()}

    def _branches_taken(self, branches: tuple[Term, ...]) -> tuple[Term, ...]:
        if named := tuple(branch for branch in branches if self._holds(branch, self.possible)):
            return named
        return (
            min(
                branches,
                key=lambda each: (bool(self.of(each, is_sure=True)), not self._holds(each, _PLAINEST_BRANCHES)),
            ),
        )
