"""Register movements for archives kept in another system, which reports counts alone."""

from pydantic import Field

from archive.core.problems import NOWHERE, Event, Report
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import (
    contract_for_adding,
    may_see_register_of,
    opens_agency,
    require_writing,
    visible,
)
from archive.core.rights.record_kinds import MAY_ELIMINATE, MAY_INGEST, MAY_RECLASSIFY, REGISTER_DETAILS
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Write
from archive.core.writes.transaction import perform
from archive.formats.shapes.shape import report_missing, shape_of
from archive.holdings.register.ledger import Amounts, Register, intent
from archive.referentials.collections.agencies import AGENCIES
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.profiles import PROFILES
from models.access_contract import AccessContractRow
from models.accession_register import (
    FOLLOWS,
    MANIFEST_DIGEST,
    TOTALS,
    AccessionRegisterDetail,
    AccessionRegisterEvent,
    Movement,
)
from models.base_document import Block
from models.operation import Reason
from models.storage.criteria import all_of
from models.values.message import Message, quoted
from models.vocabulary import Key, Row, Status, Timestamp

PERMISSIONS = {
    Movement.INGEST: MAY_INGEST,
    Movement.ELIMINATION: MAY_ELIMINATE,
    Movement.ATTACHMENT: MAY_RECLASSIFY,
    Movement.DETACHMENT: MAY_RECLASSIFY,
}
_EVENTS = {
    Movement.INGEST: Event("RECORD_ACCESSION"),
    Movement.ELIMINATION: Event("RECORD_REMOVAL"),
    Movement.ATTACHMENT: Event("RECORD_SYMBOLIC_ATTACHMENT"),
    Movement.DETACHMENT: Event("RECORD_SYMBOLIC_DETACHMENT"),
}
_REFERENCES = {
    "OriginatingAgency": AGENCIES,
    "SubmissionAgency": AGENCIES,
    "ArchivalAgreement": INGEST_CONTRACTS,
    "ArchivalProfile": PROFILES,
}


class _Movement(Block):
    operation_id: Key
    originating_agency: Key


class _Addition(_Movement):
    archival_agreement: Key
    submission_agency: Key | None = None
    archival_profile: Key | None = None
    start_date: Timestamp | None = None
    end_date: Timestamp | None = None
    acquisition_information: str | None = None
    legal_status: str | None = None
    ob_id_in: str | None = Field(None, alias="obIdIn")
    comment: list[str] = []


class _Subtraction(_Movement):
    opi: Key


async def record(
    caller: Caller, movement: Movement, fields: Row, amounts: Amounts, *, dry_run: bool = False
) -> Receipt:
    """Sending an operation again changes nothing; sending it with other counts is refused."""
    is_addition = movement in (Movement.INGEST, Movement.ATTACHMENT)
    report, shape = Report(_EVENTS[movement]), shape_of(_Addition if is_addition else _Subtraction)
    contract = await contract_for_adding(caller, management=False) if is_addition else None
    if not is_addition:
        await require_writing(caller, management=True)
    within = {} if is_addition else await visible(caller, REGISTER_DETAILS)
    given = shape.read(fields, report, NOWHERE)
    for name in (name for name in shape.required if given.get(name) is None):
        report_missing(report, NOWHERE, name)
    for total in (total for total, amount in zip(TOTALS, amounts, strict=True) if amount < 0):
        report.error(Reason.INVALID_VALUE, Message("a count is 0 or more"), field=total)
    if not any(amounts):
        report.error(Reason.EMPTY_REQUIRED_FIELD, Message("every count is 0; give at least one"), field="counts")
    values = shape.merge(None, given)
    operation = values.pop("OperationId", "")
    if values.get("EndDate", "9") < values.get("StartDate", ""):
        report.error(Reason.INVALID_VALUE, Message("it is before the StartDate"), field="EndDate")

    async def step(write: Write) -> Results | None:
        if is_addition and values.keys() >= {"OriginatingAgency", "ArchivalAgreement"}:
            await _check_contracts(write, values, contract)
        if not write.report.ok:
            # The references are told with the rest, but not to a caller who is outside their contracts.
            if is_addition and all(each["Reason"] != Reason.NOT_ALLOWED for each in write.report.errors):
                await _check_references(write, values)
            return None
        symbolic = movement in (Movement.ATTACHMENT, Movement.DETACHMENT)
        where = {
            "OriginatingAgency": values["OriginatingAgency"],
            "Opi": values.get("Opi", operation),
            "Symbolic": symbolic,
        }
        detail = await write.store.first(AccessionRegisterDetail, all_of(where, within))
        if detail and await _is_replay(write, detail, movement, operation, amounts):
            return {"Records": [detail] if await may_see_register_of(caller, detail["OriginatingAgency"]) else []}
        register = Register(write)
        if is_addition:
            await _check_references(write, values)
            detail = register.open_entry(values, movement, operation)
        elif detail is None:
            agency, opi = where["OriginatingAgency"], where["Opi"]
            message = (
                Message(
                    "agency {agency} has no symbolic entry made by operation {opi}",
                    agency=quoted(agency),
                    opi=quoted(opi),
                )
                if symbolic
                else Message(
                    "agency {agency} has no entry made by operation {opi}", agency=quoted(agency), opi=quoted(opi)
                )
            )
            write.report.error(Reason.NOT_FOUND, message, field="Opi")
            return None
        elif MANIFEST_DIGEST in detail or FOLLOWS in detail:
            write.report.error(
                Reason.NOT_ALLOWED,
                Message("the units of this accession are stored here; delete those instead"),
                field="Opi",
            )
        await register.move(detail, movement, operation, amounts)
        return {"Records": await register.close()}

    return await perform(caller, intent(report.event), step, dry_run=dry_run, report=report)


async def _is_replay(write: Write, detail: Row, movement: Movement, operation: str, amounts: Amounts) -> bool:
    event = await write.store.first(
        AccessionRegisterEvent, {"Detail": detail["_id"], "Opc": operation, "OpType": movement}
    )
    if event and Amounts.of_event(event) != amounts:
        message = Message("operation {operation} was already recorded, with other counts", operation=quoted(operation))
        write.report.error(Reason.IDENTIFIER_DUPLICATION, message, field="OperationId")
    elif event:
        write.report.warn(
            Reason.IGNORED_INPUT,
            Message("operation {operation} was already recorded, so nothing changes", operation=quoted(operation)),
        )
    return event is not None


async def _check_contracts(write: Write, values: Row, access_contract: AccessContractRow | None) -> None:
    caller, name = write.caller, "ArchivalAgreement"
    if access_contract and not opens_agency(access_contract, agency := values["OriginatingAgency"]):
        message = Message(
            "access contract {identifier} does not cover agency {agency}",
            identifier=quoted(access_contract["Identifier"]),
            agency=quoted(agency),
        )
        write.report.error(Reason.NOT_ALLOWED, message, field="OriginatingAgency")
    if not caller.may_use_contract("IngestContracts", values[name]):
        message = Message("{key} is not among the Permissions of your context", key=quoted(values[name]))
        write.report.error(Reason.NOT_ALLOWED, message, field=name)
    # Others may enter the past accessions of a contract that has ended since.
    elif caller.context["EnableControl"]:
        contract = await write.store.get(INGEST_CONTRACTS.document, values[name])
        if contract and contract["Status"] != Status.ACTIVE:
            message = Message("ingest contract {key} is not ACTIVE", key=quoted(values[name]))
            write.report.error(Reason.INACTIVE_REFERENCE, message, field=name)


async def _check_references(write: Write, values: Row) -> None:
    for name, target in _REFERENCES.items():
        if name in values and not await write.store.get(target.document, values[name]):
            write.report.error(
                Reason.UNKNOWN_REFERENCE,
                Message("there is no {noun} {key}", noun=target.noun, key=quoted(values[name])),
                field=name,
            )
