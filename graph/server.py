"""What a client needs to know of the server itself."""

from typing import Any

import strawberry

from graph.parts.fields import stored
from graph.parts.guard import ANY_KEY, query
from graph.parts.scalars import Long
from referentials import limits
from referentials.rights.permissions import PERMISSIONS


@strawberry.type(description="What holds for every caller.")
class Server:
    request_bytes: Long = stored("RequestBytes", "The most that a request may hold, its files included.")
    permissions: list[str] = stored("Permissions", "Every permission that a security profile may list.")


async def _server() -> Any:
    return {"RequestBytes": limits.FILE_BYTES, "Permissions": sorted(PERMISSIONS)}


@strawberry.type
class ServerQueries:
    server: Server = query(ANY_KEY, "The server's own facts.")(_server)
