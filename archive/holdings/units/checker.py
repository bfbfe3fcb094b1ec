"""Checking units against their profile and the rules that they cite."""

import asyncio
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

import jsonschema_rs
import orjson

from archive.core import limits
from archive.core.problems import About, Denied, Event, Place, Report, Verdict
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_process, in_thread_if_large, stoppable
from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.seda.management_rules import INVALID_UNIT, Fault, cited_rules, level_faults, rule_faults
from archive.formats.shapes.free_json import is_too_deep
from archive.holdings.units.description import describe, remembered_term_types
from archive.holdings.units.given_metadata import read_metadata
from archive.holdings.units.rules_by_duration import not_a_rule, rules_lasting
from archive.holdings.units.schema_errors import explained
from archive.referentials.validation.control_schema import ControlSchema, InvalidSchema, compiled
from models.archive_unit import PROFILE, Metadata
from models.archive_unit_profile import ArchiveUnitProfile
from models.file_rule import FileRule
from models.operation import ProblemRow, Reason
from models.storage.store import Store, batches
from models.tenant import Tenant
from models.values.message import Message, public, quoted
from models.vocabulary import Row, Status

CHECK = Event("CHECK_ARCHIVE_UNIT_PROFILE")
_MOST_VIOLATIONS = 100


def add_faults(report: Report, at: Place, faults: Iterator[Fault]) -> None:
    for fault in faults:
        report.error(fault.reason, fault.message, at, fault.path, fault.code)


_Worded = dict[tuple[object, ...], list[Fault]]
"""The faults of wrong texts, by place in the schema, place in the unit, and text."""


def violations(
    schema: ControlSchema, metadata: Metadata, source: Message, worded: _Worded | None = None
) -> Iterator[Fault]:
    """Give one `worded` for many units: an exporter repeats its mistake, and wording it is most of the time."""
    worded = {} if worded is None else worded
    if schema.is_empty:
        message = Message("{source} has no control schema yet, so no unit may declare it", source=source)
        yield Fault(Reason.NOT_CONFORMING, CHECK.failure("EMPTY_CONTROL_SCHEMA"), message, PROFILE)
    elif schema.deepest < limits.JSON_DEPTH and is_too_deep(metadata, schema.deepest):
        message = Message(
            "the references of {source} multiply at each level, so a unit may be {limit} deep at most",
            source=source,
            limit=schema.deepest,
        )
        yield Fault(Reason.LIMIT_EXCEEDED, CHECK.failure("NOT_AU_JSON_VALID"), message, PROFILE)
    elif not schema.validator.is_valid(metadata):
        for error in itertools.islice(schema.validator.iter_errors(metadata), _MOST_VIOLATIONS):
            if not isinstance(error.instance, str):
                yield from _faults_of(error, source)
                continue
            key = (tuple(error.schema_path), tuple(error.instance_path), error.instance)
            if key not in worded:
                worded[key] = list(_faults_of(error, source))
            yield from worded[key]


def _faults_of(error: jsonschema_rs.ValidationError, source: Message) -> Iterator[Fault]:
    for steps, fault in explained(error):
        path = ".".join(map(str, (*error.instance_path, *steps)))
        message = Message("{fault} ({source})", fault=fault, source=source)
        yield Fault(Reason.NOT_CONFORMING, CHECK.failure("NOT_AU_JSON_VALID"), message, path)


def _source(profile: object) -> Message:
    return public(Message("archive unit profile {key}", key=quoted(profile)))


async def _violations_of_each(
    schema: str, units: Sequence[Row], source: Message, remember: bool = True
) -> dict[int, list[Fault]]:
    """By the rank of the unit. A schema's patterns may take minutes on one unit, so this runs in a process."""
    encoded = []
    for batch in batches(units):
        encoded.append(orjson.dumps(batch))
        await asyncio.sleep(0)
    return await in_process(_violations_in, schema, tuple(encoded) if remember else encoded, source)


def _violations_in(text: str, encoded: Sequence[bytes], source: Message) -> dict[int, list[Fault]]:
    schema, units = compiled(text), itertools.chain.from_iterable(map(orjson.loads, encoded))
    worded: _Worded = {}
    found = (list(violations(schema, unit, source, worded)) for unit in units)
    return {rank: faults for rank, faults in enumerate(found) if faults}


@dataclass
class UnitChecker:
    """Holds the profiles and rules that some units name, so that the checks need no further query."""

    profiles: dict[str, Row]
    schemas: dict[str, ControlSchema]
    """Those to be run here. `load` gives none: it runs them in another process."""
    rules: dict[str, Row]
    found: dict[tuple[str, int], list[Fault]] = field(default_factory=dict)
    """For the profiles that `schemas` lacks: the loaded units' violations, by profile and `id` of the metadata."""
    takes_inactive_profiles: bool = False
    levels: Sequence[str] = ()
    """Those of classification that the tenant lists."""
    _declaring: dict[str, list[Row]] = field(default_factory=dict)
    """The metadata of the loaded units, by the profile that they declare."""
    _cited: set[str] = field(default_factory=set)
    _lasting: dict[str, list[Row]] = field(default_factory=dict)
    """For each duration that is cited as if it were a rule, the rules that have it."""

    @classmethod
    async def load(
        cls, store: Store, units: Sequence[Row], profile: str | None = None, *, takes_inactive_profiles: bool = False
    ) -> "UnitChecker":
        """Read what this metadata names, and validate it. With `profile`, as if each unit declared that one."""
        checker = cls({}, {}, {}, takes_inactive_profiles=takes_inactive_profiles)
        async for metadata in sharing_the_loop(units):
            checker._cited.update(cited_rules(metadata))
            if isinstance(name := metadata.get(PROFILE) if profile is None else profile, str):
                checker._declaring.setdefault(name, []).append(metadata)
        return await checker.refreshed(store)

    async def refreshed(self, store: Store) -> "UnitChecker":
        """A checker of the same units, with the profiles and rules that `store` has now.

        Units are validated again only if a profile has changed. So a write can `load` before it takes its lock, and
        have little left to do under it.
        """
        profiles = await store.by_key(ArchiveUnitProfile, self._declaring)
        rules = await store.by_key(FileRule, self._cited)
        found = self.found if profiles == self.profiles else await self._violations(profiles)
        settings = await store.get(Tenant, str(store.tenant)) or {}
        return replace(
            self, profiles=profiles, rules=rules, found=found, levels=settings.get("ClassificationLevels", ())
        )

    async def advising(self, caller: Caller, store: Store) -> "UnitChecker":
        """One whose faults name the rules that a duration may stand for, if the caller may list rules."""
        if "rules:read" not in caller.granted:
            return self
        return replace(self, _lasting=await rules_lasting(store, self._cited - self.rules.keys()))

    def _advised(self, fault: Fault) -> Fault:
        if fault.reason is not Reason.UNKNOWN_REFERENCE or fault.rule is None or fault.rule not in self._lasting:
            return fault
        return replace(fault, message=not_a_rule(fault.rule, fault.path, self._lasting[fault.rule]))

    async def _violations(self, profiles: dict[str, Row]) -> dict[tuple[str, int], list[Fault]]:
        found: dict[tuple[str, int], list[Fault]] = {}
        for name, profile in profiles.items():
            if self._may_be_declared(profile):
                units = self._declaring[name]
                by_rank = await _violations_of_each(profile["ControlSchema"], units, _source(name))
                found |= {(name, id(units[rank])): faults for rank, faults in by_rank.items()}
        return found

    def _may_be_declared(self, profile: Row) -> bool:
        return self.takes_inactive_profiles or profile["Status"] == Status.ACTIVE

    def profile_faults(self, metadata: Metadata, profile: str | None = None) -> Iterator[Fault]:
        name = metadata.get(PROFILE) if profile is None else profile
        if name is None:
            return
        if not isinstance(name, str):
            yield Fault(
                Reason.INVALID_VALUE,
                INVALID_UNIT,
                Message("expected an identifier, not {name}", name=quoted(name)),
                PROFILE,
            )
        elif name not in self.profiles:
            yield Fault(
                Reason.UNKNOWN_REFERENCE,
                CHECK.failure("NOT_FOUND"),
                Message("there is no {source}", source=_source(name)),
                PROFILE,
            )
        elif not self._may_be_declared(self.profiles[name]):
            message = Message("{source} is not ACTIVE", source=_source(name))
            yield Fault(Reason.INACTIVE_REFERENCE, CHECK.failure("INACTIVE_STATUS"), message, PROFILE)
        elif name in self.schemas:
            yield from violations(self.schemas[name], metadata, _source(name))
        else:
            yield from self.found.get((name, id(metadata)), ())

    def faults(self, metadata: Metadata, profile: str | None = None) -> Iterator[Fault]:
        return itertools.chain(
            self.profile_faults(metadata, profile),
            map(self._advised, rule_faults(metadata, self.rules)),
            level_faults(metadata, self.levels),
        )


async def verdicts(caller: Caller, units: Sequence[Any], profile: str | None, draft: str | None) -> list[Verdict]:
    """With a `draft`, the schema alone is tried: the rules that samples cite need not exist yet."""
    if len(units) > limits.RECORDS:
        raise Denied(Message("At most {limit:,} units are checked at once.", limit=limits.RECORDS), "LIMIT_EXCEEDED")
    reports = [Report(CHECK) async for _ in sharing_the_loop(units)]
    places = [Place(rank, about=About.new_unit(unit)) async for rank, unit in sharing_the_loop(enumerate(units))]
    read = await in_thread_if_large(
        lambda: {rank: read_metadata(unit, reports[rank], places[rank]) for rank, unit in stoppable(enumerate(units))}
    )
    sound = {rank: metadata for rank, metadata in read.items() if metadata is not None}
    if draft is None:
        term_types = await remembered_term_types(caller.view)
        described = await in_thread_if_large(
            lambda: {rank: describe(each, term_types) for rank, each in stoppable(sound.items())}
        )
        checker = await UnitChecker.load(caller.view.store, [each.metadata for each in described.values()], profile)
        checker = await checker.advising(caller, caller.view.store)
        async for rank, each in sharing_the_loop(described.items()):
            each.tell(reports[rank], places[rank], checker.faults(each.metadata, profile))
    else:
        async for rank, found in sharing_the_loop(zip(sound, await trial(draft, list(sound.values())), strict=True)):
            add_faults(reports[rank], places[rank], iter(found))
    return [report.verdict() async for report in sharing_the_loop(reports)]


class SchemaTrial(TypedDict):
    """How some units fare against a draft."""

    Checked: int
    Failing: int
    Errors: list[ProblemRow]


async def trial(draft: str, units: list[Row], *, remember: bool = True) -> list[list[Fault]]:
    try:
        found = await _violations_of_each(draft, units, Message("the draft"), remember)
    except InvalidSchema as error:
        code, message = CHECK.failure("INVALID_JSON_SCHEMA"), Message("not a valid schema: {error}", error=error)
        return [[Fault(Reason.INVALID_JSON_SCHEMA, code, message, "controlSchema")]] * len(units)
    return [found.get(rank, []) for rank in range(len(units))]
