"""The checks of a manifest's units, and of their attachment to stored ones."""

from collections.abc import Iterable, Mapping, Sequence

from models.archive_unit import ArchiveUnit
from models.ingest_contract import ParentLinkPolicy
from models.operation import Reason
from models.store import Store
from models.vocabulary import Row
from referentials.problems import Place, Report, quoted
from referentials.transfers.manifest import Manifest, ManifestUnit
from referentials.transfers.structure import CHECK_MANIFEST
from referentials.transfers.unit_json import Conversion
from referentials.units.checker import UnitChecker
from referentials.units.rules import INVALID_UNIT, Fault, rule_faults


async def find_stored(
    store: Store, manifest: Manifest, contract: Row | None, report: Report
) -> dict[ManifestUnit, Row]:
    """The stored unit that each UpdateOperation denotes, as far as the contract allows attaching to it."""

    def refuse(reason: Reason, message: str, at: Place) -> None:
        report.error(reason, message, at, "UpdateOperation", CHECK_MANIFEST.failure(reason))

    policy, allowed = (contract["CheckParentLink"], contract["CheckParentId"]) if contract else (None, [])
    standing_in = [(unit, unit.stored_as) for unit in manifest.units if unit.stored_as]
    if policy == ParentLinkPolicy.REQUIRED and not standing_in:
        message = "the ingest contract requires attaching the transfer to a stored unit"
        refuse(Reason.EMPTY_REQUIRED_FIELD, message, Place(line=manifest.header["ArchivalAgreement"].line))
    by_id = await store.by_key(ArchiveUnit, (value for _, (name, value) in standing_in if not name))
    found = {}
    for unit, (name, value) in standing_in:
        rows = [by_id[value]] if not name and value in by_id else []
        if name in manifest.conversion.term_types:
            rows = await store.find(ArchiveUnit, {f"Metadata.{name}": {"$eq": value}}, limit=2)
        if policy == ParentLinkPolicy.UNAUTHORIZED:
            refuse(Reason.NOT_ALLOWED, "the ingest contract does not allow attaching to stored units", unit.at)
        elif unit.parents:
            refuse(Reason.NOT_ALLOWED, "a stored unit cannot be placed under a unit of the manifest", unit.at)
        elif len(rows) != 1:
            refuse(
                Reason.UNKNOWN_REFERENCE,
                f"{'several' if rows else 'no'} stored units have the {name or 'id'} {quoted(value)}",
                unit.at,
            )
        elif allowed and {rows[0]["Identifier"], *rows[0]["_us"]}.isdisjoint(allowed):
            refuse(Reason.NOT_ALLOWED, "this unit is not at or below the CheckParentId of the ingest contract", unit.at)
        else:
            found[unit] = rows[0]
    return found


def check_units(manifest: Manifest, units: Sequence[ManifestUnit], checker: UnitChecker, report: Report) -> None:
    """Check by check, as Vitam does, so that the first error is the one that it would give."""
    _report_conversion(manifest.conversion, None, report)
    for unit in units:
        _report_conversion(unit.conversion, unit.name, report)
        _check_description(unit, report)
    for unit in units:
        _report(unit, checker.profile_faults(unit.metadata), manifest.conversion, report)
    for unit in units:
        _report(unit, rule_faults(unit.metadata, checker.rules), manifest.conversion, report)


def _report_conversion(conversion: Conversion, unit: str | None, report: Report) -> None:
    for name, line, message in conversion.untyped:
        report.error(Reason.INVALID_VALUE, message, Place(line=line, unit=unit), name, "CHECK_UNIT_SCHEMA.KO")
    for name, line in conversion.lost:
        message = "the unit has no room for this value, so it would be lost"
        report.warn(Reason.IGNORED_INPUT, message, Place(line=line, unit=unit), name)


def _check_description(unit: ManifestUnit, report: Report) -> None:
    metadata = unit.metadata
    for name in ("Title", "DescriptionLevel"):
        if name not in metadata and f"{name}_" not in metadata:
            report.error(Reason.EMPTY_REQUIRED_FIELD, "every unit needs one", unit.at, name, INVALID_UNIT)
    start, end = metadata.get("StartDate"), metadata.get("EndDate")
    if start and end and not unit.conversion.untyped and end < start[: len(end)]:
        at = Place(line=unit.conversion.lines["EndDate"], unit=unit.name)
        report.error(
            Reason.INVALID_VALUE,
            f"{end} is before the StartDate, {start}",
            at,
            "EndDate",
            "CHECK_UNIT_SCHEMA.CONSISTENCY.KO",
        )


def _report(unit: ManifestUnit, faults: Iterable[Fault], shared: Conversion, report: Report) -> None:
    for fault in faults:
        steps = [step for step in fault.path.split(".") if not step.isdigit()] or [""]
        if any(name == steps[-1] for name, _, _ in (*unit.conversion.untyped, *shared.untyped)):
            continue  # Its type was reported; this would say the same again.
        lines: Mapping[str, int] = shared.lines | unit.conversion.lines
        line = lines.get(f"rule {fault.rule}") or lines.get(steps[0]) or unit.at.line
        report.error(fault.reason, fault.message, Place(line=line, unit=unit.name), fault.path, fault.code)
