"""The commands that show a plan of their changes: a tenant's configuration, and undoing."""

import io
import re
import zipfile
from pathlib import Path
from typing import Annotated, Any

import typer

from archive.core import limits
from archive.core.languages import terminal_language
from masterdata.client import PROBLEM, RESULT, Client, Failure
from masterdata.commands.options import AccessContract, AsJson, Data, DryRun, KeepAbsent, Key, Tenant, Url, Yes
from masterdata.commands.outcomes import PLAN, conclude, confirmed_preview, show_plan
from masterdata.commands.terminal import answers_language, counted, say, waiting
from models.values.message import Message

commands = typer.Typer()
configuration = typer.Typer(no_args_is_help=True, help="A tenant's configuration, as a folder of files.")
commands.add_typer(configuration, name="config")

_OWN_FILE = re.compile(r"\w+\.(json|csv)|platform/\w+\.json|profiles/[\w%~-]+\.(rng|xsd)", re.ASCII)
_SOMETIMES_EXPORTED = ("profiles/*.rng", "profiles/*.xsd", "carried_over.json")
"""An export removes those that it no longer gives. Any other file is its user's."""


@configuration.command("export")
def export_configuration(
    folder: Annotated[Path, typer.Argument(file_okay=False, metavar="DIR")],
    tenant: Tenant = None,
    access_contract: AccessContract = None,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Write the tenant's referentials, grammars, and filing and holding units, in a form that suits git."""
    with waiting(Message("Exporting")):
        content = b"".join(
            Client(url, key, data, tenant, access_contract, language=terminal_language()).download(
                "/export/configuration"
            )
        )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {folder / name: archive.read(name) for name in archive.namelist() if _OWN_FILE.fullmatch(name)}
    for stale in [path for pattern in _SOMETIMES_EXPORTED for path in folder.glob(pattern)]:
        if stale not in files:
            stale.unlink()
    for path, each in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(each)
    say(Message("{folder} holds {files}.", folder=folder, files=counted(len(files), "file")), "green")


def _packed(source: Path) -> bytes:
    paths = (
        [source] if source.is_file() else [*source.glob("*"), *source.glob("profiles/*"), *source.glob("platform/*")]
    )
    paths = [path for path in paths if path.is_file() and not path.name.startswith(".")]
    if sum(path.stat().st_size for path in paths) > limits.FILE_BYTES:
        raise Failure(
            Message(
                "{source} is larger than {megabytes} MB, which is the limit.",
                source=source,
                megabytes=limits.FILE_BYTES // 2**20,
            )
        )
    if source.is_file():
        return source.read_bytes()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in paths:
            archive.write(path, path.relative_to(source).as_posix())
    return content.getvalue()


def _conclude(result: dict[str, Any], dry_run: bool, as_json: bool) -> None:
    if not as_json:
        show_plan(result)
    changes = counted(result["changeCount"], "change")
    done = (
        Message("Done, as operation {operation_id}: {changes}.", operation_id=result["operationId"], changes=changes)
        if result["changeCount"]
        else Message("Nothing changes.")
    )
    conclude(result, Message("Dry run, nothing stored: {changes}.", changes=changes) if dry_run else done, as_json)


@configuration.command("apply")
def apply_configuration(
    folder: Annotated[Path, typer.Argument(exists=True, metavar="DIR", help="The folder, or its ZIP.")],
    tenant: Tenant = None,
    dry_run: DryRun = False,
    keep_absent: KeepAbsent = False,
    yes: Yes = False,
    as_json: AsJson = False,
    access_contract: AccessContract = None,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Bring the tenant to what the files say, all or nothing, and show each change."""
    client, content = (
        Client(url, key, data, tenant, access_contract, language=answers_language(as_json)),
        _packed(folder),
    )

    def send(dry: bool, more: str = "", expected: str | None = None) -> Any:
        query = f"""mutation Apply($file: FileInput!, $keep: Boolean!, $dry: Boolean!, $expected: String) {{
            applyConfiguration(file: $file, keepAbsent: $keep, dryRun: $dry, expectedPreview: $expected) {{
                {RESULT} {PLAN} {more} }} }} {PROBLEM}"""
        with waiting(Message("Importing {file}", file=folder.name)):
            variables = {"keep": keep_absent, "dry": dry, "expected": expected}
            return client.ask(query, variables, content)["applyConfiguration"]

    digest = None
    if not (dry_run or yes or keep_absent):
        digest = confirmed_preview(
            lambda: send(True, "previewDigest"),
            lambda preview: [each["identifier"] for each in preview["changes"] if each["kind"] == "DELETED"],
        )
    _conclude(send(dry_run, expected=digest), dry_run, as_json)


@commands.command()
def revert(
    operation: Annotated[str, typer.Argument(help="The id of an operation of the tenant's journal.")],
    tenant: Tenant = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    access_contract: AccessContract = None,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Put back what an operation on referentials changed, as a new operation."""
    query = f"""mutation Revert($id: ID!, $dry: Boolean!) {{
        revertOperation(id: $id, dryRun: $dry) {{ {RESULT} {PLAN} }} }} {PROBLEM}"""
    result = Client(url, key, data, tenant, access_contract, language=answers_language(as_json)).ask(
        query, {"id": operation, "dry": dry_run}
    )
    _conclude(result["revertOperation"], dry_run, as_json)
