"""What a manifest's own ids say: the tree of its units, and which objects belong to which."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from archive.core.problems import PLAIN, Event, Place, Report
from archive.holdings.transfers.manifest import DataObject, Link, Manifest, ManifestUnit
from archive.holdings.transfers.unit_json import inherit
from archive.holdings.units.tree import NewUnit, parents_first
from models.archive_unit import MANAGEMENT
from models.operation import Reason
from models.values.guid import new_guid
from models.values.message import Message, element_name, quoted

CHECK_MANIFEST = Event("CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST")
_MOMENT = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T([\d:.]+))?)?)?(Z|[+-]\d\d:\d\d)?", re.ASCII)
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
    guids: dict[str, str] = field(default_factory=dict)
    """By its id in the manifest, that of each group, and of each object to which a unit's metadata refers."""


def link_up(manifest: Manifest, report: Report) -> Structure:
    """Resolve every id, then give the roots the transfer's rules."""
    units = {unit.name: unit for unit in reversed(manifest.units)}
    units = _reached_by_links(manifest.links, units) | units
    _follow_links(manifest.links, units, report)
    _check_event_dates(manifest.units, report)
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
    if is_sound:
        for name, group in groups.items():
            if not group.units:
                how = "DataObjectGroupReferenceId" if name in declared else "DataObjectReferenceId"
                at = group.place(group.objects[0].line)
                report.error(
                    Reason.NOT_CONFORMING,
                    Message("no unit refers to {name} with a {how}", name=quoted(name), how=element_name(how)),
                    at,
                    code=_ORPHAN,
                )
    return Structure(groups, ordered, guids)


def _reached_by_links(links: list[Link], units: Mapping[str, ManifestUnit]) -> dict[str, ManifestUnit]:
    """The unit that each link leads to, by the link's own id. It may lead there through other links."""
    links_to: dict[str, list[str]] = {}
    for link in links:
        links_to.setdefault(link.target.value.strip(), []).append(link.name)
    reached: dict[str, ManifestUnit] = {}
    waiting = [(name, units[name]) for name in links_to if name in units]
    while waiting:
        name, unit = waiting.pop()
        for link_name in links_to.pop(name, ()):
            reached[link_name] = unit
            waiting.append((link_name, unit))
    return reached


def _follow_links(links: list[Link], units: Mapping[str, ManifestUnit], report: Report) -> None:
    """Make the unit around each link a parent of the unit that it leads to."""
    link_names = {link.name for link in links}
    for link in links:
        (written, line), name = link.target, link.target.value.strip()
        at = Place(line=line, unit=link.parent.name if link.parent else None)
        if name and written != name:
            message = Message("Vitam takes the spaces around {id} as part of it; remove them", id=quoted(name))
            report.error(Reason.INVALID_VALUE, message, at, "ArchiveUnitRefId", CHECK_MANIFEST.failure(PLAIN))
        if name in units:
            if link.parent and link.parent.identifier not in units[name].parents:
                units[name].parents.append(link.parent.identifier)
        elif name in link_names:
            message = Message("{id} is a link too, and following it leads to no unit", id=quoted(name))
            report.error(Reason.UNKNOWN_REFERENCE, message, at, "ArchiveUnitRefId", CHECK_MANIFEST.failure(PLAIN))
        else:
            _dangling(report, at, "ArchiveUnitRefId", name)


def _check_event_dates(units: list[ManifestUnit], report: Report) -> None:
    present = datetime.now(UTC)
    for unit in units:
        for text, line in unit.event_dates:
            if (moment := _earliest_moment(text)) and moment > present:
                message = Message("{date} is in the future; a time without a zone is taken as UTC", date=quoted(text))
                at = Place(line=line, unit=unit.name)
                report.error(Reason.INVALID_VALUE, message, at, "EventDateTime", CHECK_MANIFEST.failure(PLAIN))


def _earliest_moment(text: str) -> datetime | None:
    """The start of a year, a month or a day, or an instant, as XML Schema writes them. None for any other text."""
    if not (found := _MOMENT.fullmatch(text)):
        return None
    year, month, day, time, zone = found.groups()
    try:
        return datetime.fromisoformat(f"{year}-{month or '01'}-{day or '01'}T{time or '00:00:00'}{zone or 'Z'}")
    except ValueError:
        return None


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
