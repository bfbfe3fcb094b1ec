"""The checks of a manifest's units, and of their attachment to stored ones."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

from archive.core.problems import Place, Report
from archive.core.runtime.jobs import stoppable
from archive.formats.seda.doubtful_dates import deaths_before_births
from archive.formats.seda.management_rules import Fault, level_faults, rule_faults
from archive.formats.seda.term_values import UNTYPED
from archive.formats.seda.unit_schema import schema_faults
from archive.holdings.transfers.manifest import Manifest, ManifestUnit
from archive.holdings.transfers.structure import CHECK_MANIFEST
from archive.holdings.transfers.unit_json import Conversion
from archive.holdings.units.checker import UnitChecker
from models.archive_unit import MANAGEMENT, VALUES, ArchiveUnit, UnitRow, at_or_below, value_key
from models.ingest_contract import ParentLinkPolicy
from models.operation import Reason
from models.storage.criteria import all_of
from models.storage.store import Store
from models.values.message import Message, element_name, quoted
from models.vocabulary import Row


async def find_stored(
    store: Store, manifest: Manifest, contract: Row | None, report: Report
) -> dict[ManifestUnit, UnitRow]:
    """The stored unit that each UpdateOperation denotes, as far as the contract allows attaching to it."""

    def refuse(reason: Reason, message: Message, at: Place) -> None:
        report.error(reason, message, at, "UpdateOperation", CHECK_MANIFEST.failure(reason))

    if contract is None:
        return {}
    policy, allowed = contract["CheckParentLink"], contract["CheckParentId"]
    standing_in = [(unit, unit.stored_as) for unit in manifest.units if unit.stored_as]
    if policy == ParentLinkPolicy.REQUIRED and not standing_in:
        message = Message("the ingest contract requires attaching the transfer to a stored unit")
        refuse(Reason.EMPTY_REQUIRED_FIELD, message, Place(line=manifest.header["ArchivalAgreement"].line))
    # Part of the query, so that a unit outside the contract's reach looks like one that does not exist.
    within = {"$or": at_or_below(allowed)} if allowed else {}
    found = {}
    for unit, (name, value) in standing_in:
        if policy == ParentLinkPolicy.UNAUTHORIZED:
            refuse(Reason.NOT_ALLOWED, Message("the ingest contract does not allow attaching to stored units"), unit.at)
        elif unit.parents:
            refuse(Reason.NOT_ALLOWED, Message("a stored unit cannot be placed under a unit of the manifest"), unit.at)
        elif name and name not in manifest.conversion.term_types:
            refuse(Reason.UNKNOWN_REFERENCE, Message("the ontology has no term {name}", name=quoted(name)), unit.at)
        else:
            where = all_of({VALUES: value_key(name, value)} if name else {"Identifier": value}, within)
            rows = await store.find(ArchiveUnit, where, limit=2)
            if len(rows) == 1:
                found[unit] = rows[0]
            else:
                reach = Message(" at or below the contract's CheckParentId") if allowed else ""
                message = (
                    Message(
                        "several stored units{reach} have the {name} {value}",
                        reach=reach,
                        name=element_name(name) if name else "id",
                        value=quoted(value),
                    )
                    if rows
                    else Message(
                        "no stored units{reach} have the {name} {value}",
                        reach=reach,
                        name=element_name(name) if name else "id",
                        value=quoted(value),
                    )
                )
                refuse(Reason.UNKNOWN_REFERENCE, message, unit.at)
    return found


def check_units(manifest: Manifest, units: Sequence[ManifestUnit], checker: UnitChecker, report: Report) -> None:
    """Check by check, as Vitam does, so that the first error is the one that it would give."""
    _report_conversion(manifest.conversion, None, report)
    for unit in stoppable(units):
        _report_conversion(unit.conversion, unit.name, report)
        for fault in deaths_before_births(unit.metadata):
            line = unit.conversion.lines[fault.path.partition(".")[0]]
            report.warn(fault.reason, fault.message, Place(line=line, unit=unit.name), fault.path)
        if faults := schema_faults(unit.metadata):
            _report(unit, itertools.filterfalse(_is_of_a_rule, faults), manifest.conversion, report)
    for unit in stoppable(units):
        _report(unit, checker.profile_faults(unit.metadata), manifest.conversion, report)
    if checker.levels:
        for unit in stoppable(units):
            _report(unit, level_faults(unit.metadata, checker.levels), manifest.conversion, report)
    for unit in stoppable(units):
        _report(unit, rule_faults(unit.metadata, checker.rules), manifest.conversion, report)


def _report_conversion(conversion: Conversion, unit: str | None, report: Report) -> None:
    for name, line, message in conversion.untyped:
        report.error(Reason.INVALID_VALUE, message, Place(line=line, unit=unit), name, UNTYPED)
    for reason, name, line, message in conversion.remarks:
        report.warn(reason, message, Place(line=line, unit=unit), name)


def _is_of_a_rule(fault: Fault) -> bool:
    """A manifest's rule can only lack its id or have too late a date, which `rule_faults` tells."""
    return ".Rules." in fault.path and fault.path.endswith(("Rule", "Date")) and fault.path.startswith(MANAGEMENT)


def _report(unit: ManifestUnit, faults: Iterable[Fault], shared: Conversion, report: Report) -> None:
    for fault in faults:
        steps = [step for step in fault.path.split(".") if not step.isdigit()] or [""]
        if any(name == steps[-1] for name, _, _ in (*unit.conversion.untyped, *shared.untyped)):
            continue  # Its type was reported; this would say the same again.
        lines: Mapping[str, int] = shared.lines | unit.conversion.lines
        line = lines.get(f"rule {fault.rule}") or lines.get(f"rule {steps[-1]}") or lines.get(steps[0]) or unit.at.line
        report.error(fault.reason, fault.message, Place(line=line, unit=unit.name), fault.path, fault.code)
