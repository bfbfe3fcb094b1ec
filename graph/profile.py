"""Archive profiles."""

from typing import Annotated, Any

import strawberry

from archive.core.rights.record_kinds import REGISTER_DETAILS
from archive.profiles.drafts import drafting
from archive.profiles.samples.sampling import contradictions
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.editing import profile_files
from graph.change_set import ChangeSetResult
from graph.engine.request_context import Info
from graph.parts import roots
from graph.parts.arguments import DryRun, ExpectedVersion, FileInput, about
from graph.parts.connection import Connection
from graph.parts.fields import FILE_WEIGHT, Fields, as_row, computed, given
from graph.parts.filters import filter_input
from graph.parts.guard import mutation, permission
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyIngestContract, LazyRegisterDetail
from graph.parts.links import cited_by, history_of
from graph.parts.record import (
    PATCH,
    ActivatedFilter,
    History,
    Notice,
    NoticeInput,
    NoticePatch,
)
from graph.parts.result import Result
from graph.profile_outline import Outline
from models import profile as documents
from models.profile import ProfileFormat
from models.vocabulary import TENANT, Row

_profile, _file = Fields(documents.Profile), Fields(documents.ProfileFile)


def _text(root: Row, info: Info) -> Any:
    return info.context.once(_text, root, lambda: profile_files.text_of(root))


@strawberry.type(description="The XSD or RELAX NG file of an archive profile.")
class ProfileFile:
    size: int = _file.stored("Size")
    sha512: str = _file.stored("Digest")
    text: str = computed(_text, "The file as text.", weight=FILE_WEIGHT)
    base64: str = _file.stored("Content")


async def _attached(root: Row, info: Info) -> Any:
    caller, tenant = info.context.caller, root[TENANT]
    caller.require(profile_files.READ_PERMISSION)
    if profile_files.UNSTORED_FILE in root or "FileDigest" not in root:
        return root.get(profile_files.UNSTORED_FILE)
    return await info.context.load(
        (ProfileFile, tenant), root["FileDigest"], lambda keys: profile_files.by_digest(caller, tenant, keys)
    )


async def _outline(root: Row, info: Info) -> Any:
    if (file := await _attached(root, info)) is None:
        return None
    return await info.context.once_in_turn(_outline, root, lambda: drafting.outline_of(info.context.caller, file))


@strawberry.type(description="An archive profile: the grammar that a transfer's manifest must follow.")
class Profile(Notice):
    format: ProfileFormat = _profile.stored("Format")
    seda_version: str | None = _profile.stored("SedaVersion")
    path: str | None = _profile.stored("Path")
    file: ProfileFile | None = computed(_attached, f"The attached file. Needs `{profile_files.READ_PERMISSION}`.")
    outline: Outline | None = computed(
        _outline, f"That file as a tree. Needs `{profile_files.READ_PERMISSION}`.", weight=FILE_WEIGHT
    )
    ingest_contracts: Connection[LazyIngestContract] = cited_by(
        documents.Profile, INGEST_CONTRACTS, "ArchiveProfiles", "The ingest contracts that list it."
    )
    accession_register_details: Connection[LazyRegisterDetail] = cited_by(
        documents.Profile, REGISTER_DETAILS, "ArchivalProfile", "The accessions that followed it."
    )
    history: History = history_of(PROFILES)
    node_id: strawberry.ID = node_id_of(PROFILES)


@strawberry.input(description="A new archive profile. Its file is attached afterwards.")
class ProfileInput(NoticeInput):
    format: ProfileFormat = _profile.required("Format")
    seda_version: str | None = _profile.given("SedaVersion")


@strawberry.input(description=PATCH)
class ProfilePatch(NoticePatch):
    format: ProfileFormat | None = _profile.given("Format")
    seda_version: str | None = _profile.given("SedaVersion")


@filter_input
class ProfileFilter(ActivatedFilter):
    format: ProfileFormat | None = given("Format", "Has this format.")


@strawberry.type
class ProfileQueries:
    profile: Profile | None = roots.lookup(PROFILES)
    profiles: Connection[Profile] = roots.listing(PROFILES, ProfileFilter)


_File = Annotated[FileInput, about("A self-contained XSD or RELAX NG file, in the profile's format.")]


async def _attach(
    info: Info,
    identifier: Annotated[str, about("Names the archive profile.")],
    file: _File,
    expected_version: ExpectedVersion = None,
    dry_run: DryRun = False,
) -> Any:
    return await profile_files.attach(
        info.context.caller, identifier, file.content, version=expected_version, dry_run=dry_run, review=contradictions
    )


async def _create_with_file(
    info: Info, input: Annotated[ProfileInput, about("The new profile.")], file: _File, dry_run: DryRun = False
) -> Any:
    caller = info.context.caller
    return await profile_files.save_with_file(
        caller, None, as_row(input), file.content, dry_run=dry_run, review=contradictions
    )


async def _update_with_file(
    info: Info,
    identifier: Annotated[str, about("Names the archive profile.")],
    patch: Annotated[ProfilePatch, about("The fields to change.")],
    file: _File,
    expected_version: ExpectedVersion = None,
    dry_run: DryRun = False,
) -> Any:
    return await profile_files.save_with_file(
        info.context.caller,
        identifier,
        as_row(patch),
        file.content,
        version=expected_version,
        dry_run=dry_run,
        review=contradictions,
    )


@strawberry.type
class ProfileMutations:
    create_profile_with_file: Result[Profile] = mutation(
        permission(profile_files.ATTACH_PERMISSION),
        f"Create a profile and attach its file, in one write; with `{PROFILES.create_permission}` too.",
    )(_create_with_file)
    update_profile_with_file: Result[Profile] = mutation(
        permission(profile_files.ATTACH_PERMISSION),
        f"Change a profile and attach its file, in one write; with `{PROFILES.update_permission}` too.",
    )(_update_with_file)
    create_profiles: Result[Profile] = roots.creation(PROFILES, ProfileInput)
    update_profile: Result[Profile] = roots.update(PROFILES, ProfilePatch)
    update_profiles: ChangeSetResult = roots.update_each(PROFILES, ProfilePatch)
    attach_profile_file: Result[Profile] = mutation(
        permission(profile_files.ATTACH_PERMISSION), "Attach a file to an archive profile, and set its `path`."
    )(_attach)
