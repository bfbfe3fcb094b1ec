"""The leaf fields that a control schema declares."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from archive.referentials.validation.control_schema import COMBINATORS, ControlSchema, children
from models.ontology import TermType
from models.vocabulary import Row

_JSON_TYPES = {TermType.LONG: "integer", TermType.DOUBLE: "number", TermType.BOOLEAN: "boolean"}


def json_type(term_type: str) -> str:
    return _JSON_TYPES.get(TermType(term_type), "string")


def is_exempt(name: str) -> bool:
    """Vitam's own fields, which no ontology needs to list."""
    return name.startswith(("_", "#"))


@dataclass
class Leaf:
    seen_by_vitam: bool = False
    """Vitam follows neither `$ref` nor `allOf`, `anyOf` and `oneOf`."""
    types: set[str] = field(default_factory=set)

    def is_at_odds_with(self, term_type: str) -> bool:
        declared = {"number" if kind == "integer" else kind for kind in self.types - {"array", "null"}}
        return bool(declared) and json_type(term_type).replace("integer", "number") not in declared


def leaves(schema: ControlSchema) -> dict[str, Leaf]:
    found: dict[str, Leaf] = {}
    visited: set[tuple[int, str | None, bool, bool]] = set()
    # Each entry: the field's name, whether Vitam sees that name, its schema, whether Vitam sees that schema.
    waiting: list[tuple[str | None, bool, Row, bool]] = [(None, True, schema.root, True)]
    while waiting:
        name, name_seen, node, node_seen = waiting.pop()
        if (mark := (id(node), name, name_seen, node_seen)) in visited:
            continue
        visited.add(mark)
        alike = list(variants(schema, node))
        below: list[tuple[str | None, bool, Row, bool]] = []
        for variant in alike:
            seen = node_seen and variant is node
            below += [(key, seen, child, seen) for key, child in variant.get("properties", {}).items()]
            seen = seen and "properties" not in variant
            below += [(None, seen, child, seen) for child in children(variant, ("patternProperties",))]
            below += [(name, name_seen, child, seen) for child in children(variant, ("items",))]
        waiting += reversed(below)
        is_container = any("properties" in each or "patternProperties" in each for each in alike)
        if name is not None and not below and not is_container:
            leaf = found.setdefault(name, Leaf())
            leaf.seen_by_vitam |= name_seen
            for variant in alike:
                leaf.types.update(types_of(variant))
    return found


def types_of(node: Row) -> list[str]:
    kinds = node.get("type", [])
    return [kinds] if isinstance(kinds, str) else list(kinds)


def variants(schema: ControlSchema, node: Row) -> Iterator[Row]:
    """The schemas that apply to the same value as `node`."""
    waiting, seen = [node], set()
    while waiting:
        if id(current := waiting.pop(0)) not in seen:
            seen.add(id(current))
            yield current
            waiting += [schema.target(current["$ref"])] if "$ref" in current else children(current, COMBINATORS)
