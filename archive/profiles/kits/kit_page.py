"""The page of a kit: what an ingest contract demands, in plain words."""

import contextlib
import functools
from collections.abc import Iterator

from lxml.html import HtmlElement

from archive.core.languages import split_message, translate
from archive.core.languages.labels import element_label, label, value_label
from archive.holdings.transfers.report.printable import PrintablePage
from archive.profiles.kits.kit_contents import Contents, ProfileInKit
from archive.profiles.outlines.outline import ANY_ELEMENT, UNIT, Entry
from archive.profiles.unit_profiles.schema_rows import fields_of
from archive.referentials.validation.control_schema import InvalidSchema
from models.file_rule import UNLIMITED
from models.ingest_contract import ParentLinkPolicy
from models.values.message import Message, either, plural, quoted, together
from models.vocabulary import Row, Status

_MOST_VALUES, _MOST_NAMED = 50, 12
_WANTED_BY_THE_CONTRACT = ("ArchivalAgreement", "ArchivalProfile", "OriginatingAgencyIdentifier")
"""A profile may leave these optional, but no transfer passes without them."""
_COUNTS = {
    # By whether an entry is required, and whether it is repeatable.
    (True, False): Message("required"),
    (True, True): Message("one or more"),
    (False, False): Message("optional"),
    (False, True): Message("any number"),
}


def page_of(contents: Contents, language: str) -> str:
    return _Page(contents, language).text()


class _Page(PrintablePage):
    def __init__(self, contents: Contents, language: str) -> None:
        super().__init__(language, functools.partial(translate, language=language))
        self._contents, self._contract = contents, contents.contract

    def text(self) -> str:
        contents, contract, make = self._contents, self._contract, self._element
        parts = [make("p", contract.get("Description", ""), style="lead"), *self._terms(), *self._samples()]
        parts += [each for profile in contents.profiles if profile.identifier for each in self._profile(profile)]
        parts += [each for profile in contents.unit_profiles.values() for each in self._unit_profile(profile)]
        title = Message("Making a transfer: {name}", name=contract["Name"])
        return self._document(title, contract["Identifier"], *parts, *self._rules())

    def _table(self, style: str, titles: list[Message], rows: list[HtmlElement]) -> HtmlElement:
        make = self._element
        head = [make("thead", make("tr", *(make("th", each, scope="col") for each in titles)))] if titles else []
        return make("table", *head, make("tbody", *rows), style=style)

    def _link(self, path: str) -> HtmlElement:
        return self._element("a", path, href=path)

    # The contract

    def _terms(self) -> Iterator[HtmlElement]:
        contract, make = self._contract, self._element
        if contract["Status"] != Status.ACTIVE:
            yield make(
                "div",
                make("strong", Message("This contract is not active: no transfer is accepted under it today.")),
                style="verdict error",
            )
        terms = {
            Message("Ingest contract"): Message(
                "Write {identifier} in the manifest, as its ArchivalAgreement.",
                identifier=quoted(contract["Identifier"]),
            ),
            Message("Archive profile"): self._which_profile(),
            Message("Formats"): self._formats(),
            Message("Originals"): Message(
                "Each group of objects has an original: a BinaryMaster, or a physical object."
            )
            if contract["MasterMandatory"]
            else Message("A group of objects need not have an original."),
            Message("Where the units go"): Message(
                "They are placed under {unit}.", unit=self._unit(contract["LinkParentId"])
            )
            if "LinkParentId" in contract
            else Message("The contract does not place them under any stored unit."),
            Message("Attaching to stored units"): self._attaching(),
            Message("Adding to stored objects"): self._usages(),
        }
        yield make("h2", Message("What the contract asks"))
        yield self._table(
            "terms", [], [make("tr", make("th", name, scope="row"), make("td", said)) for name, said in terms.items()]
        )

    def _which_profile(self) -> Message:
        if not (listed := self._contract["ArchiveProfiles"]):
            return Message("None is needed: the manifest only has to follow SEDA 2.1, 2.2 or 2.3.")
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

    def _samples(self) -> Iterator[HtmlElement]:
        make = self._element
        yield make("h2", Message("A sample to start from"))
        for profile in self._contents.profiles:
            if len(self._contents.profiles) > 1:
                yield make("h3", self._name_of(profile))
            if profile.package_path and profile.manifest_path:
                passes = Message(
                    "This package passes the archive’s check. Its values are examples, to be replaced by yours:"
                )
                yield make(
                    "p", passes, " ", self._link(profile.package_path), " (", self._link(profile.manifest_path), ")"
                )
            elif profile.errors:
                yield make(
                    "p", Message("No sample could be made that passes the check. Ask the archive to look at this:")
                )
            else:
                yield make("p", Message("Whoever made this kit did not have the rights to make a sample."))
            if problems := [*profile.errors, *profile.warnings][:20]:
                yield make(
                    "ul",
                    *(make("li", "".join(split_message(each, self._language))) for each in problems),
                    style="about",
                )

    # Profiles

    def _name_of(self, profile: ProfileInKit) -> str:
        return f"{profile.notice['Name']} ({profile.identifier})" if profile.notice else profile.identifier or ""

    def _profile(self, profile: ProfileInKit) -> Iterator[HtmlElement]:
        make = self._element
        yield make("h2", Message("Archive profile: {name}", name=self._name_of(profile)))
        if profile.notice is None:
            yield make("p", Message("Whoever made this kit did not have the right to read it."))
            return
        yield make("p", profile.notice.get("Description", ""), style="lead")
        if profile.grammar_path:
            version = f"SEDA {profile.outline.version} · " if profile.outline and profile.outline.version else ""
            yield make(
                "p",
                version,
                Message("This file has the last word:"),
                " ",
                self._link(profile.grammar_path),
                style="about",
            )
        if profile.outline:
            yield from (make("p", each, style="about") for each in profile.outline.remarks)
            yield self._tree(profile.outline.root.children)

    def _unit_profile(self, profile: Row) -> Iterator[HtmlElement]:
        make = self._element
        yield make("h2", Message("Unit profile: {name}", name=f"{profile['Name']} ({profile['Identifier']})"))
        yield make("p", profile.get("Description", ""), style="lead")
        yield make(
            "p",
            Message("A unit that names it must also have these fields."),
            " ",
            Message("This file has the last word:"),
            " ",
            self._link(profile["Path"]),
            style="about",
        )
        with contextlib.suppress(InvalidSchema):
            yield self._tree(fields_of(profile["ControlSchema"]))

    def _tree(self, entries: list[Entry]) -> HtmlElement:
        titles = [Message("Element"), Message("How many"), Message("What it holds")]
        return self._table("tree", titles, [row for entry in entries for row in self._rows(entry, 0)])

    def _label(self, entry: Entry) -> str:
        return entry.kind or element_label(entry.name, self._language, self._contents.terms)

    def _rows(self, entry: Entry, depth: int) -> Iterator[HtmlElement]:
        """What is optional and free is only named, in the row of what holds it."""
        make = self._element
        if entry.is_attribute and not (entry.values or entry.pattern or entry.comment):
            return
        is_folded = not any(
            _is_required(each) or _says_more(each)
            for _, each in entry.walk()
            if each is not entry and not each.is_attribute
        )
        named = [each for each in entry.elements if is_folded or (each.name == ANY_ELEMENT)]
        name = make(
            "td",
            make("b", self._label(entry)) if entry.name == UNIT else self._label(entry),
            " ",
            make("small", entry.name),
        )
        name.set("style", f"--depth: {depth}")
        holds = [make("p", each) for each in self._constraints(entry, named)]
        comment = [make("p", entry.comment, style="comment")] if entry.comment else []
        yield make(
            "tr",
            name,
            make("td", _COUNTS[_is_required(entry), entry.repeatable]),
            make("td", *holds, *comment),
            style="unit" * (entry.name == UNIT),
        )
        for child in entry.children:
            if not any(child is each for each in named):
                yield from self._rows(child, depth + 1)

    def _constraints(self, entry: Entry, named: list[Entry]) -> Iterator[Message]:
        if entry.values:
            shown = [self._value(entry.name, each) for each in entry.values[:_MOST_VALUES]]
            others = len(entry.values) - len(shown)
            yield either([*shown, *([Message("{count} others", count=others)] if others else [])])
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

    def _rules(self) -> Iterator[HtmlElement]:
        make = self._element
        rows = [
            make(
                "tr",
                make("td", rule["RuleValue"], " ", make("small", key)),
                make("td", _duration(rule)),
                make(
                    "td",
                    make("p", label(rule["RuleType"], self._language)),
                    make("p", rule.get("RuleDescription", ""), style="comment"),
                ),
            )
            for key, rule in sorted(self._contents.rules.items())
        ]
        if rows:
            yield make("h2", Message("The rules that these profiles cite"))
            yield self._table("tree", [Message("Rule"), Message("Duration"), Message("Detail")], rows)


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
