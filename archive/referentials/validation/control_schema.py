"""Control schemas: draft-04 JSON Schema plus Vitam's `date-time-vitam` format."""

import re
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from urllib.parse import unquote

import cachetools
import jsonschema
import jsonschema_rs

from archive.core import limits
from archive.core.problems import Malformed
from archive.formats.files.json_text import parse_json
from models.values.message import Message, joined, quoted, verbatim
from models.vocabulary import Row

DIALECT = "http://vitam-json-schema.org/draft-04/schema#"

COMBINATORS = ("allOf", "anyOf", "oneOf")
_BY_NAME = ("properties", "patternProperties", "definitions", "dependencies")
_DIRECT = ("items", "additionalItems", "additionalProperties", "not", *COMBINATORS)
_LATER_KEYWORDS = ("const", "contains", "if", "propertyNames", "prefixItems", "dependentRequired")
_CHECKING = jsonschema.Draft4Validator.VALIDATORS.keys() - {"$ref"}
_MOST_BRANCHES = 10_000
_ORDINARY_DEPTH = 6
_LONGEST_CHAIN = 100
_BACKTRACKING_STEPS = 100_000
_DATE_TIME = re.compile(r"\d{4}-\d\d-\d\dT([01]\d|2[0-3]):\d\d:\d\d(\.\d{1,3})?", re.ASCII)
_META_SCHEMA = jsonschema.Draft4Validator(jsonschema.Draft4Validator.META_SCHEMA)


class InvalidSchema(Exception):
    def __init__(self, *causes: Message) -> None:
        super().__init__(joined(causes, "; "))
        self.causes = causes


def is_vitam_date_time(text: str) -> bool:
    try:
        return bool(_DATE_TIME.fullmatch(text) and datetime.fromisoformat(text))
    except ValueError:
        return False


@dataclass
class ControlSchema:
    root: Row
    is_empty: bool
    validator: jsonschema_rs.Draft4Validator
    deepest: int
    size: int
    remarks: list[Message] = field(default_factory=list)

    def target(self, reference: str) -> Row:
        return _resolve(self.root, reference)


@cachetools.cached(cachetools.LRUCache(16 * 2**20, getsizeof=lambda schema: schema.size), lock=threading.Lock())
def compiled(text: str) -> ControlSchema:
    """Vet a schema and compile it, once for each text. Raises InvalidSchema."""
    try:
        root = parse_json(text.strip() or "{}")
    except Malformed as fault:
        raise InvalidSchema(
            Message("it is not JSON: {fault} (line {line} of the schema)", fault=fault, line=fault.line)
            if fault.line
            else Message("it is not JSON: {fault}", fault=fault)
        ) from None
    if not isinstance(root, dict):
        raise InvalidSchema(Message("it must be a JSON object"))
    _vet(root)
    is_empty, remarks = not root, []
    nodes = list(_reachable(root))
    for node in nodes:
        remarks += [
            Message("`{word}` is not a draft-04 keyword, and checks nothing", word=word)
            for word in _LATER_KEYWORDS
            if word in node
        ]
        if beside := [word for word in node if "$ref" in node and word in _CHECKING]:
            remarks.append(
                Message(
                    "`{beside}` beside $ref {reference} checks nothing; put both in an allOf",
                    beside="`, `".join(beside),
                    reference=quoted(node["$ref"]),
                )
            )
        # Vitam reads "#/..." from the root whatever `id` says, and `$schema` is only a label.
        for label in ("id", "$schema"):
            if isinstance(node.get(label), str):
                del node[label]
    deepest = _deepest_checkable(root, nodes)
    try:
        validator = jsonschema_rs.Draft4Validator(
            root,
            formats={"date-time-vitam": is_vitam_date_time},
            validate_formats=True,
            offline=True,
            pattern_options=jsonschema_rs.FancyRegexOptions(backtrack_limit=_BACKTRACKING_STEPS),
        )
    except (ValueError, jsonschema_rs.ReferencingError) as error:
        raise InvalidSchema(verbatim(str(error).splitlines()[0])) from None
    return ControlSchema(root, is_empty, validator, deepest, len(text) + 10_000, list(dict.fromkeys(remarks)))


def _vet(schema: Row) -> None:
    causes = []
    for error in _META_SCHEMA.iter_errors(schema):
        place = "/".join(map(str, error.absolute_path)) or Message("the root")
        causes.append(
            Message(
                "at {place}, {message}", place=place, message=jsonschema.exceptions.best_match([error]).message[:300]
            )
        )
    if causes:
        raise InvalidSchema(*causes[:20])


def children(node: Row, keywords: tuple[str, ...]) -> Iterator[Row]:
    for keyword in keywords:
        value: Any = node.get(keyword)
        if isinstance(value, dict):
            value = value.values() if keyword in _BY_NAME else [value]
        elif not isinstance(value, list):
            continue
        yield from (child for child in value if isinstance(child, dict))


def _resolve(root: Row, reference: object) -> Row:
    if not isinstance(reference, str) or not (reference == "#" or reference.startswith("#/")):
        raise InvalidSchema(
            Message(
                '$ref {reference} is not in this schema, and nothing is fetched; copy it into "definitions" and '
                'write "#/definitions/Name"',
                reference=quoted(reference),
            )
        )
    found: Any = root
    try:
        for step in unquote(reference).split("/")[1:]:
            step = step.replace("~1", "/").replace("~0", "~")
            found = found[int(step) if isinstance(found, list) else step]
    except (LookupError, ValueError, TypeError):
        found = None
    if not isinstance(found, dict):
        raise InvalidSchema(Message("$ref {reference} points to no schema", reference=quoted(reference)))
    return found


def _reachable(root: Row) -> Iterator[Row]:
    seen: set[int] = set()
    waiting = [root]
    referenced: list[Row] = []
    while waiting or referenced:
        is_nested = bool(waiting)
        node = (waiting or referenced).pop()
        if id(node) in seen:
            continue
        seen.add(id(node))
        if not is_nested:
            _vet(node)  # It lies under an unknown keyword, where the meta-schema did not look.
        yield node
        waiting += children(node, _BY_NAME + _DIRECT)
        if "$ref" in node:
            referenced.append(_resolve(root, node["$ref"]))


def _deepest_checkable(root: Row, nodes: list[Row]) -> int:
    """How deep a unit may be before more than _MOST_BRANCHES schemas could apply to one of its values.

    References that multiply, on one value or at each level of a recursive schema, would make a check endless.
    """
    shallower: dict[int, int] = {}
    for depth in range(limits.JSON_DEPTH + 1):
        counts: dict[int, int] = {}
        for node in nodes:
            _count_branches(root, node, counts, shallower, 0)
        if max(counts.values()) > _MOST_BRANCHES:
            if depth <= _ORDINARY_DEPTH:
                raise InvalidSchema(
                    Message("its $ref, allOf, anyOf or oneOf multiply too much for a unit to be checked")
                )
            return depth - 1
        if counts == shallower:
            break
        shallower = counts
    return limits.JSON_DEPTH


def _count_branches(root: Row, node: Row, counts: dict[int, int], shallower: dict[int, int], chain: int) -> int:
    if chain > _LONGEST_CHAIN:
        raise InvalidSchema(Message("its $ref, allOf, anyOf or oneOf go round in a loop"))
    if id(node) not in counts:
        same_value = (
            [_resolve(root, node["$ref"])] if "$ref" in node else children(node, (*COMBINATORS, "not", "dependencies"))
        )
        one_of_these = children(node, ("properties", "additionalProperties", "items", "additionalItems"))
        inside = max((shallower.get(id(child), 0) for child in one_of_these), default=0)
        inside += sum(shallower.get(id(child), 0) for child in children(node, ("patternProperties",)))
        counts[id(node)] = (
            1 + inside + sum(_count_branches(root, child, counts, shallower, chain + 1) for child in same_value)
        )
    return counts[id(node)]
