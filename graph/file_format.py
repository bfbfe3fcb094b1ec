"""File formats."""

import strawberry

from archive.referentials.collections.file_formats import FILE_FORMATS
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from graph.change_set import ChangeSetResult
from graph.parts import roots
from graph.parts.connection import Connection
from graph.parts.fields import Fields, given
from graph.parts.filters import DateFilter, StringFilter, filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyFileFormat, LazyIngestContract
from graph.parts.links import cited_by, history_of, links
from graph.parts.record import History, Record
from graph.parts.result import Result
from graph.parts.scalars import DateTime
from models import file_format as documents

_format = Fields(documents.FileFormat)
_PRIORITY = "HasPriorityOverFileFormatID"


@strawberry.type(description="A file format, as the PRONOM registry describes it.")
class FileFormat(Record):
    puid: str = _format.stored("PUID")
    name: str = _format.stored("Name")
    format_version: str | None = _format.stored("Version")
    mime_type: str | None = _format.stored("MimeType")
    extension: list[str] = _format.stored("Extension")
    has_priority_over_puids: list[str] = _format.stored(_PRIORITY)
    has_priority_over: list[LazyFileFormat] = links(_PRIORITY, FILE_FORMATS, "Those formats.")
    outranked_by: Connection[LazyFileFormat] = cited_by(
        documents.FileFormat, FILE_FORMATS, _PRIORITY, "The formats that have priority over it."
    )
    version_pronom: str = _format.stored("VersionPronom")
    created_date: DateTime = _format.stored("CreatedDate")
    update_date: DateTime = _format.stored("UpdateDate")
    group: str | None = _format.stored("Group")
    comment: str | None = _format.stored("Comment")
    alert: bool = _format.stored("Alert")
    ingest_contracts: Connection[LazyIngestContract] = cited_by(
        documents.FileFormat, INGEST_CONTRACTS, "FormatType", "Your tenant's ingest contracts that list it."
    )
    history: History = history_of(FILE_FORMATS)
    node_id: strawberry.ID = node_id_of(FILE_FORMATS)


@strawberry.input(description="Your archive's own fields, which an import keeps. An omitted one stays; null clears it.")
class FileFormatPatch:
    group: str | None = _format.given("Group")
    comment: str | None = _format.given("Comment")
    alert: bool | None = _format.given("Alert")


@strawberry.input(description="A format that PRONOM lacks. The next import removes it, unless it uses `keepAbsent`.")
class FileFormatInput(FileFormatPatch):
    puid: str = _format.required("PUID")
    name: str = _format.required("Name")
    format_version: str | None = _format.given("Version")
    mime_type: str | None = _format.given("MimeType")
    extension: list[str] | None = _format.given("Extension")
    has_priority_over: list[str] | None = _format.given(_PRIORITY)
    version_pronom: str = _format.required("VersionPronom")
    created_date: DateTime = _format.required("CreatedDate")


@filter_input
class FileFormatFilter:
    puid: StringFilter | None = given("PUID", "By PUID.")
    name: StringFilter | None = given("Name", "By name.")
    extension: str | None = given(documents.EXTENSIONS, "Has this extension, in any case, with or without a dot.")
    mime_type: str | None = given(documents.MIME_TYPES, "Has this MIME type, in any case.")
    group: str | None = given("Group", "Is in this group.")
    alert: bool | None = given("Alert", "Is held to be obsolete, or is not.")
    update_date: DateFilter | None = given("UpdateDate", "By the date of the last change.")

    def __post_init__(self) -> None:
        self.extension = self.extension and documents.extension_key(self.extension)
        self.mime_type = self.mime_type and self.mime_type.lower()


@strawberry.type
class FileFormatQueries:
    file_format: FileFormat | None = roots.lookup(FILE_FORMATS, "puid")
    file_formats: Connection[FileFormat] = roots.listing(FILE_FORMATS, FileFormatFilter)


@strawberry.type
class FileFormatMutations:
    create_file_formats: Result[FileFormat] = roots.creation(FILE_FORMATS, FileFormatInput)
    update_file_format: Result[FileFormat] = roots.update(FILE_FORMATS, FileFormatPatch, "puid")
    update_file_formats: ChangeSetResult = roots.update_each(FILE_FORMATS, FileFormatPatch)
