"""What a control schema asks that no unit could satisfy, held against the shape of a transferred unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from archive.core.problems import suggestion
from archive.formats.seda.unit_shape import BY_LANGUAGE, EXTERNAL, UNIT, Part
from archive.referentials.validation.control_schema import ControlSchema, children
from archive.referentials.validation.schema_fields import is_exempt, types_of, variants
from models.archive_unit import MANAGEMENT
from models.values.message import Message, either, quoted
from models.vocabulary import Row

_MOST_VISITS = 20_000


def _names_in(part: Part) -> Iterator[str]:
    for name, member in (part.members or {}).items():
        yield from (name, member.element, *_names_in(member))


SEDA_NAMES = frozenset(_names_in(UNIT)) - {""} | {"Management"}
"""Containers and leaves, as a unit's JSON or a manifest spells them."""


@dataclass
class Advice:
    remarks: list[Message] = field(default_factory=list)
    required: set[str] = field(default_factory=set)
    """The names under `required` that no `properties` beside them declares."""
    languages: set[str] = field(default_factory=set)
    rules: dict[str, str] = field(default_factory=dict)
    """The category in which each rule is asked for."""


def advice_on(schema: ControlSchema) -> Advice:
    advice = Advice()
    # Each entry: a schema, the part that it applies to, its path, and whether it is that of an item of the part's list.
    waiting: list[tuple[Row, Part, str, bool]] = [(schema.root, UNIT, "", False)]
    seen: set[tuple[int, str, bool]] = set()
    while waiting and len(seen) < _MOST_VISITS:
        node, part, path, is_item = waiting.pop(0)
        # SEDA's parts end somewhere. An external one may hold itself, so each schema is tried on it once.
        if (visit := (id(node), "" if part is EXTERNAL else path, is_item)) in seen:
            continue
        seen.add(visit)
        alike = [each for each in variants(schema, node) if "$ref" not in each]
        advice.remarks += _misshapen(alike, part, path, is_item)
        for variant in alike:
            _note_values(variant, part, path, advice)
            if not is_item:
                waiting += [(child, part, path, True) for child in children(variant, ("items",))]
            waiting += _members(variant, part, path, advice)
    advice.remarks = list(dict.fromkeys(advice.remarks))
    return advice


def _misshapen(alike: list[Row], part: Part, path: str, is_item: bool) -> Iterator[Message]:
    kinds = {kind for each in alike for kind in types_of(each)}
    if part.is_array and not is_item:
        given, fits = Message("a list, even of one item"), "array" in kinds
    elif part is EXTERNAL:
        return
    elif part.members is not None:
        given, fits = Message("a block"), "object" in kinds
    else:
        given, fits = Message("a single value"), bool(kinds - {"array", "object"})
    if kinds and not fits:
        subject = Message("each item of {path}", path=path) if is_item else path or Message("a unit")
        yield Message(
            "{subject} is {kinds} here, but a transfer gives {given}",
            subject=subject,
            kinds=either(sorted(kinds)),
            given=given,
        )


def _note_values(node: Row, part: Part, path: str, advice: Advice) -> None:
    values = [value for value in node.get("enum", ()) if isinstance(value, str)]
    if outside := [value for value in values if part.values and value not in part.values]:
        advice.remarks.append(
            Message(
                "{path} can never be {outside}: SEDA allows {values}",
                path=path,
                outside=quoted(outside[0]),
                values=", ".join(part.values),
            )
        )
    if part is not EXTERNAL and path.startswith(MANAGEMENT) and path.endswith((".Rule", ".PreventRulesId")):
        advice.rules |= dict.fromkeys(values, path.split(".")[1])


def _members(node: Row, part: Part, path: str, advice: Advice) -> Iterator[tuple[Row, Part, str, bool]]:
    declared, required, members = node.get("properties", {}), node.get("required", ()), part.members or {}
    for name in dict.fromkeys((*declared, *required)):
        place, member = f"{path}.{name}" if path else name, members.get(name, EXTERNAL)
        if path in BY_LANGUAGE:
            advice.languages.add(name)
            continue
        if name not in declared:
            advice.required.add(name)
            if node.get("additionalProperties") is False and not node.get("patternProperties"):
                advice.remarks.append(Message("{place} is required, yet additionalProperties forbids it", place=place))
        if member is EXTERNAL and members and (path or name in SEDA_NAMES) and not is_exempt(name):
            renamed = {each.element: key for key, each in members.items()} | (
                {} if path else {"Management": MANAGEMENT}
            )
            hint = (
                Message("; a transfer gives it as {renamed}", renamed=renamed[name])
                if name in renamed
                else suggestion(name, members)
            )
            # A schema may be generous with what it allows. What it requires must be able to exist.
            if name in required or name in renamed:
                advice.remarks.append(Message("no transfer gives {place}{hint}", place=place, hint=hint))
        elif name in declared and not (member is EXTERNAL and is_exempt(name)):
            yield declared[name], member, place, False
    # The editor Pastis describes the rules under a pattern.
    if not path and MANAGEMENT in node.get("patternProperties", {}):
        yield node["patternProperties"][MANAGEMENT], members[MANAGEMENT], MANAGEMENT, False
