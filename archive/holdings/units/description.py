"""The typing and the SEDA checks of a unit that comes as JSON, outside a transfer."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from archive.core.problems import Place, Report
from archive.core.writes.staging import differs
from archive.formats.seda.doubtful_dates import doubtful_dates
from archive.formats.seda.management_rules import INVALID_UNIT, Fault
from archive.formats.seda.term_values import typed_json
from archive.formats.seda.unit_schema import MARKUP, NEEDED, misplaced_profiles, schema_faults
from archive.formats.shapes.values import refuse_unprintable
from models.archive_unit import PROFILE, Metadata
from models.ontology import OntologyTerm
from models.operation import Reason
from models.storage.store import Store
from models.storage.view import View
from models.values.message import Message, message_of
from models.vocabulary import Row


async def term_types_of(store: Store, collection: str) -> dict[str, str]:
    """The type of each term that the ontology allows in "Unit" or in "ObjectGroup"."""
    terms = await store.parts(OntologyTerm, {"Collections": collection}, ("Identifier", "Type"))
    return {term["Identifier"]: term["Type"] for term in terms}


async def unit_term_types(store: Store) -> dict[str, str]:
    return await term_types_of(store, "Unit")


async def remembered_term_types(view: View, collection: str = "Unit") -> dict[str, str]:
    """As `term_types_of`, from memory while the ontology is unchanged. A write's step must ask its own store."""
    return await view.derived(OntologyTerm, f"types in {collection}", lambda store: term_types_of(store, collection))


@dataclass(slots=True)
class Description:
    metadata: Metadata
    errors: list[Fault]
    warnings: list[Fault]

    def tell(self, report: Report, at: Place, others: Iterable[Fault], withheld: Message | None = None) -> None:
        """`others` are the faults against its profile and its rules. No field is blamed twice."""
        errors = list(others)
        blamed = {fault.path for fault in errors}
        for fault in errors + [each for each in self.errors if each.path not in blamed]:
            report.error(fault.reason, withheld or fault.message, at, fault.path, fault.code)
        for fault in self.warnings:
            if fault.path not in blamed and not withheld:
                report.warn(fault.reason, fault.message, at, fault.path)


def _faults(metadata: Metadata, term_types: Mapping[str, str]) -> tuple[Row, list[Fault], list[str]]:
    typed, faults, zoned = typed_json(metadata, term_types)
    blamed = {fault.path for fault in faults}
    faults += [fault for fault in _unprintable_texts(typed, "") if fault.path not in blamed]
    blamed = {fault.path for fault in faults}
    return typed, faults + [fault for fault in schema_faults(typed) if fault.path not in blamed], zoned


def _unprintable_texts(value: object, path: str) -> Iterator[Fault]:
    """The characters that the fields of a referential refuse too."""
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _unprintable_texts(each, f"{path}.{key}" if path else str(key))
    elif isinstance(value, str):
        try:
            refuse_unprintable(value)
        except ValueError as error:
            yield Fault(Reason.INVALID_VALUE, INVALID_UNIT, message_of(error), path)


def _kind(fault: Fault) -> tuple[str, Message]:
    """The same wherever its item moves in a list."""
    return re.sub(r"\.\d+(?=\.|$)", "", fault.path), fault.message


def describe(metadata: Metadata, term_types: Mapping[str, str], before: Row | None = None) -> Description:
    """What a write makes wrong is an error; not what was wrong `before`, nor a new unit's lack of title or level."""
    typed, faults, zoned = _faults(metadata, term_types)
    old = None if before is None else {_kind(fault) for fault in _faults(before, term_types)[1]}
    kept = {name: value for name, value in (before or {}).items() if not differs(value, metadata.get(name))}
    description = Description(typed | {name: kept[name] for name in kept.keys() & typed.keys()}, [], [])
    for fault in faults:
        is_tolerated = fault.message == NEEDED if old is None else _kind(fault) in old
        is_tolerated |= MARKUP in fault.message.parts()  # Only an ingest looks for it.
        (description.warnings if is_tolerated else description.errors).append(fault)
    description.warnings += doubtful_dates(typed)
    remarks = [(path, Message("as in Vitam, the time is kept and its zone is dropped")) for path in zoned]
    remarks += [
        (path, Message("here it declares no profile; write {profile} at the top of the metadata", profile=PROFILE))
        for path in misplaced_profiles(metadata)
    ]
    for path, message in remarks:
        if path.partition(".")[0] not in kept:
            description.warnings.append(Fault(Reason.IGNORED_INPUT, "", message, path))
    return description
