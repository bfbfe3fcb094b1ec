"""From a table of fields to an outline.

The table is that of a unit profile, with a column `Unit` for kinds of unit: `Staff file`, then `Staff file > Decision`.
A line with a unit and no path says how many of that kind there are. A line without a unit is about the last one named,
or about the transfer if no unit has such a field.
"""

import re
from dataclasses import dataclass, field

from archive.core import limits
from archive.core.languages.manifest_labels import MANIFEST_LABELS
from archive.core.problems import Place, Report
from archive.formats.files.field_list import read_field_list
from archive.formats.seda.management_rules import CATEGORIES
from archive.formats.seda.slots import RULE, Model, homes, model_of, paths_below
from archive.formats.seda.standard import VITAMS_VERSIONS
from archive.formats.seda.unit_shape import EVENT, EVENT_NAMES
from archive.holdings.unit_tables.labelled_paths import Vocabulary, folded, home_of
from archive.holdings.unit_tables.table_cells import value_meant
from archive.profiles.outlines.completing import OBJECT_HOLDERS, usual_objects
from archive.profiles.outlines.outline import ROOT, UNIT, Entry, Origin, too_deep
from models.archive_unit import MANAGEMENT
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Row

_KINDS_APART = re.compile(r"\s*[>›]\s*|\s+/\s+")
_JSON_NAMES = {MANAGEMENT: "Management", "_mgt": "Management", "PreventRulesId": "RefNonRuleId"} | {
    name: part.element for name, part in EVENT.items()
}
_ONLY_IN_JSON = ("Rules", "Inheritance")
_BY_LABEL = {
    folded(word): name for name, labels in MANIFEST_LABELS.items() for word in (name, *labels) if name[0].isalpha()
}
_TO_UNITS = ("DataObjectPackage", "DescriptiveMetadata")


def outline_of_table(content: bytes, version: str, vocabulary: Vocabulary, report: Report, *, is_alone: bool) -> Entry:
    """If it `is_alone`, without samples, it also allows what usual transfers have and the table leaves unsaid."""
    table = _Table(version, vocabulary, report)
    lines = read_field_list(content, report, has_units=True)
    if not lines and report.ok:
        report.error(Reason.EMPTY_REQUIRED_FIELD, Message("the table lists no field"))
    for at, line in lines[: limits.OUTLINE_ENTRIES + 1]:
        table.read(line, at)
    _require_what_holds_the_required(table.root)
    if is_alone:
        table.allow_what_is_usual()
    return table.root


@dataclass
class _Table:
    version: str
    vocabulary: Vocabulary
    report: Report
    root: Entry = field(default_factory=lambda: Entry(ROOT, True, origin=Origin.IMPLIED))
    _kinds: list[str | None] = field(default_factory=lambda: [None])
    """The last kind of unit that was named, after those that hold it."""

    def read(self, line: Row, at: Place) -> None:
        if line.get("unit"):
            self._kinds = list(filter(None, _KINDS_APART.split(line["unit"].strip()))) or [None]
        steps = [step.strip() for step in line["path"].split(".")] if line.get("path") else []
        if not all(steps):
            message = Message("{path} is not a path such as Writer.BirthName", path=quoted(line["path"]))
            return self.report.error(Reason.INVALID_VALUE, message, at, "Path")
        if len(self._kinds) + len(steps) > limits.OUTLINE_DEPTH // 2:
            return self.report.error(Reason.LIMIT_EXCEEDED, too_deep(), at, "Path")
        entry, model, repeats = self._entry_at([self._name_of(step) for step in steps if step not in _ONLY_IN_JSON], at)
        if entry.origin is Origin.STATED:
            message = Message("this field is listed twice; keep one line")
            self.report.error(Reason.IDENTIFIER_DUPLICATION, message, at, entry.name)
        entry.origin, entry.at, entry.required = Origin.STATED, at, bool(line.get("required"))
        entry.repeatable = repeats if line.get("repeatable") is None else line["repeatable"]
        entry.pattern, entry.comment = line.get("pattern"), line.get("comment")
        entry.values = [
            value_meant(each, model.values) if model and model.values else each for each in line.get("values", ())
        ]
        return None

    def _name_of(self, step: str) -> str:
        """The element that a name, a name of a unit's JSON or a label stands for."""
        name = step if step in MANIFEST_LABELS or step[0] in "@#_" else self.vocabulary.name_of(step)
        name = name or _BY_LABEL.get(folded(step), step)
        return _JSON_NAMES.get(name, name)

    def _entry_at(self, names: list[str], at: Place) -> tuple[Entry, Model | None, bool]:
        """The entry that a line is about, what SEDA allows in it, and whether it may repeat it."""
        model: Model | None
        if names and self._is_of_the_transfer(names[0]):
            entry, model, names = self.root, model_of("transfer", self.version), names[names[0] == ROOT :]
        else:
            entry, model, names = self._unit(at), model_of("unit", self.version), self._in_a_unit(names)
        repeats = True
        for name in [*names, RULE] if names and names[-1] in CATEGORIES else names:
            # A level that the path skips, such as FormatIdentification above FormatId, comes by itself.
            for step in (
                paths_below(model.name, self.version).get(name, (name,))
                if model and model.name != "content"
                else (name,)
            ):
                repeats = model is None or step not in model.slots or model.slots[step].repeats
                repeats &= step != "DataObjectReference"  # Vitam takes one.
                entry, model = _child(entry, step, at, repeats), model and model.of_child(step)
        return entry, model, repeats

    def _is_of_the_transfer(self, name: str) -> bool:
        if name == ROOT or name in OBJECT_HOLDERS:
            return True
        if self.vocabulary.has_term(name) and self._came_after_vitam(name):  # The archive's own Duration, say.
            return False
        return name not in paths_below("unit", self.version) and name in paths_below("transfer", self.version)

    def _came_after_vitam(self, name: str) -> bool:
        """Whether SEDA has it only since 2.4, so that neither a unit's JSON nor the built-in ontology knows it."""
        return name in homes(self.version) and not any(name in homes(version) for version in VITAMS_VERSIONS)

    def _in_a_unit(self, names: list[str]) -> list[str]:
        """The whole path of a field that may be named alone."""
        if not names or names[0] in model_of("unit", self.version).slots:
            return names
        if names[0] in model_of("management", self.version).slots:
            return ["Management", *names]
        term = EVENT_NAMES.get(names[0], names[0])
        home = [_JSON_NAMES.get(step, step) for step in home_of(term) if step not in _ONLY_IN_JSON]
        if self._came_after_vitam(names[0]):
            home = list(paths_below("content", self.version).get(names[0], home))
        if names[0] == "FinalAction":  # Storage rules have one too, but people mean that of appraisal.
            home = ["Management", "AppraisalRule", names[0]]
        return [*home, *names[1:]] if home[0] == "Management" else ["Content", *home, *names[1:]]

    def _unit(self, at: Place) -> Entry:
        entry = self._holder_of_units()
        for kind in self._kinds:
            alike = (
                each for each in entry.children if each.name == UNIT and folded(each.kind or "") == folded(kind or "")
            )
            if (found := next(alike, None)) is None:
                found = Entry(UNIT, entry.name != UNIT, True, kind=kind, at=at, origin=Origin.IMPLIED)
                entry.children.append(found)
            entry = found
        return entry

    def _holder_of_units(self) -> Entry:
        entry = self.root
        for name in _TO_UNITS:
            entry = _child(entry, name, entry.at, repeats=False)
            entry.required = True
        return entry

    def allow_what_is_usual(self) -> None:
        """Comments, a submitting agency, and files under any unit."""
        units = self._holder_of_units()
        if not units.children:
            self._unit(units.at)
        package = _child(self.root, _TO_UNITS[0], units.at, repeats=False)
        _child(self.root, "Comment", units.at, repeats=True)
        _child(package, "@xml:id", units.at, repeats=False)
        _child(
            _child(package, "ManagementMetadata", units.at, repeats=False),
            "SubmissionAgencyIdentifier",
            units.at,
            False,
        )
        _add_lacking(package, usual_objects())
        kinds = [entry for _, entry in units.walk() if entry.name == UNIT]
        if not any(kind.child("DataObjectReference") for kind in kinds):
            for kind in kinds:
                _child(kind, "DataObjectReference", kind.at, repeats=False)


def _child(parent: Entry, name: str, at: Place, repeats: bool) -> Entry:
    if (child := parent.child(name)) is None:
        parent.children.append(child := Entry(name, False, repeats, at=at, origin=Origin.IMPLIED))
    return child


def _add_lacking(parent: Entry, usual: Entry) -> None:
    if (own := parent.child(usual.name)) is None:
        parent.children.append(usual)
    if own:
        for child in usual.children:
            _add_lacking(own, child)


def _require_what_holds_the_required(root: Entry) -> None:
    """Unless it has a line of its own. A required field makes neither its kind of unit nor files required."""
    for _, entry in reversed(list(root.walk())):
        if entry.origin is Origin.IMPLIED and entry.name not in (UNIT, "DataObjectGroup"):
            entry.required |= any(child.required for child in entry.children)
