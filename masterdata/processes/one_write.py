"""uvicorn's HTTP, with an answer's head and body in one system call where it makes two."""

import asyncio
from typing import Any

from masterdata.processes.upgrades import DecliningUpgrades


class _HoldingHead:
    """The transport of one answer to a POST. A body always follows its head, if only an empty one."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._writes, self._head = transport, 0, b""

    def write(self, data: bytes) -> None:
        self._writes += 1
        if self._writes == 1 and data.startswith(b"HTTP/1.1 200"):
            self._head = data
        else:
            self._transport.writelines((self._head, data))
            self._head = b""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class OneWrite(DecliningUpgrades):
    def on_headers_complete(self) -> None:
        super().on_headers_complete()
        if self.scope["method"] == "POST" and self.cycle and self.cycle.scope is self.scope:
            self.cycle.transport = _HoldingHead(self.transport)  # type: ignore[assignment]
