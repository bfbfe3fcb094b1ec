"""Applying a tenant's configuration, and undoing an operation."""

from collections.abc import Mapping
from typing import Annotated, Any

import strawberry

from archive.administration.change_sets.configuration import apply_configuration
from archive.administration.change_sets.parts import OF_A_TENANT, write_permissions
from archive.administration.change_sets.reverting import revert
from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.rights.record_kinds import MAY_ELIMINATE, MAY_UPDATE_UNITS, OPERATIONS
from archive.referentials.catalogue import REFERENTIALS
from graph.change_set import ChangeSetResult
from graph.engine.request_context import Info
from graph.parts.arguments import DryRun, FileInput, about
from graph.parts.guard import Need, mutation
from models.values.message import Message


def _may_write_some(caller: Caller, arguments: Mapping[str, Any]) -> None:
    caller.require_tenant()
    caller.require(*write_permissions(OF_A_TENANT))


def _may_revert_some(caller: Caller, arguments: Mapping[str, Any]) -> None:
    caller.require_tenant()
    caller.require(OPERATIONS.read_permission)
    if caller.granted.isdisjoint({MAY_UPDATE_UNITS, MAY_ELIMINATE, *write_permissions(REFERENTIALS.values())}):
        raise Denied(Message("Your security profile does not grant the writing of any collection."))


async def _apply(
    info: Info,
    file: Annotated[FileInput, about("The ZIP that `/export/configuration` gives.")],
    keep_absent: Annotated[bool, about("Keep the agencies and rules that the files lack.")] = False,
    dry_run: DryRun = False,
) -> Any:
    return await apply_configuration(info.context.caller, file.content, keep_absent=keep_absent, dry_run=dry_run)


async def _revert(
    info: Info, id: Annotated[strawberry.ID, about("An operation of this tenant's journal.")], dry_run: DryRun = False
) -> Any:
    return await revert(info.context.caller, id, dry_run=dry_run)


@strawberry.type
class ConfigurationMutations:
    apply_configuration: ChangeSetResult = mutation(
        Need("the `read` permission of each file's collection, and those of what it changes", _may_write_some),
        "Bring the tenant to what the files say, in one write.",
    )(_apply)
    revert_operation: ChangeSetResult = mutation(
        Need(f"`{OPERATIONS.read_permission}`, and the right to list and write those records", _may_revert_some),
        "Put back what an operation changed in referentials, or in the metadata of units; or undo `importUnitTable`.",
    )(_revert)
