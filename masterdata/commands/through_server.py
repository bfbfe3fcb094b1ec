"""The commands that take files to and from a running server."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode

import typer

from archive.core.languages import place_of, terminal_language
from masterdata.client import PROBLEM, RESULT, Client, Failure
from masterdata.commands import unit_tables
from masterdata.commands.options import (
    AccessContract,
    AsJson,
    Data,
    DryRun,
    File,
    KeepAbsent,
    Key,
    Output,
    Tenant,
    Url,
    Yes,
    content_of,
    destination_of,
)
from masterdata.commands.outcomes import PLAN, conclude, confirmed_preview, problems_of, show_plan, some_of
from masterdata.commands.terminal import answers_language, say, show_json, show_problems, waiting
from masterdata_old_paths import keep_old_names
from models.values.message import Message, joined, quoted
from models.vocabulary import Collection

commands = typer.Typer()

_COLLECTIONS = Message(
    "agencies, file_rules, file_formats, ontology, profiles, archive_unit_profiles, ingest_contracts, "
    "access_contracts, management_contracts, contexts or security_profiles"
)
_WHOLE_LISTS = ("AGENCIES", "FILE_RULES", "FILE_FORMATS", "ONTOLOGY")


@commands.command("import")
def import_file(
    collection: Annotated[str, typer.Argument(help=f"One of {_COLLECTIONS}; or units.")],
    file: File,
    tenant: Tenant = None,
    dry_run: DryRun = False,
    keep_absent: KeepAbsent = False,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
    update: Annotated[bool, typer.Option("--update", help="Change the records that exist.")] = False,
    yes: Yes = False,
    kind: unit_tables.Kind = None,
    parent: unit_tables.Parent = None,
    agency: unit_tables.Agency = None,
    access_contract: AccessContract = None,
) -> None:
    """Import a file, all or nothing. For agencies, rules, formats and the ontology, it replaces the whole list."""
    name = collection.upper().replace("-", "_")
    is_of_units = name in ("UNITS", "ARCHIVE_UNITS")
    if (keep_absent or update) if is_of_units else (kind or parent or agency):
        raise Failure("--kind, --parent and --agency are for units alone, and --keep-absent and --update for the rest.")
    if is_of_units:
        client = Client(url, key, data, tenant, access_contract, language=answers_language(as_json))
        unit_tables.import_units(client, file, kind, parent, agency, dry_run=dry_run, as_json=as_json)
        return
    if name not in Collection.__members__:
        raise Failure(
            Message(
                "{value} is not one of {choices}.",
                value=quoted(collection),
                choices=joined([*(name.lower() for name in Collection), "units"]),
            )
        )
    client, content = Client(url, key, data, tenant, language=answers_language(as_json)), content_of(file)

    def send(dry: bool, more: str, expected: str | None = None) -> Any:
        query = f"""mutation Import(
            $collection: Collection!, $file: FileInput!, $keep: Boolean!, $update: Boolean!, $dry: Boolean!,
            $expected: String
        ) {{ importFile(
            collection: $collection, file: $file, keepAbsent: $keep, update: $update, dryRun: $dry,
            expectedPreview: $expected
        ) {{
            {RESULT} created updated deleted unchanged {more} }} }} {PROBLEM}"""
        with waiting(Message("Importing {file}", file=file.name)):
            variables = {"collection": name, "keep": keep_absent, "update": update, "dry": dry, "expected": expected}
            return client.ask(query, variables, content)["importFile"]

    digest = None
    if name in _WHOLE_LISTS and not (dry_run or yes or keep_absent):
        digest = confirmed_preview(lambda: send(True, "previewDigest"), lambda preview: preview["deleted"])
    result = send(dry_run, PLAN if dry_run else "", digest)
    figures = Message(
        "{created:,} created, {updated:,} updated, {deleted:,} deleted, {unchanged:,} unchanged",
        **{part: len(result[part]) for part in ("created", "updated", "deleted", "unchanged")},
    )
    if dry_run and not as_json:  # What is created is in the file already.
        altered = [each for each in result["changes"] if each["kind"] == "UPDATED"]
        show_plan(result | {"changes": altered, "changeCount": max(len(altered), len(result["updated"]))})
    if result["deleted"] and not as_json:
        say(Message("Not in the file, so deleted: {deleted}", deleted=some_of(result["deleted"])))
    conclude(
        result,
        Message("Dry run, nothing stored: {figures}.", figures=figures)
        if dry_run
        else Message("Imported: {figures}.", figures=figures),
        as_json,
    )
    if (result["deleted"] or result["updated"]) and not (dry_run or as_json) and sys.stdout.isatty():
        say(
            Message(
                "To undo it: masterdata revert {operation_id} --tenant {tenant}",
                operation_id=result["operationId"],
                tenant=tenant,
            )
        )


@commands.command()
def attach(
    profile: Annotated[str, typer.Argument(help="The identifier of the archive profile.")],
    file: File,
    tenant: Tenant = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Attach an XSD or RELAX NG file to an archive profile."""
    query = f"""mutation Attach($profile: String!, $file: FileInput!, $dry: Boolean!) {{
        attachProfileFile(identifier: $profile, file: $file, dryRun: $dry) {{ {RESULT} }} }} {PROBLEM}"""
    with waiting(Message("Attaching {file}", file=file.name)):
        result = Client(url, key, data, tenant, language=answers_language(as_json)).ask(
            query, {"profile": profile, "dry": dry_run}, content_of(file)
        )
    conclude(
        result["attachProfileFile"],
        Message("Dry run, nothing stored: the file is sound.") if dry_run else Message("Attached."),
        as_json,
    )


@commands.command()
def export(
    collection: Annotated[
        str, typer.Argument(help=f"One of {_COLLECTIONS}; or archive_units, accession_register_details or _summaries.")
    ],
    tenant: Tenant = None,
    output: Output = None,
    as_json: Annotated[bool, typer.Option("--json", help="JSON, even for a collection that comes as CSV.")] = False,
    access_contract: AccessContract = None,
    url: Url = None,
    key: Key = None,
    data: Data = None,
    search: Annotated[str | None, typer.Option(help="Only the records that have these words.")] = None,
    wanted: Annotated[str | None, typer.Option("--filter", metavar="JSON", help="The filter of its list.")] = None,
    receiver: Annotated[
        str | None,
        typer.Option("--for", metavar="PROGRAM", help="vitam7, vitam8 or resip: as it reads them, or not at all."),
    ] = None,
) -> None:
    """Write a collection in the form that `import` reads or, with --for, that another program does."""
    suffix = _suffix_of(output)
    is_table = suffix == ".xlsx" or (suffix == ".csv" and (bool(receiver) or collection.lower().endswith("contracts")))
    form = "json" if as_json or suffix == ".json" else suffix[1:] if is_table else None
    client = Client(url, key, data, tenant, access_contract, language=terminal_language())

    def warn_of_json_in_csv(media_type: str) -> None:
        if suffix == ".csv" and media_type == "application/json" and not as_json:
            warning = Message("This collection has no CSV form, so the file holds JSON. Give it the ending .json.")
            say(warning, "yellow", aside=True)

    name = collection.lower().replace("-", "_")
    given = {"format": form, "for": receiver, "search": search, "filter": wanted}
    _download(client, "archive_units" if name == "units" else name, given, output, warn_of_json_in_csv)


@commands.command()
def due(
    date: Annotated[str | None, typer.Option(help="The day on which they are due; by default, today.")] = None,
    output: Output = None,
    tenant: Tenant = None,
    status: Annotated[
        str | None, typer.Option(help="Among KEEP, DESTROY and CONFLICT; by default the last two.")
    ] = None,
    wanted: Annotated[str | None, typer.Option("--filter", metavar="JSON", help="The filter of its list.")] = None,
    access_contract: AccessContract = None,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Write the list of the units that are due for elimination, as CSV or .xlsx, to have it approved."""
    form = {".xlsx": "xlsx", ".json": "json"}.get(_suffix_of(output))
    client = Client(url, key, data, tenant, access_contract, language=terminal_language())
    _download(client, "disposal_analysis", {"date": date, "status": status, "filter": wanted, "format": form}, output)


def _suffix_of(output: Path | None) -> str:
    suffix = output.suffix.lower() if output else ""
    if suffix in (".xls", ".ods"):
        raise Failure(Message("An export is CSV, .xlsx or JSON. Give the file one of those endings."))
    return suffix


def _download(
    client: Client,
    name: str,
    given: dict[str, str | None],
    output: Path | None,
    on_media_type: Callable[[str], None] | None = None,
) -> None:
    path = f"/export/{quote(name, safe='')}?{urlencode({key: value for key, value in given.items() if value})}"
    with destination_of(output) as destination, waiting(Message("Exporting")) as tell:
        size = 0
        for chunk in client.download(path, on_media_type):
            size += destination.write(chunk)
            tell(Message("Exporting: {megabytes:.1f} MB", megabytes=size / 2**20))


@commands.command()
def schema(
    url: Annotated[str | None, typer.Option(help="That of this server, not of this installation.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="As the answer to an introspection query.")] = False,
    key: Key = None,
    data: Data = None,
) -> None:
    """Print the GraphQL schema."""
    import graphql

    from graph.schema import build_schema

    query = graphql.get_introspection_query(one_of=True)
    served = Client(url, key, data, None, language=terminal_language()).ask(query, {}) if url else None
    if as_json:
        show_json(served or build_schema().execute_sync(query).data)
    else:
        print(graphql.print_schema(graphql.build_client_schema(served)) if served else build_schema().as_str())


@commands.command("draft-schema")
def draft_schema(
    file: File,
    closed: Annotated[bool, typer.Option("--closed", help="Refuse every top-level field that the file lacks.")] = False,
    output: Output = None,
    tenant: Tenant = None,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Write a control schema from a CSV, .xlsx or .ods with the columns Path, Required, Repeatable, Values, Pattern."""
    from archive.core.problems import Report
    from archive.formats.files.field_list import read_field_list
    from archive.profiles.unit_profiles.drafting import DRAFT

    report = Report(DRAFT)
    fields = read_field_list(content_of(file), report)
    result: dict[str, Any] = {"ok": report.ok, "controlSchema": None, **problems_of(report, answers_language(as_json))}
    if report.ok:
        query = f"""query Draft($fields: [FieldRule!]!, $closed: Boolean!) {{
            draftControlSchema(fields: $fields, closed: $closed) {{
                controlSchema errors {{ ...problem }} warnings {{ ...problem }} }} }} {PROBLEM}"""
        variables = {"fields": [rule for _, rule in fields], "closed": closed}
        draft = Client(url, key, data, tenant, language=answers_language(as_json)).ask(query, variables)[
            "draftControlSchema"
        ]
        for problem in (each for each in draft["errors"] + draft["warnings"] if each["index"] is not None):
            problem["line"] = fields[problem["index"]][0].line
            place = {name.title(): problem[name] for name in ("line", "field")}
            problem["message"] = place_of(place, answers_language(as_json)) + problem["cause"]
        result = draft | {"ok": not draft["errors"], "warnings": result["warnings"] + draft["warnings"]}
    if as_json:
        show_json(result)
    else:
        show_problems(result, aside=True)
    if not result["ok"]:
        raise typer.Exit(1)
    if output or not as_json:
        with destination_of(output) as destination:
            destination.write(f"{result['controlSchema']}\n".encode())


keep_old_names(__name__)
