"""Bringing a tenant to what a configuration's files say, in one write."""

import base64
from collections.abc import Callable
from dataclasses import dataclass, field

from archive.administration.change_sets.carried_over import CARRIED_OVER_FILE, read_carried_over
from archive.administration.change_sets.configuration_files import (
    GRAMMAR_FILE,
    PLANS,
    TERMS_FILE,
    UNITS_FILE,
    file_of,
    grammar_of,
    unzipped,
)
from archive.administration.change_sets.parts import (
    AFTER_UNITS,
    BEFORE_UNITS,
    OF_A_TENANT,
    part_of,
    require_permissions,
    tell_left,
)
from archive.administration.change_sets.plan_units import PlanUnit, read_plan_units, stage_plan_units
from archive.core.problems import Event, Malformed, Report
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import may_browse, visible
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.jobs import in_thread
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Allowances, Intent, Write
from archive.core.writes.transaction import perform
from archive.formats.files.text import BLANK
from archive.holdings.units.unit_edits import CREATE
from archive.referentials.collections.file_formats import FILE_FORMATS
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.ontology import ONTOLOGY
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.declaration import Batch, Referential
from archive.referentials.editing import edits, profile_files
from archive.referentials.editing.impact import consequences
from models.archive_unit import ArchiveUnit
from models.file_format import FileFormat
from models.ontology import OntologyTerm
from models.operation import CONFIGURATION, Reason
from models.profile import Profile, ProfileFile
from models.storage.criteria import all_of
from models.tenant import IdentifierMode
from models.values.message import Message, Remedy, advising, quoted
from models.vitam_sequence import VitamSequence
from models.vocabulary import Collection, Row

APPLY = Intent(
    VitamSequence, Event("APPLY_CONFIGURATION"), "BACKUP_CONFIGURATION", CONFIGURATION.upper(), name=CONFIGURATION
)

# Records are matched by identifier from one tenant to another, so the files must give each, whatever the tenant's mode.
_SUPPLIED = {"IdentifierModes": dict.fromkeys(Collection, IdentifierMode.SUPPLIED.value)}


@dataclass
class _Configuration:
    records: dict[Referential, list[edits.Entry]] = field(default_factory=dict)
    units: list[PlanUnit] | None = None
    grammars: dict[str, bytes] = field(default_factory=dict)
    allowances: Allowances = field(default_factory=Allowances)


async def apply_configuration(
    caller: Caller, file: Callable[[], bytes], *, keep_absent: bool = False, dry_run: bool = False
) -> Receipt:
    report = Report(APPLY.event)
    wanted = await in_thread(_read, file, caller.tenant, report)
    for resource in (*(wanted.records.keys() - {ONTOLOGY}), *([] if wanted.units is None else [UNITS])):
        caller.require(resource.list_permission)

    async def step(write: Write) -> Results:
        write.settings, write.allowances = write.settings | _SUPPLIED, wanted.allowances
        await _check_platform(write, wanted)
        batches = await _stage_records(write, wanted, BEFORE_UNITS, keep_absent)
        await _stage_grammars(write, wanted)
        if write.report.ok and wanted.units is not None:
            with part_of(write, CREATE.event, UNITS_FILE) as part:
                await stage_plan_units(part, wanted.units)
                await _tell_units_left(part, wanted.units)
        batches += await _stage_records(write, wanted, AFTER_UNITS, keep_absent)
        # Last, since the contracts that named these records may no longer.
        for batch in (each for each in batches if each.removed and write.report.ok):
            with part_of(write, batch.referential.import_event, file_of(batch.referential)) as part:
                await edits.save(Batch(part, batch.referential, removed=batch.removed, stored=batch.stored))
        await _tell_collections_left(write, wanted)
        require_permissions(caller, write.commit.changes)
        write.see_staged()
        return await consequences(write)

    return await perform(caller, APPLY, step, dry_run=dry_run, report=report, rehearse=True)


def _read(file: Callable[[], bytes], tenant: int, report: Report) -> _Configuration:
    wanted = _Configuration()
    try:
        files = unzipped(file())
    except Malformed as fault:
        report.refuse(fault)
        return wanted
    # As a failed export leaves one. It would read as a list without records, and so delete them all.
    for name in sorted(files.keys() & {UNITS_FILE, *map(file_of, OF_A_TENANT)}):
        if not files[name].strip(BLANK):
            report.error(
                Reason.MALFORMED_FILE,
                Message("the file {name} is empty; export it again, or leave it out", name=quoted(name)),
            )
    for referential, name in (*((each, file_of(each)) for each in OF_A_TENANT), (ONTOLOGY, TERMS_FILE)):
        if name in files:
            own = Report(referential.import_event, name)
            wanted.records[referential] = edits.read_entries(referential, files.pop(name), own)
            report.absorb(own)
    if UNITS_FILE in files:
        wanted.units = read_plan_units(files.pop(UNITS_FILE), tenant, own := Report(CREATE.event, UNITS_FILE))
        report.absorb(own)
    own = Report(APPLY.event, CARRIED_OVER_FILE)
    wanted.allowances = read_carried_over(files.pop(CARRIED_OVER_FILE, b""), own)
    report.absorb(own)
    wanted.grammars = {name: files.pop(name) for name in sorted(files) if GRAMMAR_FILE.fullmatch(name)}
    for name in sorted(files):
        report.warn(
            Reason.IGNORED_INPUT,
            Message("the file {name} is no part of a configuration, so it is not read", name=quoted(name)),
        )
    if not wanted.records and wanted.units is None and not wanted.grammars:
        report.error(
            Reason.MALFORMED_FILE, Message("the archive holds no file of a configuration, such as agencies.csv")
        )
    return wanted


async def _check_platform(write: Write, wanted: _Configuration) -> None:
    """All that the platform lacks is named at once, since another administrator may have to add it."""
    terms = {given["Identifier"]: given for _, given in wanted.records.get(ONTOLOGY, ()) if given.get("Identifier")}
    terms = {name: given for name, given in terms.items() if isinstance(name, str)}
    stored = await write.store.by_key(OntologyTerm, terms)
    for name, given in terms.items():
        if name not in stored:
            message = advising(
                Message("the platform lacks the term {name}", name=quoted(name)),
                Remedy.IMPORT_TERMS,
                Message("import {file} on tenant 1, with keepAbsent", file=TERMS_FILE),
            )
            write.report.error(Reason.UNKNOWN_REFERENCE, message)
        elif stored[name]["Type"] != given.get("Type") and write.caller.may_read(ONTOLOGY):
            message = Message(
                "{name} is {type} in the ontology, but {given} here",
                name=quoted(name),
                type=stored[name]["Type"],
                given=given.get("Type"),
            )
            write.report.warn(Reason.INVALID_VALUE, message)
    contracts = [given for _, given in wanted.records.get(INGEST_CONTRACTS, ())]
    formats = {puid for given in contracts if isinstance(given.get("FormatType"), list) for puid in given["FormatType"]}
    formats = {puid for puid in formats if not write.allowances.may_be_absent(FILE_FORMATS, puid)}
    formats -= await write.store.present(INGEST_CONTRACTS.document, "FormatType", formats)
    for puid in sorted(formats - await write.store.present(FileFormat, "PUID", formats)):
        write.report.error(
            Reason.UNKNOWN_REFERENCE,
            Message("the platform lacks the format {puid}; import it on tenant 1", puid=quoted(puid)),
        )


async def _stage_records(
    write: Write, wanted: _Configuration, referentials: list[Referential], keep_absent: bool
) -> list[Batch]:
    """It stops at the first file that has an error: those that cite its records would only repeat it."""
    batches = []
    for referential in (each for each in referentials if each in wanted.records and write.report.ok):
        with part_of(write, referential.import_event, file_of(referential)) as part:
            entries = wanted.records[referential]
            batch = await edits.matched(part, referential, entries, keep_absent=False, whole_records=True)
            batches.append(batch)
            if keep_absent or not referential.whole_list:
                for row in batch.removed:
                    key = row[referential.document.key_field]
                    tell_left(
                        part.report,
                        Message("{noun} {key} is not in the file, and stays", noun=referential.noun, key=quoted(key)),
                    )
                batch.removed = []
            if not referential.whole_list:
                batch.stored = None
            await edits.save(batch, remove_later=True)
    return batches


async def _stage_grammars(write: Write, wanted: _Configuration) -> None:
    if not write.report.ok:
        return
    write.see_staged()
    profiles = {grammar_of(row): row for row in await write.store.find(Profile)}
    for name, content in wanted.grammars.items():
        with part_of(write, profile_files.ATTACH.event, name) as part:
            if name not in profiles:
                part.report.error(Reason.NOT_FOUND, Message("no archive profile has this identifier and this format"))
            elif not await _is_attached(part, profiles[name], content):
                await profile_files.stage_file(part, profiles[name], content)
    listed = {given.get("Identifier") for _, given in wanted.records.get(PROFILES, ())}
    for name, profile in profiles.items():
        if "FileDigest" in profile and name not in wanted.grammars and profile["Identifier"] in listed:
            key = profile["Identifier"]
            tell_left(
                write.report,
                Message(
                    "there is no {name}, so archive profile {key} keeps its file", name=quoted(name), key=quoted(key)
                ),
            )


async def _is_attached(write: Write, profile: Row, content: bytes) -> bool:
    """Whether the profile has this grammar already. Git may have changed its line ends, which XML does not see."""
    stored = await write.store.get(ProfileFile, profile.get("FileDigest", ""))
    if stored is None:
        return False
    return base64.b64decode(stored["Content"]).replace(b"\r\n", b"\n") == content.replace(b"\r\n", b"\n")


async def _tell_collections_left(write: Write, wanted: _Configuration) -> None:
    store, caller = write.store.of(write.store.tenant), write.caller
    lacking = [
        file_of(referential)
        for referential in OF_A_TENANT
        if referential not in wanted.records
        and caller.may_list(referential)
        and await store.first(referential.document)
    ]
    if wanted.units is None and may_browse(caller, UNITS):
        lacking += [UNITS_FILE] if await store.first(ArchiveUnit, all_of(PLANS, await visible(caller, UNITS))) else []
    if write.report.ok:
        for name in lacking:
            tell_left(
                write.report,
                Message("there is no {name}, so the records that it would hold stay as they are", name=quoted(name)),
            )


async def _tell_units_left(write: Write, units: list[PlanUnit]) -> None:
    given, store = {each.unit.identifier for each in units}, write.store.of(write.store.tenant)
    async for row in store.stream(ArchiveUnit, all_of(PLANS, await visible(write.caller, UNITS))):
        if row["Identifier"] not in given:
            tell_left(
                write.report,
                Message(
                    "{noun} {identifier} is not in the file, and stays",
                    noun=UNITS.noun,
                    identifier=quoted(row["Identifier"]),
                ),
            )
