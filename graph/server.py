"""What a client needs to know of the server itself."""

from typing import Any

import strawberry

from archive.core import limits
from archive.core.rights.permissions import PERMISSIONS
from archive.core.rights.record_kinds import MAY_ELIMINATE, MAY_INGEST, MAY_RECLASSIFY, MAY_UPDATE_UNITS, OPERATIONS
from archive.referentials.catalogue import REFERENTIALS, VERSIONED
from archive.referentials.editing.profile_files import ATTACH_PERMISSION, READ_PERMISSION
from graph.parts.fields import stored
from graph.parts.guard import ANY_KEY, query
from graph.parts.scalars import Long

_USED = {
    *(name for each in (*VERSIONED.values(), OPERATIONS) for name in (each.list_permission, each.read_permission)),
    *(
        name
        for each in REFERENTIALS.values()
        for name in (each.create_permission, each.update_permission, each.check_permission)
    ),
    *(MAY_INGEST, MAY_ELIMINATE, MAY_RECLASSIFY, MAY_UPDATE_UNITS, ATTACH_PERMISSION, READ_PERMISSION),
}


@strawberry.type(description="What holds for every caller.")
class Server:
    request_bytes: Long = stored("RequestBytes", "The most that a request may hold, its files included.")
    permissions: list[str] = stored("Permissions", "Every permission that a security profile may list.")
    idle_permissions: list[str] = stored("Idle", "Those of them that only Vitam uses: no operation here needs one.")


async def _server() -> Any:
    return {"RequestBytes": limits.FILE_BYTES, "Permissions": sorted(PERMISSIONS), "Idle": sorted(PERMISSIONS - _USED)}


@strawberry.type
class ServerQueries:
    server: Server = query(ANY_KEY, "The server's own facts.")(_server)
