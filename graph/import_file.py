"""Importing a file into any referential."""

from collections.abc import Mapping
from typing import Annotated, Any

import strawberry

from archive.administration.change_sets.recognizing import FileKind, recognize
from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_thread
from archive.referentials.catalogue import REFERENTIALS
from archive.referentials.editing import edits
from graph.change_set import PlannedChange, change_count, planned_changes
from graph.engine.request_context import Info
from graph.parts.arguments import DryRun, FileInput, about
from graph.parts.fields import stored
from graph.parts.guard import ANY_KEY, Need, mutation, query
from graph.parts.result import AnyResult, on_success
from models.values.message import Message
from models.vocabulary import Collection


@strawberry.type(description="The answer to an import. A dry run gives the identifiers that a real run would.")
class ImportResult(AnyResult):
    change_count: int = change_count()
    changes: list[PlannedChange] = planned_changes()
    created: list[str] = on_success("Created", "The identifiers of the new records.")
    updated: list[str] = on_success("Updated", "The identifiers of the records that changed.")
    deleted: list[str] = on_success(
        "Deleted", "The identifiers of the records that the list lacks, if you may list them."
    )
    unchanged: list[str] = on_success("Unchanged", "The identifiers of the records that were already so.")


def _check(caller: Caller, arguments: Mapping[str, Any]) -> None:
    caller.require_tenant()
    if not arguments:
        if not any({each.create_permission, each.check_permission} & caller.granted for each in REFERENTIALS.values()):
            raise Denied(Message("Your security profile does not grant the import of any collection."))
        return
    referential = REFERENTIALS[arguments["collection"]]
    alternatives = (referential.create_permission, referential.check_permission if arguments["dry_run"] else None)
    caller.require(*filter(None, alternatives))
    if arguments.get("update") and not referential.whole_list:
        caller.require(referential.update_permission)
    if referential.document.scope == "platform":
        caller.require_admin_tenant()


_NEED = Need(
    "the collection's `create` permission, such as `agencies:create` (for a dry run, its `file:check` one will do)",
    _check,
)


async def _import(
    info: Info,
    collection: Annotated[Collection, about("The referential.")],
    file: Annotated[
        FileInput, about("JSON; for agencies, rules and contracts, CSV, .xlsx or .ods too; a PRONOM file for formats.")
    ],
    keep_absent: Annotated[bool, about("For a whole list: keep the records that the file lacks.")] = False,
    dry_run: DryRun = False,
    update: Annotated[bool, about("Change the records that exist, where an import would refuse them.")] = False,
) -> Any:
    return await edits.import_file(
        info.context.caller,
        REFERENTIALS[collection],
        file.content,
        keep_absent=keep_absent,
        update=update,
        dry_run=dry_run,
    )


@strawberry.type(description="What a file seems to hold.")
class RecognizedFile:
    kind: FileKind = stored("Kind", "Which mutation or query takes it.")
    collection: Collection | None = stored("Collection", "For records, their referential; null if several fit as well.")


async def _recognize(file: Annotated[FileInput, about("Any file.")]) -> Any:
    return await in_thread(recognize, file.content)


@strawberry.type
class ImportQueries:
    recognize_file: RecognizedFile = query(ANY_KEY, "Tell from its content what a file holds. Nothing is stored.")(
        _recognize
    )


@strawberry.type
class ImportMutations:
    import_file: ImportResult = mutation(
        _NEED,
        "Import a file, all or nothing. For agencies, rules, formats and the ontology, it replaces the whole list.",
    )(_import)
