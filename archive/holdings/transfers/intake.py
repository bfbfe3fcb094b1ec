"""Reading a transfer, and all the checks that depend on nothing that a write could change."""

import asyncio
import contextlib
import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from archive.core import limits
from archive.core.problems import About, Malformed, Place, Report
from archive.core.rights.caller import Caller
from archive.core.runtime.admission import count_file_bytes
from archive.core.runtime.jobs import in_background_thread, in_process, in_thread
from archive.formats.seda.conformity import NOT_SEDA, Conformity, conformity, version_caution
from archive.holdings.transfers.file_checks import check_layout, check_manifest_digest
from archive.holdings.transfers.header_checks import profile_faults
from archive.holdings.transfers.manifest import Manifest, ManifestUnit, read_manifest, salvaged_header
from archive.holdings.transfers.package import PackageFile, is_package, read_package
from archive.holdings.transfers.report.examination import CheckPart, Examination
from archive.holdings.transfers.structure import Structure, link_up
from archive.holdings.units.description import remembered_term_types
from archive.referentials.reads.terms import terms_of
from models.archive_unit import UnitKind
from models.ontology import TermOrigin
from models.operation import Reason
from models.profile import Profile
from models.storage.store import Store
from models.values.message import Message

_MOST_READ_MEANWHILE = 24 * 2**20
"""Bytes. The rest waits for the check's end: the whole tree there and 100,000 units here would take 1 GB."""
_NEWER_THAN_VITAM = "CHECK_SEDA.UNSUPPORTED_SEDA_VERSION.WARNING"
_LIKELY_PROFILE = re.compile(rb"<(?:\w+:)?ArchivalProfile\b[^<>]*>([^<]+)<")


@dataclass(frozen=True)
class TransferOptions:
    """What comes with a manifest."""

    kind: UnitKind = UnitKind.INGEST
    files: Sequence[PackageFile] | None = None
    """The inventory of a package that stays with its sender."""
    manifest_digest: tuple[str, str] | None = None
    """An algorithm and a value."""
    skips_archive_profile: bool = False
    """For a manifest that was written from a profile's next file, and so need not follow the stored one."""


@dataclass
class Transfer:
    kind: UnitKind
    manifest: Manifest
    structure: Structure
    faults: Report
    """Those of its structure, which Vitam finds after those of its header."""
    files: dict[str, PackageFile] | None
    skips_archive_profile: bool = False
    sizes: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        self.sizes = {path: file.size for path, file in (self.files or {}).items() if file.size is not None}

    @property
    def new_units(self) -> list[ManifestUnit]:
        return [unit for unit in self.manifest.units if not unit.stored_as]


async def read_transfer(
    caller: Caller, file: Callable[[], bytes], sending: TransferOptions, report: Report, seen: Examination | None = None
) -> Transfer | None:
    """None if it cannot be read to its end. `seen` learns what it could, even then."""
    seen = seen or Examination()
    try:
        seen.manifest, files = await _unpacked(await in_thread(file), sending, report)
        manifest = await _checked_and_read(caller, report, seen)
        seen.version, seen.header = manifest.version, {name: text.value for name, text in manifest.header.items()}
        seen.has_files = files is not None
        if caution := version_caution(manifest.version):
            report.warn(Reason.NOT_CONFORMING, caution, Place(line=1), code=_NEWER_THAN_VITAM)

        def read() -> Transfer:
            faults = report.sequel()
            if manifest.is_misdeclared:
                message = Message(
                    "Vitam would not read this file: save it as UTF-8, with nothing before its XML declaration"
                )
                faults.warn(Reason.MALFORMED_FILE, message, Place(line=1))
            by_path = None if files is None else {each.path: each for each in files}
            return Transfer(
                sending.kind, manifest, link_up(manifest, faults), faults, by_path, sending.skips_archive_profile
            )

        return await in_thread(read)
    except Malformed as fault:
        report.refuse(fault, About() if fault.line else None)
        seen.version, seen.header = await in_thread(salvaged_header, seen.manifest)
        return None


async def _unpacked(
    content: bytes, sending: TransferOptions, report: Report
) -> tuple[bytes, Sequence[PackageFile] | None]:
    files = sending.files
    if is_package(content[:512], content[-512:]):
        if files is not None:
            report.warn(
                Reason.IGNORED_INPUT,
                Message("the package itself was sent, so its own files are checked"),
                field="files",
            )
        package = await in_process(read_package, content, limits.PACKAGE_BYTES)
        content, files = package.manifest, package.files
        count_file_bytes(len(content))
    if sending.manifest_digest:
        await in_thread(check_manifest_digest, content, *sending.manifest_digest, report)
    if files is not None:
        await in_thread(check_layout, files, report)
    return content, files


async def _checked_and_read(caller: Caller, report: Report, seen: Examination) -> Manifest:
    """Another process checks it while it is read here. The check's faults come first."""
    term_types, is_checked = await remembered_term_types(caller.view), threading.Event()
    object_types = await remembered_term_types(caller.view, "ObjectGroup")

    def on_progress(size: int) -> None:
        if size >= _MOST_READ_MEANWHILE:
            is_checked.wait()

    try:
        async with in_background_thread(
            read_manifest, seen.manifest, term_types, caller.tenant, on_progress, object_types
        ) as manifest:
            await _check_grammars(caller, report, seen)
            is_checked.set()
            return await manifest()
    finally:
        is_checked.set()


async def _check_grammars(caller: Caller, report: Report, seen: Examination) -> None:
    store, content = caller.view.store, seen.manifest
    external = [term for term in (await terms_of(caller)).values() if term["Origin"] == TermOrigin.EXTERNAL]
    names = {name for term in external for name in (term["Identifier"], term.get("SedaField")) if name}
    beside = asyncio.ensure_future(_check_likely_profile(store, content))
    try:
        found = await in_process(conformity, content, tuple(sorted(names)))
        await in_thread(_report_conformity, found, report)
        await beside
    finally:
        beside.cancel()
    seen.note(CheckPart.SEDA)
    seen.note(CheckPart.PUBLISHED_SEDA, found.has_used_standard)
    if profile := await store.get(Profile, found.profile.strip()):
        await profile_faults(store, profile, content)  # The request remembers them for the header's checks.


async def _check_likely_profile(store: Store, content: bytes) -> None:
    """Start on the archive profile while SEDA is checked. The request remembers the outcome, which nothing reads here.

    The profile is only guessed, from the end of the file. If the guess is wrong, the right one is checked afterwards.
    """
    named = _LIKELY_PROFILE.search(content[-(2**14) :]) if len(content) < _MOST_READ_MEANWHILE else None
    if named and (profile := await store.get(Profile, named[1].decode(errors="replace").strip())):
        with contextlib.suppress(Malformed):  # The check that counts raises it again.
            await profile_faults(store, profile, content)


def _report_conformity(found: Conformity, report: Report) -> None:
    report.errors_of_a_grammar(found.errors, NOT_SEDA)
    for at, name, message in found.warnings:
        report.warn(Reason.NOT_CONFORMING, message, at, name, NOT_SEDA.replace(".KO", ".WARNING"))
