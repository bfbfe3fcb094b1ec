"""The commands that open the database themselves. They import late, so that the others start quickly."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import pydantic
import typer
from pydantic_core import ErrorDetails

from masterdata.client import Failure
from masterdata.commands.terminal import counted, say, stages
from masterdata.processes.local_server import running_in, running_servers
from masterdata.settings import PREFIX, Settings
from models.values.message import NOTHING_MORE, Message, joined, message_of, verbatim

commands = typer.Typer()

Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The data folder; ./data by default.")]
MongoUrl = Annotated[str | None, typer.Option(metavar="URL", help="Use this replica set, not a MongoDB of our own.")]
BackupFolder = Annotated[
    Path | None, typer.Argument(help="By default, the running server's, or the one in the data folder.")
]

_FAULTS_SHOWN = 50


def _settings(**options: Any) -> Settings:
    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except pydantic.ValidationError as error:
        raise Failure(joined(map(_fault_of_setting, error.errors()), "; ")) from None


def _fault_of_setting(error: ErrorDetails) -> Message:
    raised = error.get("ctx", {}).get("error")
    cause = message_of(raised) if isinstance(raised, ValueError) else verbatim(error["msg"])
    if not error["loc"]:
        return cause
    return Message("{variable}: {cause}", variable=PREFIX + str(error["loc"][0]).upper(), cause=cause)


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    from pymongo.errors import PyMongoError

    from models.storage.acceptance import UnfitRow
    from models.storage.database import Unusable

    try:
        yield
    except (Unusable, UnfitRow) as error:
        raise Failure(message_of(error)) from None
    except PyMongoError as error:
        raise Failure(Message("MongoDB failed: {cause}", cause=error)) from None


@commands.command()
def serve(
    demo: Annotated[bool | None, typer.Option("--demo", help="Load example data, if the database is empty.")] = None,
    host: Annotated[str | None, typer.Option(help="The address to listen on; 127.0.0.1 by default.")] = None,
    port: Annotated[int | None, typer.Option(help="8000 by default; 0 picks a free one.")] = None,
    data: Data = None,
    backup: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The backup folder; by default, in the data folder.")
    ] = None,
    mongo_url: MongoUrl = None,
    workers: Annotated[int | None, typer.Option(help="How many processes serve requests; 1 by default.")] = None,
) -> None:
    """Run the server. Each option is also a variable: MASTERDATA_PORT, MASTERDATA_MONGO_URL..."""
    settings = _settings(
        demo=demo, host=host, port=port, data=data, backup=backup, mongo_url=mongo_url, workers=workers
    )
    from masterdata.processes import serving

    with _explained():
        serving.serve(settings)


@commands.command()
def restore(
    backup_folder: Annotated[Path, typer.Argument(help="The backup folder to read. It is left as it is.")],
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="A new data folder to restore into.")] = None,
    mongo_url: Annotated[str | None, typer.Option(metavar="URL", help="An empty database to restore into.")] = None,
    until: Annotated[
        str | None,
        typer.Option(
            metavar="OPERATION_OR_DATE", help="Stop after this operation, or at this instant (UTC by default)."
        ),
    ] = None,
) -> None:
    """Rebuild an empty database from a backup folder."""
    settings = _settings(data=data, mongo_url=mongo_url)
    if not (data or settings.mongo_url or "data" in settings.model_fields_set):
        raise Failure(Message("Say where to restore, with --data or --mongo-url."))
    url = mongo_url if data else settings.given_url
    target = data or (None if url else settings.data)
    from masterdata.commands import maintenance

    with _explained(), stages() as progress:
        chain = maintenance.restore_into(backup_folder, target, url, progress, until)
    for fault in chain.passed_over[:_FAULTS_SHOWN]:
        say(Message("Not needed by the writes that were restored: {fault}", fault=fault))
    for name in () if chain.is_cut else chain.left_out:
        say(Message("Left out, since its write was never acknowledged: {name}", name=name))
    options = f"--data {target}" if target else f"--backup {'A_NEW_FOLDER' if chain.is_cut else backup_folder}"
    say(
        Message(
            "Restored {writes}. Start it with: masterdata serve {options}{value}",
            writes=counted(chain.writes, "write"),
            options=options,
            value=" --mongo-url ..." if url else "",
        ),
        "green",
    )
    say(Message("Keys work as before. If the admin key was lost, set MASTERDATA_ADMIN_KEY to a new one at that start."))


def _of_existing_base(backup_folder: Path | None, data: Path | None, mongo_url: str | None) -> Settings:
    settings = _settings(data=data, mongo_url=mongo_url, backup=backup_folder)
    if (
        not {"data", "mongo_url"} & settings.model_fields_set
        and not settings.data.exists()
        and len(running := running_servers()) == 1
    ):
        settings.data = running[0].data
    if not settings.backup and (server := running_in(settings.data)):
        settings.backup = server.backup
    return settings


@commands.command()
def checkpoint(
    backup_folder: BackupFolder = None,
    data: Data = None,
    mongo_url: MongoUrl = None,
    prune: Annotated[
        bool, typer.Option("--prune", help="Read it back, then remove the files and checkpoints that it supersedes.")
    ] = False,
) -> None:
    """Copy the whole database into the backup folder, so that a restore starts there. The server may be running."""
    settings = _of_existing_base(backup_folder, data, mongo_url)
    folder = settings.backup_folder
    if not settings.backup and not folder.is_dir():
        raise Failure(Message("There is no backup folder {folder}. Name the one that the server uses.", folder=folder))
    from masterdata.commands import maintenance

    with _explained(), stages() as progress:
        made, pruned = maintenance.checkpoint_into(
            folder, settings.data, settings.given_url, progress, prune_after=prune
        )
    figures = Message(
        "{documents}, after {writes}",
        documents=counted(made.summary["Documents"], "document"),
        writes=counted(made.writes, "write"),
    )
    say(
        Message("{path} holds {figures}.", path=made.path, figures=figures),
        "green",
        then=Message("Pruned {files}.", files=counted(pruned, "file")) if prune else NOTHING_MORE,
    )


@commands.command()
def verify(
    backup_folder: BackupFolder = None,
    data: Data = None,
    mongo_url: MongoUrl = None,
) -> None:
    """Compare the backup folder with the database. The server may be running."""
    settings = _of_existing_base(backup_folder, data, mongo_url)
    from masterdata.commands import maintenance

    with _explained(), stages() as progress:
        findings = maintenance.verify_against(settings.backup_folder, settings.data, settings.given_url, progress)
    for fault in findings.faults[:_FAULTS_SHOWN]:
        say(fault)
    if findings.uncopied_refusals:
        say(
            Message(
                "The folder lacks the journal entry of {refused_writes}; no record depends on it.",
                refused_writes=counted(findings.uncopied_refusals, "refused write"),
            )
        )
    if findings.faults:
        say(
            Message("The folder and the database differ: {faults}.", faults=counted(len(findings.faults), "fault")),
            "red",
        )
        raise typer.Exit(1)
    say(
        Message(
            "The folder and the database agree: {files}, {documents}.",
            files=counted(findings.files, "file"),
            documents=counted(findings.documents, "document"),
        ),
        "green",
    )
