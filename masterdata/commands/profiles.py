"""The commands that draft an archive profile, and hand a contract over to a producer."""

import base64
import io
import zipfile
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

import typer

from masterdata.client import PROBLEM, Client, Failure
from masterdata.commands.options import (
    AccessContract,
    AsJson,
    Data,
    Key,
    Output,
    Tenant,
    Url,
    content_of,
    destination_of,
)
from masterdata.commands.terminal import answers_language, reading, say, show_json, show_problems, waiting
from models.values.message import Message

commands = typer.Typer()

_PROBLEMS = "errors { ...problem } warnings { ...problem }"
_DRAFT = f"""query Draft($table: FileInput, $samples: [FileInput!]!, $version: String) {{
    draftArchiveProfile(table: $table, samples: $samples, sedaVersion: $version) {{
        grammar {_PROBLEMS} }} }} {PROBLEM}"""
_TRY = f"""query Try($grammar: FileInput!, $manifest: FileInput!) {{
    tryArchiveProfile(grammar: $grammar, manifest: $manifest) {{ {_PROBLEMS} }} }} {PROBLEM}"""


def _manifest_in(file: Path) -> bytes | None:
    """None for a table. A package is read here, so that only its manifest travels."""
    from archive.core.problems import Malformed
    from archive.formats.files.zipped import ends_of
    from archive.holdings.transfers.package import is_package, read_package

    with file.open("rb") as source:
        start, end = ends_of(source)
    if not is_package(start, end):
        return (
            content_of(file)
            if start.translate(None, b"\0").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] == b"<"
            else None
        )
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):  # A workbook.
                return None
    try:
        with reading(file) as source:
            return read_package(source).manifest
    except Malformed as fault:
        raise Failure(Message("{file}: {cause}", file=file.name, cause=fault)) from None


def _as_input(content: bytes) -> dict[str, str]:
    return {"base64": base64.b64encode(content).decode()}


def _name_file(problem: dict[str, Any], file: Path) -> None:
    """The server knows a sample only by its rank."""
    message = problem["message"].removeprefix(problem["file"]) if problem["file"] else f", {problem['message']}"
    problem |= {"file": file.name, "message": file.name + message}


@commands.command()
def draft_profile(
    files: Annotated[
        list[Path],
        typer.Argument(
            exists=True,
            dir_okay=False,
            metavar="FILE...",
            help="A table of fields, sample manifests or packages, or both.",
        ),
    ],
    output: Output = None,
    seda_version: Annotated[
        Literal["2.1", "2.2", "2.3", "2.4"] | None, typer.Option(help="By default that of the samples, or else 2.2.")
    ] = None,
    trials: Annotated[
        list[Path] | None,
        typer.Option("--try", exists=True, dir_okay=False, help="A manifest or a package to try the draft on."),
    ] = None,
    tenant: Tenant = None,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Write an archive profile, in RELAX NG, from a table with the columns Unit, Path, Required, Repeatable..."""
    manifests = {file: _manifest_in(file) for file in files}
    samples = {file: manifest for file, manifest in manifests.items() if manifest is not None}
    tables = [file for file in manifests if file not in samples]
    if len(tables) > 1:
        raise Failure(
            Message("Give one table at most: {files} are not manifests.", files=", ".join(each.name for each in tables))
        )
    client = Client(url, key, data, tenant, language=answers_language(as_json))
    variables = {
        "table": _as_input(content_of(tables[0])) if tables else None,
        "samples": list(map(_as_input, samples.values())),
        "version": seda_version,
    }
    draft = client.ask(_DRAFT, variables)["draftArchiveProfile"]
    for problem in (each for each in draft["errors"] + draft["warnings"] if each["file"]):
        _name_file(problem, list(samples)[int(problem["file"].rpartition(".")[2])])
    if trials and draft["grammar"]:
        for file in trials:
            given = {
                "grammar": {"text": draft["grammar"]},
                "manifest": _as_input(_manifest_in(file) or content_of(file)),
            }
            for problem in (errors := client.ask(_TRY, given)["tryArchiveProfile"]["errors"]):
                _name_file(problem, file)
            draft["errors"] += errors
            if not (errors or as_json):
                say(Message("{file} follows the draft.", file=file.name), "green", aside=True)
    if as_json:
        show_json({"ok": not draft["errors"]} | draft)
    else:
        show_problems(draft, aside=True)
    if draft["grammar"] and (output or not as_json):
        with destination_of(output) as destination:
            destination.write(draft["grammar"].encode())
    if draft["errors"]:
        raise typer.Exit(1)


@commands.command()
def kit(
    contract: Annotated[str, typer.Argument(help="The identifier of an ingest contract.")],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FOLDER", help="A new or empty folder; or a file that ends in .zip."),
    ],
    tenant: Tenant = None,
    agency: Annotated[str | None, typer.Option(help="The originating agency that the sample names.")] = None,
    language: Annotated[Literal["en", "fr"] | None, typer.Option(help="Of the page; by default, your own.")] = None,
    access_contract: AccessContract = None,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Write what a producer needs: a page on what the contract demands, its profiles, and a sample package."""
    is_zip = output.suffix.lower() == ".zip"
    if not is_zip and output.exists() and (output.is_file() or any(output.iterdir())):
        raise Failure(Message("{folder} is not an empty folder.", folder=output))
    client = Client(url, key, data, tenant, access_contract, language=language or answers_language(False))
    with waiting(Message("Exporting")):
        content = b"".join(
            client.download(f"/export/kit?{urlencode({'contract': contract} | ({'agency': agency} if agency else {}))}")
        )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        packages = [name for name in archive.namelist() if name.endswith(".zip")]
        if is_zip:
            output.write_bytes(content)
        else:
            archive.extractall(output)
    page = output if is_zip else output / "index.html"
    if not packages:
        say(Message("The kit has no sample package. Its page says why: {page}", page=page), "red")
        raise typer.Exit(1)
    say(Message("The kit is written: {page}", page=page), "green")
