"""Writing to the backup folder. docs/backups.md describes its layout.

A file is written as `<name>.<operation>.pending` before the commit. After it, and before the caller is
answered, its digest is added to a checksum list and it takes its name. So the folder alone tells which
writes were acknowledged, wherever a crash falls.
"""

import contextlib
import errno
import hashlib
import logging
import os
import threading
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import orjson

from models.storage.database import FORMAT, Unusable, check_format
from models.values.guid import new_guid
from models.vocabulary import Row

IDENTITY = "FORMAT"
CHECKSUMS = "checksums"
REFUSALS = "refusals"
PENDING = ".pending"

log = logging.getLogger("masterdata.backup")


@dataclass(frozen=True)
class StagedFile:
    path: Path
    digest: str

    @property
    def name(self) -> str:
        return pending_parts(self.path)[0]


def pending_parts(path: Path) -> tuple[str, str]:
    """The final name and the operation of a pending file."""
    name, _, operation = path.name.removesuffix(PENDING).rpartition(".")
    return name, operation


def read_identity(path: Path) -> Row | None:
    try:
        identity: Row = orjson.loads((path / IDENTITY).read_bytes())
        check_format(identity["Format"], f"The backup folder {path}")
        return identity | {"Database": str(identity["Database"])}
    except FileNotFoundError:
        return None
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise Unusable(f"{path / IDENTITY} cannot be read: {error}") from error


def _sync_folder(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class BackupFolder:
    def __init__(self, path: Path, database_id: str) -> None:
        self.path = path
        self.database_id = database_id
        # Each process appends to lists of its own, so that servers can share a folder without locks.
        self._writer = new_guid()
        self._lock = threading.Lock()
        self._unsaved_refusals: deque[bytes] = deque(maxlen=1_000)

    def claim(self) -> None:
        """Mark the folder as this database's."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            if read_identity(self.path) is None:
                draft = self.path / f"{IDENTITY}.{self._writer}"
                self._write(draft, [orjson.dumps({"Format": FORMAT, "Database": self.database_id}), b"\n"])
                draft.replace(self.path / IDENTITY)
        except OSError as error:
            raise Unusable(f"The backup folder {self.path} cannot be written: {error.strerror}.") from error

    def holds(self, name: str) -> bool:
        return (self.path / name).exists() or any(self.path.glob(f"{name}*"))

    def stage(self, name: str, operation: str, content: Iterable[bytes]) -> StagedFile:
        if (self.path / name).exists():
            raise FileExistsError(errno.EEXIST, f"the folder already has {name}, so it is ahead of the database")
        # Fail now, not after the commit, if the checksum list cannot be written.
        self._append(CHECKSUMS, b"")
        path = self.path / f"{name}.{operation}{PENDING}"
        try:
            return StagedFile(path, self._write(path, content))
        except OSError:
            with contextlib.suppress(OSError):
                path.unlink()
            raise

    def seal(self, staged: StagedFile) -> None:
        self._append(CHECKSUMS, f"{staged.digest}  {staged.name}\n".encode())
        # A server that starts meanwhile may seal it too.
        with contextlib.suppress(FileNotFoundError):
            staged.path.replace(self.path / staged.name)
        self._save_refusals()

    def discard(self, staged: StagedFile) -> None:
        with contextlib.suppress(OSError):
            staged.path.unlink()

    def note_refusal(self, operation: Row) -> None:
        """Copy the journal entry of a write that stored nothing. If the folder is out of order, try again later."""
        line = orjson.dumps(operation)
        self._unsaved_refusals.append(b"%b %b\n" % (hashlib.sha512(line).hexdigest().encode(), line))
        self._save_refusals()

    def _save_refusals(self) -> None:
        while True:
            try:
                line = self._unsaved_refusals.popleft()
            except IndexError:
                return
            try:
                self._append(REFUSALS, line)
            except OSError as error:
                self._unsaved_refusals.appendleft(line)
                log.warning("a refusal is journaled but not yet copied to the backup folder: %s", error)
                return

    def _write(self, path: Path, content: Iterable[bytes]) -> str:
        digest = hashlib.sha512()
        with path.open("wb") as file:
            for chunk in content:
                digest.update(chunk)
                file.write(chunk)
            file.flush()
            os.fsync(file.fileno())
        _sync_folder(self.path)
        return digest.hexdigest()

    def _append(self, kind: str, line: bytes) -> None:
        with self._lock:
            path = self.path / kind / f"{self._writer}.txt"
            # Both lists are made together, so that a reader can tell when one is missing.
            for each in (self.path / name / path.name for name in (REFUSALS, CHECKSUMS)):
                if not each.exists():
                    each.parent.mkdir(exist_ok=True)
                    each.touch()
                    _sync_folder(each.parent)
                    _sync_folder(self.path)
            try:
                with path.open("ab") as file:
                    if line:
                        file.write(line)
                        file.flush()
                        os.fsync(file.fileno())
            except OSError:
                # Half a line may have been written. Readers drop it as long as it stays the last.
                self._writer = new_guid()
                raise
