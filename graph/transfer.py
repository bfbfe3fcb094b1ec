"""Transfers, and register movements for archives kept elsewhere."""

from typing import Annotated, Any

import strawberry

from graph.accession_register import AccessionRegisterDetail
from graph.engine.request_context import Info
from graph.parts.arguments import DryRun, FileInput, about, typed
from graph.parts.fields import Fields, as_row, given, required, stored
from graph.parts.guard import mutation, permission, query
from graph.parts.result import AnyResult, Result, on_success
from graph.parts.scalars import DateTime, Long
from models import accession_register as documents
from models.accession_register import Movement
from referentials.register import counted
from referentials.register.ledger import Amounts
from referentials.transfers import transfer

_detail = Fields(documents.AccessionRegisterDetail)
Manifest = Annotated[FileInput, about("A SEDA 2.1, 2.2 or 2.3 manifest, bare or inside the transfer's ZIP.")]


@strawberry.type(description="The answer to checking or registering a transfer.")
class TransferResult(AnyResult):
    units: int = stored("Units", "The new units that the manifest describes.")
    object_groups: int = stored("ObjectGroups", "Its new object groups.")
    objects: int = stored("Objects", "Its objects, binary and physical.")
    object_size: Long = stored("ObjectSize", "The sum of the sizes that it declares, in bytes.")
    records: list[AccessionRegisterDetail] = on_success("Records", "The new entry of the register, if you may read it.")


@strawberry.input(description="How much comes in or goes out.")
class RegisterAmounts:
    units: Long = given("units", "Archive units.", default=0)
    object_groups: Long = given("object_groups", "Object groups.", default=0)
    objects: Long = given("objects", "Objects.", default=0)
    object_size: Long = given("object_size", "Bytes.", default=0)


@strawberry.input
class _Movement:
    operation_id: strawberry.ID = required(
        "OperationId", "The other system's id for it. Sent again, it changes nothing."
    )
    originating_agency: str = required("OriginatingAgency", "The agency whose figures move.")
    counts: RegisterAmounts = required("Counts", "How much.")


@strawberry.input(description="An accession, or a symbolic attachment, made in another system.")
class AccessionInput(_Movement):
    archival_agreement: str = _detail.required("ArchivalAgreement")
    submission_agency: str | None = _detail.given("SubmissionAgency")
    archival_profile: str | None = _detail.given("ArchivalProfile")
    start_date: DateTime | None = given("StartDate", "When it began; by default, now.")
    end_date: DateTime | None = given("EndDate", "When it ended; by default, when it began.")
    acquisition_information: str | None = _detail.given("AcquisitionInformation")
    legal_status: str | None = _detail.given("LegalStatus")
    ob_id_in: str | None = _detail.given("obIdIn")
    comment: list[str] | None = _detail.given("Comment")


@strawberry.input(description="A removal, or a symbolic detachment, made in another system.")
class RemovalInput(_Movement):
    opi: strawberry.ID = required("Opi", "The `operationId` of the accession or attachment that it takes from.")


async def _check(info: Info, manifest: Manifest) -> Any:
    return await transfer.check_transfer(info.context.caller, manifest.content)


async def _register(info: Info, manifest: Manifest, dry_run: DryRun = False) -> Any:
    return await transfer.register_transfer(info.context.caller, manifest.content, dry_run=dry_run)


def _recording(movement: Movement, input_type: Any, description: str) -> Any:
    @typed(input=Annotated[input_type, about("The movement.")])
    async def resolve(info: Info, input: Any, dry_run: DryRun = False) -> Any:
        fields = as_row(input)
        amounts = Amounts(**fields.pop("Counts"))
        return await counted.record(info.context.caller, movement, fields, amounts, dry_run=dry_run)

    return mutation(permission(counted.PERMISSIONS[movement]), description)(resolve)


@strawberry.type
class TransferQueries:
    check_transfer: TransferResult = query(
        permission(transfer.PERMISSION), "Every fault of a manifest at once. Nothing is stored."
    )(_check)


@strawberry.type
class TransferMutations:
    register_transfer: TransferResult = mutation(
        permission(transfer.PERMISSION), "Check a manifest, then store its units and enter it in the register."
    )(_register)
    record_accession: Result[AccessionRegisterDetail] = _recording(
        Movement.INGEST, AccessionInput, "Enter archives kept elsewhere in the register."
    )
    record_removal: Result[AccessionRegisterDetail] = _recording(
        Movement.ELIMINATION, RemovalInput, "Take archives kept elsewhere off the register."
    )
    record_symbolic_attachment: Result[AccessionRegisterDetail] = _recording(
        Movement.ATTACHMENT, AccessionInput, "Count archives as attached to another agency than their own."
    )
    record_symbolic_detachment: Result[AccessionRegisterDetail] = _recording(
        Movement.DETACHMENT, RemovalInput, "Undo all or part of a symbolic attachment."
    )
