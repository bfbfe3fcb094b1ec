"""The commands that talk to a running server."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Annotated, Any, Literal
from urllib.parse import quote, urlencode

import typer

from masterdata.client import PROBLEM, RESULT, Client, Failure
from masterdata.commands.terminal import counted, reading, say, show_json, show_problems, waiting
from models.vocabulary import Collection
from referentials import limits

commands = typer.Typer()

_SERVER = "The server"
File = Annotated[Path, typer.Argument(exists=True, dir_okay=False, metavar="FILE")]
Tenant = Annotated[
    int | None, typer.Option(envvar="MASTERDATA_TENANT", metavar="N", help="The tenant; 1 to write platform data.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the server's answer as JSON.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Make every check, but store nothing.")]
Url = Annotated[
    str | None,
    typer.Option(envvar="MASTERDATA_URL", rich_help_panel=_SERVER, help="By default, the one on this machine."),
]
Key = Annotated[
    str | None,
    typer.Option(envvar="MASTERDATA_KEY", rich_help_panel=_SERVER, help="By default, that server's admin key."),
]
Data = Annotated[
    Path | None,
    typer.Option(
        envvar="MASTERDATA_DATA", metavar="DIR", rich_help_panel=_SERVER, help="Its data folder, if several run."
    ),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", dir_okay=False, help="Write to this file, not to standard output.")
]
Kind = Annotated[
    Literal["ingest", "filing", "holding", "INGEST", "FILING_UNIT", "HOLDING_UNIT"],
    typer.Option(metavar="ingest|filing|holding", help="Archives, a filing plan or a holding tree."),
]
ManifestDigest = Annotated[str | None, typer.Option(metavar="ALGORITHM:VALUE", help="The manifest's own digest.")]

_KINDS = {"filing": "FILING_UNIT", "holding": "HOLDING_UNIT", "ingest": "INGEST"}
_COLLECTIONS = (
    "agencies, file_rules, file_formats, ontology, profiles, archive_unit_profiles, ingest_contracts, "
    "access_contracts, management_contracts, contexts or security_profiles"
)
_FIGURES = {"units": "unit", "objectGroups": "object group", "objects": "object", "objectSize": "byte"}


def _content(file: Path) -> bytes:
    if file.stat().st_size > limits.FILE_BYTES:
        raise Failure(f"{file} is larger than {limits.FILE_BYTES // 2**20} MB, which is the limit.")
    return file.read_bytes()


def _conclude(result: dict[str, Any], success: str, as_json: bool, refusal: str = "Refused, nothing stored") -> None:
    if as_json:
        show_json(result)
    else:
        show_problems(result)
        warnings = f"{counted(len(result['warnings']), 'warning')}." if result["warnings"] else ""
        errors = counted(len(result["errors"]), "error") + (
            " or more" if len(result["errors"]) == limits.PROBLEMS else ""
        )
        say(success if result["ok"] else f"{refusal}: {errors}.", "green" if result["ok"] else "red", then=warnings)
    if not result["ok"]:
        raise typer.Exit(1)


@commands.command("import")
def import_file(
    collection: Annotated[str, typer.Argument(help=f"One of {_COLLECTIONS}.")],
    file: File,
    tenant: Tenant = None,
    dry_run: DryRun = False,
    keep_absent: Annotated[
        bool, typer.Option("--keep-absent", help="For a whole list, keep what the file lacks.")
    ] = False,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Import a file, all or nothing. For agencies, rules, formats and the ontology, it replaces the whole list."""
    name = collection.upper().replace("-", "_")
    if name not in Collection.__members__:
        raise Failure(f'"{collection}" is not one of {_COLLECTIONS}.')
    query = f"""mutation Import($collection: Collection!, $file: FileInput!, $keep: Boolean!, $dry: Boolean!) {{
        importFile(collection: $collection, file: $file, keepAbsent: $keep, dryRun: $dry) {{
            {RESULT} created updated deleted unchanged }} }} {PROBLEM}"""
    with waiting(f"Importing {file.name}"):
        variables = {"collection": name, "keep": keep_absent, "dry": dry_run}
        result = Client(url, key, data, tenant).ask(query, variables, _content(file))["importFile"]
    figures = ", ".join(f"{len(result[part]):,} {part}" for part in ("created", "updated", "deleted", "unchanged"))
    if result["deleted"] and not as_json:
        say(
            "Not in the file, so deleted: "
            f"{', '.join(result['deleted'][:20])}{', ...' if len(result['deleted']) > 20 else ''}"
        )
    _conclude(result, f"Dry run, nothing stored: {figures}." if dry_run else f"Imported: {figures}.", as_json)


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
    with waiting(f"Attaching {file.name}"):
        result = Client(url, key, data, tenant).ask(query, {"profile": profile, "dry": dry_run}, _content(file))
    _conclude(
        result["attachProfileFile"], "Dry run, nothing stored: the file is sound." if dry_run else "Attached.", as_json
    )


@commands.command()
def export(
    collection: Annotated[
        str, typer.Argument(help=f"One of {_COLLECTIONS}; or accession_register_details or _summaries.")
    ],
    tenant: Tenant = None,
    output: Output = None,
    as_json: Annotated[bool, typer.Option("--json", help="JSON for scripts, even where Vitam reads CSV.")] = False,
    access_contract: Annotated[
        str | None, typer.Option(help="For the register: the contract to read it through.")
    ] = None,
    url: Url = None,
    key: Key = None,
    data: Data = None,
    search: Annotated[str | None, typer.Option(help="Only the records that have these words.")] = None,
    wanted: Annotated[str | None, typer.Option("--filter", metavar="JSON", help="The filter of its list.")] = None,
) -> None:
    """Write a collection in the form that `import` and Vitam read."""
    suffix = output.suffix.lower() if output else ""
    if suffix in (".xlsx", ".xls", ".ods"):
        raise Failure("An export is CSV or JSON, not a workbook. Name the file .csv, and open it in your spreadsheet.")
    as_json = as_json or suffix == ".json"
    client = Client(url, key, data, tenant, access_contract)
    with _destination(output) as destination, waiting("Exporting") as tell:
        size = 0
        name = quote(collection.lower().replace("-", "_"), safe="")
        given = {"format": "json" if as_json else None, "search": search, "filter": wanted}
        for chunk in client.download(f"/export/{name}?{urlencode({key: given[key] for key in given if given[key]})}"):
            size += destination.write(chunk)
            tell(f"Exporting: {size / 2**20:.1f} MB")


@contextlib.contextmanager
def _destination(output: Path | None) -> Iterator[IO[bytes]]:
    """A file that exists is replaced only by a whole one."""
    if output is None:
        yield sys.stdout.buffer
        return
    with tempfile.TemporaryFile() as draft:
        yield draft
        draft.seek(0)
        with output.open("wb") as file:
            shutil.copyfileobj(draft, file)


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
    served = Client(url, key, data, None).ask(query, {}) if url else None
    if as_json:
        show_json(served or build_schema().execute_sync(query).data)
    else:
        print(graphql.print_schema(graphql.build_client_schema(served)) if served else build_schema().as_str())


def _send_transfer(
    field: str, file: Path, client: Client, kind: str, digest: str | None, more: str = ""
) -> dict[str, Any]:
    """A package is read here, and its manifest travels with an inventory."""
    from referentials.problems import Event, Malformed, Report
    from referentials.transfers.package import is_package, read_package

    algorithm, _, value = (digest or "").partition(":")
    variables: dict[str, Any] = {
        "kind": _KINDS.get(kind, kind),
        "digest": digest and {"algorithm": algorithm, "value": value},
    }
    with file.open("rb") as source:
        is_whole = is_package(source.read(512))
    if is_whole:
        try:
            with reading(file) as source:
                package = read_package(source)
        except Malformed as fault:
            (report := Report(Event("CHECK_TRANSFER"))).refuse(fault)
            return {"ok": False, "code": report.code, "filesChecked": False, **_problems_of(report)}
        variables["files"] = [
            {"path": each.path, "size": each.size, "format": each.format}
            | {"digests": [{"algorithm": name, "value": one} for name, one in each.digests.items()]}
            for each in package.files
        ]
    query = f"""{"query" if field == "checkTransfer" else "mutation"} Transfer(
        $file: FileInput!, $kind: UnitKind!, $files: [PackageFileInput!], $digest: DigestInput
    ) {{ {field}(manifest: $file, kind: $kind, files: $files, manifestDigest: $digest {more}) {{
        {RESULT} units objectGroups objects objectSize filesChecked rootUnitIds }} }} {PROBLEM}"""
    with waiting(f"Checking {file.name}"):
        result: dict[str, Any] = client.ask(query, variables, package.manifest if is_whole else _content(file))[field]
    return result


def _problems_of(report: Any) -> dict[str, Any]:
    """Those that were found here, as the server would give them."""
    kinds = (("errors", report.errors), ("warnings", report.warnings))
    return {kind: [{name.lower(): value for name, value in each.items()} for each in found] for kind, found in kinds}


def _figures(result: dict[str, Any]) -> str:
    figures = ", ".join(counted(result.get(part, 0), noun) for part, noun in _FIGURES.items())
    is_blind = result.get("objects") and not result["filesChecked"]
    return f"{figures}.{' Its files were not seen: give the whole package to have them checked.' if is_blind else ''}"


@commands.command()
def check(
    file: File,
    tenant: Tenant = None,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
    kind: Kind = "ingest",
    manifest_digest: ManifestDigest = None,
) -> None:
    """Check a SEDA manifest, or a whole package of any size (zip, tar, tar.gz, tar.bz2), before it is sent."""
    result = _send_transfer("checkTransfer", file, Client(url, key, data, tenant), kind, manifest_digest)
    _conclude(result, f"The transfer passes: {_figures(result)}", as_json, "The transfer would be refused")


@commands.command()
def register(
    file: File,
    tenant: Tenant = None,
    kind: Kind = "ingest",
    manifest_digest: ManifestDigest = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Check a transfer, a filing plan or a holding tree as `check` does, then store its units."""
    client = Client(url, key, data, tenant)
    result = _send_transfer("registerTransfer", file, client, kind, manifest_digest, "dryRun: true" if dry_run else "")
    if result["ok"] and not (as_json or dry_run):
        roots = result["rootUnitIds"]
        say(f"At its head: {', '.join(roots[:20])}{', ...' if len(roots) > 20 else ''}")
    _conclude(result, f"{'Dry run, nothing stored' if dry_run else 'Registered'}: {_figures(result)}", as_json)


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
    """Write a control schema from a CSV or .xlsx with the columns Path, Required, Repeatable, Values, Pattern."""
    from referentials.files.field_list import read_field_list
    from referentials.problems import Report
    from referentials.units.drafting import DRAFT

    report = Report(DRAFT)
    fields = read_field_list(_content(file), report)
    result: dict[str, Any] = {"ok": report.ok, "controlSchema": None, **_problems_of(report)}
    if report.ok:
        query = f"""query Draft($fields: [FieldRule!]!, $closed: Boolean!) {{
            draftControlSchema(fields: $fields, closed: $closed) {{
                controlSchema errors {{ ...problem }} warnings {{ ...problem }} }} }} {PROBLEM}"""
        variables = {"fields": [rule for _, rule in fields], "closed": closed}
        draft = Client(url, key, data, tenant).ask(query, variables)["draftControlSchema"]
        for problem in (each for each in draft["errors"] + draft["warnings"] if each["index"] is not None):
            problem["line"] = fields[problem["index"]][0].line
            problem["message"] = problem["message"].replace(
                f"record {problem['index'] + 1}", f"line {problem['line']}", 1
            )
        result = draft | {"ok": not draft["errors"], "warnings": result["warnings"] + draft["warnings"]}
    if as_json:
        show_json(result)
    else:
        show_problems(result, aside=True)
    if not result["ok"]:
        raise typer.Exit(1)
    if output or not as_json:
        with _destination(output) as destination:
            destination.write(f"{result['controlSchema']}\n".encode())
