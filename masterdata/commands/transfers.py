"""The commands that check and register a transfer."""

from pathlib import Path
from typing import Annotated, Any, Literal, cast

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
from masterdata.commands.transfer_files import REPLY, RegistrationReplyFile, ReplyFile, ReportFiles, WantedFiles
from models.values.message import Message, joined

commands = typer.Typer()

Kind = Annotated[
    Literal["ingest", "filing", "holding", "INGEST", "FILING_UNIT", "HOLDING_UNIT"],
    typer.Option(metavar="ingest|filing|holding", help="Archives, a filing plan or a holding tree."),
]
ManifestDigest = Annotated[str | None, typer.Option(metavar="ALGORITHM:VALUE", help="The manifest's own digest.")]
Language = Annotated[
    Literal["en", "fr"] | None, typer.Option(help="Of the problems, the reply and the report; by default, your own.")
]

KINDS = {"filing": "FILING_UNIT", "holding": "HOLDING_UNIT", "ingest": "INGEST"}
_FIGURES = {"units": "unit", "objectGroups": Message("object group"), "objects": "object", "objectSize": "byte"}


def _send_transfer(
    field: str, file: Path, client: Client, kind: str, digest: str | None, wanted: WantedFiles, more: str = ""
) -> dict[str, Any]:
    """A package is read here, and its manifest travels with an inventory."""
    from archive.core.problems import Malformed
    from archive.formats.files.zipped import ends_of
    from archive.holdings.transfers.package import is_package, read_package

    algorithm, _, value = (digest or "").partition(":")
    variables: dict[str, Any] = {
        "kind": KINDS.get(kind, kind),
        "digest": digest and {"algorithm": algorithm, "value": value},
    }
    with file.open("rb") as source:
        is_whole = is_package(*ends_of(source))
    if is_whole:
        try:
            with reading(file) as source:
                package = read_package(source)
        except Malformed as fault:
            return _refused_here(fault, wanted, client.language)
        variables["files"] = [
            {"path": each.path, "size": each.size, "format": each.format}
            | {"digests": [{"algorithm": name, "value": one} for name, one in each.digests.items()]}
            for each in package.files
        ]
    query = f"""{"query" if field == "checkTransfer" else "mutation"} Transfer(
        $file: FileInput!, $kind: UnitKind!, $files: [PackageFileInput!], $digest: DigestInput
    ) {{ {field}(manifest: $file, kind: $kind, files: $files, manifestDigest: $digest {more}) {{
        {RESULT} units objectGroups objects objectSize filesChecked rootUnitIds errorCount warningCount
        {wanted.selection} }} }} {PROBLEM}"""
    with waiting(Message("Checking {file}", file=file.name)):
        result: dict[str, Any] = client.ask(query, variables, package.manifest if is_whole else content_of(file))[field]
    return result


def _refused_here(fault: Any, wanted: WantedFiles, language: str) -> dict[str, Any]:
    """The answer for a package that cannot be read, as the server would give it."""
    from archive.core.problems import Event
    from archive.holdings.transfers.report import documents
    from archive.holdings.transfers.report.examination import TransferAnswer, TransferReport

    (report := TransferReport(Event("CHECK_TRANSFER"))).refuse(fault)
    files = {
        form: None
        if form == REPLY
        else documents.report(cast(TransferAnswer, report.verdict()), language, documents.ReportFormat(form))
        for form in wanted.forms
    }
    verdict = {"ok": False, "code": report.code, "filesChecked": False, "errorCount": 1, "warningCount": 0}
    return verdict | problems_of(report, language) | files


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
    reply: ReplyFile = None,
    reports: ReportFiles = None,
    language: Language = None,
) -> None:
    """Check a SEDA manifest, or a whole package of any size (zip, tar, tar.gz, tar.bz2), before it is sent."""
    wanted = WantedFiles(file, reply, reports)
    client = Client(url, key, data, tenant, language=language or answers_language(as_json))
    with on_disk(file) as path:
        result = _send_transfer("checkTransfer", path, client, kind, manifest_digest, wanted)
    wanted.save(result, quietly=as_json)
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
    reply: RegistrationReplyFile = None,
    reports: ReportFiles = None,
    language: Language = None,
) -> None:
    """Check a transfer, a filing plan or a holding tree as `check` does, then store its units."""
    wanted = WantedFiles(file, reply, reports)
    client = Client(url, key, data, tenant, language=language or answers_language(as_json))
    with on_disk(file) as path:
        result = _send_transfer(
            "registerTransfer", path, client, kind, manifest_digest, wanted, "dryRun: true" if dry_run else ""
        )
    wanted.save(result, quietly=as_json)
    if reply and result["ok"] and not dry_run:
        caution = Message(
            "No file of the transfer is kept here. A Vitam that receives {file} purges its own units and objects: "
            "send it only once the files are safe elsewhere.",
            file=reply,
        )
        say(caution, "yellow", aside=True)
    if result["ok"] and not (as_json or dry_run):
        say(Message("At its head: {ids}", ids=some_of(result["rootUnitIds"])))
    conclude(
        result, _verdict(Message("Dry run, nothing stored") if dry_run else Message("Registered"), result), as_json
    )
