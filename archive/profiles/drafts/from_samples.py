"""The outline that some manifests have in common: what all have is required, and the rest is optional."""

import copy
import graphlib
import itertools
from collections.abc import Sequence

from archive.core import limits
from archive.core.problems import Malformed
from archive.formats.files.xml import Element as Node
from archive.formats.files.xml import line_of
from archive.formats.seda.slots import RULE, Model, model_of
from archive.formats.seda.standard import NAMESPACE
from archive.profiles.outlines.completing import OBJECT_HOLDERS
from archive.profiles.outlines.outline import ANY_ATTRIBUTE, ANY_ELEMENT, ROOT, UNIT, Entry, Origin, too_deep
from archive.profiles.outlines.reading import attribute_name
from models.operation import Reason

_FROZEN = {("transfer", "ArchivalAgreement"), ("shared", "ArchivalProfile"), ("content", "DescriptionLevel")}
"""By content: the only elements whose values in the samples become the only ones allowed."""
_ALWAYS_REPEATABLE = (UNIT, *OBJECT_HOLDERS)
"""How many of these a sample has is its own affair."""


def outline_of_samples(roots: Sequence[Node], version: str) -> Entry:
    """The manifests follow SEDA, in that version. Raises Malformed."""
    root = Entry(ROOT, True, origin=Origin.SAMPLED)
    _Sampler(f"{{{NAMESPACE}{version}}}").describe(root, roots, model_of("transfer", version), 0)
    return root


class _Sampler:
    def __init__(self, namespace: str) -> None:
        self._namespace = namespace

    def _name_of(self, node: Node) -> str:
        tag = str(node.tag)
        return tag.removeprefix(self._namespace) if tag.startswith(self._namespace) else ANY_ELEMENT

    def describe(self, entry: Entry, nodes: Sequence[Node], model: Model | None, depth: int) -> None:
        """Give the entry its children, from all the elements that it stands for."""
        if depth >= limits.OUTLINE_DEPTH:
            raise Malformed(too_deep(), line_of(nodes[0]), Reason.LIMIT_EXCEEDED)
        entry.children = _attributes_of(nodes, model)
        if (model.is_open if model else _mix_text_and_elements(nodes)) and any(map(len, nodes)):
            entry.children.append(Entry(ANY_ELEMENT, False, True, origin=Origin.SAMPLED))
            return
        sequences = [[self._name_of(child) for child in node] for node in nodes]
        found: dict[str, list[Node]] = {}
        for child in itertools.chain.from_iterable(nodes):
            found.setdefault(self._name_of(child), []).append(child)
        for name in _common_order(entry, sequences, model):
            child_entry = _counted(name, sequences, model)
            entry.children.append(child_entry)
            if model and (model.name, name) in _FROZEN:
                child_entry.values = list(dict.fromkeys((each.text or "").strip() for each in found[name]))
            if name != ANY_ELEMENT:
                self.describe(child_entry, found[name], model and model.of_child(name), depth + 1)


def _mix_text_and_elements(nodes: Sequence[Node]) -> bool:
    return any((text or "").strip() for node in nodes for text in (node.text, *(child.tail for child in node)))


def _attributes_of(nodes: Sequence[Node], model: Model | None) -> list[Entry]:
    def name_of(tag: str) -> str:
        name = attribute_name(tag)
        is_known = name in model.slots if model else ":" in name or not tag.startswith("{")
        return name if is_known else ANY_ATTRIBUTE

    of_each = [[name_of(str(tag)) for tag in node.attrib] for node in nodes]
    return [
        Entry(name, name != ANY_ATTRIBUTE and all(name in names for names in of_each), origin=Origin.SAMPLED)
        for name in dict.fromkeys(itertools.chain.from_iterable(of_each))
    ]


def _counted(name: str, sequences: list[list[str]], model: Model | None) -> Entry:
    counts = [names.count(name) for names in sequences]
    if model and model.follows_a_rule(name):
        return Entry(name, counts == [names.count(RULE) for names in sequences], origin=Origin.SAMPLED)
    is_sedas = bool(model and name in model.slots and model.slots[name].repeats)
    return Entry(
        name, min(counts) > 0, max(counts) > 1 or (is_sedas and name in _ALWAYS_REPEATABLE), origin=Origin.SAMPLED
    )


def _common_order(entry: Entry, sequences: list[list[str]], model: Model | None) -> list[str]:
    """One that every sample keeps. If there is none, the entry is marked as taking any."""
    before: dict[str, list[str]] = {name: [] for names in sequences for name in names}
    for one, following in dict.fromkeys(pair for names in sequences for pair in itertools.pairwise(names)):
        if one != following and not (model and model.follows_a_rule(one)):
            before[following].append(one)
    try:
        return list(graphlib.TopologicalSorter(before).static_order())
    except graphlib.CycleError:
        entry.is_unordered = True
        return list(before)


def overruled(sampled: Entry, stated: Entry) -> Entry:
    """The samples' outline, in which the author's has the last word. Each kind of unit starts from theirs."""
    merged = copy.copy(stated if stated.origin is Origin.STATED else sampled)
    if stated.origin is Origin.IMPLIED:
        merged.required |= stated.required
        merged.kind = stated.kind
    merged.is_unordered, merged.children = sampled.is_unordered, []
    for child in sampled.children:
        own = [each for each in stated.children if each.name == child.name]
        merged.children += [overruled(copy.deepcopy(child), each) for each in own] or [child]
    merged.children += [each for each in stated.children if not sampled.child(each.name)]
    return merged
