"""Reading the backup folder: which writes it holds, in what order, and whether each file is as it was written."""

import hashlib
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

from archive.core.backup.checkpoint import Checkpoint, DamagedCheckpoint, summaries_in
from archive.core.backup.commit_file import decode, decode_heading
from archive.core.backup.folder import IDENTITY, PENDING, pending_parts, read_identity
from archive.core.backup.lists import CHECKSUMS, REFUSALS, Lists
from models.operation import BackupRow
from models.storage.commit import Commit
from models.storage.database import Unusable
from models.values.message import Message, message_of
from models.vocabulary import Row

Progress = Callable[[Message, int, int], None]
"""Told the stage of the work, how much of it is done, and how much there is."""


def quietly(stage: Message, done: int, total: int) -> None:
    """The progress of a work that nobody watches."""


@dataclass(frozen=True)
class Link:
    path: Path
    backup: BackupRow
    heading: Row

    @property
    def operation(self) -> Row:
        return dict(self.heading["Operation"])

    @property
    def previous(self) -> list[str]:
        return [each["FileName"] for each in self.heading["Previous"]]

    def commit(self) -> Commit:
        content = self.path.read_bytes()
        if hashlib.sha512(content).hexdigest() != self.backup["Digest"]:
            raise Unusable(Message("{name} was altered while it was being read.", name=self.path.name))
        return decode(content, self.backup)


@dataclass
class Chain:
    """A checkpoint, if there is one; the acknowledged writes after it, and those that they came after."""

    path: Path
    database_id: str = ""
    faults: list[Message] = field(default_factory=list)
    refusals: dict[str, Row] = field(default_factory=dict)
    _links: dict[str, Link] = field(default_factory=dict)
    _seen: set[tuple[str, str]] = field(default_factory=set)
    checkpoint: Checkpoint | None = None
    until: str | None = None
    """The date at which it was cut."""
    passed_over: list[Message] = field(default_factory=list)
    """The faults that do not keep a chain that is cut from being restored."""

    @classmethod
    def read(cls, path: Path, progress: Progress) -> "Chain":
        return cls.read_from(path, next(iter(summaries_in(path)), None), progress)

    @classmethod
    def read_from(cls, path: Path, summary: Path | None, progress: Progress) -> "Chain":
        identity = read_identity(path)
        if identity is None:
            raise Unusable(
                Message(
                    "{path} is not a backup folder, or its file {identity} is missing.", path=path, identity=IDENTITY
                )
            )
        chain = cls(path, identity["Database"])
        if summary:
            try:
                checkpoint = Checkpoint.read(summary, chain.database_id)
                checkpoint.check()
            except DamagedCheckpoint as fault:
                chain.faults.append(message_of(fault))
                return chain
            chain.checkpoint = checkpoint
        # Listed first: a file is named only after its checksum is, so a running server causes no false alarm.
        named = {each.name for each in path.glob("*.json") if not chain.is_covered(each.name)}
        lists = Lists(path, chain.faults)
        chain.follow(cast(list[BackupRow], list(lists.entries(CHECKSUMS))), progress)
        unlisted = named - {name for name, _ in chain._seen}
        chain.faults += [
            Message("{name} is in no list of {checksums}/, so it cannot be checked", name=name, checksums=CHECKSUMS)
            for name in sorted(unlisted)
        ]
        chain.refusals = {operation["_id"]: operation for operation in lists.entries(REFUSALS)}
        return chain

    @property
    def is_cut(self) -> bool:
        return self.until is not None

    def is_covered(self, name: str) -> bool:
        return self.checkpoint is not None and self.checkpoint.covers(name)

    def keep_only(self, names: Container[str], date: str) -> None:
        """These files, and the refusals up to that date."""
        self._links = {name: link for name, link in self._links.items() if name in names}
        self.refusals = {key: operation for key, operation in self.refusals.items() if operation["Date"] <= date}
        self.until, self.passed_over, self.faults = date, self.faults, []

    @property
    def writes(self) -> int:
        return len(self._links) + (self.checkpoint.writes if self.checkpoint else 0)

    @property
    def links(self) -> list[Link]:
        """In an order in which they can be replayed."""
        return sorted(
            self._links.values(), key=lambda link: (link.heading["Operation"]["Position"], link.heading["Scope"])
        )

    @property
    def left_out(self) -> list[str]:
        """The pending files whose writes the folder does not show to be committed."""
        used = {link.path for link in self._links.values()}
        pending = (path for path in self.path.glob(f"*{PENDING}") if not self.is_covered(pending_parts(path)[0]))
        return sorted(path.name for path in pending if path not in used)

    def follow(self, backups: Iterable[BackupRow], progress: Progress) -> None:
        """Check these files, and all that they name as previous."""
        waiting = [backup for backup in backups if not self.is_covered(backup["FileName"])]
        total = len(self._seen) + len(waiting)
        while waiting:
            backup = waiting.pop()
            if (known := (backup["FileName"], backup["Digest"])) in self._seen or self.is_covered(backup["FileName"]):
                continue
            self._seen.add(known)
            if link := self._open(backup):
                self._links[backup["FileName"]] = link
                waiting += link.heading["Previous"]
            progress(Message("Checking files"), len(self._seen), max(total, len(self._seen)))

    def _open(self, backup: BackupRow) -> Link | None:
        name = backup["FileName"]
        found = False
        for path in self._candidates(name):
            try:
                content = path.read_bytes()
            except FileNotFoundError:
                continue
            found = found or path.name == name
            if hashlib.sha512(content).hexdigest() == backup["Digest"]:
                heading = decode_heading(content, name)
                if heading["Database"] == self.database_id:
                    return Link(path, backup, heading)
                self.faults.append(
                    Message("{name} comes from another database than {identity} says", name=name, identity=IDENTITY)
                )
                return None
        self.faults.append(
            Message("{name} was altered: its SHA-512 is not the one recorded", name=name)
            if found
            else Message("{name} is missing", name=name)
        )
        return None

    def _candidates(self, name: str) -> Iterator[Path]:
        yield self.path / name
        yield from (path for path in self.path.glob(f"*{PENDING}") if pending_parts(path)[0] == name)
        yield self.path / name  # A running server may have renamed it meanwhile.
