"""Checking units against their profile and the rules that they cite."""

import asyncio
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import jsonschema_rs

from models.archive_unit import MANAGEMENT, PROFILE
from models.archive_unit_profile import ArchiveUnitProfile
from models.file_rule import FileRule
from models.operation import Reason
from models.storage.store import Store
from models.vocabulary import Row, Status
from referentials import limits
from referentials.problems import Event, Place, Report, quoted
from referentials.rights.caller import Caller, Denied
from referentials.runtime.pacing import paced
from referentials.seda.management_rules import INVALID_UNIT, Fault, cited_rules, rule_faults, without_end_dates
from referentials.shapes.free_json import is_too_deep, unstorable
from referentials.validation.control_schema import ControlSchema, InvalidSchema, compiled

CHECK = Event("CHECK_ARCHIVE_UNIT_PROFILE")
_MOST_VIOLATIONS = 100


def as_vitam_sees_it(metadata: Row) -> Row:
    """`_mgt` is `#management`, which is always there; other names that start with `_` are the system's."""
    seen = {name: value for name, value in metadata.items() if not name.startswith("_")}
    seen.setdefault(MANAGEMENT, metadata.get("_mgt", {}))
    if seen.get(PROFILE) in (None, ""):
        seen.pop(PROFILE, None)
    return seen


def read_metadata(value: Any, report: Report, at: Place) -> Row | None:
    """A caller's JSON as it will be checked and stored, or None if it cannot be."""
    if not isinstance(value, dict):
        faults = [("metadata", f"expected a block between braces, not {quoted(value)}")]
    elif is_too_deep(value):
        faults = [("metadata", f"blocks are nested more than {limits.JSON_DEPTH} deep")]
    else:
        faults = list(itertools.islice(unstorable(value), _MOST_VIOLATIONS))
    for path, message in faults:
        report.error(Reason.INVALID_VALUE, message, at, path, INVALID_UNIT)
    if faults:
        return None
    for name in value:
        if name.startswith("_") and (name != "_mgt" or MANAGEMENT in value):
            report.warn(Reason.IGNORED_INPUT, "names that start with _ are the system's, so it is ignored", at, name)
        elif name.lower() == "management":
            report.warn(Reason.NOT_CONFORMING, f"rules here have no effect; they go under {MANAGEMENT}", at, name)
    given = as_vitam_sees_it(value)
    if (metadata := without_end_dates(given)) != given:
        report.warn(
            Reason.IGNORED_INPUT, "the server computes the EndDate of each rule, so yours is ignored", at, MANAGEMENT
        )
    return metadata


def add_faults(report: Report, at: Place, faults: Iterator[Fault]) -> None:
    for fault in faults:
        report.error(fault.reason, fault.message, at, fault.path, fault.code)


def violations(schema: ControlSchema, metadata: Row, source: str) -> Iterator[Fault]:
    if schema.is_empty:
        message = f"{source} has no control schema yet, so no unit may declare it"
        yield Fault(Reason.NOT_CONFORMING, CHECK.failure("EMPTY_CONTROL_SCHEMA"), message, PROFILE)
    elif schema.deepest < limits.JSON_DEPTH and is_too_deep(metadata, schema.deepest):
        message = f"the references of {source} multiply at each level, so a unit may be {schema.deepest} deep at most"
        yield Fault(Reason.LIMIT_EXCEEDED, CHECK.failure("NOT_AU_JSON_VALID"), message, PROFILE)
    elif not schema.validator.is_valid(metadata):
        for error in itertools.islice(schema.validator.iter_errors(metadata), _MOST_VIOLATIONS):
            for steps, message in _explained(error):
                path = ".".join(map(str, (*error.instance_path, *steps)))
                yield Fault(Reason.NOT_CONFORMING, CHECK.failure("NOT_AU_JSON_VALID"), f"{message} ({source})", path)


def _explained(error: jsonschema_rs.ValidationError) -> Iterator[tuple[list[str], str]]:
    kind, kinds = error.kind, jsonschema_rs.ValidationErrorKind
    value = quoted(error.instance)
    if isinstance(kind, kinds.Required):
        yield [str(kind.property)], "a value is required"
    elif isinstance(kind, kinds.AdditionalProperties):
        yield from (([name], "this field is not allowed") for name in kind.unexpected)
    elif isinstance(kind, kinds.Enum):
        options = kind.options if isinstance(kind.options, list) else [kind.options]
        yield [], f"{value} is not one of {', '.join(map(quoted, options[:20]))}"
    elif isinstance(kind, kinds.Type):
        yield [], f"expected {' or '.join(kind.types)}, not {value}"
    elif isinstance(kind, kinds.MaxItems | kinds.MinItems):
        yield [], f"expected at {'most' if isinstance(kind, kinds.MaxItems) else 'least'} {kind.limit} in this list"
    elif isinstance(kind, kinds.BacktrackLimitExceeded):
        yield [], f"the schema's pattern takes too many steps on {value}"
    else:
        # The library's message starts with the whole value, and ends with what was expected.
        yield [], error.message if len(error.message) <= 300 else f"{error.message[:100]}…{error.message[-200:]}"


@dataclass
class UnitChecker:
    """Holds the profiles and rules that some units name, so that the checks need no further query."""

    profiles: dict[str, Row]
    schemas: dict[str, ControlSchema]
    rules: dict[str, Row]

    @classmethod
    async def load(cls, store: Store, units: Sequence[Row], profile: str | None = None) -> "UnitChecker":
        declared, cited = {profile or ""}, set()
        async for metadata in paced(units):
            cited.update(cited_rules(metadata))
            if isinstance(name := metadata.get(PROFILE), str):
                declared.add(name)
        profiles = await store.by_key(ArchiveUnitProfile, declared - {""})
        schemas = {key: await asyncio.to_thread(compiled, row["ControlSchema"]) for key, row in profiles.items()}
        return cls(profiles, schemas, await store.by_key(FileRule, cited))

    def profile_faults(self, metadata: Row, profile: str | None = None) -> Iterator[Fault]:
        name = metadata.get(PROFILE) if profile is None else profile
        if name is None:
            return
        source = f"archive unit profile {quoted(name)}"
        if not isinstance(name, str):
            yield Fault(Reason.INVALID_VALUE, INVALID_UNIT, f"expected an identifier, not {quoted(name)}", PROFILE)
        elif name not in self.profiles:
            yield Fault(Reason.UNKNOWN_REFERENCE, CHECK.failure("NOT_FOUND"), f"there is no {source}", PROFILE)
        elif self.profiles[name]["Status"] != Status.ACTIVE:
            yield Fault(Reason.INACTIVE_REFERENCE, CHECK.failure("INACTIVE_STATUS"), f"{source} is not ACTIVE", PROFILE)
        else:
            yield from violations(self.schemas[name], metadata, source)

    def faults(self, metadata: Row, profile: str | None = None) -> Iterator[Fault]:
        return itertools.chain(self.profile_faults(metadata, profile), rule_faults(metadata, self.rules))


async def verdicts(caller: Caller, units: Sequence[Any], profile: str | None, draft: str | None) -> list[Row]:
    """With a `draft`, the schema alone is tried: the rules that samples cite need not exist yet."""
    if len(units) > limits.RECORDS:
        raise Denied(f"At most {limits.RECORDS:,} units are checked at once.", "LIMIT_EXCEEDED")
    reports = [Report(CHECK) for _ in units]
    read = await asyncio.to_thread(
        lambda: [read_metadata(unit, reports[rank], Place(rank)) for rank, unit in enumerate(units)]
    )
    checker = await UnitChecker.load(caller.view.store, [each for each in read if each], profile)

    def check_all() -> list[Row]:
        faults_of = functools.partial(checker.faults, profile=profile) if draft is None else _trial(draft)
        for rank, metadata in enumerate(read):
            if metadata is not None:
                add_faults(reports[rank], Place(rank), faults_of(metadata))
        return [report.verdict() for report in reports]

    return await asyncio.to_thread(check_all)


def _trial(draft: str) -> Callable[[Row], Iterator[Fault]]:
    try:
        schema = compiled(draft)
    except InvalidSchema as error:
        fault = Fault(
            Reason.INVALID_JSON_SCHEMA,
            CHECK.failure("INVALID_JSON_SCHEMA"),
            f"not a valid schema: {error}",
            "controlSchema",
        )
        return lambda metadata: iter([fault])
    return lambda metadata: violations(schema, metadata, "the draft")
