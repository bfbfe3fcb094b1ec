"""How commands find a server that runs on this machine, and its admin key."""

import contextlib
import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import orjson
import platformdirs
import psutil

DEFAULT_DATA = Path("data")

_NOTE = "server.json"
_KEY = "admin.key"


@dataclass(frozen=True)
class LocalServer:
    data: Path
    url: str
    embedded_mongo_url: str | None
    backup: Path | None = None


def _write_private(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.{os.getpid()}")
    with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def key_file(data: Path) -> Path:
    return data / _KEY


def read_admin_key(data: Path) -> str | None:
    try:
        return key_file(data).read_text().strip() or None
    except (FileNotFoundError, PermissionError):
        return None


def write_admin_key(data: Path, secret: str) -> None:
    _write_private(key_file(data), f"{secret}\n".encode())


def _registry() -> Path:
    """Holds the path of each running server's data folder, for commands that are run from elsewhere."""
    return platformdirs.user_state_path("masterdata") / "servers"


@contextlib.contextmanager
def announced(server: LocalServer) -> Iterator[None]:
    data = server.data.resolve()
    note = {
        "url": server.url,
        "mongo": server.embedded_mongo_url,
        "backup": server.backup and str(server.backup.resolve()),
        "pid": os.getpid(),
        "since": psutil.Process().create_time(),
    }
    _write_private(data / _NOTE, orjson.dumps(note))
    pointer = _registry() / hashlib.sha256(bytes(data)).hexdigest()[:16]
    with contextlib.suppress(OSError):
        pointer.parent.mkdir(parents=True, exist_ok=True)
        pointer.write_bytes(bytes(data))
    try:
        yield
    finally:
        for path in (data / _NOTE, pointer):
            with contextlib.suppress(OSError):
                path.unlink()


def running_in(data: Path) -> LocalServer | None:
    """A note left by a crash is not trusted: another program may have the port by now, and would get the key."""
    with contextlib.suppress(OSError, ValueError, LookupError, psutil.Error):
        note = orjson.loads((data / _NOTE).read_bytes())
        process = psutil.Process(note["pid"])
        if abs(process.create_time() - note["since"]) < 5 and process.status() != psutil.STATUS_ZOMBIE:
            return LocalServer(data, note["url"], note["mongo"], Path(note["backup"]) if note.get("backup") else None)
    return None


def running_servers() -> list[LocalServer]:
    """The one in ./data if there is one, else all those of this user."""
    if here := running_in(DEFAULT_DATA):
        return [here]
    folders = [Path(os.fsdecode(pointer.read_bytes())) for pointer in sorted(_registry().glob("*"))]
    return [server for folder in folders if (server := running_in(folder))]
