"""What a sample may name: real records of the tenant, as far as the caller may read them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import visible
from archive.core.rights.record_kinds import UNITS, Resource
from archive.profiles.outlines.outline import Entry
from archive.profiles.samples.specimens import PLAIN_TEXT, SPECIMENS
from archive.referentials.collections.agencies import AGENCIES
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.file_formats import FILE_FORMATS
from archive.referentials.collections.file_rules import FILE_RULES
from archive.referentials.reads.terms import Terms
from archive.referentials.validation.control_schema import InvalidSchema, compiled
from models.agency import Agency
from models.archive_unit import ArchiveUnit, UnitRow
from models.archive_unit_profile import ArchiveUnitProfile
from models.base_document import Stored
from models.file_format import FileFormat
from models.file_rule import FileRule
from models.ingest_contract import ParentLinkPolicy
from models.storage.criteria import all_of
from models.tenant import Tenant
from models.vocabulary import Query, Row, RuleType, Status

_MOST_OFFERED = 100
"""Of each kind of record, besides those that a profile names: enough for one to match a pattern."""


@dataclass
class Facts:
    contract: str
    profile: str | None
    agencies: list[str] = field(default_factory=list)
    rules: dict[str, list[str]] = field(default_factory=dict)
    """By category."""
    schemas: dict[str, str] = field(default_factory=dict)
    """Those of ACTIVE unit profiles, by identifier."""
    formats: list[str] = field(default_factory=list)
    """PUIDs, the best for a sample first."""
    needs_format: bool = False
    levels: list[str] = field(default_factory=list)
    term_types: dict[str, str] = field(default_factory=dict)
    parent: str | None = None
    """A stored unit that a transfer may be attached to."""
    needs_parent: bool = False


def values_of(outline: Entry | None, *names: str) -> list[str]:
    """Those that the outline allows for elements of these names."""
    entries = (entry for _, entry in (outline.walk() if outline else ()) if entry.name in names)
    return list(dict.fromkeys(value for entry in entries for value in entry.values or ()))


def listed_in(schema: str) -> Iterator[str]:
    """Every text of its `enum`s."""
    try:
        waiting: list[Any] = [compiled(schema).root]
    except InvalidSchema:
        return
    for node in waiting:
        if isinstance(node, dict):
            yield from (
                (each for each in node["enum"] if isinstance(each, str)) if isinstance(node.get("enum"), list) else ()
            )
        if isinstance(node, dict | list):
            waiting += node.values() if isinstance(node, dict) else node


async def facts_of(
    caller: Caller, contract: Row, profile: str | None, outline: Entry | None, terms: Terms, agency: str | None
) -> Facts:
    facts = Facts(contract["Identifier"], profile, term_types={name: term["Type"] for name, term in terms.items()})
    named = values_of(outline, "OriginatingAgencyIdentifier", "SubmissionAgencyIdentifier")
    parent = await _parent(caller, contract)
    is_named = bool(contract["CheckParentId"] or contract.get("LinkParentId"))
    own = [parent["OriginatingAgency"]] if is_named and "OriginatingAgency" in parent else []
    agencies = await _offered(caller, AGENCIES, Agency, [*own, *named])
    facts.agencies = list(dict.fromkeys([*filter(None, [agency]), *agencies]))
    active = await _offered(caller, ARCHIVE_UNIT_PROFILES, ArchiveUnitProfile, values_of(outline, "ArchiveUnitProfile"))
    facts.schemas = {key: row["ControlSchema"] for key, row in active.items() if row["Status"] == Status.ACTIVE}
    cited = [
        *values_of(outline, "Rule", "RefNonRuleId"),
        *(each for text in facts.schemas.values() for each in listed_in(text)),
    ]
    for category in RuleType:
        rules = await _offered(caller, FILE_RULES, FileRule, cited, {"RuleType": category.value})
        # A hold that has a duration takes no end date of its own, which a profile may ask for.
        is_hold = category is RuleType.HoldRule
        facts.rules[category] = sorted(rules, key=lambda key: is_hold and "RuleDuration" in rules[key])
    facts.needs_format = not contract["EveryFormatType"]
    known = await caller.view.store.present(FileFormat, "PUID", SPECIMENS) if caller.may_read(FILE_FORMATS) else set()
    offered = (
        contract["FormatType"] if facts.needs_format else [*(each for each in SPECIMENS if each in known), PLAIN_TEXT]
    )
    facts.formats = sorted(offered, key=lambda puid: puid not in SPECIMENS)
    facts.levels = (await caller.view.store.get(Tenant, str(caller.tenant)) or {}).get("ClassificationLevels", [])
    facts.parent, facts.needs_parent = (
        parent.get("Identifier"),
        contract["CheckParentLink"] == ParentLinkPolicy.REQUIRED,
    )
    return facts


async def _offered(
    caller: Caller, resource: Resource, document: type[Stored], named: list[str], where: Query | None = None
) -> dict[str, Row]:
    """By key: the records that are `named`, then some others."""
    store, key = caller.view.store, document.key_field
    found = await store.by_key(document, named) if caller.may_read(resource) else {}
    rows = [found[each] for each in named if each in found and (where or {}).items() <= found[each].items()]
    if caller.may_list(resource):
        rows += await store.find(document, where, sort=[(key, 1)], limit=_MOST_OFFERED)
    return {row[key]: row for row in rows}


async def shown_units(caller: Caller, keys: list[str] | None) -> list[UnitRow]:
    """Those of these units that the caller is shown. With None, any one."""
    may_ask = caller.may_list(UNITS) if keys is None else caller.may_read(UNITS)
    try:
        shown = await visible(caller, UNITS) if may_ask else None
    except Denied:  # The caller has named no access contract, and must.
        shown = None
    if shown is None or keys == []:
        return []
    where = all_of({"Identifier": {"$in": keys}} if keys else {}, shown)
    return await caller.view.store.find(ArchiveUnit, where, sort=[("Identifier", 1)], limit=len(keys) if keys else 1)


async def _parent(caller: Caller, contract: Row) -> Row:
    """One that the contract names, or else any that the caller is shown. Only its id, if the caller is not shown it."""
    named = next(iter(contract["CheckParentId"]), None) or contract.get("LinkParentId")
    found = await shown_units(caller, [named] if named else None)
    if found:
        return dict(found[0])
    return {"Identifier": named} if named else {}
