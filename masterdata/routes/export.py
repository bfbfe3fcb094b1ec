"""`/export/<collection>`."""

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from masterdata.routes.exchange import Refusal, caller_of, headers_of
from models.storage.criteria import Criterion, Period
from referentials.problems import quoted
from referentials.reads.exporting import EXPORTS, Export, export
from referentials.rights.caller import Denied
from referentials.shapes.dates import read_timestamp


async def export_collection(request: Request) -> Response:
    name = request.path_params["collection"]
    try:
        caller = await caller_of(request.scope, headers_of(request.scope))
        if name not in EXPORTS:
            raise Denied(f"{quoted(name)} is not one of {', '.join(EXPORTS)}.", "NOT_FOUND")
        what = EXPORTS[name]
        given = dict(request.query_params)
        if given.get("format") == "json":
            what = what.as_json()
            del given["format"]
        content = await export(caller, what, _criteria(what, given))
    except Exception as fault:
        return Refusal(fault)
    media_type, extension = ("text/csv", "csv") if what.is_csv else ("application/json", "json")
    headers = {"Content-Disposition": f'attachment; filename="{name}.{extension}"'}
    return StreamingResponse(content, media_type=f"{media_type}; charset=utf-8", headers=headers)


def _criteria(what: Export, given: dict[str, str]) -> dict[str, Criterion]:
    if unknown := given.keys() - what.filters.keys():
        name = min(unknown)
        known, asked = ", ".join(("format=json", *what.filters)), f"{name}={given[name]}"
        raise Denied(f"This export takes {known}; not {quoted(asked)}.", "BAD_USER_INPUT")
    try:
        bounds = {
            bound: read_timestamp(given.pop(name))
            for name, bound in (("from", "gte"), ("before", "lt"))
            if name in given
        }
    except ValueError as error:
        raise Denied(f"{error}.", "BAD_USER_INPUT") from None
    criteria: dict[str, Criterion] = {what.filters[name]: value for name, value in given.items()}
    return criteria | {what.filters["from"]: Period(**bounds)} if bounds else criteria
