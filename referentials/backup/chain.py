"""Reading the backup folder: which writes it holds, in what order, and whether each file is as it was written."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import orjson

from models.storage.commit import Commit
from models.storage.database import Unusable
from models.vocabulary import Row
from referentials.backup.commit_file import decode, decode_heading
from referentials.backup.folder import CHECKSUMS, IDENTITY, PENDING, REFUSALS, pending_parts, read_identity

Progress = Callable[[str, int, int], None]
"""Told the stage of the work, how much of it is done, and how much there is."""

_CHECKSUM = re.compile(rb"([0-9a-f]{128})  (\d+_\w+_\d+\.json)")


@dataclass(frozen=True)
class Link:
    path: Path
    backup: Row
    heading: Row

    def commit(self) -> Commit:
        content = self.path.read_bytes()
        if hashlib.sha512(content).hexdigest() != self.backup["Digest"]:
            raise Unusable(f"{self.path.name} was altered while it was being read.")
        return decode(content, self.backup)


@dataclass
class Chain:
    """The acknowledged writes, and those that they came after."""

    path: Path
    database_id: str = ""
    faults: list[str] = field(default_factory=list)
    refusals: dict[str, Row] = field(default_factory=dict)
    _links: dict[str, Link] = field(default_factory=dict)
    _seen: set[tuple[str, str]] = field(default_factory=set)

    @classmethod
    def read(cls, path: Path, progress: Progress) -> "Chain":
        identity = read_identity(path)
        if identity is None:
            raise Unusable(f"{path} is not a backup folder, or its file {IDENTITY} is missing.")
        chain = cls(path, identity["Database"])
        # Listed first: a file is named only after its checksum is, so a running server causes no false alarm.
        named = {each.name for each in path.glob("*.json")}
        chain.follow(list(chain._checksums()), progress)
        unlisted = named - {name for name, _ in chain._seen}
        chain.faults += [f"{name} is in no list of {CHECKSUMS}/, so it cannot be checked" for name in sorted(unlisted)]
        chain._read_refusals()
        return chain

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
        return sorted(path.name for path in self.path.glob(f"*{PENDING}") if path not in used)

    def follow(self, backups: Iterable[Row], progress: Progress) -> None:
        """Check these files, and all that they name as previous."""
        waiting = list(backups)
        total = len(self._seen) + len(waiting)
        while waiting:
            backup = waiting.pop()
            if (known := (backup["FileName"], backup["Digest"])) in self._seen:
                continue
            self._seen.add(known)
            if link := self._open(backup):
                self._links[backup["FileName"]] = link
                waiting += link.heading["Previous"]
            progress("Checking files", len(self._seen), max(total, len(self._seen)))

    def _open(self, backup: Row) -> Link | None:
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
                self.faults.append(f"{name} comes from another database than {IDENTITY} says")
                return None
        self.faults.append(
            f"{name} was altered: its SHA-512 is not the one recorded" if found else f"{name} is missing"
        )
        return None

    def _candidates(self, name: str) -> Iterator[Path]:
        yield self.path / name
        yield from (path for path in self.path.glob(f"*{PENDING}") if pending_parts(path)[0] == name)
        yield self.path / name  # A running server may have renamed it meanwhile.

    def _lines(self, kind: str) -> Iterator[tuple[str, bytes]]:
        for path in sorted((self.path / kind).glob("*.txt")):
            twin = f"{REFUSALS if kind == CHECKSUMS else CHECKSUMS}/{path.name}"
            if path.stat().st_size and not (self.path / twin).exists():
                self.faults.append(f"{twin} is missing")
            # What follows the last line break was cut short by a crash, before its write was acknowledged.
            for number, line in enumerate(path.read_bytes().split(b"\n")[:-1], 1):
                yield f"{kind}/{path.name} was altered at line {number}", line

    def _checksums(self) -> Iterator[Row]:
        for fault, line in self._lines(CHECKSUMS):
            if found := _CHECKSUM.fullmatch(line):
                yield {"FileName": found[2].decode(), "Digest": found[1].decode()}
            else:
                self.faults.append(fault)

    def _read_refusals(self) -> None:
        for fault, line in self._lines(REFUSALS):
            digest, _, content = line.partition(b" ")
            if hashlib.sha512(content).hexdigest().encode() == digest:
                operation = orjson.loads(content)
                self.refusals[operation["_id"]] = operation
            else:
                self.faults.append(fault)
