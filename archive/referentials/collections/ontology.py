"""The ontology."""

import re

from archive.core.problems import Event
from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.files.json_records import read_json_records
from archive.referentials.declaration import Batch, Draft, Referential
from models.ontology import OntologyTerm, TermOrigin, TermType
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Collection

_TEXTUAL = (TermType.TEXT, TermType.KEYWORD)
_WRITTEN_AS_TEXT = (*_TEXTUAL, TermType.DATE, TermType.GEO_POINT, TermType.ENUM)


def _code(cause: str) -> str:
    return f"STP_IMPORT_ONTOLOGIES_{cause}.KO"


async def _check(batch: Batch) -> None:
    new = []
    async for draft in sharing_the_loop(batch.drafts):
        if draft.before:
            _check_change(batch, draft)
        elif "Identifier" in draft.row:
            new.append(draft)
            if draft.row.get("Origin") == TermOrigin.EXTERNAL and re.search(r"^[_#$]|[\s.]", draft.row["Identifier"]):
                message = Message(
                    "{identifier} holds a space or a dot, or starts with _, # or $",
                    identifier=quoted(draft.row["Identifier"]),
                )
                batch.invalid(draft, "Identifier", message)
    if new:
        await _check_lookalikes(batch, new)


def _check_change(batch: Batch, draft: Draft) -> None:
    assert draft.before is not None
    draft.row["CreationDate"] = draft.before["CreationDate"]
    if "Origin" in draft.row and draft.changes("Origin"):
        draft.row["Origin"] = draft.before["Origin"]
        batch.report.warn(
            Reason.IGNORED_INPUT, Message("the term stays {origin}", origin=draft.before["Origin"]), draft.at, "Origin"
        )
    old, new = draft.before["Type"], draft.row.get("Type")
    if new and new != old and not (old in _WRITTEN_AS_TEXT and new in _TEXTUAL):
        message = Message(
            "{old} cannot become {new}; only TEXT, KEYWORD, DATE, GEO_POINT and ENUM change, to TEXT or KEYWORD",
            old=old,
            new=new,
        )
        batch.invalid(draft, "Type", message, _code("UPDATE_INVALID_TYPE"))


async def _check_lookalikes(batch: Batch, new: list[Draft]) -> None:
    """A manifest's element must lead to one term, whatever its case."""
    removed = {row["_id"] for row in batch.removed}
    stored = batch.stored.values() if batch.stored is not None else await batch.write.store.find(OntologyTerm)
    staying = [row for row in stored if row["_id"] not in removed]
    identifiers = {row["Identifier"].lower(): row["Identifier"] for row in staying}
    elements = {row["SedaField"].lower(): row["Identifier"] for row in staying if "SedaField" in row}
    async for draft in sharing_the_loop(new):
        identifier = draft.row["Identifier"]
        is_external = draft.row.get("Origin") == TermOrigin.EXTERNAL
        other = identifiers.get(identifier.lower()) or (elements.get(identifier.lower()) if is_external else None)
        if other not in (None, identifier):
            message = Message(
                "{identifier} would be taken for the term {other}; choose another identifier",
                identifier=quoted(identifier),
                other=quoted(other),
            )
            batch.report.error(Reason.IDENTIFIER_DUPLICATION, message, draft.at, "Identifier")
        identifiers.setdefault(identifier.lower(), identifier)
        elements.setdefault(str(draft.row.get("SedaField", identifier)).lower(), identifier)


_IMPORT = Event(
    "IMPORT_ONTOLOGY",
    {
        Reason.EMPTY_REQUIRED_FIELD: _code("MISSING_INFORMATION"),
        Reason.INVALID_VALUE: _code("INVALID_PARAMETER"),
        Reason.IDENTIFIER_DUPLICATION: _code("IDENTIFIER_ALREADY_IN_ONTOLOGY"),
        Reason.IN_USE: _code("DELETE_USED_ONTOLOGY"),
        Reason.NOT_ALLOWED: _code("DELETE_NOT_AUTHORIZED"),
    },
)

ONTOLOGY = Referential(
    collection=Collection.ONTOLOGY,
    document=OntologyTerm,
    noun=Message("ontology term"),
    import_event=_IMPORT,
    update_event=_IMPORT,
    delete_event=_IMPORT,
    backup_event="STP_BACKUP_ONTOLOGY",
    list_permission="ontologies:read",
    read_permission="ontologies:id:read:json",
    create_permission="ontologies:create:json",
    update_permission="ontologies:id:update:json",
    read_file=read_json_records,
    whole_list=True,
    own_rules=_check,
    is_built_in=lambda row: row["Origin"] == TermOrigin.INTERNAL,
    warns_when_used=True,
)
