"""What a write does to records that it does not name, and what it changes. Both as far as the caller may list."""

from collections.abc import Callable, Sequence

from archive.core import limits
from archive.core.rights.perimeter import may_browse, shown_units, visible
from archive.core.rights.record_kinds import API_KEYS, UNITS, Resource
from archive.core.runtime.jobs import in_process
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import EXAMPLES, ImpactRow, Results, impact
from archive.core.writes.staging import Write
from archive.formats.seda.management_rules import end_dates
from archive.referentials.catalogue import VERSIONED
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.contexts import CONTEXTS
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.validation.control_schema import InvalidSchema, compiled
from archive.referentials.validation.schema_advice import advice_on
from models.access_contract import AccessContract
from models.api_key import ApiKey, ApiKeyRow, working_at
from models.application_context import CONTRACTS, Context, contract_key
from models.archive_unit import DECLARED_PROFILE, ArchiveUnit
from models.archive_unit_profile import ArchiveUnitProfile
from models.change import ChangeKind, StagedChange
from models.file_rule import FileRule
from models.ingest_contract import IngestContract
from models.management_contract import ManagementContract
from models.operation import Reason
from models.profile import Profile
from models.storage.criteria import all_of
from models.values.message import Message, Remedy, advising, quoted
from models.vocabulary import AnyRow, Row, Status

_ACTIVE = {"Status": Status.ACTIVE.value}
_CITED_IN = {Profile.stored_name(): "ArchiveProfiles", ManagementContract.stored_name(): "ManagementContractId"}
_LISTED_IN = {IngestContract.stored_name(): "IngestContracts", AccessContract.stored_name(): "AccessContracts"}

_GRAVEST_FIRST = (ChangeKind.DELETED, ChangeKind.UPDATED, ChangeKind.CREATED)


async def consequences(write: Write) -> Results:
    """What to add to the receipt, once all is staged."""
    if not write.report.ok:
        return {}
    assessor = _Assessor(write, await _unit_filter(write))
    return {"Impact": await assessor.impacts(), **await assessor.plan()}


async def _unit_filter(write: Write) -> Callable[[Row], bool] | None:
    """Whether the caller was shown a unit that the write changes. None if they may list no unit.

    It goes by the unit as it is stored, or a dry run that shortens a rule would tell of all that the rule closes.
    """
    if not may_browse(write.caller, UNITS):
        return None
    changes = [each async for each in sharing_the_loop(write.unit_changes())]
    stored = {each.before["_id"]: each.before for each in reversed(changes) if each.before}
    is_shown = await shown_units(write.caller, stored.values(), write.stored)
    if is_shown is None:
        return None
    return lambda unit: unit["_id"] not in stored or is_shown(stored[unit["_id"]])


class _Assessor:
    def __init__(self, write: Write, shows_unit: Callable[[Row], bool] | None) -> None:
        self._write, self._caller, self._shows_unit = write, write.caller, shows_unit
        self._impacts: list[ImpactRow] = []

    async def plan(self) -> Results:
        readable = {name for name, resource in VERSIONED.items() if self._caller.may_list(resource)}
        shown = [
            change
            async for change in sharing_the_loop(self._write.commit.changes)
            if change["Kind"] == ChangeKind.CREATED
            or (
                self._shows_unit and self._shows_unit(change["Record"])
                if change["Collection"] == ArchiveUnit.stored_name()
                else change["Collection"] in readable
            )
        ]
        if len(shown) > limits.PROBLEMS:  # What is cut off must not be what one would regret.
            shown.sort(key=lambda change: _GRAVEST_FIRST.index(change["Kind"]))
        first: list[AnyRow] = [{**each, "Identifier": _key(each)} for each in shown[: limits.PROBLEMS]]
        return {"Changes": first, "ChangeCount": len(shown)}

    async def impacts(self) -> list[ImpactRow]:
        altered = [
            each async for each in sharing_the_loop(self._write.commit.changes) if each["Kind"] != ChangeKind.CREATED
        ]
        of_rules = [each for each in altered if each["Collection"] == FileRule.stored_name()]
        if of_rules:
            await self._end_dates([each for each in altered if each["Collection"] == ArchiveUnit.stored_name()])
            await self._schemas({_key(each) for each in of_rules if each["Kind"] == ChangeKind.DELETED})
        async for change in sharing_the_loop(altered):
            if change.get("Before", {}).get("Status") == Status.ACTIVE:
                await self._deactivation(change["Collection"], _key(change))
            elif change.get("Before", {}).get("FileDigest") and "FileDigest" not in change["Record"]:
                await self._loss_of_file(_key(change))
        return self._impacts

    def _add(self, resource: Resource, count: int, examples: Sequence[str], message: Message) -> None:
        if count and len(self._impacts) < limits.PROBLEMS:
            self._impacts.append(impact(resource, count, examples, message))

    async def _end_dates(self, changes: list[StagedChange]) -> None:
        if self._shows_unit is None:
            return
        moved, due, today = [], [], self._write.date[:10]
        async for change in sharing_the_loop(changes):
            if "Metadata" in change.get("Before", ()) and self._shows_unit(change["Record"]):
                old, new = (dict(end_dates(side["Metadata"])) for side in (change["Before"], change["Record"]))
                if old != new:
                    moved.append(_key(change))
                if any(end <= today < old.get(rule, "9999") for rule, end in new.items()):
                    due.append(_key(change))
        self._add(
            UNITS, len(moved), moved, Message("archive units that get another end date: {count:,}", count=len(moved))
        )
        self._add(UNITS, len(due), due, Message("archive units that fall due at once: {count:,}", count=len(due)))

    async def _schemas(self, deleted: set[str]) -> None:
        profiles = await self._write.store.find(ArchiveUnitProfile, _ACTIVE) if deleted else []
        profiles = [row for row in profiles if "Rule" in row["ControlSchema"]]
        asked = await in_process(_rules_in, tuple(row["ControlSchema"] for row in profiles)) if profiles else []
        for rule in sorted(deleted.intersection(key for rules in asked for key in rules)):
            keys = [row["Identifier"] for row, rules in zip(profiles, asked, strict=True) if rule in rules]
            self._warn(
                Message("a control schema asks for rule {rule}, which no unit will be able to cite", rule=quoted(rule))
            )
            if self._caller.may_list(ARCHIVE_UNIT_PROFILES):
                message = Message(
                    "unit profiles whose schema asks for rule {rule}: {count:,}", rule=quoted(rule), count=len(keys)
                )
                self._add(ARCHIVE_UNIT_PROFILES, len(keys), keys, message)

    def _warn(self, message: Message) -> None:
        self._write.report.warn(Reason.IN_USE, message)

    async def _deactivation(self, name: str, key: str) -> None:
        subject = VERSIONED[name].named(key)
        if name in _CITED_IN:
            if contracts := await self._write.store.find(IngestContract, {_CITED_IN[name]: key, **_ACTIVE}):
                self._warn(
                    Message("{subject} is deactivated, so the transfers that need it will be refused", subject=subject)
                )
                self._tell(INGEST_CONTRACTS, contracts, subject)
        elif name == ArchiveUnitProfile.stored_name():
            await self._units_declaring(key, subject)
        elif name in _LISTED_IN:
            listing = {CONTRACTS: contract_key(_LISTED_IN[name], self._caller.tenant, key), **_ACTIVE}
            if contexts := await self._write.store.find(Context, listing):
                self._warn(
                    Message(
                        "{subject} is deactivated, so the contexts that list it can no longer use it", subject=subject
                    )
                )
                self._tell(CONTEXTS, contexts, subject)
                self._tell(API_KEYS, await self._working_keys([each["Identifier"] for each in contexts]), subject)
        elif name == Context.stored_name() and (keys := await self._working_keys([key])):
            self._warn(Message("{subject} is deactivated, so its keys stop working", subject=subject))
            self._tell(API_KEYS, keys, subject)

    async def _loss_of_file(self, key: str) -> None:
        if contracts := await self._write.store.find(IngestContract, {"ArchiveProfiles": key, **_ACTIVE}):
            self._warn(
                Message(
                    "archive profile {key} has no file, so the transfers that need it will be refused", key=quoted(key)
                )
            )
            self._tell(INGEST_CONTRACTS, contracts, PROFILES.named(key))

    async def _working_keys(self, contexts: list[str]) -> list[ApiKeyRow]:
        where = all_of({"Context": {"$in": contexts}}, working_at(self._write.date))
        return await self._write.store.find(ApiKey, where)

    def _tell(self, resource: Resource, rows: Sequence[AnyRow], subject: Message) -> None:
        if self._caller.may_list(resource):
            keys = sorted(row["Identifier"] for row in rows)
            self._add(
                resource,
                len(keys),
                keys,
                Message(
                    "each {noun} that depends on {subject}: {count:,}",
                    noun=resource.noun,
                    subject=subject,
                    count=len(keys),
                ),
            )

    async def _units_declaring(self, key: str, subject: Message) -> None:
        store = self._write.store.of(self._caller.tenant)
        if await store.present(ArchiveUnit, DECLARED_PROFILE, [key]):
            self._warn(
                advising(
                    Message("{subject} is deactivated, so its units cannot be changed", subject=subject),
                    Remedy.CHANGE_UNIT_PROFILE,
                    Message("changeUnitProfile moves them"),
                )
            )
            if self._shows_unit:
                where = all_of({DECLARED_PROFILE: key}, await visible(self._caller, UNITS))
                count, some = (
                    await store.count(ArchiveUnit, where),
                    await store.find(ArchiveUnit, where, limit=EXAMPLES),
                )
                message = Message(
                    "each {noun} that depends on {subject}: {count:,}", noun=UNITS.noun, subject=subject, count=count
                )
                self._add(UNITS, count, [row["Identifier"] for row in some], message)


def _key(change: StagedChange) -> str:
    return str(change["Record"][VERSIONED[change["Collection"]].document.key_field])


def _rules_in(schemas: Sequence[str]) -> list[set[str]]:
    def rules(text: str) -> set[str]:
        try:
            return set(advice_on(compiled(text)).rules)
        except InvalidSchema:
            return set()

    return list(map(rules, schemas))
