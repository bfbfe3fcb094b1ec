"""A checkpoint as the folder holds it: every document at one moment, and a summary that is written last."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import orjson

from archive.core.backup.folder import series_of
from archive.core.backup.lists import read_signed
from models.storage.database import Unusable, check_format
from models.values.message import Message
from models.vocabulary import Row

CHECKPOINTS = "checkpoints"


class DamagedCheckpoint(Unusable):
    pass


def summaries_in(folder: Path) -> list[Path]:
    """Newest first. They are numbered, since no clock is trusted with their order."""
    return sorted((folder / CHECKPOINTS).glob("[0-9]" * 8 + ".txt"), reverse=True)


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    """Of its documents."""
    summary: Row
    """`Covers` gives, for each series of files, the `Number` and the `Operation` of the last that it holds."""

    @classmethod
    def read(cls, summary_path: Path, database_id: str) -> "Checkpoint":
        path, name = summary_path.with_suffix(".jsonl"), f"{CHECKPOINTS}/{summary_path.name}"
        try:
            summary, size = read_signed(summary_path.read_bytes().removesuffix(b"\n")), path.stat().st_size
        except FileNotFoundError as error:
            raise DamagedCheckpoint(
                Message("{checkpoints}/{name} is missing", checkpoints=CHECKPOINTS, name=Path(error.filename).name)
            ) from None
        if summary is None:
            raise DamagedCheckpoint(Message("{name} was altered", name=name))
        check_format(summary["Format"], Message("The checkpoint {name}", name=name))
        if summary["Database"] != database_id:
            raise DamagedCheckpoint(Message("{name} comes from another database", name=name))
        if size != summary["Size"]:
            raise DamagedCheckpoint(
                Message("{checkpoints}/{name} was cut short or altered", checkpoints=CHECKPOINTS, name=path.name)
            )
        return cls(path, summary)

    @property
    def name(self) -> str:
        return f"{CHECKPOINTS}/{self.path.name}"

    @property
    def writes(self) -> int:
        return sum(last["Number"] for last in self.summary["Covers"].values())

    def last_of(self, series: str) -> int:
        return int(self.summary["Covers"].get(series, {}).get("Number", 0))

    def covers(self, file_name: str) -> bool:
        found = series_of(file_name)
        return found is not None and found[1] <= self.last_of(found[0])

    def check(self) -> None:
        with self.path.open("rb") as file:
            if hashlib.file_digest(file, "sha512").hexdigest() != self.summary["Digest"]:
                raise DamagedCheckpoint(
                    Message("{name} was altered: its SHA-512 is not the one recorded", name=self.name)
                )

    def documents(self) -> Iterator[tuple[str, Row]]:
        """Each with its collection's name. The digest is known at the end only, so `check` it first."""
        digest = hashlib.sha512()
        with self.path.open("rb") as file:
            for line in file:
                digest.update(line)
                try:
                    collection, row = orjson.loads(line)
                except (ValueError, TypeError):
                    break
                yield collection, row
        if digest.hexdigest() != self.summary["Digest"]:
            raise DamagedCheckpoint(Message("{name} was altered while it was being read.", name=self.name))
