"""What a manifest's own ids say: the tree of its units, and which objects belong to which."""

import re
from dataclasses import dataclass, field

from models.archive_unit import MANAGEMENT
from models.operation import Reason
from models.values.guid import new_guid
from referentials.problems import Event, Place, Report, quoted
from referentials.transfers.manifest import NOT_SEDA, DataObject, Manifest, ManifestUnit
from referentials.transfers.unit_json import inherit
from referentials.units.tree import NewUnit, parents_first

CHECK_MANIFEST = Event("CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST")


def size_of(data_object: DataObject) -> int | None:
    """None for a Size that is no number."""
    text = data_object.size.value or "0"
    return int(text) if re.fullmatch(r"\+?[0-9]{1,18}", text) else None


@dataclass(slots=True)
class Group:
    guid: str = field(default_factory=new_guid)
    objects: list[DataObject] = field(default_factory=list)
    units: list[ManifestUnit] = field(default_factory=list)

    @property
    def size(self) -> int:
        return sum(size_of(each) or 0 for each in self.objects)

    def place(self, line: int) -> Place:
        return Place(line=line, unit=self.units[0].name if self.units else None)


@dataclass
class Structure:
    groups: dict[str, Group]
    ordered: list[NewUnit]
    """Parents first."""


def link_up(manifest: Manifest, report: Report) -> Structure:
    """Resolve every id, then give the roots the transfer's rules."""
    units = _by_name(manifest, report)
    for link in manifest.links:
        if (target := units.get(link.target.value)) is None:
            at = Place(line=link.target.line, unit=link.parent.name if link.parent else None)
            _dangling(report, at, "ArchiveUnitRefId", link.target.value)
        elif link.parent and link.parent.identifier not in target.parents:
            target.parents.append(link.parent.identifier)
    ordered, looping = parents_first(manifest.units)
    for unit in looping:
        message = "its ArchiveUnitRefId links make this unit its own ancestor; remove one of them"
        report.error(Reason.NOT_CONFORMING, message, unit.at, code=CHECK_MANIFEST.failure(Reason.NOT_CONFORMING))

    groups: dict[str, Group] = {}
    for data_object in manifest.objects:
        (groups.get(data_object.group) or groups.setdefault(data_object.group, Group())).objects.append(data_object)
    group_of = {each.name: groups[each.group] for each in manifest.objects} | groups
    guids = {name: group.guid for name, group in groups.items()}
    for unit in manifest.units:
        _give_objects(unit, group_of, report)
        for holder, name, line in unit.conversion.references:
            if name == "ArchiveUnitRefId" and holder[name] in units:
                holder[name] = units[holder[name]].identifier
            elif name != "ArchiveUnitRefId" and holder[name] in group_of:
                holder[name] = guids.setdefault(holder[name], new_guid())
            else:
                _dangling(report, Place(line=line, unit=unit.name), name, holder[name])
        if not unit.parents and not unit.stored_as:
            inherit(unit.metadata[MANAGEMENT], manifest.management)
    return Structure(groups, ordered)


def _give_objects(unit: ManifestUnit, group_of: dict[str, Group], report: Report) -> None:
    own: Group | None = None
    for name, line in unit.objects:
        at = Place(line=line, unit=unit.name)
        if name not in group_of:
            _dangling(report, at, "DataObjectReference", name)
        elif own is None:
            own = group_of[name]
            own.units.append(unit)
        elif group_of[name] is not own:
            message = f"{quoted(name)} is in a second object group, and a unit has only one"
            report.error(
                Reason.NOT_CONFORMING, message, at, "DataObjectReference", CHECK_MANIFEST.failure(Reason.NOT_CONFORMING)
            )


def _by_name(manifest: Manifest, report: Report) -> dict[str, ManifestUnit]:
    units: dict[str, ManifestUnit] = {}
    for unit in manifest.units:
        if not unit.name:
            report.error(Reason.EMPTY_REQUIRED_FIELD, "an ArchiveUnit needs an id attribute", unit.at, "id", NOT_SEDA)
        elif (first := units.setdefault(unit.name, unit)) is not unit:
            report.error(
                Reason.IDENTIFIER_DUPLICATION,
                f"the unit at line {first.at.line} has the same id",
                unit.at,
                "id",
                NOT_SEDA,
            )
    return units


def _dangling(report: Report, at: Place, name: str, target: str) -> None:
    message = f"nothing of that kind has the id {quoted(target)} in this manifest"
    report.error(Reason.UNKNOWN_REFERENCE, message, at, name, CHECK_MANIFEST.failure(Reason.UNKNOWN_REFERENCE))
