"""Checking a transfer, and registering it."""

from collections.abc import Callable
from dataclasses import dataclass

from models.accession_register import AccessionRegisterDetail, Movement
from models.archive_unit import ArchiveUnit, UnitKind
from models.ontology import OntologyTerm
from models.operation import Reason
from models.storage.store import Store
from models.vocabulary import Row
from referentials.files.xml import is_misdeclared
from referentials.files.zipped import is_zip
from referentials.problems import Codes, Event, Malformed, Place, Report, quoted
from referentials.register.ledger import Amounts, Register, intent
from referentials.rights.caller import Caller
from referentials.runtime.jobs import apart
from referentials.runtime.pacing import paced
from referentials.transfers.header_checks import HeaderChecks
from referentials.transfers.manifest import NOT_SEDA, Manifest, ManifestUnit, read_manifest
from referentials.transfers.object_checks import check_objects
from referentials.transfers.package import manifest_in
from referentials.transfers.structure import Structure, link_up
from referentials.transfers.unit_checks import check_units, find_stored
from referentials.units.checker import UnitChecker
from referentials.units.tree import NewUnit, stage_units
from referentials.writes.staging import Write
from referentials.writes.transaction import perform

PERMISSION = "ingests:create"

_UNREADABLE: Codes = {Reason.MALFORMED_FILE: "CHECK_SEDA.NOT_XML_FILE.KO"}
_CHECK = Event("CHECK_TRANSFER", _UNREADABLE)
_REGISTER = intent(Event("REGISTER_TRANSFER", _UNREADABLE))


@dataclass
class _Transfer:
    """A manifest as read."""

    manifest: Manifest
    structure: Structure
    faults: Report

    @property
    def new_units(self) -> list[ManifestUnit]:
        return [unit for unit in self.manifest.units if not unit.stored_as]


@dataclass
class _Findings:
    contract: Row | None
    stored: dict[ManifestUnit, Row]
    added_to_stored: set[str]
    checker: UnitChecker
    amounts: Amounts


async def check_transfer(caller: Caller, file: Callable[[], bytes]) -> Row:
    report = Report(_CHECK)
    amounts = Amounts()
    if transfer := await _read(caller, file, report):
        amounts = (await _check(caller, caller.view.store, transfer, report)).amounts
        await _tell_if_sent_before(caller.view.store, transfer.manifest, report.warn)
    return report.verdict() | amounts.as_row()


async def register_transfer(caller: Caller, file: Callable[[], bytes], *, dry_run: bool = False) -> Row:
    report = Report(_REGISTER.event)
    transfer = await _read(caller, file, report)
    amounts = Amounts()
    if transfer and not dry_run:
        # The validations against profiles, which are remembered, so that the lock is not held for them.
        await HeaderChecks(caller, caller.view.store, transfer.manifest, Report(report.event)).run()
        await UnitChecker.load(caller.view.store, [unit.metadata for unit in transfer.new_units])

    async def step(write: Write) -> Row | None:
        nonlocal amounts
        if transfer is None:
            return None
        await _tell_if_sent_before(write.store, transfer.manifest, write.report.error)
        findings = await _check(caller, write.store, transfer, write.report)
        amounts = findings.amounts
        return await _store(write, transfer, findings) if write.report.ok else None

    return await perform(caller, _REGISTER, step, dry_run=dry_run, report=report) | amounts.as_row()


async def _read(caller: Caller, file: Callable[[], bytes], report: Report) -> _Transfer | None:
    terms = await caller.view.store.find(OntologyTerm, {"Collections": "Unit"})
    term_types = {term["Identifier"]: term["Type"] for term in terms}

    def read() -> _Transfer:
        content = file()
        manifest = read_manifest(manifest_in(content) if is_zip(content) else content, term_types, caller.tenant)
        faults = Report(report.event)
        if is_misdeclared(manifest.content):
            message = "Vitam would not read this file: save it as UTF-8, with nothing before its XML declaration"
            faults.warn(Reason.MALFORMED_FILE, message, Place(line=1))
        return _Transfer(manifest, link_up(manifest, faults), faults)

    try:
        return await apart(read)
    except Malformed as fault:
        report.refuse(fault)
        return None


async def _tell_if_sent_before(
    store: Store, manifest: Manifest, tell: Callable[[Reason, str, Place, str], None]
) -> None:
    if await store.first(AccessionRegisterDetail, {"_message": manifest.message_key}):
        message, line = manifest.header["MessageIdentifier"]
        text = f"message {quoted(message)} is already in the register, and cannot be registered again"
        tell(Reason.IDENTIFIER_DUPLICATION, text, Place(line=line), "MessageIdentifier")


async def _check(caller: Caller, store: Store, transfer: _Transfer, report: Report) -> _Findings:
    manifest, groups, units = transfer.manifest, transfer.structure.groups, transfer.new_units
    contract = await HeaderChecks(caller, store, manifest, report).run()
    if not manifest.units:
        report.error(
            Reason.EMPTY_REQUIRED_FIELD, "the manifest describes no archive unit", Place(line=1), code=NOT_SEDA
        )
    report.absorb(transfer.faults)
    stored = await find_stored(store, manifest, contract, report)
    with_objects = {unit for unit, row in stored.items() if row.get("_held")}
    added = (
        {name for name, group in groups.items() if with_objects.intersection(group.units)} if with_objects else set()
    )
    checker = await UnitChecker.load(store, [unit.metadata for unit in units])

    def check_content() -> Amounts:
        check_objects(groups, added, contract, report)
        check_units(manifest, units, checker, report)
        size = min(sum(group.size for group in groups.values()), 2**63 - 1)
        return Amounts(len(units), len(groups) - len(added), len(manifest.objects), size)

    return _Findings(contract, stored, added, checker, await apart(check_content))


async def _store(write: Write, transfer: _Transfer, findings: _Findings) -> Row:
    assert findings.contract is not None
    manifest = transfer.manifest
    header = {name: text.value for name, text in manifest.header.items()}
    register = Register(write)
    detail = register.open_entry(
        {
            "OriginatingAgency": header["OriginatingAgencyIdentifier"],
            "SubmissionAgency": header["SubmissionAgencyIdentifier"],
            "obIdIn": header["MessageIdentifier"].strip(),
            "Comment": manifest.comments,
            "_message": manifest.message_key,
            **{
                name: header[name]
                for name in ("ArchivalAgreement", "ArchivalProfile", "AcquisitionInformation", "LegalStatus")
            },
        },
        Movement.INGEST,
        write.id,
    )
    await register.move(detail, Movement.INGEST, write.id, findings.amounts)
    await _store_units(write, transfer, findings, detail)
    return {"Records": await register.close()}


async def _store_units(write: Write, transfer: _Transfer, findings: _Findings, detail: Row) -> None:
    assert findings.contract is not None
    held: dict[NewUnit, list[Row]] = {}
    async for name, group in paced(transfer.structure.groups.items()):
        figures = {
            "ObjectGroups": int(name not in findings.added_to_stored),
            "Objects": len(group.objects),
            "ObjectSize": group.size,
        }
        for unit in group.units:
            held[unit] = [{"Group": group.guid, "Detail": detail["_id"], **figures}]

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
            write.update(ArchiveUnit, stored[key], stored[key] | {"_held": stored[key].get("_held", []) + more})

    link_parent = [key] if (key := findings.contract.get("LinkParentId", "")) else []
    stored |= await write.store.by_key(ArchiveUnit, link_parent)
    shared = {"Kind": UnitKind.INGEST.value, "OriginatingAgency": detail["OriginatingAgency"], "_detail": detail["_id"]}
    units = [
        NewUnit(
            unit.identifier,
            unit.at,
            unit.metadata,
            list(dict.fromkeys(stored_ids.get(key, key) for key in unit.parents)) or link_parent,
            {"_id": unit.identifier, **shared, **({"_held": held[unit]} if unit in held else {})},
        )
        async for unit in paced(transfer.structure.ordered)
        if unit.identifier not in stored_ids
    ]
    await stage_units(write, units, stored, findings.checker.rules)
