"""Transfers, and register movements for archives kept elsewhere."""

from typing import Annotated, Any

import strawberry

from archive.core.problems import Denied
from archive.core.runtime.jobs import in_thread, in_thread_if_large
from archive.holdings.register import counted
from archive.holdings.register.ledger import Amounts
from archive.holdings.transfers import transfer
from archive.holdings.transfers.intake import TransferOptions
from archive.holdings.transfers.package import PackageFile
from archive.holdings.transfers.report import documents as report_files
from archive.holdings.transfers.report.documents import ReportFormat
from archive.holdings.transfers.report.examination import TransferAnswer, count_of
from graph.accession_register import AccessionRegisterDetail
from graph.engine.request_context import Info
from graph.parts.arguments import DryRun, FileInput, about, typed
from graph.parts.fields import FILE_WEIGHT, Fields, as_row, computed, given, required, stored
from graph.parts.guard import checking, mutation, permission
from graph.parts.result import AnyResult, Result, on_success
from graph.parts.scalars import DateTime, Long
from models import accession_register as documents
from models.accession_register import Movement
from models.archive_unit import UnitKind
from models.values.message import Message

_detail = Fields(documents.AccessionRegisterDetail)
Manifest = Annotated[
    FileInput, about("A SEDA 2.1 to 2.4 manifest, bare or in its package: zip, tar, tar.gz or tar.bz2.")
]
Kind = Annotated[UnitKind, about("Archives, a filing plan or a holding tree.")]


@strawberry.input(description="A digest.")
class DigestInput:
    algorithm: str = required("algorithm", "MD5, SHA-1, SHA-256, SHA-384 or SHA-512.")
    value: str = required("value", "In lower-case hexadecimal.")


@strawberry.input(description="A file of a package. What is left out is not checked.")
class PackageFileInput:
    path: str = required("path", "As the package spells it, such as `content/a.pdf`.")
    size: Long | None = given("size", "In bytes.", default=None)
    digests: list[DigestInput] | None = given("digests", "By the algorithms that the manifest uses.", default=None)
    format: str | None = given("format", "The PUID that Siegfried gives, or UNKNOWN.", default=None)


Files = Annotated[list[PackageFileInput] | None, about("The inventory of a package that stays with you.")]
ManifestDigest = Annotated[DigestInput | None, about("The manifest's own digest, to be checked.")]


async def _reply(root: TransferAnswer, info: Info) -> Any:
    caller = info.context.caller
    arguments = root, caller.credentials.language, caller.tenant
    return await info.context.once_in_turn(_reply, root, lambda: in_thread(report_files.reply, *arguments))


async def _report(
    root: TransferAnswer, info: Info, format: Annotated[ReportFormat, about("Its form.")] = ReportFormat.HTML
) -> Any:
    arguments = root, info.context.caller.credentials.language, format
    return await info.context.once_in_turn((_report, format), root, lambda: in_thread(report_files.report, *arguments))


def _error_count(root: TransferAnswer) -> Any:
    return count_of(root, "Errors")


def _warning_count(root: TransferAnswer) -> Any:
    return count_of(root, "Warnings")


@strawberry.type(description="The answer to checking or registering a transfer.")
class TransferResult(AnyResult):
    units: int = stored("Units", "The new units that the manifest describes.")
    object_groups: int = stored("ObjectGroups", "Its new object groups.")
    objects: int = stored("Objects", "Its objects, binary and physical.")
    object_size: Long = stored("ObjectSize", "The sum of their sizes in bytes: real if the files were seen.")
    files_checked: bool = stored("FilesChecked", "False for a bare manifest: its files may yet be refused.")
    root_unit_ids: list[strawberry.ID] = on_success("RootUnitIds", "Once registered, the new units that head it.")
    records: list[AccessionRegisterDetail] = on_success("Records", "The new entry of the register, if you may read it.")
    error_count: int = computed(_error_count, "How many errors there are, past the first 1,000 too; up to 250,000.")
    warning_count: int = computed(_warning_count, "The same for warnings.")
    reply: str | None = computed(
        _reply,
        "SEDA's ArchiveTransferReply, in the manifest's version; null if the file is no manifest at all. After a check "
        "or a dry run, its ReplyCode starts with `Test `. No file is kept here, yet a Vitam that receives the reply to "
        "an accepted registration purges its own units and objects: send it only once the files are safe elsewhere.",
        weight=FILE_WEIGHT,
    )
    report: str | None = computed(
        _report, "A report to send to its producer, in the language of `Accept-Language`.", weight=FILE_WEIGHT
    )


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


def _sending(kind: UnitKind, files: list[PackageFileInput] | None, digest: DigestInput | None) -> TransferOptions:
    if any((each.size or 0) < 0 for each in files or ()):
        raise Denied(Message("The size of a file is 0 or more."), "BAD_USER_INPUT")
    inventory = [
        PackageFile(each.path, each.size, {one.algorithm: one.value.lower() for one in each.digests or ()}, each.format)
        for each in files or ()
    ]
    return TransferOptions(
        kind, None if files is None else inventory, (digest.algorithm, digest.value) if digest else None
    )


async def _check(
    info: Info,
    manifest: Manifest,
    kind: Kind = UnitKind.INGEST,
    files: Files = None,
    manifest_digest: ManifestDigest = None,
) -> Any:
    sending = await in_thread_if_large(_sending, kind, files, manifest_digest)
    return await transfer.check_transfer(info.context.caller, manifest.content, sending)


async def _register(
    info: Info,
    manifest: Manifest,
    dry_run: DryRun = False,
    kind: Kind = UnitKind.INGEST,
    files: Files = None,
    manifest_digest: ManifestDigest = None,
) -> Any:
    sending = await in_thread_if_large(_sending, kind, files, manifest_digest)
    return await transfer.register_transfer(info.context.caller, manifest.content, sending, dry_run=dry_run)


def _recording(movement: Movement, input_type: Any, description: str) -> Any:
    @typed(input=Annotated[input_type, about("The movement.")])
    async def resolve(info: Info, input: Any, dry_run: DryRun = False) -> Any:
        fields = as_row(input)
        amounts = Amounts(**fields.pop("Counts"))
        return await counted.record(info.context.caller, movement, fields, amounts, dry_run=dry_run)

    return mutation(permission(counted.PERMISSIONS[movement]), description)(resolve)


@strawberry.type
class TransferQueries:
    check_transfer: TransferResult = checking(
        permission(transfer.PERMISSION), "Every fault of a transfer at once. Nothing is stored."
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
