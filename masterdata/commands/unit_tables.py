"""`masterdata import units`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from masterdata.client import PROBLEM, RESULT, Client
from masterdata.commands.options import content_of
from masterdata.commands.outcomes import conclude, some_of
from masterdata.commands.terminal import counted, say, waiting
from masterdata.commands.transfers import KINDS
from models.values.message import Message

Kind = Annotated[
    Literal["filing", "holding", "ingest"] | None,
    typer.Option(help="For units: a filing plan, a holding tree, or archives."),
]
Parent = Annotated[str | None, typer.Option(metavar="ID", help="For units: the stored one that they go under.")]
Agency = Annotated[str | None, typer.Option(help="For units: their originating agency; by default, the parent's.")]

_IMPORT = f"""mutation ImportUnits($file: FileInput!, $kind: UnitKind, $parent: ID, $agency: String, $dry: Boolean!) {{
    importUnitTable(file: $file, kind: $kind, parentId: $parent, originatingAgency: $agency, dryRun: $dry) {{
        {RESULT} changeCount changes {{ identifier fields {{ field after }} }} }} }} {PROBLEM}"""


def import_units(
    client: Client,
    file: Path,
    kind: str | None,
    parent: str | None,
    agency: str | None,
    *,
    dry_run: bool,
    as_json: bool,
) -> None:
    variables = {"kind": kind and KINDS[kind], "parent": parent, "agency": agency, "dry": dry_run}
    with waiting(Message("Importing {file}", file=file.name)):
        result = client.ask(_IMPORT, variables, content_of(file))["importUnitTable"]
    at_the_head = {"field": "ParentIds", "after": [parent] if parent else []}
    roots = [change["identifier"] for change in result["changes"] if at_the_head in change["fields"]]
    if roots and not (as_json or dry_run):
        say(Message("At its head: {ids}", ids=some_of(roots)))
    units = counted(result["changeCount"], "unit")
    imported = Message("Imported: {figures}.", figures=units)
    conclude(result, Message("Dry run, nothing stored: {figures}.", figures=units) if dry_run else imported, as_json)
