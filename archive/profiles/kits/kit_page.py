"""The page of a kit: what an ingest contract demands, in plain words. `kit_page.html` lays it out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from archive.core.languages import split_message
from archive.core.languages.labels import element_label, label, value_label
from archive.formats.pages.rendering import render
from archive.profiles.kits.kit_contents import Contents, ProfileInKit
from archive.profiles.outlines.outline import ANY_ELEMENT, UNIT, Entry
from archive.profiles.unit_profiles.schema_rows import fields_of
from archive.referentials.validation.control_schema import InvalidSchema
from models.file_rule import UNLIMITED
from models.ingest_contract import ParentLinkPolicy
from models.values.message import Message, either, plural, quoted, together
from models.vocabulary import Row, Status

_MOST_VALUES, _MOST_NAMED, _MOST_PROBLEMS = 50, 12, 20
_WANTED_BY_THE_CONTRACT = ("ArchivalAgreement", "ArchivalProfile", "OriginatingAgencyIdentifier")
"""A profile may leave these optional, but no transfer passes without them."""
_COUNTS = {
    # By whether an entry is required, and whether it is repeatable.
    (True, False): Message("required"),
    (True, True): Message("one or more"),
    (False, False): Message("optional"),
    (False, True): Message("any number"),
}


@dataclass
class _SampleSection:
    profile_name: str
    package_path: str | None
    manifest_path: str | None
    has_errors: bool
    problems: list[str]


@dataclass
class _TreeRow:
    depth: int
    label: str
    name: str
    is_unit: bool
    how_many: Message
    constraints: list[Message]
    comment: str | None


@dataclass
class _ProfileSection:
    """Of an archive profile, or of a unit profile."""

    name: str
    is_withheld: bool = False
    description: str = ""
    path: str | None = None
    seda_version: str | None = None
    remarks: Sequence[Message] = ()
    tree: list[_TreeRow] | None = None
    """None if its file could not be read."""


@dataclass
class _RuleRow:
    identifier: str
    name: str
    duration: Message
    category: str
    description: str


def page_of(contents: Contents, language: str) -> str:
    return _Page(contents, language).text()


class _Page:
    def __init__(self, contents: Contents, language: str) -> None:
        self._contents, self._contract, self._language = contents, contents.contract, language

    def text(self) -> str:
        contents, contract = self._contents, self._contract
        return render(
            "archive/profiles/kits/kit_page.html",
            language=self._language,
            subject=contract["Identifier"],
            name=contract["Name"],
            description=contract.get("Description", ""),
            is_active=contract["Status"] == Status.ACTIVE,
            terms=self._terms(),
            samples=[self._sample(profile) for profile in contents.profiles],
            profiles=[self._profile(profile) for profile in contents.profiles if profile.identifier],
            unit_profiles=[self._unit_profile(profile) for profile in contents.unit_profiles.values()],
            rules=[self._rule(key, rule) for key, rule in sorted(contents.rules.items())],
        )

    # The contract

    def _terms(self) -> dict[Message, Message]:
        """What it demands, by topic."""
        return {
            Message("Ingest contract"): Message(
                "Write {identifier} in the manifest, as its ArchivalAgreement.",
                identifier=quoted(self._contract["Identifier"]),
            ),
            Message("Archive profile"): self._which_profile(),
            Message("Formats"): self._formats(),
            Message("Originals"): self._originals(),
            Message("Where the units go"): self._placing(),
            Message("Attaching to stored units"): self._attaching(),
            Message("Adding to stored objects"): self._usages(),
        }

    def _which_profile(self) -> Message:
        if not (listed := self._contract["ArchiveProfiles"]):
            return Message("None is needed: the manifest only has to follow SEDA 2.1, 2.2, 2.3 or 2.4.")
        return Message(
            "Follow {profiles}, and write its identifier as the ArchivalProfile.", profiles=either(map(quoted, listed))
        )

    def _formats(self) -> Message:
        def named(puid: str) -> str:
            known = self._contents.formats.get(puid)
            return f"{' '.join(filter(None, (known['Name'], known.get('Version'))))} ({puid})" if known else puid

        if not self._contract["EveryFormatType"]:
            return Message(
                "Only {formats}. Declare each file’s FormatId.",
                formats=together(map(named, self._contract["FormatType"] or ["-"])),
            )
        if self._contract["FormatUnidentifiedAuthorized"]:
            return Message("Any, even one that cannot be identified.")
        return Message("Any that can be identified.")

    def _originals(self) -> Message:
        if self._contract["MasterMandatory"]:
            return Message("Each group of objects has an original: a BinaryMaster, or a physical object.")
        return Message("A group of objects need not have an original.")

    def _placing(self) -> Message:
        if "LinkParentId" in self._contract:
            return Message("They are placed under {unit}.", unit=self._unit(self._contract["LinkParentId"]))
        return Message("The contract does not place them under any stored unit.")

    def _unit(self, key: str) -> Message:
        title = self._contents.titles.get(key)
        return Message("{name} ({label})", name=quoted(title), label=key) if title else quoted(key)

    def _attaching(self) -> Message:
        policy, allowed = self._contract["CheckParentLink"], self._contract["CheckParentId"]
        if policy == ParentLinkPolicy.UNAUTHORIZED:
            return Message("Not allowed.")
        where = (
            Message("{units}, or any unit below", units=either(map(self._unit, allowed)))
            if allowed
            else Message("any stored unit")
        )
        if policy == ParentLinkPolicy.REQUIRED:
            return Message("Required: with an UpdateOperation, attach your units to {where}.", where=where)
        return Message("With an UpdateOperation, you may attach your units to {where}.", where=where)

    def _usages(self) -> Message:
        if self._contract["EveryDataObjectVersion"]:
            return Message("An object of any usage may be added to a stored unit.")
        if usages := self._contract["DataObjectVersion"]:
            named = (Message("{name} ({label})", name=label(each, self._language), label=each) for each in usages)
            return Message("Only these may be added to a stored unit: {usages}.", usages=together(named))
        return Message("No object may be added to those of a stored unit.")

    def _sample(self, profile: ProfileInKit) -> _SampleSection:
        problems = [*profile.errors, *profile.warnings][:_MOST_PROBLEMS]
        return _SampleSection(
            profile_name=self._name_of(profile),
            package_path=profile.package_path,
            manifest_path=profile.manifest_path,
            has_errors=bool(profile.errors),
            problems=["".join(split_message(each, self._language)) for each in problems],
        )

    # Profiles

    def _name_of(self, profile: ProfileInKit) -> str:
        return f"{profile.notice['Name']} ({profile.identifier})" if profile.notice else profile.identifier or ""

    def _profile(self, profile: ProfileInKit) -> _ProfileSection:
        name, outline = self._name_of(profile), profile.outline
        if profile.notice is None:
            return _ProfileSection(name, is_withheld=True)
        section = _ProfileSection(name, description=profile.notice.get("Description", ""), path=profile.grammar_path)
        if outline:
            section.seda_version, section.remarks = outline.version, outline.remarks
            section.tree = self._tree(outline.root.children)
        return section

    def _unit_profile(self, profile: Row) -> _ProfileSection:
        try:
            tree = self._tree(fields_of(profile["ControlSchema"]))
        except InvalidSchema:
            tree = None
        name = f"{profile['Name']} ({profile['Identifier']})"
        return _ProfileSection(name, description=profile.get("Description", ""), path=profile["Path"], tree=tree)

    def _tree(self, entries: list[Entry]) -> list[_TreeRow]:
        return [row for entry in entries for row in self._rows(entry, 0)]

    def _label(self, entry: Entry) -> str:
        return entry.kind or element_label(entry.name, self._language, self._contents.terms)

    def _rows(self, entry: Entry, depth: int) -> Iterator[_TreeRow]:
        """What is optional and free is only named, in the row of what holds it."""
        if entry.is_attribute and not (entry.values or entry.pattern or entry.comment):
            return
        is_folded = not any(
            _is_required(each) or _says_more(each)
            for _, each in entry.walk()
            if each is not entry and not each.is_attribute
        )
        named = [each for each in entry.elements if is_folded or (each.name == ANY_ELEMENT)]
        yield _TreeRow(
            depth=depth,
            label=self._label(entry),
            name=entry.name,
            is_unit=entry.name == UNIT,
            how_many=_COUNTS[_is_required(entry), entry.repeatable],
            constraints=list(self._constraints(entry, named)),
            comment=entry.comment,
        )
        for child in entry.children:
            if not any(child is each for each in named):
                yield from self._rows(child, depth + 1)

    def _constraints(self, entry: Entry, named: list[Entry]) -> Iterator[Message]:
        if entry.values:
            shown = [self._value(entry.name, each) for each in entry.values[:_MOST_VALUES]]
            if others := len(entry.values) - len(shown):
                shown.append(Message("{count} others", count=others))
            yield either(shown)
        if entry.pattern:
            yield Message("Of the form {pattern}", pattern=entry.pattern)
        if entry.is_recursive:
            yield Message("The same as the one above that holds it")
        if any(each.name == ANY_ELEMENT for each in named):
            yield Message("Whatever SEDA allows")
        elif len(named) > _MOST_NAMED:
            yield Message("May be empty; it has {count} optional elements", count=len(named))
        elif named:
            yield Message("May hold: {fields}", fields=", ".join(map(self._label, named)))

    def _value(self, name: str, value: str) -> Message:
        """With the words that archivists have for it."""
        rule = self._contents.rules.get(value)
        words = rule["RuleValue"] if rule else value_label(name, value, self._language)
        return quoted(value) if words == value else Message("{name} ({label})", name=quoted(value), label=words)

    def _rule(self, key: str, rule: Row) -> _RuleRow:
        return _RuleRow(
            identifier=key,
            name=rule["RuleValue"],
            duration=_duration(rule),
            category=label(rule["RuleType"], self._language),
            description=rule.get("RuleDescription", ""),
        )


def _is_required(entry: Entry) -> bool:
    return entry.required or entry.name in _WANTED_BY_THE_CONTRACT


def _says_more(entry: Entry) -> bool:
    return bool(entry.values or entry.pattern or entry.comment or entry.name == UNIT)


def _duration(rule: Row) -> Message:
    if rule.get("RuleDuration", UNLIMITED) == UNLIMITED:
        return Message("no limit")
    count = int(rule["RuleDuration"])
    return {
        "YEAR": plural("{count} year", "{count} years", count=count),
        "MONTH": plural("{count} month", "{count} months", count=count),
    }.get(rule["RuleMeasurement"], plural("{count} day", "{count} days", count=count))
