"""`/export/<collection>`."""

import dataclasses
import tempfile
from collections.abc import AsyncIterator
from typing import IO, ClassVar

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from archive.administration.change_sets.configuration_files import export_configuration
from archive.administration.exports.exporting import DUE, EXPORTS, JOURNAL, Export, due_export, export, journal_export
from archive.administration.exports.receivers import export_for
from archive.administration.exports.workbooks import sheet_title
from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.admission import Busy, Job
from archive.formats.shapes.dates import read_timestamp
from archive.formats.shapes.values import choice_reader
from archive.holdings.retention.disposal import NOT_KEPT, DisposalStatus
from archive.holdings.unit_tables.table_labels import of_units
from archive.profiles.kits.kit import export_kit
from archive.referentials.declaration import Referential
from archive.referentials.reads.table_labels import of_a_referential, of_the_register
from graph.engine.outside_filters import read_filter
from masterdata.routes.exchange import Refusal, caller_of, headers_of
from models.base_document import Listed
from models.storage.criteria import AnyOf, Criterion, Period
from models.values.clock import today
from models.values.message import Message, quoted

_MOST_AT_ONCE = 12
_CHUNK_BYTES = 2**16
_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


class _Spooled(Response):
    """Read whole from the database before any is sent: MongoDB would not keep its snapshot for a slow client."""

    _in_progress: ClassVar[list[str | None]] = []

    def __init__(self, content: AsyncIterator[bytes], caller: Caller, headers: dict[str, str], media_type: str) -> None:
        super().__init__(headers=headers, media_type=media_type)
        self._content, self._owner, self._jobs = content, caller.owner, caller.base.jobs

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._in_progress.append(self._owner)
        try:
            with tempfile.SpooledTemporaryFile(16 * _CHUNK_BYTES) as file:
                await (await self._response(file))(scope, receive, send)
        finally:
            self._in_progress.remove(self._owner)

    async def _response(self, file: IO[bytes]) -> Response:
        try:
            if self._in_progress.count(self._owner) > _MOST_AT_ONCE:
                raise Busy(Message("You have {limit} exports in progress", limit=_MOST_AT_ONCE))
            with Job(self._jobs, self._owner):
                async for chunk in self._content:
                    file.write(chunk)
        except Exception as fault:
            return Refusal(fault)
        self.headers["Content-Length"] = str(file.tell())
        file.seek(0)
        return StreamingResponse(iter(lambda: file.read(_CHUNK_BYTES), b""), headers=self.headers)


async def export_collection(request: Request) -> Response:
    name = request.path_params["collection"]
    try:
        caller = await caller_of(request.scope, headers_of(request.scope))
        with Job(caller.base.jobs, caller.owner):
            content, extension = await _content(caller, name, dict(request.query_params))
    except Exception as fault:
        return Refusal(fault)
    headers = {"Content-Disposition": f'attachment; filename="{name}.{extension}"'}
    return _Spooled(content, caller, headers, _MEDIA_TYPES[extension])


async def _content(caller: Caller, name: str, given: dict[str, str]) -> tuple[AsyncIterator[bytes], str]:
    async def configuration() -> AsyncIterator[bytes]:
        yield await export_configuration(caller)

    if "for" in given:
        return await _for_a_receiver(caller, name, given)
    if name == "configuration" and not given:
        return configuration(), "zip"
    if name == "kit":
        return _kit(caller, given), "zip"
    if name not in (known := [*EXPORTS, DUE, JOURNAL]):
        message = Message("{name} is not one of {exports}.", name=quoted(name), exports=", ".join(known))
        raise Denied(message, "NOT_FOUND")
    what = EXPORTS.get(name) or (
        journal_export(caller) if name == JOURNAL else await due_export(caller, *_day_and_statuses(given))
    )
    if given.get("format") == "excel-csv" and (as_csv := what.in_format("csv")):
        what = as_csv.for_excel(caller.credentials.language)
        del given["format"]
    if other := what.in_format(given.get("format", "")):
        what = other
        del given["format"]
    if given.get("labels") == "true" and what.is_csv:
        what = _labelled(what, caller.credentials.language) if name in EXPORTS else what
        del given["labels"]
    what = dataclasses.replace(what, sheet=sheet_title(name, caller.credentials.language))
    return await _selection(caller, what, given)


async def _for_a_receiver(caller: Caller, name: str, given: dict[str, str]) -> tuple[AsyncIterator[bytes], str]:
    receiver = given.pop("for")
    what = export_for(receiver, name)
    if given.pop("format", what.extension) != what.extension or "labels" in given:
        message = Message(
            "For {receiver}, this export is a .{extension} file, without labels.",
            receiver=receiver,
            extension=what.extension,
        )
        raise Denied(message, "BAD_USER_INPUT")
    return await _selection(caller, what, given)


async def _selection(caller: Caller, what: Export, given: dict[str, str]) -> tuple[AsyncIterator[bytes], str]:
    search = given.pop("search", None) if issubclass(what.resource.document, Listed) else None
    wanted = read_filter(caller, what.resource, given.pop("filter", "") or "{}")
    content = await export(caller, what, _criteria(what, given) | {"filter": AnyOf([wanted])}, search)
    return content, what.extension


def _labelled(what: Export, language: str) -> Export:
    if isinstance(what.resource, Referential):
        return what.labelled(of_a_referential(what.resource.shape, language), language)
    return what.labelled(of_units(language) if what.resource is UNITS else of_the_register(language), language)


async def _kit(caller: Caller, given: dict[str, str]) -> AsyncIterator[bytes]:
    if "contract" not in given or given.keys() - {"contract", "agency"}:
        raise Denied(Message("A kit needs `contract`, and takes `agency`."), "BAD_USER_INPUT")
    yield await export_kit(caller, given["contract"], given.get("agency"))


def _day_and_statuses(given: dict[str, str]) -> tuple[str, list[DisposalStatus]]:
    """Take `date` and `status` out of the parameters."""
    day, statuses = given.pop("date", ""), given.pop("status", "")
    try:
        chosen = [DisposalStatus(choice_reader(DisposalStatus)(each)) for each in statuses.split(",") if each]
        return read_timestamp(day)[:10] if day else today(), chosen or list(NOT_KEPT)
    except ValueError as error:
        raise Denied(Message("{cause}.", cause=error), "BAD_USER_INPUT") from None


def _criteria(what: Export, given: dict[str, str]) -> dict[str, Criterion]:
    if unknown := given.keys() - what.filters.keys():
        name = min(unknown)
        formats = [f"format={each}" for each in ("json", "csv", "xlsx") if what.in_format(each)]
        others = ["search"] if issubclass(what.resource.document, Listed) else what.filters
        known, asked = ", ".join(f"`{each}`" for each in (*formats, "filter", *others)), f"{name}={given[name]}"
        raise Denied(
            Message("This export takes {known}; not {asked}.", known=known, asked=quoted(asked)), "BAD_USER_INPUT"
        )
    try:
        bounds = {
            bound: read_timestamp(given.pop(name))
            for name, bound in (("from", "gte"), ("before", "lt"))
            if name in given
        }
    except ValueError as error:
        raise Denied(Message("{cause}.", cause=error), "BAD_USER_INPUT") from None
    criteria: dict[str, Criterion] = {what.filters[name]: value for name, value in given.items()}
    return criteria | {what.filters["from"]: Period(**bounds)} if bounds else criteria
