"""From the words that an archivist has for a field to its path."""

import difflib
from collections.abc import Iterator, Mapping

from archive.formats.seda.management_rules import CATEGORIES
from archive.formats.seda.unit_shape import UNIT, Part
from models.archive_unit import MANAGEMENT
from models.values.message import Message, quoted
from models.values.term_labels import LABELS
from models.values.words import words


def folded(text: str) -> str:
    """Without case, accents, spaces or plurals."""
    return "".join(word.removesuffix("s") for word in words(text))


def _paths(part: Part, above: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for name, member in (part.members or {}).items():
        yield (*above, name)
        yield from _paths(member, (*above, name))


_HOMES: dict[str, tuple[str, ...]] = {}
"""Where each of SEDA's names lies: nearest to the top, and under Agent if it describes a person."""
for _path in sorted(_paths(UNIT, ()), key=lambda path: (len(path), path[0] != "Agent")):
    _HOMES.setdefault(_path[-1], _path)


def home_of(name: str) -> tuple[str, ...]:
    """The path of a field that is named alone. One that is not SEDA's lies at the top."""
    return _HOMES.get(name, (name,))


class Vocabulary:
    def __init__(self, short_names: Mapping[str, str | None]) -> None:
        """`short_names` has each term of the ontology."""
        self._terms = short_names
        pairs = [(label, name) for name, labels in LABELS.items() for label in labels.every]
        pairs += [(label, name) for name, label in short_names.items() if label]
        pairs += [(name, name) for name in (*_HOMES, *short_names)]
        self._names = {folded(label): name for label, name in pairs}

    def has_term(self, name: str) -> bool:
        return name in self._terms

    def name_of(self, step: str) -> str | None:
        """That of the field which has this name or this label."""
        return step if step in self._terms or step in _HOMES else self._names.get(folded(step))

    def path(self, steps: list[str]) -> list[str]:
        """A step that is a name already, or that means nothing known, stays as it is."""
        first, *rest = [step if step[0] in "#_" else self.name_of(step) or step for step in steps]
        if first in CATEGORIES and not rest:
            return [MANAGEMENT, first, "Rules", "Rule"]
        return [first, *rest] if first == steps[0] and first in self._terms else [*home_of(first), *rest]

    def nearest(self, step: str) -> str | None:
        """The name of the field whose name or label is most like it, if any is."""
        found = difflib.get_close_matches(folded(step)[:80], self._names, n=1, cutoff=0.8)
        return self._names[found[0]] if found else None

    def hint(self, step: str) -> Message:
        """The end of a message about a field that is not known."""
        if name := self.nearest(step):
            label = self._terms.get(name) or (LABELS[name].french if name in LABELS else name)
            with_label = Message("{name} ({label})", name=quoted(name), label=quoted(label))
            return Message("; the nearest known name is {name}", name=quoted(name) if label == name else with_label)
        return Message("; if it is a field of your own, add it as an EXTERNAL term first")
