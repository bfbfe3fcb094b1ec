"""Checking a transfer, and registering it."""

import functools
from collections.abc import Callable
from typing import cast

from archive.core.problems import Codes, Event, Place, Report
from archive.core.rights.caller import Caller
from archive.core.rights.record_kinds import MAY_INGEST
from archive.core.runtime.jobs import in_thread
from archive.core.writes.results import Results
from archive.core.writes.staging import BeyondContract, Write
from archive.core.writes.transaction import perform
from archive.holdings.register.ledger import LARGEST_LONG, Amounts, intent
from archive.holdings.transfers.file_checks import check_files, check_uris
from archive.holdings.transfers.format_words import FormatWords
from archive.holdings.transfers.header_checks import HeaderChecks
from archive.holdings.transfers.intake import Transfer, TransferOptions, read_transfer
from archive.holdings.transfers.manifest import NOT_SEDA, Manifest, ManifestUnit
from archive.holdings.transfers.object_checks import check_object_values, check_objects
from archive.holdings.transfers.report.examination import (
    MANIFEST,
    CheckPart,
    Examination,
    TransferAnswer,
    TransferReport,
)
from archive.holdings.transfers.report.reply import UNIT_IDS
from archive.holdings.transfers.storing import Findings, object_ids, stage_transfer
from archive.holdings.transfers.structure import CHECK_MANIFEST
from archive.holdings.transfers.unit_checks import check_units, find_stored
from archive.holdings.units.checker import UnitChecker
from archive.holdings.units.tree import kinds_out_of_order
from models.accession_register import MANIFEST_DIGEST, SENT_AS, AccessionRegisterDetail
from models.archive_unit import HELD_OBJECTS, ArchiveUnit, UnitKind, UnitRow
from models.file_format import FileFormat
from models.operation import Reason
from models.storage.store import Store
from models.values.message import Message, quoted
from models.vocabulary import Row

PERMISSION = MAY_INGEST

_UNREADABLE: Codes = {Reason.MALFORMED_FILE: "CHECK_SEDA.NOT_XML_FILE.KO"}
_CHECK = Event("CHECK_TRANSFER", _UNREADABLE)
_REGISTER = intent(Event("REGISTER_TRANSFER", _UNREADABLE))


async def check_transfer(
    caller: Caller, file: Callable[[], bytes], sending: TransferOptions | None = None
) -> TransferAnswer:
    """Make every check of a registration, and store nothing."""
    report, store = TransferReport(_CHECK), caller.view.store
    seen = report.examination
    if transfer := await read_transfer(caller, file, sending or TransferOptions(), report, seen):
        await _check(caller, store, transfer, await _checker_of(transfer, store), report, seen)
        await _tell_if_sent_before(store, transfer.manifest, report, is_error=False)
    return cast(TransferAnswer, {**await in_thread(report.verdict), MANIFEST: seen.manifest})


async def register_transfer(
    caller: Caller, file: Callable[[], bytes], sending: TransferOptions | None = None, *, dry_run: bool = False
) -> TransferAnswer:
    """Check a transfer, then store its units and its entry in the register."""
    report = TransferReport(_REGISTER.event)
    seen = report.examination
    # Reading and validating are slow, so they are done before the lock is taken.
    transfer = await read_transfer(caller, file, sending or TransferOptions(), report, seen)
    checker = await _checker_of(transfer, caller.view.store) if transfer else None

    async def step(write: Write) -> Results | None:
        if transfer is None or checker is None:
            return None
        await _tell_if_sent_before(write.store, transfer.manifest, write.report, is_error=True)
        findings = await _check(caller, write.store, transfer, await checker.refreshed(write.store), write.report, seen)
        if not write.report.ok:
            return None
        staged = await stage_transfer(write.reaching(BeyondContract.TRANSFER_UNDER_ITS_CONTRACT), transfer, findings)
        unit_ids = {unit.name: unit.identifier for unit in transfer.new_units}
        return staged | {UNIT_IDS: unit_ids, "ObjectIds": await object_ids(transfer)}

    receipt = await perform(caller, _REGISTER, step, dry_run=dry_run, report=report)
    # A refusal that an earlier release kept under its Idempotency-Key has no figures.
    no_figures = Amounts().as_row() | {"FilesChecked": seen.has_files}
    return cast(TransferAnswer, {**no_figures, **receipt, MANIFEST: seen.manifest})


async def _checker_of(transfer: Transfer, store: Store) -> UnitChecker:
    return await UnitChecker.load(store, [unit.metadata for unit in transfer.new_units])


async def _tell_if_sent_before(store: Store, manifest: Manifest, report: Report, *, is_error: bool) -> None:
    """Tell of the same manifest, and warn of another that has the same MessageIdentifier.

    That is only a warning, since many tools put one identifier in all their manifests.
    """
    identifier, line = manifest.header["MessageIdentifier"]
    if await _is_registered(store, manifest):
        tell = report.error if is_error else report.warn
        text = Message(
            "message {message} is already registered, and cannot be registered again", message=quoted(identifier)
        )
        tell(Reason.IDENTIFIER_DUPLICATION, text, Place(line=line), "MessageIdentifier")
    elif await store.first(AccessionRegisterDetail, {SENT_AS: manifest.message_key}):
        text = Message("another transfer of this sender was registered as {message} too", message=quoted(identifier))
        report.warn(Reason.IDENTIFIER_DUPLICATION, text, Place(line=line), "MessageIdentifier")


async def _is_registered(store: Store, manifest: Manifest) -> bool:
    """An entry of format 1 holds the digest of the message's identifier, and a later one that of the whole file."""
    digests = [manifest.content_key, manifest.message_key]
    if await store.first(AccessionRegisterDetail, {MANIFEST_DIGEST: {"$in": digests}}):
        return True
    return await store.first(ArchiveUnit, {MANIFEST_DIGEST: manifest.content_key}) is not None  # A holding tree.


async def _check(
    caller: Caller, store: Store, transfer: Transfer, checker: UnitChecker, report: Report, seen: Examination
) -> Findings:
    """The checks that depend on what is stored. They come in Vitam's order, so that the first error is its own."""
    manifest, groups = transfer.manifest, transfer.structure.groups
    needs_agency = transfer.kind != UnitKind.HOLDING_UNIT
    header_checks = HeaderChecks(
        caller, store, manifest, report, needs_agency, skips_profile=transfer.skips_archive_profile
    )
    contract = await header_checks.run()
    if not manifest.units:
        message = Message("the manifest describes no archive unit")
        report.error(Reason.EMPTY_REQUIRED_FIELD, message, Place(line=1), code=NOT_SEDA)
    await in_thread(check_uris, groups, transfer.files, report)
    report.absorb(transfer.faults)
    stored_units = await find_stored(store, manifest, contract, report)
    _check_objects_suit_kind(transfer, report)
    await _check_parents_suit_kind(store, transfer, contract, stored_units, report)
    added = _groups_added_to_stored(transfer, stored_units)
    identified = (file.format for file in (transfer.files or {}).values() if file.format)
    known_formats = await store.present(FileFormat, "PUID", identified)
    format_words = await FormatWords.load(caller, store, contract, (each.puid.value for each in manifest.objects))

    def check_objects_and_units() -> Amounts:
        check_objects(groups, added, contract, report, format_words)
        check_files(groups, transfer.files, contract, known_formats, report)
        check_object_values(manifest, groups, report)
        check_units(manifest, transfer.new_units, checker, report)
        report.identify_units(functools.cache(manifest.about))
        seen.note(CheckPart.CLASSIFICATION, bool(checker.levels))
        _note_steps(seen, transfer, has_contract=contract is not None, has_profile=header_checks.has_used_profile)
        return _amounts_of(transfer, added)

    seen.amounts = await in_thread(check_objects_and_units)
    return Findings(contract, stored_units, added, checker, seen.amounts)


def _note_steps(seen: Examination, transfer: Transfer, *, has_contract: bool, has_profile: bool) -> None:
    """Those that `_check` made."""
    for step in (CheckPart.HEADER, CheckPart.OBJECTS, CheckPart.UNITS):
        seen.note(step)
    seen.note(CheckPart.CONTRACT_TERMS, has_contract)
    seen.note(CheckPart.ARCHIVE_PROFILE, has_profile)
    if (files := transfer.files) is not None:
        found = [(each, files[each.uri.value]) for each in transfer.manifest.objects if each.uri.value in files]
        seen.note(CheckPart.PACKAGE)
        seen.note(
            CheckPart.DIGESTS, all(each.algorithm in file.digests and file.size is not None for each, file in found)
        )
        seen.note(CheckPart.FORMATS, all(file.format for _, file in found))


def _groups_added_to_stored(transfer: Transfer, stored_units: dict[ManifestUnit, UnitRow]) -> set[str]:
    """The names of the groups that go to a stored unit which has objects already."""
    with_objects = {unit for unit, row in stored_units.items() if row[HELD_OBJECTS]}
    if not with_objects:
        return set()
    return {name for name, group in transfer.structure.groups.items() if not with_objects.isdisjoint(group.units)}


def _amounts_of(transfer: Transfer, groups_added_to_stored: set[str]) -> Amounts:
    groups = transfer.structure.groups
    size = sum(group.size_given(transfer.sizes) for group in groups.values())
    return Amounts(
        units=len(transfer.new_units),
        object_groups=len(groups) - len(groups_added_to_stored),
        objects=len(transfer.manifest.objects),
        object_size=min(size, LARGEST_LONG),
    )


def _check_objects_suit_kind(transfer: Transfer, report: Report) -> None:
    objects = transfer.manifest.objects
    if transfer.kind == UnitKind.INGEST and not objects:
        report.warn(Reason.NOT_CONFORMING, Message("the transfer has no object"), code="OBJECTS_LIST_EMPTY.WARNING")
    elif transfer.kind != UnitKind.INGEST and objects:
        at, code = Place(line=objects[0].line), "CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT.KO"
        report.error(Reason.NOT_ALLOWED, Message("a filing plan or a holding tree has no object"), at, code=code)


async def _check_parents_suit_kind(
    store: Store, transfer: Transfer, contract: Row | None, stored_units: dict[ManifestUnit, UnitRow], report: Report
) -> None:
    """The stored units that the transfer goes under: those that its manifest names, and that of its contract."""
    kind = transfer.kind
    if kind == UnitKind.INGEST:  # It may lie under any kind.
        return
    parents = [(unit.at, row) for unit, row in stored_units.items()]
    if contract and (parent := await store.get(ArchiveUnit, contract.get("LinkParentId", ""))):
        parents.append((Place(line=transfer.manifest.header["ArchivalAgreement"].line), parent))
    for at, row in parents:
        if message := kinds_out_of_order(kind, row["Kind"]):
            report.error(Reason.NOT_ALLOWED, message, at, code=CHECK_MANIFEST.failure(Reason.NOT_ALLOWED))
