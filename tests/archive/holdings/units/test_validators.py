"""Units run through jsonschema-rs, while jsonschema vets their schemas: the two must agree."""

import json

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.holdings.units.checker import violations
from archive.referentials.validation.control_schema import DIALECT, compiled, is_vitam_date_time

FORMATS = jsonschema.FormatChecker([])
FORMATS.checks("date-time-vitam")(lambda value: not isinstance(value, str) or is_vitam_date_time(value))

names = st.sampled_from(["Title", "Tag", "Size", "id"])
scalars = st.sampled_from(["", "a", "ab", "é1", "2020-01-02T03:04:05", "2020-01-02", 0, 1, 7, 2.5, True, None])
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(names, inner, max_size=3), max_leaves=6
)
kinds = st.sampled_from(["string", "integer", "number", "boolean", "array", "object", "null"])
small = st.integers(0, 2)
PLAIN = {
    "type": kinds | st.lists(kinds, min_size=1, max_size=2, unique=True),
    "enum": st.lists(scalars, min_size=1, max_size=3, unique_by=repr),
    "pattern": st.sampled_from(["^a", "[0-9]$", "^(?!ab)", "^.{2}$"]),
    "format": st.just("date-time-vitam"),
    "required": st.lists(names, min_size=1, max_size=2, unique=True),
    "uniqueItems": st.booleans(),
    **dict.fromkeys(("minLength", "maxLength", "minItems", "maxItems", "minimum", "maximum", "maxProperties"), small),
}


def some_of(keywords):
    return st.lists(st.sampled_from(sorted(keywords)), min_size=1, max_size=3).flatmap(
        lambda chosen: st.fixed_dictionaries({name: keywords[name] for name in chosen})
    )


def nesting(inner):
    nested = {
        "properties": st.dictionaries(names, inner, max_size=3),
        "items": inner,
        "not": inner,
        "additionalProperties": st.booleans() | inner,
    }
    return some_of(
        nested
        | dict.fromkeys(("allOf", "anyOf", "oneOf"), st.lists(inner, min_size=1, max_size=2))
        | {"required": PLAIN["required"]}
    )


schemas = st.recursive(some_of(PLAIN) | st.just({"$ref": "#/definitions/shared"}), nesting, max_leaves=6)


@settings(max_examples=300)
@given(schemas, some_of(PLAIN), st.lists(values, min_size=5, max_size=5))
def test_both_validators_give_the_same_verdict(field, shared, samples):
    schema = {"properties": {"Title": field}, "definitions": {"shared": shared}}
    ours, reference = (
        compiled(json.dumps({"$schema": DIALECT} | schema)),
        jsonschema.Draft4Validator(schema, format_checker=FORMATS),
    )
    for sample in samples:
        assert (not list(violations(ours, {"Title": sample}, "test"))) == reference.is_valid({"Title": sample})


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        ("2020-01-02T03:04:05", True),
        ("2020-01-02T03:04:05.678", True),
        ("2020-01-02T03:04:05.6789", False),
        ("2020-01-02T03:04:05Z", False),
        ("2020-02-30T03:04:05", False),
        ("2020-01-02", False),
    ],
)
def test_vitams_date_time_has_no_zone_and_three_decimals_at_most(text, is_valid):
    assert compiled('{"format": "date-time-vitam"}').validator.is_valid(text) == is_valid


@pytest.mark.parametrize("pattern", ["^(a+)+$", r"^((?=a)a+)+\1$"])
def test_a_pattern_that_would_never_end_refuses_the_unit(pattern):
    schema = compiled(json.dumps({"properties": {"Title": {"pattern": pattern}}}))
    assert [fault.path for fault in violations(schema, {"Title": "a" * 200 + "!"}, "test")] == ["Title"]


def test_a_schema_that_multiplies_at_each_level_bounds_the_depth_of_units():
    schema = compiled(json.dumps({"properties": {"Title": {"type": "object", "anyOf": [{"$ref": "#"}] * 2}}}))
    units = [json.loads('{"Title":' * depth + '"x"' + "}" * depth) for depth in (3, 40)]
    assert [next(violations(schema, unit, "test")).reason for unit in units] == ["NOT_CONFORMING", "LIMIT_EXCEEDED"]
