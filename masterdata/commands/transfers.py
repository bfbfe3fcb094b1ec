"""The commands that check and register a transfer."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from masterdata.client import PROBLEM, RESULT, Client
from masterdata.commands.options import (
    AsJson,
    Data,
    DryRun,
    File,
    Key,
    Tenant,
    Url,
    content_of,
    on_disk,
)
from masterdata.commands.outcomes import conclude, problems_of, some_of
from masterdata.commands.terminal import answers_language, counted, reading, say, waiting
from models.values.message import Message, joined

commands = typer.Typer()

Kind = Annotated[
    Literal["ingest", "filing", "holding", "INGEST", "FILING_UNIT", "HOLDING_UNIT"],
    typer.Option(metavar="ingest|filing|holding", help="Archives, a filing plan or a holding tree."),
]
ManifestDigest = Annotated[str | None, typer.Option(metavar="ALGORITHM:VALUE", help="The manifest's own digest.")]

_KINDS = {"filing": "FILING_UNIT", "holding": "HOLDING_UNIT", "ingest": "INGEST"}
_FIGURES = {"units": "unit", "objectGroups": Message("object group"), "objects": "object", "objectSize": "byte"}


def _send_transfer(
    field: str, file: Path, client: Client, kind: str, digest: str | None, more: str = ""
) -> dict[str, Any]:
    """A package is read here, and its manifest travels with an inventory."""
    from referentials.files.zipped import ends_of
    from referentials.problems import Event, Malformed, Report
    from referentials.transfers.package import is_package, read_package

    algorithm, _, value = (digest or "").partition(":")
    variables: dict[str, Any] = {
        "kind": _KINDS.get(kind, kind),
        "digest": digest and {"algorithm": algorithm, "value": value},
    }
    with file.open("rb") as source:
        is_whole = is_package(*ends_of(source))
    if is_whole:
        try:
            with reading(file) as source:
                package = read_package(source)
        except Malformed as fault:
            (report := Report(Event("CHECK_TRANSFER"))).refuse(fault)
            return {"ok": False, "code": report.code, "filesChecked": False, **problems_of(report, client.language)}
        variables["files"] = [
            {"path": each.path, "size": each.size, "format": each.format}
            | {"digests": [{"algorithm": name, "value": one} for name, one in each.digests.items()]}
            for each in package.files
        ]
    query = f"""{"query" if field == "checkTransfer" else "mutation"} Transfer(
        $file: FileInput!, $kind: UnitKind!, $files: [PackageFileInput!], $digest: DigestInput
    ) {{ {field}(manifest: $file, kind: $kind, files: $files, manifestDigest: $digest {more}) {{
        {RESULT} units objectGroups objects objectSize filesChecked rootUnitIds }} }} {PROBLEM}"""
    with waiting(Message("Checking {file}", file=file.name)):
        result: dict[str, Any] = client.ask(query, variables, package.manifest if is_whole else content_of(file))[field]
    return result


def _verdict(words: Message, result: dict[str, Any]) -> Message:
    """The words, then what the transfer holds."""
    figures = joined(counted(result.get(part, 0), noun) for part, noun in _FIGURES.items())
    verdict = Message("{words}: {figures}.", words=words, figures=figures)
    if result.get("objects") and not result["filesChecked"]:
        return Message(
            "{verdict} Its files were not seen: give the whole package to have them checked.", verdict=verdict
        )
    return verdict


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
    with on_disk(file) as path:
        result = _send_transfer(
            "checkTransfer",
            path,
            Client(url, key, data, tenant, language=answers_language(as_json)),
            kind,
            manifest_digest,
        )
    conclude(
        result,
        _verdict(Message("The transfer passes"), result),
        as_json,
        Message("The transfer would be refused"),
    )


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
    client = Client(url, key, data, tenant, language=answers_language(as_json))
    with on_disk(file) as path:
        result = _send_transfer(
            "registerTransfer", path, client, kind, manifest_digest, "dryRun: true" if dry_run else ""
        )
    if result["ok"] and not (as_json or dry_run):
        say(Message("At its head: {ids}", ids=some_of(result["rootUnitIds"])))
    conclude(
        result, _verdict(Message("Dry run, nothing stored") if dry_run else Message("Registered"), result), as_json
    )
