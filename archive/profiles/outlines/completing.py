"""Holding an outline against SEDA and the ontology, and adding what its author need not say.

It adds the elements that SEDA or Vitam require, puts all in SEDA's order, and gives a container that was named without
any child all that SEDA allows in it. Completing an outline twice changes nothing more.
"""

import re
from dataclasses import dataclass

from archive.core import limits
from archive.core.problems import Report, suggestion
from archive.formats.files.xml import is_xml_text
from archive.formats.relax_ng.datatypes import collapsed
from archive.formats.seda.slots import RULE, Model, homes, model_of, published_names
from archive.formats.seda.standard import VERSIONS, VITAMS_VERSIONS
from archive.holdings.unit_tables.labelled_paths import Vocabulary
from archive.profiles.outlines.outline import ANY_ATTRIBUTE, ANY_ELEMENT, ROOT, UNIT, Entry, Origin, too_long
from archive.profiles.outlines.texts import faults_of_text, whole_text_pattern
from models.operation import Reason
from models.values.message import NOTHING_MORE, Message, element_name, quoted

OBJECT_HOLDERS = ("DataObjectGroup", "BinaryDataObject", "PhysicalDataObject")
_NAME = re.compile(r"(@(xml:|xlink:|xsi:)?)?[^\W\d][\w.-]*")
_FOR_VITAM = {
    # By content: the children without which Vitam refuses a transfer, and whether a draft requires each.
    # Those that it does not are left to the check of the header, whose messages say more.
    "transfer": {"ArchivalAgreement": False, "DataObjectPackage": True},
    "units": {UNIT: True},
    "shared": {"ArchivalProfile": False, "OriginatingAgencyIdentifier": False},
    "content": {"DescriptionLevel": True, "Title": True},
    "binary": {"Uri": True, "MessageDigest": True},
}
_FRAME = ("transfer", "package", "units", "unit", "content", "shared")
"""Contents that get only what is required, even if they were named without any child."""


def usual_objects() -> Entry:
    """Any number of files, described as the usual tools do."""
    optional = ("DataObjectVersion", "Size", "FormatIdentification", "FileInfo")
    file = Entry("BinaryDataObject", True, True, children=[Entry(name) for name in optional])
    group = Entry("DataObjectGroup", False, True, children=[file])
    for _, entry in group.walk():
        entry.origin = Origin.IMPLIED
    return group


@dataclass
class Completion:
    version: str
    vocabulary: Vocabulary
    report: Report

    def complete(self, root: Entry) -> None:
        root.required, root.repeatable = True, False
        # The root takes any attribute that has a namespace.
        root.children = [
            each for each in root.children if not (each.name == ANY_ATTRIBUTE or re.match("@.*:", each.name))
        ]
        _add_objects_if_cited(root)
        self._complete(root, model_of("transfer", self.version))
        if sum(1 for _ in root.walk()) > limits.OUTLINE_ENTRIES:
            self.report.error(Reason.LIMIT_EXCEEDED, too_long())

    def _error(self, entry: Entry, message: Message, reason: Reason = Reason.NOT_CONFORMING) -> None:
        self.report.error(reason, message, entry.at, entry.name)

    def _complete(self, entry: Entry, model: Model | None) -> None:
        """`model` is None for what is not SEDA's."""
        if model and model.has_text:
            entry.children = [each for each in entry.children if each.name != ANY_ELEMENT]
        entry.children = [child for child in entry.children if self._may_stand(child, entry, model)]
        self._check_text(entry, model)
        if model:
            self._check_counts(entry, model)
            _add_what_is_needed(entry, model)
            self._check_alternatives(entry, model)
            entry.children = _in_order(entry.children, model)
        else:
            entry.children.sort(key=lambda child: not child.is_attribute)
        for child in entry.children:
            if child.name in (ANY_ELEMENT, ANY_ATTRIBUTE):
                child.children, child.values, child.pattern = [], None, None
                child.repeatable |= child.is_attribute
            else:
                self._complete(child, model and model.of_child(child.name))

    def _may_stand(self, child: Entry, parent: Entry, model: Model | None) -> bool:
        """Whether the parent can hold it. If not, that is reported."""
        if parent.is_attribute:
            self._error(child, Message("an attribute holds nothing but its value"))
        elif child.name in (ANY_ELEMENT, ANY_ATTRIBUTE) or (model and child.name in model.slots):
            return True
        elif not _NAME.fullmatch(child.name):
            self._error(
                child, Message("{name} cannot be the name of an element or of an attribute", name=quoted(child.name))
            )
        elif model is None or (child.origin is Origin.SAMPLED and model.others_rank is not None):
            return self._is_in_ontology(child)
        elif child.name == "@id" and not child.required:  # SHERPA gives one to what only has an xml:id.
            message = Message("SEDA has no id on {parent}, so this is left out", parent=element_name(parent.name))
            self.report.warn(Reason.IGNORED_INPUT, message, child.at, child.name)
        elif child.is_attribute or model.others_rank is None or self._is_sedas(child):
            self._error(child, self._not_here(child.name, parent.name, model), Reason.UNKNOWN_REFERENCE)
        else:
            return self._is_in_ontology(child)
        return False

    def _is_sedas(self, entry: Entry) -> bool:
        """A name that came with SEDA 2.4, such as Duration, may be a field of the archive's own as well."""
        may_be_own = bool(entry.elements) or self.vocabulary.has_term(entry.name)
        return any(entry.name in homes(version) for version in (VITAMS_VERSIONS if may_be_own else VERSIONS))

    def _not_here(self, name: str, parent: str, model: Model) -> Message:
        if since := next((each for each in VERSIONS if name in model_of(model.name, each).slots), None):
            hint = Message("; SEDA {version} has it", version=since)
        elif not name.startswith("@") and (home := homes(self.version).get(name)):
            hint = Message("; it goes in {parent}", parent=element_name((ROOT, *home)[-2]))
        else:
            hint = suggestion(name, model.slots) if model.slots else NOTHING_MORE
        return Message(
            "SEDA {version} allows no {name} in {parent}{hint}",
            version=self.version,
            name=quoted(name),
            parent=element_name(parent),
            hint=hint,
        )

    def _is_in_ontology(self, entry: Entry) -> bool:
        """Only a field that has a value needs a term. One that a sample has stays, or the draft would refuse it."""
        if entry.is_attribute or entry.elements or self.vocabulary.has_term(entry.name):
            return True
        message = Message(
            "the ontology has no term {name}{hint}", name=quoted(entry.name), hint=self.vocabulary.hint(entry.name)
        )
        tell = self.report.warn if entry.origin is Origin.SAMPLED else self.report.error
        tell(Reason.UNKNOWN_REFERENCE, message, entry.at, entry.name)
        return True

    def _check_text(self, entry: Entry, model: Model | None) -> None:
        entry.comment, entry.kind = ((text or "").strip() or None for text in (entry.comment, entry.kind))
        entry.values = list(dict.fromkeys(map(collapsed, entry.values))) if entry.values else None
        entry.pattern = whole_text_pattern(entry.pattern or "") or None
        if not all(map(is_xml_text, filter(None, (entry.comment, entry.kind, entry.pattern, *(entry.values or ()))))):
            self._error(entry, Message("it has a control character, which XML cannot hold"), Reason.INVALID_VALUE)
        elif (entry.values or entry.pattern) and (entry.elements or (model and not model.has_text)):
            message = Message("it holds other fields; give values or a pattern to one of those")
            self._error(entry, message, Reason.INVALID_VALUE)
        elif entry.values or entry.pattern:
            for fault in faults_of_text(entry, model):
                self._error(entry, fault, Reason.INVALID_VALUE)

    def _check_counts(self, entry: Entry, model: Model) -> None:
        seen: set[str] = set()
        for child in entry.children:
            slot = model.slots.get(child.name)
            if model.follows_a_rule(child.name):
                child.repeatable = False  # It comes again with each Rule.
            elif slot and not slot.repeats and child.name in seen:
                self._error(child, Message("this field is listed twice; keep one line"), Reason.IDENTIFIER_DUPLICATION)
            elif slot and not slot.repeats and child.repeatable and child.origin is not Origin.SAMPLED:
                self._error(child, Message("SEDA allows one value here, so it cannot be repeatable"))
            seen.add(child.name)

    def _check_alternatives(self, entry: Entry, model: Model) -> None:
        """Where SEDA allows one thing or another, neither can be required beside the other."""
        placed = [(child, slot) for child in entry.children if (slot := model.slots.get(child.name)) and slot.branches]
        for rank, (child, slot) in enumerate(placed):
            rivals = (
                other for other, its in placed[:rank] if slot.excludes(its) and (other.required or child.required)
            )
            if rival := next(rivals, None):
                message = Message(
                    "SEDA allows {one} or {other}, and never both; remove one, or require neither",
                    one=element_name(rival.name),
                    other=element_name(child.name),
                )
                self._error(child, message)


def _add_objects_if_cited(root: Entry) -> None:
    package = root.child("DataObjectPackage")
    if package is None or any(map(package.child, (*OBJECT_HOLDERS, ANY_ELEMENT))):
        return
    if any(entry.name == UNIT and entry.child("DataObjectReference") for _, entry in package.walk()):
        package.children.append(usual_objects())


def _add_what_is_needed(entry: Entry, model: Model) -> None:
    if not entry.elements and not model.has_text and model.name not in _FRAME:
        entry.children += _all_that_seda_allows(model)
    is_open = entry.child(ANY_ELEMENT) is not None
    for name, required in () if is_open else _FOR_VITAM.get(model.name, {}).items():
        if not entry.child(name):
            is_required = required and entry.origin is not Origin.SAMPLED
            entry.children.append(Entry(name, is_required, name == UNIT, origin=Origin.IMPLIED))
    certain = {each.name for each in entry.children if each.required and not model.follows_a_rule(each.name)}
    for name, always in model.needs(certain, {each.name for each in entry.children}).items():
        listed = [each for each in entry.children if each.name == name]
        if len(listed) == 1:
            listed[0].required |= always
        elif not listed and not (entry.child(ANY_ATTRIBUTE) if name.startswith("@") else is_open):
            entry.children.append(Entry(name, always, model.slots[name].repeats, origin=Origin.IMPLIED))


def _all_that_seda_allows(model: Model) -> list[Entry]:
    """But for what only a wildcard could describe, which Pastis cannot read, and what Vitam always refuses."""
    slots = [model.slots[name] for name in published_names(model.name, model.version) if name in model.slots]
    needed = _FOR_VITAM.get(model.name, {})
    entries = [
        Entry(
            slot.name, slot.name in needed, slot.repeats and not model.follows_a_rule(slot.name), origin=Origin.IMPLIED
        )
        for slot in slots
        if not slot.name.startswith("@") and slot.content not in ("open", "attachment")
    ]
    return entries or [Entry(ANY_ELEMENT, False, True, origin=Origin.IMPLIED)]


def _in_order(children: list[Entry], model: Model) -> list[Entry]:
    """SEDA's. Where it leaves the order free, the author's; and each rule keeps its own dates."""
    keys, rules = [], 0
    for child in children:
        rules += child.name == RULE
        is_of_a_rule = child.name == RULE or model.follows_a_rule(child.name)
        within = (
            (max(rules, 1), list(model.slots).index(child.name))
            if is_of_a_rule and child.name in model.slots
            else (0, 0)
        )
        keys.append((model.rank_of(child.name), *within))
    return [child for _, child in sorted(zip(keys, children, strict=True), key=lambda pair: pair[0])]
