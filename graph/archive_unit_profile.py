"""Archive unit profiles."""

from typing import Any

import strawberry

from archive.core.rights.record_kinds import UNITS
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.ontology import ONTOLOGY
from archive.referentials.reads import lookups
from graph.change_set import ChangeSetResult
from graph.engine.request_context import Info
from graph.ontology import OntologyTerm
from graph.parts import roots
from graph.parts.connection import Connection
from graph.parts.fields import Fields, computed, given
from graph.parts.filters import filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyArchiveUnit
from graph.parts.links import cited_by, history_of, links
from graph.parts.record import PATCH, ActivatedFilter, History, Notice, NoticeInput, NoticePatch
from graph.parts.result import Result
from models import archive_unit_profile as documents
from models.archive_unit import DECLARED_PROFILE
from models.storage.past import AS_OF
from models.vocabulary import TENANT, Row

_profile = Fields(documents.ArchiveUnitProfile)


async def _in_use(root: Row, info: Info) -> Any:
    caller, tenant, as_of = info.context.caller, root[TENANT], root.get(AS_OF)
    return await info.context.load(
        (_in_use, tenant, as_of),
        root["Identifier"],
        lambda keys: lookups.declared_by_units(caller, tenant, keys, as_of),
    )


@strawberry.type(description="An archive unit profile: what the metadata of one kind of unit must hold.")
class ArchiveUnitProfile(Notice):
    control_schema: str = _profile.stored("ControlSchema")
    seda_version: str | None = _profile.stored("SedaVersion")
    fields: list[str] = _profile.stored("Fields")
    terms: list[OntologyTerm] = links("Fields", ONTOLOGY, "The ontology's terms for those fields.")
    in_use: bool = computed(_in_use, "Whether a unit declares it, which freezes its schema.")
    archive_units: Connection[LazyArchiveUnit] = cited_by(
        documents.ArchiveUnitProfile, UNITS, DECLARED_PROFILE, "The units that declare it."
    )
    history: History = history_of(ARCHIVE_UNIT_PROFILES)
    node_id: strawberry.ID = node_id_of(ARCHIVE_UNIT_PROFILES)


@strawberry.input(description="A new archive unit profile. `draftControlSchema` can write its schema.")
class ArchiveUnitProfileInput(NoticeInput):
    control_schema: str = _profile.required("ControlSchema")
    seda_version: str | None = _profile.given("SedaVersion")


@strawberry.input(description=PATCH)
class ArchiveUnitProfilePatch(NoticePatch):
    control_schema: str | None = _profile.given("ControlSchema")
    seda_version: str | None = _profile.given("SedaVersion")


@filter_input
class ArchiveUnitProfileFilter(ActivatedFilter):
    field: str | None = given("Fields", "Its schema declares this field.")


@strawberry.type
class ArchiveUnitProfileQueries:
    archive_unit_profile: ArchiveUnitProfile | None = roots.lookup(ARCHIVE_UNIT_PROFILES)
    archive_unit_profiles: Connection[ArchiveUnitProfile] = roots.listing(
        ARCHIVE_UNIT_PROFILES, ArchiveUnitProfileFilter
    )


@strawberry.type
class ArchiveUnitProfileMutations:
    create_archive_unit_profiles: Result[ArchiveUnitProfile] = roots.creation(
        ARCHIVE_UNIT_PROFILES, ArchiveUnitProfileInput
    )
    update_archive_unit_profile: Result[ArchiveUnitProfile] = roots.update(
        ARCHIVE_UNIT_PROFILES, ArchiveUnitProfilePatch
    )
    update_archive_unit_profiles: ChangeSetResult = roots.update_each(ARCHIVE_UNIT_PROFILES, ArchiveUnitProfilePatch)
