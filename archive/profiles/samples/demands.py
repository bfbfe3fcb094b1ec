"""What a unit profile's schema asks of one place in a unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import jsonschema_rs

from archive.formats.seda.slots import RULE, Model
from archive.profiles.samples import examples
from archive.referentials.validation.control_schema import ControlSchema, children, is_vitam_date_time
from archive.referentials.validation.schema_fields import types_of
from models.archive_unit import MANAGEMENT
from models.vocabulary import Row

_OF_A_VALUE = ("enum", "pattern", "minLength", "maxLength", "minimum", "maximum")
_MOST_ITEMS = 20
_INHERITANCE = ("PreventInheritance", "RefNonRuleId")


@dataclass(frozen=True)
class Demands:
    """Of alternatives, it follows the first. The check of the sample says whether that was enough."""

    schema: ControlSchema | None = None
    nodes: tuple[Row, ...] = ()
    """Those that apply to the value, and to each item if it is a list."""

    @classmethod
    def of_unit(cls, schema: ControlSchema) -> "Demands":
        return cls(schema)._with([schema.root])

    def _with(self, nodes: list[Row]) -> "Demands":
        found: dict[int, Row] = {}
        while nodes and self.schema:
            if id(node := nodes.pop()) in found:
                continue
            found[id(node)] = node
            nodes += [self.schema.target(node["$ref"])] if "$ref" in node else children(node, ("allOf", "items"))
            nodes += [first for name in ("anyOf", "oneOf") for first in node.get(name, [])[:1]]
        return Demands(self.schema, tuple(found.values()))

    def _at(self, *path: str) -> "Demands":
        demands = self
        for name in path:
            demands = demands._with(
                [each["properties"][name] for each in demands.nodes if name in each.get("properties", ())]
            )
        return demands

    def _requires(self, *path: str) -> bool:
        return all(
            any(name in node.get("required", ()) for node in self._at(*path[:rank]).nodes)
            for rank, name in enumerate(path)
        )

    def inside(self, model: Model | None, name: str) -> "Demands":
        """Those of a child element."""
        return self._at(*_json_path(model, name)) if self.nodes else self

    def required(self, model: Model | None) -> dict[str, int]:
        """The child elements that there must be, and how many of each."""
        names = [name for node in self.nodes for name in node.get("required", ()) if name[:1].isalpha()]
        own = [name for name in names if name.isidentifier() and not name.endswith("_")]
        is_open = model is None or model.name == "content"
        counts = {}
        for name in (*(model.slots if model and self.nodes else ()), *(own if is_open else ())):
            path = _json_path(model, name)
            is_a_rule = name == RULE and self._requires(*path[:1])
            if path and name != "ArchiveUnitProfile" and (is_a_rule or self._requires(*path)):
                lists = self._at(*(path[:1] if is_a_rule else path)).nodes
                counts[name] = min(max([1, *(node.get("minItems", 1) for node in lists)]), _MOST_ITEMS)
        return counts

    def in_language(self, model: Model | None, name: str) -> bool:
        """Whether a title or a description must have an xml:lang."""
        return model is not None and model.name == "content" and self._requires(f"{name}_")

    def examples(self) -> Iterator[str]:
        for node in self.nodes:
            yield from (as_text(each) for each in node.get("enum", ()) if not isinstance(each, dict | list | None))
            yield from examples.matching(node["pattern"]) if "pattern" in node else ()
            yield from (examples.of_length(node[name]) for name in ("minLength", "maxLength") if name in node)
            for name, step in (("minimum", 1), ("maximum", -1)):
                yield from (
                    [as_text(node[name] + step * node.get(f"exclusive{name.title()}", 0))] if name in node else ()
                )
            yield from [examples.INSTANT] if node.get("format", "").startswith("date-time") else ()

    def takes(self, text: str) -> bool:
        return all(_takes(node, text) for node in self.nodes if "array" not in types_of(node))


NO_DEMANDS = Demands()


def _json_path(model: Model | None, name: str) -> tuple[str, ...]:
    """From an element to the place of one of its children, in a unit's JSON."""
    if model is None or name not in model.slots:
        return (name,)
    if model.name == "unit":
        return {"Content": (), "Management": (MANAGEMENT,)}.get(name, (name,))
    json = model.slots[name].json
    if name == RULE or model.follows_a_rule(name):
        return "Rules", json
    return ("Inheritance", json) if name in _INHERITANCE else (json,)


def as_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _takes(node: Row, text: str) -> bool:
    own = {name: node[name] for name in (*_OF_A_VALUE, "exclusiveMinimum", "exclusiveMaximum") if name in node}
    if "enum" in own:
        return text in map(as_text, own["enum"])
    if node.get("format") == "date-time-vitam" and not is_vitam_date_time(text):
        return False
    value: Any = text
    if {"integer", "number"} & set(types_of(node)) or {"minimum", "maximum"} & own.keys():
        try:
            value = float(text)
        except ValueError:
            return False
    return not own or jsonschema_rs.Draft4Validator(own).is_valid(value)
