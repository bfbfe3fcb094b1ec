"""A producer's kit: what it takes to make transfers under one ingest contract, as far as the caller may read it."""

import contextlib
import io
import itertools
import re
import zipfile

from archive.core.problems import Denied, Malformed
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_process, in_thread
from archive.holdings.transfers.transfer import check_transfer
from archive.profiles.drafts.drafting import content_of
from archive.profiles.kits.kit_contents import Contents, ProfileInKit
from archive.profiles.kits.kit_page import page_of
from archive.profiles.samples.facts import listed_in, shown_units, values_of
from archive.profiles.samples.sampling import Checked, may_check, read_grammar, sample_manifest
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.file_formats import FILE_FORMATS
from archive.referentials.collections.file_rules import FILE_RULES
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.ontology import ONTOLOGY
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.editing.profile_files import READ_PERMISSION
from archive.referentials.reads.terms import terms_of
from models.archive_unit import ArchiveUnit
from models.archive_unit_profile import ArchiveUnitProfile
from models.file_format import FileFormat
from models.file_rule import FileRule
from models.ingest_contract import IngestContract
from models.profile import Profile, ProfileFile
from models.values.message import Message, quoted
from models.vocabulary import Row

PAGE, SAMPLES = "index.html", "samples"
_DATE = (1980, 1, 1, 0, 0, 0)
"""The same for every entry, so that the same contract gives the same bytes."""


async def export_kit(caller: Caller, identifier: str, agency: str | None = None) -> bytes:
    """As a ZIP."""
    caller.require_tenant()
    caller.require_read(INGEST_CONTRACTS)
    contract = await caller.view.store.get(IngestContract, identifier)
    if contract is None:
        raise Denied(Message("There is no ingest contract {identifier}.", identifier=quoted(identifier)), "NOT_FOUND")
    contents = await _contents(caller, contract, agency)
    return await in_thread(
        lambda: _zipped({PAGE: page_of(contents, caller.credentials.language).encode(), **contents.files})
    )


async def _contents(caller: Caller, contract: Row, agency: str | None) -> Contents:
    store, contents = caller.view.store, Contents(contract, await terms_of(caller))
    for key in contract["ArchiveProfiles"] or [None]:
        contents.profiles.append(await _profile(caller, contents, key, agency))
    outlines = [each.outline.root for each in contents.profiles if each.outline]
    named = [key for outline in outlines for key in values_of(outline, "ArchiveUnitProfile") if key]
    stored = await store.by_key(ArchiveUnitProfile, named) if caller.may_read(ARCHIVE_UNIT_PROFILES) else {}
    contents.unit_profiles = {key: dict(stored[key]) for key in named if key in stored}
    for key, profile in contents.unit_profiles.items():
        profile["Path"] = _add(contents, "unit_profiles", key, "json", profile["ControlSchema"].encode())
    cited = [key for outline in outlines for key in values_of(outline, "Rule", "RefNonRuleId")]
    cited += [key for profile in contents.unit_profiles.values() for key in listed_in(profile["ControlSchema"])]
    contents.rules = await store.by_key(FileRule, cited) if caller.may_read(FILE_RULES) else {}
    contents.formats = await store.by_key(FileFormat, contract["FormatType"]) if caller.may_read(FILE_FORMATS) else {}
    units = await shown_units(caller, [*filter(None, [contract.get("LinkParentId")]), *contract["CheckParentId"]])
    contents.titles = {unit["Identifier"]: ArchiveUnit.name_of(unit) for unit in units}
    if not caller.may_read(ONTOLOGY):
        contents.terms = {}
    return contents


async def _profile(caller: Caller, contents: Contents, key: str | None, agency: str | None) -> ProfileInKit:
    """With `key` None, for a contract that lists no profile, only its sample."""
    store, part = caller.view.store, ProfileInKit(key)
    if key is not None:
        if not (caller.may_read(PROFILES) and READ_PERMISSION in caller.granted):
            return part
        part.notice = await store.get(Profile, key)
        if part.notice and (file := await store.get(ProfileFile, part.notice.get("FileDigest", ""))):
            part.grammar_path = _add(contents, "profiles", key, part.notice["Format"].lower(), content_of(file))
    if may_check(caller):
        checked = await sample_manifest(caller, contents.contract, key, agency)
        part.outline, part.errors = checked.outline, checked.errors
        await _add_package(caller, contents, part, checked)
    elif part.grammar_path:
        with contextlib.suppress(Malformed):
            part.outline = await in_process(read_grammar, contents.files[part.grammar_path])
    return part


async def _add_package(caller: Caller, contents: Contents, part: ProfileInKit, checked: Checked) -> None:
    """Only one that passes, files and all."""
    if not checked.ok or checked.sample is None:
        return
    package = _zipped({"manifest.xml": checked.sample.text.encode(), **checked.sample.files})
    verdict = await check_transfer(caller, lambda: package)
    part.errors, part.warnings = verdict["Errors"], verdict["Warnings"]
    if verdict["Ok"]:
        name = part.identifier or contents.contract["Identifier"]
        part.package_path = _add(contents, SAMPLES, name, "zip", package)
        part.manifest_path = _add(contents, SAMPLES, name, "xml", checked.sample.text.encode())


def _add(contents: Contents, folder: str, identifier: str, extension: str, content: bytes) -> str:
    """Give its path. A name keeps only harmless characters, and differs from the others in more than case."""
    stem = re.sub(r"[^A-Za-z0-9_-]", "_", identifier)[:80]
    taken = {path.lower() for path in contents.files}
    paths = (f"{folder}/{stem}{f'-{rank}' if rank > 1 else ''}.{extension}" for rank in itertools.count(1))
    path = next(each for each in paths if each.lower() not in taken)
    contents.files[path] = content
    return path


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path, _DATE)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
