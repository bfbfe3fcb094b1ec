"""Writing a control schema from a list of fields, from sample units, or from both."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from archive.core import limits
from archive.core.problems import NOWHERE, Event, Place, Report, Verdict, suggestion, too_many
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_process
from archive.formats.seda.unit_shape import BY_LANGUAGE, EXTERNAL, UNIT, Part
from archive.formats.shapes.values import read_boolean
from archive.holdings.unit_tables.labelled_paths import Vocabulary
from archive.holdings.units.checker import add_faults, violations
from archive.holdings.units.given_metadata import read_metadata
from archive.referentials.reads.terms import Terms, terms_of
from archive.referentials.validation.control_schema import DIALECT, InvalidSchema, compiled
from archive.referentials.validation.schema_fields import is_exempt, json_type
from models.archive_unit import MANAGEMENT, PROFILE
from models.ontology import TermType
from models.operation import Reason
from models.values.message import Message, message_of, quoted
from models.vocabulary import Row

DRAFT = Event("DRAFT_CONTROL_SCHEMA")
_DATE = "^[0-9]{4}-[0-9]{2}-[0-9]{2}"
_DEEPEST_PATH = 12
_KINDS = {
    str: "string",
    bool: "boolean",
    int: "integer",
    float: "number",
    type(None): "null",
    list: "array",
    dict: "object",
}


@dataclass(frozen=True)
class FieldRule:
    path: str
    required: bool = False
    repeatable: bool | None = None
    values: Sequence[str] | None = None
    pattern: str | None = None


@dataclass
class _Node:
    """A field, as the list describes it."""

    name: str
    path: str
    part: Part
    at: Place = field(default_factory=Place)
    rule: FieldRule | None = None
    children: "dict[str, _Node]" = field(default_factory=dict)

    @property
    def is_required(self) -> bool:
        """A field that has no line of its own is required when something inside it is."""
        return self.rule.required if self.rule else any(child.is_required for child in self.children.values())

    def child(self, name: str) -> "_Node":
        path = f"{self.path}.{name}" if self.path else name
        return self.children.get(name) or _Node(name, path, (self.part.members or {}).get(name, EXTERNAL))


class SchemaDraft(Verdict):
    ControlSchema: str | None


async def draft_schema(
    caller: Caller, fields: Sequence[FieldRule], samples: Sequence[Any], *, closed: bool
) -> SchemaDraft:
    return await in_process(_drafted, await terms_of(caller), fields, samples, closed)


def _drafted(terms: Terms, fields: Sequence[FieldRule], samples: Sequence[Any], closed: bool) -> SchemaDraft:
    vocabulary = Vocabulary({name: term.get("ShortName") for name, term in terms.items()})
    drafter = _Drafter({name: term["Type"] for name, term in terms.items()}, vocabulary, Report(DRAFT))
    text = drafter.draft(fields, samples, closed)
    return SchemaDraft(**drafter.report.verdict(), ControlSchema=text if drafter.report.ok else None)


@dataclass
class _Drafter:
    terms: Mapping[str, str]
    vocabulary: Vocabulary
    report: Report

    def draft(self, fields: Sequence[FieldRule], samples: Sequence[Any], closed: bool) -> str | None:
        if not fields and not samples:
            self.report.error(Reason.EMPTY_REQUIRED_FIELD, Message("give at least one field, or one sample unit"))
        if len(fields) + len(samples) > limits.RECORDS:
            self.report.refuse(too_many(Message("fields and samples")))
            return None
        root = _Node("", "", UNIT)
        for rank, rule in enumerate(fields):
            self._place(root, rule, Place(rank))
        units = [read_metadata(sample, self.report, Place(rank)) or {} for rank, sample in enumerate(samples)]
        schema = {"$schema": DIALECT, "type": "object", **self._members(root, units, closed=closed)}
        if closed:
            schema["additionalProperties"] = False
            schema["properties"].setdefault(PROFILE, {"type": "string"})
            schema["properties"].setdefault(MANAGEMENT, {"type": "object", "properties": {}})
            for name in (name for name in ("Title", "DescriptionLevel") if name not in schema["properties"]):
                self.report.warn(
                    Reason.NOT_CONFORMING,
                    Message("every transferred unit has it, and this closed schema refuses it"),
                    field=name,
                )
        if not self.report.ok:
            return None
        text = json.dumps(schema, ensure_ascii=False, indent=2)
        try:
            for rank, unit in enumerate(units):
                add_faults(
                    self.report, Place(rank), violations(compiled(text), unit, Message("the fields that you listed"))
                )
            compiled(text)
        except InvalidSchema as fault:
            self.report.error(
                Reason.INVALID_JSON_SCHEMA, Message("no schema can be made of this: {fault}", fault=fault)
            )
        return text

    def _place(self, root: _Node, rule: FieldRule, at: Place) -> None:
        steps = [step.strip() for step in rule.path.split(".")]
        if not all(steps) or len(steps) > _DEEPEST_PATH:
            self.report.error(
                Reason.INVALID_VALUE,
                Message("{path} is not a path such as Writer.BirthName", path=quoted(rule.path)),
                at,
                "path",
            )
            return
        if steps[0].lower() in ("management", "_mgt"):
            self.report.error(
                Reason.UNKNOWN_REFERENCE,
                Message("the path of a rule starts with {management}", management=MANAGEMENT),
                at,
                rule.path,
            )
            return
        node = root
        for step in self.vocabulary.path(steps):
            child = node.child(step)
            if child.part is EXTERNAL and node.part is not EXTERNAL and node is not root and node.part.members != {}:
                known = node.part.members or ()
                self.report.error(
                    Reason.UNKNOWN_REFERENCE,
                    Message(
                        "{path} has no {step}{hint}", path=node.path, step=quoted(step), hint=suggestion(step, known)
                    ),
                    at,
                    rule.path,
                )
                return
            if node.path in BY_LANGUAGE:
                self.report.error(
                    Reason.INVALID_VALUE,
                    Message("list {path} alone: the ontology has no term for a language", path=node.path),
                    at,
                    rule.path,
                )
                return
            node = node.children.setdefault(step, child)
        if node.rule:
            self.report.error(
                Reason.IDENTIFIER_DUPLICATION, Message("this field is listed twice; keep one line"), at, rule.path
            )
        node.rule, node.at = rule, at

    def _members(self, node: _Node, objects: list[Row], *, closed: bool = False) -> Row:
        observed: dict[str, list[Any]] = {name: [] for name in node.children}
        for each in objects:
            for name, value in each.items():
                observed.setdefault(name, []).append(value)
        schema: Row = {"properties": {}}
        required = []
        for name, values in observed.items():
            child = node.child(name)
            in_every_sample = bool(objects) and len(values) == len(objects) and child.path not in (PROFILE, MANAGEMENT)
            described = self._field(child, values)
            if (
                child.is_required
                or (in_every_sample and not child.rule)
                or (child.path == MANAGEMENT and "required" in (described or {}))
            ):
                required.append(name)
                if described and described.get("type") == "array" and (child.is_required or all(values)):
                    described["minItems"] = 1
            if described is not None:
                schema["properties"][name] = described
            elif closed:
                escaped = re.sub(r"([\\^$.|?*+()\[\]{}])", r"\\\1", name)
                schema.setdefault("patternProperties", {})[f"^{escaped}$"] = {}
        return schema | ({"required": required} if required else {})

    def _field(self, node: _Node, values: list[Any]) -> Row | None:
        """None for a field that cannot be declared, since the ontology lacks it."""
        items = list(_flattened(values))
        is_container = (
            all(isinstance(item, dict) for item in items)
            if items
            else bool(node.children) or node.part.members is not None
        )
        if not is_container and node.name not in self.terms and not is_exempt(node.name):
            message = Message(
                "the ontology has no term {name}{hint}", name=quoted(node.name), hint=self.vocabulary.hint(node.name)
            )
            if node.rule:
                self.report.error(Reason.UNKNOWN_REFERENCE, message, node.at, node.path)
            else:
                self.report.warn(
                    Reason.UNKNOWN_REFERENCE,
                    Message("its value is not checked: {message}", message=message),
                    NOWHERE,
                    node.path,
                )
            return None
        if is_container and node.rule and (node.rule.values or node.rule.pattern):
            self.report.error(
                Reason.INVALID_VALUE,
                Message("it holds other fields; give values or a pattern to one of those"),
                node.at,
                node.path,
            )
        item = self._container(node, items) if is_container else self._leaf(node, items)
        in_arrays = [isinstance(value, list) for value in values] or [node.part.is_array]
        if set(in_arrays) != {node.part.is_array}:
            shape = Message("a list") if node.part.is_array else Message("a single value")
            self.report.warn(
                Reason.NOT_CONFORMING,
                Message("a sample differs from transfers, where this is {shape}", shape=shape),
                NOWHERE,
                node.path,
            )
        if not any(in_arrays):
            if node.rule and node.rule.repeatable and not node.path.endswith(".Rules.Rule"):
                self.report.warn(
                    Reason.IGNORED_INPUT,
                    Message("SEDA allows one value here, so it cannot be repeatable"),
                    node.at,
                    node.path,
                )
            return item
        if any(isinstance(member, list) for value in values if isinstance(value, list) for member in value):
            return {"properties": {}} if is_container else {}
        array = {"type": "array", "items": item} | self._cardinality(node)
        return array if all(in_arrays) else {"anyOf": [item, array]} | ({"properties": {}} if is_container else {})

    def _cardinality(self, node: _Node) -> Row:
        # Rules is the list, but people think of the Rule as what repeats.
        speaker = node.children.get("Rule", node) if node.name == "Rules" and not node.rule else node
        once = speaker.rule is not None and speaker.rule.repeatable is False
        return {"maxItems": 1} if once else {}

    def _container(self, node: _Node, objects: list[Row]) -> Row:
        if node.path in BY_LANGUAGE and all(isinstance(text, str) for each in objects for text in each.values()):
            return {"type": "object", "patternProperties": {"": {"type": "string"}}}
        return {"type": "object", **self._members(node, objects)}

    def _leaf(self, node: _Node, items: list[Any]) -> Row:
        term_type = self.terms.get(node.name, TermType.TEXT)
        expected = json_type(term_type)
        kinds = {expected if expected == "number" and type(item) is int else _KINDS[type(item)] for item in items} or {
            expected
        }
        schema: Row = {"type": next(iter(kinds)) if len(kinds) == 1 else sorted(kinds)}
        if term_type == TermType.DATE and all(isinstance(item, str) and re.match(_DATE, item) for item in items):
            schema["pattern"] = _DATE
        if not (rule := node.rule):
            return schema
        if rule.required and expected == "string":
            schema["minLength"] = 1
        try:
            if rule.values:
                schema["enum"] = list(dict.fromkeys(_typed(value.strip(), expected) for value in rule.values))
            if rule.pattern and expected != "string":
                raise ValueError(
                    Message("a pattern applies to text, and {name} is {term_type}", name=node.name, term_type=term_type)
                )
            if rule.pattern:
                schema["pattern"] = rule.pattern
                compiled(json.dumps({"pattern": rule.pattern}))
        except (ValueError, InvalidSchema) as error:
            self.report.error(Reason.INVALID_VALUE, message_of(error), node.at, node.path)
        return schema


def _flattened(values: list[Any]) -> Iterator[Any]:
    for value in values:
        yield from _flattened(value) if isinstance(value, list) else [value]


def _typed(text: str, kind: str) -> Any:
    if kind in ("string", "boolean"):
        return text if kind == "string" else read_boolean(text)
    if not re.fullmatch(r"[+-]?[0-9]{1,18}" + (r"([.,][0-9]{1,18})?" if kind == "number" else ""), text):
        raise ValueError(
            Message(
                "{text} is not {value}",
                text=quoted(text),
                value=Message("a number") if kind == "number" else Message("a whole number"),
            )
        )
    return float(text.replace(",", ".")) if kind == "number" else int(text)
