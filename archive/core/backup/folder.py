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
import re
import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import filelock
import orjson

from archive.core.backup.lists import CHECKSUMS, REFUSALS, lines_of, read_line, signed_line, twin_of
from models.operation import OperationRow
from models.storage.database import FORMAT, Unusable, check_format
from models.values.guid import new_guid
from models.values.message import Message, system_cause
from models.vocabulary import Row

IDENTITY = "FORMAT"
PENDING = ".pending"

_FILE_NAME = re.compile(r"(\d+_[A-Za-z]+)_(\d+)\.json")
_LOCK_SECONDS = 30

log = logging.getLogger("masterdata.backup")


def file_name(series: str, number: int) -> str:
    """A series is a tenant's writes of one kind of record, such as `0_Agencies`."""
    return f"{series}_{number}.json"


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


def series_of(name: str) -> tuple[str, int] | None:
    """The tenant and collection of a write's file, and its number among theirs."""
    found = _FILE_NAME.fullmatch(name)
    return (found[1], int(found[2])) if found else None


def read_identity(path: Path) -> Row | None:
    try:
        identity: Row = orjson.loads((path / IDENTITY).read_bytes())
        check_format(identity["Format"], Message("The backup folder {path}", path=path))
        return identity | {"Database": str(identity["Database"])}
    except FileNotFoundError:
        return None
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise Unusable(Message("{path} cannot be read: {error}", path=path / IDENTITY, error=error)) from error


def sync_folder(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _write(path: Path, content: Iterable[bytes]) -> str:
    digest = hashlib.sha512()
    with path.open("wb") as file:
        for chunk in content:
            digest.update(chunk)
            file.write(chunk)
        file.flush()
        os.fsync(file.fileno())
    sync_folder(path.parent)
    return digest.hexdigest()


def write_whole(path: Path, content: bytes) -> None:
    """Whoever reads the file, even after a crash, finds all of the new content or all of the old."""
    draft = path.with_name(f"{path.name}.{new_guid()}")
    try:
        _write(draft, [content])
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


class BackupFolder:
    def __init__(self, path: Path, database_id: str) -> None:
        self.path = path
        self.database_id = database_id
        # Each process appends to lists of its own, so that half a line, left by a crash, is always a list's last.
        self._writer = new_guid()
        self._lock = threading.Lock()
        self._lists_lock = filelock.FileLock(path / "lock", timeout=_LOCK_SECONDS)
        self._unsaved_refusals: deque[bytes] = deque(maxlen=1_000)

    def claim(self) -> None:
        """Mark the folder as this database's, and as of today's format."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            ours = {"Format": FORMAT, "Database": self.database_id}
            found = read_identity(self.path)
            if found is None or (found != ours and found["Database"] == self.database_id):
                write_whole(self.path / IDENTITY, orjson.dumps(ours) + b"\n")
        except OSError as error:
            raise Unusable(
                Message(
                    "The backup folder {path} cannot be written: {cause}.", path=self.path, cause=system_cause(error)
                )
            ) from error

    def holds(self, name: str) -> bool:
        return (self.path / name).exists() or any(self.path.glob(f"{name}*"))

    def stage(self, name: str, operation: str, content: Iterable[bytes]) -> StagedFile:
        if (self.path / name).exists():
            raise FileExistsError(
                errno.EEXIST, Message("the folder already has {name}, so it is ahead of the database", name=name)
            )
        # Fail now, not after the commit, if the checksum list cannot be written.
        self._append(CHECKSUMS, b"")
        path = self.path / f"{name}.{operation}{PENDING}"
        try:
            return StagedFile(path, _write(path, content))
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

    def note_refusal(self, operation: OperationRow) -> None:
        """Copy the journal entry of a write that stored nothing. If the folder is out of order, try again later."""
        self._unsaved_refusals.append(signed_line(operation))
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

    def _append(self, kind: str, line: bytes) -> None:
        self.path.stat()  # Or the lock would make a lost folder again, without its identity.
        with self._lock:
            path = self.path / kind / f"{self._writer}.txt"
            try:
                with contextlib.ExitStack() as opened:
                    with self._lists_lock:
                        _make_both(path)
                        file = opened.enter_context(path.open("ab"))
                        file.write(line)
                        file.flush()
                    if line:
                        os.fsync(file.fileno())
            except OSError:
                # Half a line may have been written. Readers drop it as long as it stays the last.
                self._writer = new_guid()
                raise

    def rewrite_lists(self, keeps: Callable[[str, Row], bool]) -> None:
        """Leave in each list the sound lines that `keeps` takes, given the kind of list and the entry."""
        for kind in (CHECKSUMS, REFUSALS):
            for path in (self.path / kind).glob("*.txt"):
                with self._lock, self._lists_lock:
                    kept = b"".join(
                        line + b"\n"
                        for line in lines_of(path)
                        if (entry := read_line(kind, line)) and keeps(kind, entry)
                    )
                    _make_both(path)
                    if len(kept) != path.stat().st_size:
                        write_whole(path, kept)
                    if not kept and not twin_of(path).stat().st_size:
                        path.unlink()
                        twin_of(path).unlink()


def _make_both(path: Path) -> None:
    for each in (twin_of(path), path):
        if not each.exists():
            each.parent.mkdir(exist_ok=True)
            each.touch()
            sync_folder(each.parent)
            sync_folder(each.parents[1])
