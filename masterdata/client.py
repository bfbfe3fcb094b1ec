"""A client of a running server, for the command line."""

import contextlib
import os
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import httpx
import orjson

from masterdata.processes import local_server

RESULT = "ok code operationId errors { ...problem } warnings { ...problem }"
PROBLEM = "fragment problem on Problem { reason code message cause index line field unit file }"

_BUSY_SECONDS = 120


class Failure(Exception):
    """A command that could not be carried out, as opposed to an input that was refused.

    It takes a message, or else a template and its values: this module must import beside a program's own `models`.
    """

    def __init__(self, template: str = "", /, **values: object) -> None:
        super().__init__(template.format_map(values) if values else template)
        self.template, self.values = template, values


class Client:
    def __init__(
        self,
        url: str | None,
        key: str | None,
        data: Path | None,
        tenant: int | None,
        contract: str | None = None,
        *,
        language: str = "en",
    ) -> None:
        # The key in a data folder goes to that folder's server, and nowhere else.
        servers = (
            local_server.running_servers() if data is None else list(filter(None, [local_server.running_in(data)]))
        )
        if url:
            url = url.rstrip("/").removesuffix("/graphql")
            servers = [server for server in servers if server.url == url.replace("//localhost:", "//127.0.0.1:")]
        elif len(servers) > 1:
            raise Failure(
                "Several servers are running. Choose one with --data: {folders}.",
                folders=", ".join(str(each.data) for each in servers),
            )
        elif not servers:
            raise Failure("No running server was found. Start one with `masterdata serve`, or give --url or --data.")
        key = (
            key
            or os.environ.get("MASTERDATA_ADMIN_KEY")
            or (local_server.read_admin_key(servers[0].data) if servers else None)
        )
        if not key:
            raise Failure("No key was found. Set MASTERDATA_KEY.")
        given = {"Authorization": f"Bearer {key.strip()}", "X-Tenant-Id": tenant, "X-Access-Contract-Id": contract}
        given["Accept-Language"] = self.language = language
        self.url = url or servers[0].url
        self._headers = {name.encode(): str(value).encode() for name, value in given.items() if value is not None}
        self._is_local = bool(servers)

    @contextlib.contextmanager
    def _request(self, method: str, path: str, **options: Any) -> Iterator[httpx.Response]:
        timeout = httpx.Timeout(900, connect=5)
        try:
            with httpx.stream(
                method, self.url + path, headers=self._headers, timeout=timeout, trust_env=not self._is_local, **options
            ) as response:
                yield response
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise Failure("The server at {url} did not answer: {cause}", url=self.url, cause=str(error)) from None

    def ask(self, query: str, variables: dict[str, Any], file: bytes | None = None) -> Any:
        """The data of the answer. A `file` goes as an upload, in the variable `$file`."""
        payload = {"query": query, "variables": variables}
        options: dict[str, Any] = {"json": payload}
        if file is not None:
            operations = orjson.dumps(payload | {"variables": variables | {"file": {"upload": None}}}).decode()
            options = {
                "data": {"operations": operations, "map": '{"file": ["variables.file.upload"]}'},
                "files": {"file": ("file", file)},
            }
        deadline = time.monotonic() + _BUSY_SECONDS
        while True:
            with self._request("POST", "/graphql", **options) as response:
                pause = response.headers.get("Retry-After", "")
                if response.status_code != 429 or not pause.isdecimal() or time.monotonic() + int(pause) > deadline:
                    return self._data_of(response)
            time.sleep(max(int(pause), 1))

    def download(self, path: str, on_media_type: Callable[[str], None] | None = None) -> Iterator[bytes]:
        """The content at that path, a part at a time. `on_media_type` is told its type before the first."""
        with self._request("GET", path) as response:
            if response.status_code != 200:
                self._data_of(response)
            if on_media_type:
                on_media_type(response.headers.get("Content-Type", "").partition(";")[0])
            yield from response.iter_bytes()

    def _data_of(self, response: httpx.Response) -> Any:
        try:
            answer = orjson.loads(response.read())
            if errors := answer.get("errors"):
                raise _failure_of(errors[0])
            return answer["data"]
        except (ValueError, LookupError, AttributeError):
            raise Failure(
                "{url} answered HTTP {status}, and does not seem to be a MasterData server.",
                url=self.url,
                status=response.status_code,
            ) from None


def _failure_of(error: dict[str, Any]) -> Failure:
    """Where the server speaks of a header, a command has an option."""
    if error["extensions"]["code"] == "TENANT_REQUIRED":
        return Failure("Name the tenant with --tenant.")
    return Failure(re.sub(r"X-Tenant-Id:\s*(?=\d)", "--tenant ", error["message"]).replace("send --", "give --"))
