"""The fields of a unit profile, as entries of an outline: so one table shows both kinds of profile."""

from archive.core import limits
from archive.profiles.outlines.outline import Entry
from archive.profiles.samples.demands import as_text
from archive.referentials.validation.control_schema import ControlSchema, children, compiled
from archive.referentials.validation.schema_fields import types_of
from models.vocabulary import Row

_DEEPEST = 8
_NOT_IN_A_MANIFEST = ("Rules", "Inheritance")


def fields_of(text: str) -> list[Entry]:
    """What holds only in some alternative is shown as optional. Raises InvalidSchema."""
    schema, root = compiled(text), Entry("")
    waiting = [(root, [schema.root], 0)]
    for entry, nodes, depth in waiting:
        sure, possible = (
            _applying(schema, nodes, ("allOf", "items")),
            _applying(schema, nodes, ("allOf", "items", "anyOf", "oneOf")),
        )
        _describe(entry, sure)
        required = [name for node in sure for name in node.get("required", ())]
        declared = [(name, inner) for node in possible for name, inner in node.get("properties", {}).items()]
        for name in dict.fromkeys([*(name for name, _ in declared), *required]):
            if depth < _DEEPEST and len(waiting) < limits.OUTLINE_ENTRIES:
                entry.children.append(child := Entry("Management" if name == "#management" else name, name in required))
                waiting.append((child, [inner for each, inner in declared if each == name], depth + 1))
    for entry, _, _ in waiting:
        entry.children = [
            each
            for child in entry.children
            for each in (child.children if child.name in _NOT_IN_A_MANIFEST else [child])
        ]
    return root.children


def _applying(schema: ControlSchema, nodes: list[Row], keywords: tuple[str, ...]) -> list[Row]:
    found: dict[int, Row] = {}
    for node in (waiting := list(nodes)):
        if id(node) not in found:
            found[id(node)] = node
            waiting += [schema.target(node["$ref"])] if "$ref" in node else children(node, keywords)
    return list(found.values())


def _describe(entry: Entry, nodes: list[Row]) -> None:
    for node in nodes:
        entry.repeatable |= "array" in types_of(node) and node.get("maxItems", 2) > 1
        entry.values = [as_text(each) for each in node.get("enum", ())] or entry.values
        entry.pattern = node.get("pattern", entry.pattern)
        entry.comment = node.get("description", entry.comment)
