"""What a manifest's own ids say: the tree of its units, and which objects belong to which."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from models.archive_unit import MANAGEMENT
from models.operation import Reason
from models.values.guid import new_guid
from models.values.message import Message, quoted
from referentials.problems import PLAIN, Event, Place, Report
from referentials.transfers.manifest import DataObject, Manifest, ManifestUnit
from referentials.transfers.unit_json import inherit
from referentials.units.tree import NewUnit, parents_first

CHECK_MANIFEST = Event("CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST")
_ORPHAN = "CHECK_DATAOBJECTPACKAGE.CHECK_CONSISTENCY.CHECK_CONSISTENCY_ORPHAN_OBJECT.KO"


def size_of(data_object: DataObject) -> int | None:
    """None for a Size that is no number."""
    text = data_object.size.value or "0"
    return int(text) if re.fullmatch(r"\+?[0-9]{1,18}", text) else None


@dataclass(slots=True)
class Group:
    guid: str = field(default_factory=new_guid)
    objects: list[DataObject] = field(default_factory=list)
    units: list[ManifestUnit] = field(default_factory=list)

    def size_given(self, real: Mapping[str, int]) -> int:
        """The real size of each file that was seen, by its path, and else the one that is declared."""
        return sum(real.get(each.uri.value, size_of(each) or 0) for each in self.objects if not each.is_physical)

    def place(self, line: int) -> Place:
        return Place(line=line, unit=self.units[0].name if self.units else None)


@dataclass
class Structure:
    groups: dict[str, Group]
    ordered: list[NewUnit]
    """Parents first."""


def link_up(manifest: Manifest, report: Report) -> Structure:
    """Resolve every id, then give the roots the transfer's rules."""
    units = {unit.name: unit for unit in reversed(manifest.units)}
    for link in manifest.links:
        if (target := units.get(link.target.value)) is None:
            at = Place(line=link.target.line, unit=link.parent.name if link.parent else None)
            _dangling(report, at, "ArchiveUnitRefId", link.target.value)
        elif link.parent and link.parent.identifier not in target.parents:
            target.parents.append(link.parent.identifier)
    ordered, looping = parents_first(manifest.units)
    for unit in looping:
        message = Message("its ArchiveUnitRefId links make this unit its own ancestor; remove one of them")
        report.error(Reason.NOT_CONFORMING, message, unit.at, code=CHECK_MANIFEST.failure("CHECK_MANIFEST_LOOP"))

    groups: dict[str, Group] = {}
    for data_object in manifest.objects:
        (groups.get(data_object.group) or groups.setdefault(data_object.group, Group())).objects.append(data_object)
    group_of = {each.name: groups[each.group] for each in manifest.objects} | groups
    guids = {name: group.guid for name, group in groups.items()}
    declared, is_sound = {each.group for each in manifest.objects if each.group != each.name}, True
    for unit in manifest.units:
        is_sound &= _give_objects(unit, group_of, declared, report)
        for holder, name, line in unit.conversion.references:
            if name == "ArchiveUnitRefId" and holder[name] in units:
                holder[name] = units[holder[name]].identifier
            elif name != "ArchiveUnitRefId" and holder[name] in group_of:
                holder[name] = guids.setdefault(holder[name], new_guid())
            else:
                _dangling(report, Place(line=line, unit=unit.name), name, holder[name])
        if not unit.parents and not unit.stored_as:
            inherit(unit.metadata[MANAGEMENT], manifest.management)
    # A reference that is at fault was probably meant for the orphan.
    for name, group in groups.items() if is_sound else ():
        if not group.units:
            how = "DataObjectGroupReferenceId" if name in declared else "DataObjectReferenceId"
            at = group.place(group.objects[0].line)
            report.error(
                Reason.NOT_CONFORMING,
                Message("no unit refers to {name} with a {how}", name=quoted(name), how=how),
                at,
                code=_ORPHAN,
            )
    return Structure(groups, ordered)


def _give_objects(unit: ManifestUnit, group_of: dict[str, Group], declared: Container[str], report: Report) -> bool:
    """`declared` holds the ids of the groups that the manifest names. Return whether the references are sound."""
    for (name, line), element in zip(unit.objects, unit.cited_as, strict=True):
        at, group = Place(line=line, unit=unit.name), group_of.get(name)
        if group is None:
            _dangling(report, at, element, name)
            return False
        if (name, line) != unit.objects[0] or unit in group.units[-1:]:
            middle, message = (
                "ARCHIVEUNIT_REFERENCES_MULTIPLE_OBJECTGROUP",
                Message("a unit has one DataObjectReference at most"),
            )
        elif name not in declared and group.objects[0].group in declared:
            middle = "EXISTING_OG_NOT_DECLARED"
            message = Message(
                "object {name} is in a group; refer to {group} instead",
                name=quoted(name),
                group=quoted(group.objects[0].group),
            )
        else:
            # An object without a group is not reached by a reference to a group, so it stays an orphan.
            if name in declared or element == "DataObjectReferenceId":
                group.units.append(unit)
            continue
        report.error(Reason.NOT_CONFORMING, message, at, element, CHECK_MANIFEST.failure(middle))
        return False
    return True


def _dangling(report: Report, at: Place, name: str, target: str) -> None:
    message = Message("nothing of that kind has the id {target} in this manifest", target=quoted(target))
    report.error(Reason.UNKNOWN_REFERENCE, message, at, name, CHECK_MANIFEST.failure(PLAIN))
