"""From the grammar of an archive profile to its outline."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from archive.core import limits
from archive.core.problems import Malformed
from archive.formats.files.xml import Element as Node
from archive.formats.files.xml import local_name
from archive.formats.relax_ng import datatypes
from archive.formats.relax_ng.patterns import (
    Attribute,
    Element,
    Kind,
    Named,
    Pattern,
    Value,
    as_written,
    fronts,
    in_sequence,
    leaves_in,
)
from archive.formats.seda.conformity import PREFIXES, version_caution
from archive.formats.seda.slots import RULE
from archive.formats.seda.standard import NAMESPACE, VERSIONS
from archive.profiles.outlines.outline import ANY_ATTRIBUTE, ANY_ELEMENT, ROOT, UNIT, Entry
from models.values.message import Message

COMMENT_OF_A_KIND = "Commentaire : "
"""Pastis gives a named unit two annotations: its comment after these words, then its name."""
_PREFIX_OF = {namespace: prefix for prefix, namespace in PREFIXES.items()}
_WRAPPERS = ("optional", "zeroOrMore", "oneOrMore", "define")


@dataclass
class Reading:
    root: Entry
    version: str | None
    """That of SEDA. None if the grammar is for none that is read here."""
    is_cut: bool = False

    @property
    def remarks(self) -> list[Message]:
        cut = Message(
            "this grammar unfolds into more than {entries:,} entries or {depth} levels, so its deepest are left out",
            entries=limits.OUTLINE_ENTRIES,
            depth=limits.OUTLINE_DEPTH,
        )
        remarks = [cut] if self.is_cut else []
        if caution := version_caution(self.version):
            remarks.append(caution)
        return remarks


class _Use(NamedTuple):
    """An element or an attribute, where a content has it."""

    leaf: Named
    required: bool
    repeatable: bool


def root_of(start: Pattern) -> Element:
    """ArchiveTransfer; or else the first element that the grammar starts with."""
    elements = [leaf for leaf in fronts(start) if isinstance(leaf, Element)]
    if not elements:
        raise Malformed(Message("this grammar allows no document at all"))
    return min(elements, key=lambda each: (name_of(each) != ROOT, each.rank))


def version_of(root: Element) -> str | None:
    return next((each for each in VERSIONS if root.is_named(f"{{{NAMESPACE}{each}}}{ROOT}")), None)


def name_of(leaf: Named) -> str:
    """As an outline spells it."""
    if not leaf.tags:
        return ANY_ATTRIBUTE if isinstance(leaf, Attribute) else ANY_ELEMENT
    return attribute_name(leaf.tags[0]) if isinstance(leaf, Attribute) else leaf.tags[0].rpartition("}")[2]


def attribute_name(tag: str) -> str:
    namespace, _, local = tag.removeprefix("{").rpartition("}")
    return f"@{_PREFIX_OF[namespace]}:{local}" if namespace in _PREFIX_OF else f"@{local}"


def read_outline(start: Pattern) -> Reading:
    """Level by level, so that a grammar which unfolds too far loses only its deepest entries."""
    top = root_of(start)
    reading = Reading(_entry_of(_Use(top, True, False)), version_of(top))
    waiting: list[tuple[Entry, tuple[Named, ...]]] = [(reading.root, (top,))]
    for entry, path in waiting:
        if entry.is_recursive or entry.is_attribute or not path[-1].tags:
            continue
        uses = _uses_in(path[-1].content, most=limits.OUTLINE_ENTRIES - len(waiting))
        if uses is None or (uses and len(path) > limits.OUTLINE_DEPTH):
            reading.is_cut = True
            if uses is None:
                break
            continue
        for use in uses:
            child = _entry_of(use)
            child.is_recursive = use.leaf in path
            if not (len(path) == 1 and child.name == ANY_ATTRIBUTE):  # Every draft has it, for xsi:schemaLocation.
                entry.children.append(child)
                waiting.append((child, (*path, use.leaf)))
    return reading


def _uses_in(content: Pattern, most: int) -> list[_Use] | None:
    """Attributes first. None if there are too many."""
    found: list[_Use] = []
    for count, use in enumerate(_uses(content, required=True, repeatable=False)):
        if count >= most:
            return None
        if found and found[-1].leaf is use.leaf:  # XML Schema's counts, such as two to five.
            use = _Use(use.leaf, found.pop().required or use.required, True)
        found.append(use)
    return sorted(found, key=lambda use: not isinstance(use.leaf, Attribute))


def _uses(pattern: Pattern, *, required: bool, repeatable: bool) -> Iterator[_Use]:
    if isinstance(pattern, Named):
        yield _Use(pattern, required, repeatable and (isinstance(pattern, Element) or not pattern.tags))
    elif pattern.kind is Kind.CHOICE:
        for part in as_written(pattern):
            yield from _uses(part, required=False, repeatable=repeatable)
    elif pattern.kind is Kind.GROUP:
        first, *others = in_sequence(pattern)
        yield from _uses(first, required=required, repeatable=repeatable)
        if isinstance(first, Element) and name_of(first) == RULE:  # Its dates are counted for each rule.
            required, repeatable = True, False
        for part in others:
            yield from _uses(part, required=required, repeatable=repeatable)
    else:
        for part in pattern.parts:
            yield from _uses(part, required=required, repeatable=repeatable or pattern.kind is Kind.REPEAT)


def _entry_of(use: _Use) -> Entry:
    entry = Entry(name_of(use.leaf), use.required, use.repeatable)
    values = sorted((leaf for leaf in leaves_in(use.leaf.content) if isinstance(leaf, Value)), key=lambda v: v.rank)
    declared = [value.written for value in values if value.written]
    if declared and len(declared) == len(values):
        literals = [datatypes.collapsed(each.literal) for each in declared if each.literal is not None]
        patterns = [dict(each.facets).get("pattern") for each in declared if each.literal != ""]
        if len(literals) == len(declared):
            entry.values = list(dict.fromkeys(literals))
        elif all(patterns):
            entry.pattern = "|".join(dict.fromkeys(_without_false_anchors(each) for each in patterns if each))
    notes = _notes_of(use.leaf.source)
    marked = [each for each in notes if each.startswith(COMMENT_OF_A_KIND.strip())]
    if entry.name == UNIT and marked:
        entry.kind = next((each for each in notes if each not in marked), None)
        notes = [each.removeprefix(COMMENT_OF_A_KIND.strip()).strip() for each in notes if each is not entry.kind]
    entry.comment = "\n".join(filter(None, notes)) or None
    return entry


def _without_false_anchors(pattern: str) -> str:
    """In a grammar, ^ and $ are ordinary characters. A draft would take them for anchors."""
    return re.sub(r"\$\Z", "[$]", re.sub(r"\A\^", r"\\^", pattern))


def _notes_of(declaration: Node | None) -> list[str]:
    """Its `documentation`, as RELAX NG or XML Schema writes it; or else that of what only wraps it."""
    if declaration is None:
        return []
    found = [*declaration.iterfind("{*}annotation/{*}documentation"), *declaration.iterfind("{*}documentation")]
    if notes := [text for each in found if (text := "".join(map(str, each.itertext())).strip())]:
        return notes
    wrapper = declaration.getparent()
    if wrapper is None or local_name(wrapper) not in _WRAPPERS or len(wrapper.findall(str(declaration.tag))) > 1:
        return []
    return _notes_of(wrapper)
