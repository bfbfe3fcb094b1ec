"""A contract's sample manifest, with the verdict of the real check; and the contradictions that it brings to light."""

from dataclasses import dataclass, field, replace

from archive.core.problems import Event, Malformed, Report, problem_row
from archive.core.rights.caller import Caller
from archive.core.rights.record_kinds import MAY_INGEST
from archive.core.runtime.jobs import in_process
from archive.formats.files.xml import parse_xml, xml_document
from archive.formats.seda.conformity import NOT_SEDA, version_caution
from archive.formats.seda.grammar import format_of, patterns_of
from archive.holdings.transfers.intake import TransferOptions
from archive.holdings.transfers.transfer import check_transfer
from archive.profiles.drafts.drafting import content_of
from archive.profiles.outlines.reading import Reading, read_outline
from archive.profiles.samples.facts import facts_of
from archive.profiles.samples.writing import Sample, samples_of
from archive.referentials.collections.agencies import AGENCIES
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.file_rules import FILE_RULES
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.editing.profile_files import READ_PERMISSION
from archive.referentials.reads.terms import terms_of
from models.ingest_contract import IngestContract
from models.operation import ProblemRow, Reason
from models.profile import Profile, ProfileFile
from models.values.defaults import defaults_of
from models.values.message import Message, message_of, quoted
from models.vocabulary import Row

SAMPLE = Event("SAMPLE_MANIFEST")
_MOST_CONTRACTS, _MOST_CONTRADICTIONS = 3, 10
_NO_CONTRACT = "EXEMPLE"


@dataclass
class Checked:
    """A sample, and what the check says of it."""

    sample: Sample | None
    errors: list[ProblemRow]
    warnings: list[ProblemRow] = field(default_factory=list)
    outline: Reading | None = None

    @property
    def ok(self) -> bool:
        return self.sample is not None and not self.errors

    def as_row(self) -> Row:
        return {
            "Text": self.sample and self.sample.text,
            "Ok": self.ok,
            "Errors": self.errors,
            "Warnings": self.warnings,
        }


def may_check(caller: Caller) -> bool:
    """A verdict tells of agencies, rules and unit profiles, so it is for who may deposit, or read all those."""
    return MAY_INGEST in caller.granted or all(map(caller.may_read, (AGENCIES, FILE_RULES, ARCHIVE_UNIT_PROFILES)))


def _refusal(reason: Reason, message: Message, name: str = "profile") -> Checked:
    (report := Report(SAMPLE)).error(reason, message, field=name)
    return Checked(None, report.errors)


async def sample_manifest(
    caller: Caller, contract: Row, profile: str | None = None, agency: str | None = None
) -> Checked:
    """For that archive profile; by default the contract's first, or none if it lists none."""
    if not may_check(caller):
        caller.require(MAY_INGEST)
    listed, store = contract["ArchiveProfiles"], caller.view.store
    profile = profile or next(iter(listed), None)
    if profile is None:
        return await _checked_sample(caller, contract, None, None, agency)
    caller.require(READ_PERMISSION)
    subject = Message("archive profile {identifier}", identifier=quoted(profile))
    if profile not in listed:
        message = Message("{subject} is not one that the ingest contract lists{allowed}", subject=subject, allowed="")
        return _refusal(Reason.NOT_ALLOWED, message)
    file = await store.get(ProfileFile, (await store.get(Profile, profile) or {}).get("FileDigest", ""))
    if file is None:
        return _refusal(Reason.NOT_FOUND, Message("{subject} has no file attached yet", subject=subject))
    return await _checked_sample(caller, contract, profile, content_of(file), agency)


def read_grammar(grammar: bytes) -> Reading:
    return read_outline(patterns_of(grammar, format_of(grammar))[1])


async def _checked_sample(
    caller: Caller,
    contract: Row,
    profile: str | None,
    grammar: bytes | None,
    agency: str | None,
    *,
    is_draft: bool = False,
) -> Checked:
    """The largest sample that passes, with the errors of a larger one as warnings; or else the least faulty."""
    outline = None
    try:
        outline = await in_process(read_grammar, grammar) if grammar else None
        facts = await facts_of(
            caller, contract, profile, outline.root if outline else None, await terms_of(caller), agency
        )
        samples = await in_process(samples_of, grammar, facts)
    except Malformed as fault:
        return replace(_refusal(fault.reason, message_of(fault)), outline=outline)
    tried: list[Checked] = []
    for sample in samples:
        checked = await _check(
            caller, sample, {"ArchivalAgreement": contract["Identifier"], "ArchivalProfile": profile}, is_draft
        )
        checked.outline = outline
        if checked.ok:
            fuller = list(map(_with_more, tried[0].errors)) if tried else []
            return replace(checked, warnings=[*fuller, *checked.warnings])
        tried.append(checked)
    return min(tried, key=lambda each: len(each.errors))


async def _check(caller: Caller, sample: Sample, meant: dict[str, str | None], is_draft: bool) -> Checked:
    text = sample.text.encode()
    verdict = await check_transfer(caller, lambda: text, TransferOptions(skips_archive_profile=is_draft))
    errors = [each for each in verdict["Errors"] if not (is_draft and _is_not_the_profiles_fault(each, sample))]
    report = Report(SAMPLE)
    for name, identifier in meant.items():
        if identifier not in (None, _NO_CONTRACT) and sample.names.get(name, identifier) != identifier:
            message = Message(
                "the archive profile wants {wanted} here, and not {identifier}",
                wanted=quoted(sample.names[name]),
                identifier=quoted(identifier),
            )
            report.error(Reason.NOT_CONFORMING, message, field=name)
    if report.errors and verdict["Ok"] and not is_draft:  # It passes, but under another contract or profile.
        own = renamed(sample, {name: identifier for name, identifier in meant.items() if identifier})
        checked = await _check(caller, own, {}, is_draft)
        return replace(checked, errors=[*report.errors, *checked.errors])
    return Checked(sample, [*errors, *report.errors], verdict["Warnings"])


def renamed(sample: Sample, names: dict[str, str]) -> Sample:
    """The same, with these texts in the elements of these names."""
    root = parse_xml(sample.text.encode())
    for name, text in names.items():
        for node in root.iter(f"{{*}}{name}"):
            node.text = text
    return sample._replace(text=xml_document(root), names=names)


def _is_not_the_profiles_fault(problem: ProblemRow, sample: Sample) -> bool:
    """It comes from the state of the contract, or from records that the tenant has yet to be given."""
    name = str(problem.get("Field", "")).rpartition(".")[2]
    is_of_the_contract = name == "ArchivalAgreement" and problem["Reason"] not in (
        Reason.EMPTY_REQUIRED_FIELD,
        Reason.NOT_CONFORMING,
    )
    is_lacking = name in sample.lacking or (name == "UpdateOperation" and bool(sample.lacking & {"SystemId"}))
    return is_of_the_contract or is_lacking


def _with_more(problem: ProblemRow) -> ProblemRow:
    message = Message(
        "a fuller sample is refused, so some of what the profile allows cannot be sent: {fault}",
        fault=Message.from_row(problem["Text"]),
    )
    return problem_row(
        problem["Reason"], problem["Code"], message, {"Field": problem["Field"]} if "Field" in problem else None
    )


async def contradictions(caller: Caller, profile: str, grammar: bytes) -> list[tuple[str | None, Message]]:
    """What keeps transfers from following this file, which is not attached yet: each field, and why.

    It is tried under some of the contracts that list the profile. A caller who may not check is told only of SEDA.
    """
    where = {"ArchiveProfiles": profile}
    contracts = (
        await caller.view.store.find(IngestContract, where, limit=_MOST_CONTRACTS)
        if caller.may_list(INGEST_CONTRACTS)
        else []
    )
    found: dict[tuple[str | None, Message], None] = {}
    for contract in contracts or [defaults_of(IngestContract).fill({"Identifier": _NO_CONTRACT})]:
        checked = await _checked_sample(caller, contract, profile, grammar, None, is_draft=True)
        if checked.outline and (caution := version_caution(checked.outline.version)):
            found[None, caution] = None
        for problem in (*checked.errors, *(each for each in checked.warnings if each["Code"].endswith(".KO"))):
            if may_check(caller) or problem["Code"] == NOT_SEDA or problem["Code"].startswith(SAMPLE.name):
                fault = Message.from_row(problem["Text"])
                refused = Message("a sample that follows this profile is refused: {fault}", fault=fault)
                found[problem.get("Field"), refused if problem in checked.errors and checked.sample else fault] = None
    return list(found)[:_MOST_CONTRADICTIONS]
