"""How the refusal of a format names that format, and those that the contract accepts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from archive.core.rights.caller import Caller
from archive.referentials.collections.file_formats import FILE_FORMATS
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from models.file_format import FileFormat
from models.storage.store import Store
from models.values.message import NOTHING_MORE, Message, public, quoted, together
from models.vocabulary import Row

_MOST_LISTED = 10


@dataclass(frozen=True)
class FormatWords:
    """As far as the caller may read formats and the contract."""

    formats: Mapping[str, Row] = field(default_factory=dict)
    may_list_accepted: bool = False

    @classmethod
    async def load(cls, caller: Caller, store: Store, contract: Row | None, declared: Iterable[str]) -> "FormatWords":
        if contract is None or contract["EveryFormatType"]:
            return cls()
        puids = [*contract["FormatType"][:_MOST_LISTED], *declared] if caller.may_read(FILE_FORMATS) else []
        return cls(await store.by_key(FileFormat, puids), caller.may_read(INGEST_CONTRACTS))

    def named(self, puid: str) -> Message:
        """Its PUID, then its name and version if the list of formats has it."""
        if (known := self.formats.get(puid)) is None:
            return public(quoted(puid))
        name = " ".join(filter(None, (known["Name"], known.get("Version"))))
        return public(Message("{puid} ({name})", puid=quoted(puid), name=name))

    def accepted(self, puids: list[str]) -> Message:
        """The end of a refusal."""
        if not self.may_list_accepted or not puids:
            return NOTHING_MORE
        named = [self.named(puid) for puid in puids[:_MOST_LISTED]]
        if len(puids) > _MOST_LISTED:
            named.append(Message("{count} others", count=len(puids) - _MOST_LISTED))
        return Message("; it accepts {formats}", formats=together(named))
