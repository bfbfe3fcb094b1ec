"""Checking a transfer, and registering it."""

from collections.abc import Callable
from dataclasses import dataclass

from models.accession_register import MANIFEST_DIGEST, SENT_AS, AccessionRegisterDetail, Movement
from models.archive_unit import HELD_OBJECTS, REGISTER_ENTRY, ArchiveUnit, UnitKind
from models.file_format import FileFormat
from models.operation import Reason
from models.storage.store import Store
from models.values.message import Message, quoted
from models.vocabulary import Row
from referentials.problems import Codes, Event, Place, Report
from referentials.register.ledger import LARGEST_LONG, Amounts, Register, intent
from referentials.rights.caller import Caller
from referentials.rights.record_kinds import MAY_INGEST
from referentials.runtime.jobs import in_thread
from referentials.runtime.pacing import sharing_the_loop
from referentials.transfers.file_checks import check_files, check_uris
from referentials.transfers.header_checks import HeaderChecks
from referentials.transfers.intake import Sending, Transfer, read_transfer
from referentials.transfers.manifest import NOT_SEDA, Manifest, ManifestUnit
from referentials.transfers.object_checks import check_objects
from referentials.transfers.structure import CHECK_MANIFEST
from referentials.transfers.unit_checks import check_units, find_stored
from referentials.units.checker import UnitChecker
from referentials.units.tree import NewUnit, stage_units
from referentials.writes.staging import Reach, Write
from referentials.writes.transaction import perform

PERMISSION = MAY_INGEST

_UNREADABLE: Codes = {Reason.MALFORMED_FILE: "CHECK_SEDA.NOT_XML_FILE.KO"}
_CHECK = Event("CHECK_TRANSFER", _UNREADABLE)
_REGISTER = intent(Event("REGISTER_TRANSFER", _UNREADABLE))


_ABOVE = [UnitKind.HOLDING_UNIT, UnitKind.FILING_UNIT, UnitKind.INGEST]
"""A unit lies under its own kind, or under one that comes before it."""


@dataclass
class _Findings:
    contract: Row | None
    stored: dict[ManifestUnit, Row]
    added_to_stored: set[str]
    checker: UnitChecker
    amounts: Amounts


def _figures(transfer: Transfer | None, amounts: Amounts) -> Row:
    return amounts.as_row() | {"FilesChecked": transfer is not None and transfer.files is not None}


async def check_transfer(caller: Caller, file: Callable[[], bytes], sending: Sending | None = None) -> Row:
    report = Report(_CHECK)
    amounts = Amounts()
    if transfer := await read_transfer(caller, file, sending or Sending(), report):
        amounts = (await _check(caller, caller.view.store, transfer, report)).amounts
        await _tell_if_sent_before(caller.view.store, transfer.manifest, report, report.warn)
    return report.verdict() | _figures(transfer, amounts)


async def register_transfer(
    caller: Caller, file: Callable[[], bytes], sending: Sending | None = None, *, dry_run: bool = False
) -> Row:
    report = Report(_REGISTER.event)
    transfer = await read_transfer(caller, file, sending or Sending(), report)
    amounts = Amounts()
    if transfer:  # The request remembers these validations, so the lock is not held for them.
        await UnitChecker.load(caller.view.store, [unit.metadata for unit in transfer.new_units])

    async def step(write: Write) -> Row | None:
        nonlocal amounts
        if transfer is None:
            return None
        await _tell_if_sent_before(write.store, transfer.manifest, write.report, write.report.error)
        findings = await _check(caller, write.store, transfer, write.report)
        amounts = findings.amounts
        if not write.report.ok:
            return None
        stored = await _store(write.reaching(Reach.TRANSFER_UNDER_ITS_CONTRACT), transfer, findings)
        return stored | _figures(transfer, amounts)

    receipt = await perform(caller, _REGISTER, step, dry_run=dry_run, report=report)
    return _figures(transfer, amounts) | receipt  # A refusal has its figures too.


async def _tell_if_sent_before(
    store: Store, manifest: Manifest, report: Report, refuse: Callable[[Reason, Message, Place, str], None]
) -> None:
    """Many tools put one identifier in all their manifests. An entry of format 1 has no digest to tell them apart."""
    (message, line), same = manifest.header["MessageIdentifier"], {"$in": [manifest.content_key, manifest.message_key]}
    if await store.first(AccessionRegisterDetail, {MANIFEST_DIGEST: same}) or await store.first(
        ArchiveUnit, {MANIFEST_DIGEST: manifest.content_key}
    ):
        text = Message(
            "message {message} is already registered, and cannot be registered again", message=quoted(message)
        )
        refuse(Reason.IDENTIFIER_DUPLICATION, text, Place(line=line), "MessageIdentifier")
    elif await store.first(AccessionRegisterDetail, {SENT_AS: manifest.message_key}):
        text = Message("another transfer of this sender was registered as {message} too", message=quoted(message))
        report.warn(Reason.IDENTIFIER_DUPLICATION, text, Place(line=line), "MessageIdentifier")


async def _check(caller: Caller, store: Store, transfer: Transfer, report: Report) -> _Findings:
    manifest, groups, units = transfer.manifest, transfer.structure.groups, transfer.new_units
    contract = await HeaderChecks(caller, store, manifest, report, transfer.kind != UnitKind.HOLDING_UNIT).run()
    if not manifest.units:
        report.error(
            Reason.EMPTY_REQUIRED_FIELD, Message("the manifest describes no archive unit"), Place(line=1), code=NOT_SEDA
        )
    await in_thread(check_uris, groups, transfer.files, report)
    report.absorb(transfer.faults)
    stored = await find_stored(store, manifest, contract, report)
    await _check_kind(store, transfer, contract, stored, report)
    with_objects = {unit for unit, row in stored.items() if row.get(HELD_OBJECTS)}
    added = (
        {name for name, group in groups.items() if with_objects.intersection(group.units)} if with_objects else set()
    )
    checker = await UnitChecker.load(store, [unit.metadata for unit in units])
    formats = await store.present(
        FileFormat, "PUID", filter(None, (each.format for each in (transfer.files or {}).values()))
    )

    def check_content() -> Amounts:
        check_objects(groups, added, contract, report)
        check_files(groups, transfer.files, contract, formats, report)
        check_units(manifest, units, checker, report)
        size = min(sum(group.size_given(transfer.sizes) for group in groups.values()), LARGEST_LONG)
        return Amounts(len(units), len(groups) - len(added), len(manifest.objects), size)

    amounts = await in_thread(check_content)
    report.identify_units(manifest.about)
    return _Findings(contract, stored, added, checker, amounts)


async def _check_kind(
    store: Store, transfer: Transfer, contract: Row | None, stored: dict[ManifestUnit, Row], report: Report
) -> None:
    kind, manifest = transfer.kind, transfer.manifest
    if kind == UnitKind.INGEST:
        if not manifest.objects:
            report.warn(Reason.NOT_CONFORMING, Message("the transfer has no object"), code="OBJECTS_LIST_EMPTY.WARNING")
        return
    for data_object in manifest.objects[:1]:
        at, code = Place(line=data_object.line), "CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT.KO"
        report.error(Reason.NOT_ALLOWED, Message("a filing plan or a holding tree has no object"), at, code=code)
    parents = [(unit.at, row) for unit, row in stored.items()]
    if contract and (parent := await store.get(ArchiveUnit, contract.get("LinkParentId", ""))):
        parents.append((Place(line=manifest.header["ArchivalAgreement"].line), parent))
    for at, row in parents:
        if _ABOVE.index(row["Kind"]) > _ABOVE.index(kind):
            message = Message(
                "a {kind} cannot be placed under a unit of the kind {parent_kind}", kind=kind, parent_kind=row["Kind"]
            )
            report.error(Reason.NOT_ALLOWED, message, at, code=CHECK_MANIFEST.failure(Reason.NOT_ALLOWED))


async def _store(write: Write, transfer: Transfer, findings: _Findings) -> Row:
    manifest = transfer.manifest
    header = {name: text.value for name, text in manifest.header.items()}
    agency = {"OriginatingAgency": key} if (key := header["OriginatingAgencyIdentifier"]) else {}
    if transfer.kind == UnitKind.HOLDING_UNIT:  # It describes the archive itself, and is no accession.
        return {"RootUnitIds": await _store_units(write, transfer, findings, agency)}
    register = Register(write)
    detail = register.open_entry(
        {
            **agency,
            "SubmissionAgency": header["SubmissionAgencyIdentifier"],
            "obIdIn": header["MessageIdentifier"].strip(),
            "Comment": manifest.comments,
            MANIFEST_DIGEST: manifest.content_key,
            SENT_AS: manifest.message_key,
            **{
                name: header[name]
                for name in ("ArchivalAgreement", "ArchivalProfile", "AcquisitionInformation", "LegalStatus")
            },
        },
        Movement.INGEST,
        write.id,
    )
    await register.move(detail, Movement.INGEST, write.id, findings.amounts)
    roots = await _store_units(write, transfer, findings, agency | {REGISTER_ENTRY: detail["_id"]})
    return {"Records": await register.close(), "RootUnitIds": roots}


async def _store_units(write: Write, transfer: Transfer, findings: _Findings, shared: Row) -> list[str]:
    """Return the ids of those that lie under no other new unit."""
    assert findings.contract is not None
    held: dict[NewUnit, list[Row]] = {}
    async for name, group in sharing_the_loop(transfer.structure.groups.items()):
        figures = {
            "ObjectGroups": int(name not in findings.added_to_stored),
            "Objects": len(group.objects),
            "ObjectSize": group.size_given(transfer.sizes),
        }
        for unit in group.units:
            held[unit] = [{"Group": group.guid, "Detail": shared[REGISTER_ENTRY], **figures}]

    stored = {row["Identifier"]: row for row in findings.stored.values()}
    stored_ids = {unit.identifier: row["Identifier"] for unit, row in findings.stored.items()}
    for unit in transfer.manifest.units if stored_ids else ():
        for holder, name, _ in unit.conversion.references:
            holder[name] = stored_ids.get(holder[name], holder[name])
    gained: dict[str, list[Row]] = {}
    for unit, row in findings.stored.items():
        gained.setdefault(row["Identifier"], []).extend(held.get(unit, ()))
    for key, more in gained.items():
        if more:
            write.update(
                ArchiveUnit, stored[key], stored[key] | {HELD_OBJECTS: stored[key].get(HELD_OBJECTS, []) + more}
            )

    link_parent = [key] if (key := findings.contract.get("LinkParentId", "")) else []
    stored |= await write.store.by_key(ArchiveUnit, link_parent)
    units = [
        NewUnit(
            unit.identifier,
            unit.at,
            unit.metadata,
            list(dict.fromkeys(stored_ids.get(key, key) for key in unit.parents)) or link_parent,
            {
                "_id": unit.identifier,
                "Kind": transfer.kind.value,
                **shared,
                **({HELD_OBJECTS: held[unit]} if unit in held else {}),
            },
        )
        async for unit in sharing_the_loop(transfer.structure.ordered)
        if unit.identifier not in stored_ids
    ]
    if units and REGISTER_ENTRY not in shared:
        units[0].fields[MANIFEST_DIGEST] = transfer.manifest.content_key
    await stage_units(write, units, stored, findings.checker.rules)
    return [unit.identifier for unit in units if all(key in stored or key in link_parent for key in unit.parents)]
