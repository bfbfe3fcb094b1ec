"""Automatic persisted queries: a client sends a query's SHA-256, and its text only when it is asked for."""

import hashlib
from typing import Any

from cachetools import LRUCache
from graphql import GraphQLError

from archive.core.problems import Denied
from graph.engine.pipeline import BadRequest
from models.values.message import Message

KEPT_CHARACTERS = 4_000_000
_LONGEST_KEPT = 100_000


class PersistedQueries:
    """Those of one process. A digest is checked against its text, so no caller can change what another runs."""

    def __init__(self) -> None:
        self._texts: LRUCache[str, str] = LRUCache(KEPT_CHARACTERS, lambda text: len(text) + 200)

    def completed(self, payload: Any) -> Any:
        """The request with its `query`."""
        extensions = payload.get("extensions") if isinstance(payload, dict) else None
        if not isinstance(extensions, dict) or (asked := extensions.get("persistedQuery")) is None:
            return payload
        if not isinstance(asked, dict) or asked.get("version") != 1 or not isinstance(asked.get("sha256Hash"), str):
            raise Denied(Message("A `persistedQuery` has the `version` 1 and a `sha256Hash`."), "BAD_REQUEST")
        digest, text = asked["sha256Hash"].lower(), payload.get("query")
        if not text:
            if digest not in self._texts:
                # Clients know it by this very text.
                extensions = {"code": "PERSISTED_QUERY_NOT_FOUND"}
                raise BadRequest(GraphQLError("PersistedQueryNotFound", extensions=extensions))
            return payload | {"query": self._texts[digest]}
        if not isinstance(text, str) or hashlib.sha256(text.encode(errors="replace")).hexdigest() != digest:
            raise Denied(Message("The `sha256Hash` is not that of the `query`."), "BAD_REQUEST")
        if len(text) <= _LONGEST_KEPT:
            self._texts[digest] = text
        return payload
