"""Writing a control schema, and trying units against one."""

from typing import Annotated, Any

import strawberry

from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.jobs import in_thread_if_large
from archive.holdings.units import checker, profile_moves
from archive.profiles.unit_profiles import drafting, offered_fields
from archive.profiles.unit_profiles.schema_trial import check_manifest_units
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.ontology import ONTOLOGY
from graph.engine.request_context import Info
from graph.parts.arguments import FileInput, about
from graph.parts.fields import as_row, given, required, stored
from graph.parts.guard import checking, permission, query
from graph.parts.problem import Problem
from graph.parts.scalars import JSON
from models.ontology import TermType


@strawberry.type(description="Whether a unit, or a manifest, would be accepted.")
class Verdict:
    ok: bool = stored("Ok", "True if nothing is wrong.")
    errors: list[Problem] = stored("Errors", "Each violation, with the path of its field.")
    warnings: list[Problem] = stored("Warnings", "What deserves a look.")


@strawberry.input(description="What a control schema asks of one field.")
class FieldRule:
    path: str = required(
        "path", "Names or labels, dotted: `Writer.BirthName`, `Auteur.Nom`, `#management.AccessRule.Rules.Rule`."
    )
    repeatable: bool | None = given("repeatable", "False allows one value where SEDA allows several.")
    values: list[str] | None = given("values", "The only values allowed.")
    pattern: str | None = given("pattern", "A regular expression; write ^ and $ to match the whole text.")
    required: bool = given("required", "Whether every unit must have it.", default=False)


@strawberry.type(description="A drafted control schema.")
class SchemaDraft:
    control_schema: str | None = stored(
        "ControlSchema", "Ready for `createArchiveUnitProfiles`; null if there are errors."
    )
    errors: list[Problem] = stored("Errors", "Why no schema could be written.")
    warnings: list[Problem] = stored("Warnings", "What deserves a look.")


async def _check(
    info: Info,
    units: Annotated[list[JSON], about("The metadata of each unit.")],
    profile: Annotated[str | None, about("Check against this profile, not the one that each unit declares.")] = None,
    control_schema: Annotated[str | None, about("Check against this draft alone: no profile, and no rules.")] = None,
) -> Any:
    return await checker.verdicts(info.context.caller, units, profile, control_schema)


@strawberry.type(description="How some units fare against a draft.")
class StoredUnitsCheck:
    checked: int = stored("Checked", "How many were checked: of stored ones, those that your access contract shows.")
    failing: int = stored("Failing", "How many of them the draft refuses.")
    errors: list[Problem] = stored(
        "Errors", "The first 1,000 violations, each with its `unit`; or why none was checked."
    )


async def _check_stored(
    info: Info,
    profile: Annotated[str, about("The profile that the units declare.")],
    control_schema: Annotated[str, about("The draft.")],
) -> Any:
    return await profile_moves.check_stored_units(info.context.caller, profile, control_schema)


async def _check_manifest(
    info: Info,
    manifest: Annotated[FileInput, about("Bare, or in its package.")],
    control_schema: Annotated[str, about("The draft.")],
) -> Any:
    return await check_manifest_units(info.context.caller, manifest.content, control_schema)


async def _draft(
    info: Info,
    fields: Annotated[list[FieldRule], about("The fields to control, typed from the ontology.")] = [],  # noqa: B006
    samples: Annotated[list[JSON], about("Units to accept: what all have is required, the rest optional.")] = [],  # noqa: B006
    closed: Annotated[bool, about("Refuse every other top-level field.")] = False,
) -> Any:
    rules = await in_thread_if_large(lambda: [drafting.FieldRule(**as_row(each)) for each in fields])
    return await drafting.draft_schema(info.context.caller, rules, samples, closed=closed)


@strawberry.type(description="A field that a unit may have.")
class UnitField:
    path: str = stored("Path", "Its place in the metadata, as a `FieldRule` gives it.")
    french_labels: list[str] = stored("French", "The French label of each thing that holds it, then its own.")
    english_labels: list[str] = stored("English", "The same, in English.")
    type: TermType = stored("Type", "The type of its values.")
    repeatable: bool = stored("Repeatable", "Whether SEDA allows it several values.")
    lists: list[str] = stored("Lists", "The steps of its path that are lists, in a unit's JSON.")
    values: list[str] = stored("Values", "If any, the only ones that SEDA allows.")


async def _unit_fields(info: Info) -> Any:
    return await offered_fields.unit_fields(info.context.caller)


@strawberry.type
class ControlSchemaQueries:
    unit_fields: list[UnitField] = query(
        permission(ONTOLOGY.list_permission, platform=True), "Your EXTERNAL terms, then SEDA's fields in its order."
    )(_unit_fields)
    check_archive_units: list[Verdict] = checking(
        permission(ARCHIVE_UNIT_PROFILES.read_permission),
        "The verdict that creating each unit would get. Nothing is stored.",
    )(_check)
    check_stored_units: StoredUnitsCheck = checking(
        permission(UNITS.list_permission), "Try a draft schema on the units of a profile. Nothing is stored."
    )(_check_stored)
    check_manifest_units: StoredUnitsCheck = checking(
        permission(ARCHIVE_UNIT_PROFILES.read_permission),
        "Try a draft schema on every unit of a manifest. Nothing is stored.",
    )(_check_manifest)
    draft_control_schema: SchemaDraft = checking(
        permission(ONTOLOGY.list_permission, platform=True),
        "Write the control schema of a unit profile. Nothing is stored.",
    )(_draft)
