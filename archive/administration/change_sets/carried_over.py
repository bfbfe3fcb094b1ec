"""What a tenant holds although it would be refused as new, so that its configuration applies elsewhere all the same.

Most checks are made once, when a record is written. Later a format leaves PRONOM, a tenant turns strict, or a release
checks more. An export lists such cases in one file, and an apply takes those, and no others, with a warning.
"""

import orjson

from archive.administration.change_sets.parts import OF_A_TENANT
from archive.core.problems import Malformed, Report
from archive.core.rights.record_kinds import UNITS, Resource
from archive.core.runtime.jobs import in_thread, stoppable
from archive.core.writes.staging import Allowances, differs
from archive.formats.files.json_records import read_json_records
from archive.formats.seda.management_rules import without_end_dates
from archive.formats.shapes.shape import shape_of
from archive.holdings.units.description import describe, unit_term_types
from archive.holdings.units.tree import kinds_out_of_order
from archive.referentials.collections.file_formats import FILE_FORMATS
from models.archive_unit import UnitRow
from models.base_document import Block
from models.file_format import FileFormat
from models.storage.store import Store
from models.vocabulary import Key, Stage

CARRIED_OVER_FILE = "carried_over.json"


class _CarriedOver(Block):
    absent_units: list[Key] = []
    """Named by a contract or as a parent, and not in the configuration."""
    absent_formats: list[Key] = []
    units_as_stored: list[Key] = []
    """The checks of a new unit would refuse their place, or refuse or change their metadata."""
    lenient: bool = False
    """Some record repeats a name or lacks a description, which a strict tenant refuses."""


async def carried_over_file(store: Store, units: list[UnitRow]) -> bytes | None:
    """For a configuration with these units; None if it has nothing of the kind."""
    cited_units = await _cited(store, UNITS) | {key for row in units for key in row["ParentIds"]}
    cited_formats = await _cited(store, FILE_FORMATS)
    term_types = await unit_term_types(store)
    found = {
        "AbsentUnits": sorted(cited_units - {row["Identifier"] for row in units}),
        "AbsentFormats": sorted(cited_formats - await store.present(FileFormat, "PUID", cited_formats)),
        "UnitsAsStored": await in_thread(_unlike_new_units, units, term_types),
        "Lenient": await _needs_lenience(store),
    }
    listed = {name: value for name, value in found.items() if value}
    return orjson.dumps(listed, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE) if listed else None


async def _cited(store: Store, target: Resource) -> set[str]:
    """The identifiers of that kind of record which the tenant's referentials name."""
    cited: set[str] = set()
    for referential in OF_A_TENANT:
        for field in (each.field for each in referential.references if each.target is target):
            each_value: list[Stage] = [{"$unwind": f"${field}"}, {"$group": {"_id": f"${field}"}}]
            cited.update(row["_id"] for row in await store.aggregate(referential.document, {}, each_value))
    return cited


def _unlike_new_units(units: list[UnitRow], term_types: dict[str, str]) -> list[str]:
    unlike, kinds = [], {row["Identifier"]: row["Kind"] for row in units}
    for row in stoppable(units):
        metadata = without_end_dates(row["Metadata"])
        as_new = describe(metadata, term_types)
        is_misplaced = any(kinds_out_of_order(row["Kind"], kinds[key]) for key in row["ParentIds"] if key in kinds)
        if is_misplaced or as_new.errors or differs(as_new.metadata, metadata):
            unlike.append(row["Identifier"])
    return unlike


async def _needs_lenience(store: Store) -> bool:
    twins: list[Stage] = [
        {"$group": {"_id": "$Name", "count": {"$sum": 1}}},
        {"$match": {"count": {"$gt": 1}}},
        {"$limit": 1},
    ]
    for each in OF_A_TENANT:
        if each.unique_name and await store.aggregate(each.document, {}, twins):
            return True
        if each.needs_description and await store.first(each.document, {"Description": {"$exists": False}}):
            return True
    return False


def read_carried_over(content: bytes, report: Report) -> Allowances:
    """What a configuration is allowed, given this file; or an empty one, if it has none."""
    shape = shape_of(_CarriedOver)
    listed = shape.defaults()
    try:
        for at, record in read_json_records(content, shape, report):
            listed = shape.merge(listed, shape.read(record, report, at))
    except Malformed as fault:
        report.refuse(fault)
    return Allowances(
        absent={UNITS: frozenset(listed["AbsentUnits"]), FILE_FORMATS: frozenset(listed["AbsentFormats"])},
        units_as_stored=frozenset(listed["UnitsAsStored"]),
        is_lenient=listed["Lenient"],
        takes_inactive_profiles=True,
    )
