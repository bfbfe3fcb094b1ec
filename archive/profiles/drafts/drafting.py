"""The outline of a stored profile, and drafting a grammar from an outline, a table or samples."""

import base64
import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from archive.core import limits
from archive.core.languages.labels import element_label
from archive.core.problems import Event, Malformed, Place, Report, Verdict
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_process, in_thread
from archive.formats.files.xml import parse_xml
from archive.formats.relax_ng.patterns import Pattern
from archive.formats.seda.conformity import NOT_SEDA, conformity, seda_namespace, version_caution
from archive.formats.seda.grammar import check_grammar, format_of, grammar_faults, patterns_of
from archive.formats.seda.standard import NAMESPACE, VERSIONS
from archive.holdings.transfers.package import is_package, read_package
from archive.holdings.unit_tables.labelled_paths import Vocabulary
from archive.profiles.drafts.from_samples import outline_of_samples, overruled
from archive.profiles.drafts.from_table import outline_of_table
from archive.profiles.drafts.rng_writing import grammar_of
from archive.profiles.outlines.completing import Completion
from archive.profiles.outlines.likeness import are_alike
from archive.profiles.outlines.outline import Entry, rows_of, too_long, tree_of
from archive.profiles.outlines.reading import Reading, read_outline
from archive.referentials.reads.terms import Terms, terms_of
from models.operation import Reason
from models.profile import ProfileFormat
from models.values.message import Message, message_of, quoted
from models.vocabulary import Row

DRAFT, TRY = Event("DRAFT_ARCHIVE_PROFILE"), Event("CHECK_HEADER.CHECK_ARCHIVEPROFILE")
DEFAULT_VERSION = "2.2"
_MOST_SAMPLES = 100

File = Callable[[], bytes]


def _vocabulary(terms: Terms) -> Vocabulary:
    return Vocabulary({name: term.get("ShortName") for name, term in terms.items()})


def labelled(root: Entry, terms: Terms, language: str) -> list[Row]:
    return [row | {"label": row["kind"] or element_label(row["name"], language, terms)} for row in rows_of(root)]


def content_of(file: Row) -> bytes:
    return base64.b64decode(file["Content"])


async def outline_of(caller: Caller, file: Row) -> Row:
    """That of a `ProfileFile`."""
    return await in_process(outlined, content_of(file), await terms_of(caller), caller.credentials.language)


def outlined(grammar: bytes, terms: Terms, language: str) -> Row:
    try:
        profile_format = format_of(grammar)
        _, start = patterns_of(grammar, profile_format)
        reading = read_outline(start)
    except Malformed as fault:
        return {"Entries": [], "Exact": False, "Remarks": [message_of(fault)]}
    is_exact = profile_format == ProfileFormat.RNG and _is_exact(reading, start, terms)
    entries = labelled(reading.root, terms, language)
    return {"Entries": entries, "Exact": is_exact, "SedaVersion": reading.version, "Remarks": reading.remarks}


def _is_exact(reading: Reading, start: Pattern, terms: Terms) -> bool:
    """It is tried: a grammar is drafted from the outline, and compared with the one that it came from."""
    if reading.version is None or reading.is_cut or any(entry.is_recursive for _, entry in reading.root.walk()):
        return False
    root, report = copy.deepcopy(reading.root), Report(DRAFT)
    Completion(reading.version, _vocabulary(terms), report).complete(root)
    return report.ok and are_alike(start, patterns_of(grammar_of(root, reading.version).encode(), ProfileFormat.RNG)[1])


@dataclass
class Sources:
    """What a profile is drafted from. An outline or a table has the last word over samples."""

    outline: Sequence[Row] = ()
    table: bytes | None = None
    samples: Sequence[bytes] = ()
    version: str | None = None


async def draft_profile(
    caller: Caller, outline: Sequence[Row], table: File | None, samples: Sequence[File], version: str | None
) -> Verdict:
    try:
        sources = await in_thread(
            lambda: Sources(outline, table() if table else None, [each() for each in samples], version)
        )
    except Malformed as fault:
        (report := Report(DRAFT)).refuse(fault)
        return report.verdict()
    return await in_process(drafted, sources, await terms_of(caller), caller.credentials.language)


class GrammarDraft(Verdict):
    Grammar: str
    SedaVersion: str
    Entries: list[Row]


def drafted(sources: Sources, terms: Terms, language: str) -> Verdict:
    """Unless it is a refusal, a `GrammarDraft`."""
    report, vocabulary = Report(DRAFT), _vocabulary(terms)
    _check_sources(sources, report)
    manifests = _manifests_of(sources.samples, report) if report.ok else {}
    version = _version_of(sources.version, manifests, report)
    root = _outline_of(sources, list(manifests.values()), version, vocabulary, report) if report.ok else None
    if root is None:
        return report.verdict()
    Completion(version, vocabulary, report).complete(root)
    if not report.ok:
        return report.verdict()
    grammar = grammar_of(root, version)
    _try_on_samples(grammar.encode(), manifests, report, is_overruled=bool(sources.outline or sources.table))
    if not report.ok:
        return report.verdict()
    _warn_of_lists(root, report)
    if caution := version_caution(version):
        report.warn(Reason.NOT_CONFORMING, caution, field="sedaVersion")
    entries = labelled(root, terms, language)
    return GrammarDraft(**report.verdict(), Grammar=grammar, SedaVersion=version, Entries=entries)


def _warn_of_lists(root: Entry, report: Report) -> None:
    """The grammar is right as it is. The harm comes only if someone edits it in Pastis."""
    for _, entry in root.walk():
        if entry.values and len(entry.values) > 1:
            message = Message(
                "Pastis cannot keep a list of values: if it saves this profile, only {value} will be allowed here",
                value=quoted(entry.values[-1]),
            )
            report.warn(Reason.NOT_CONFORMING, message, entry.at, entry.name)


def _check_sources(sources: Sources, report: Report) -> None:
    if not (sources.outline or sources.samples) and sources.table is None:
        report.error(Reason.EMPTY_REQUIRED_FIELD, Message("give an outline, a table, or at least one sample manifest"))
    if sources.outline and sources.table is not None:
        report.error(Reason.NOT_ALLOWED, Message("give an outline or a table, and not both"), field="table")
    if len(sources.outline) > limits.OUTLINE_ENTRIES:
        report.error(Reason.LIMIT_EXCEEDED, too_long(), field="outline")
    if len(sources.samples) > _MOST_SAMPLES:
        report.error(
            Reason.LIMIT_EXCEEDED, Message("give {limit} samples at most", limit=_MOST_SAMPLES), field="samples"
        )
    if sources.version not in (None, *VERSIONS):
        message = Message("{value} is not one of {values}", value=quoted(sources.version), values=", ".join(VERSIONS))
        report.error(Reason.INVALID_VALUE, message, field="sedaVersion")


def _manifest_in(content: bytes) -> bytes:
    return (
        read_package(content, limits.PACKAGE_BYTES).manifest if is_package(content[:512], content[-512:]) else content
    )


def sample_file(rank: int) -> str:
    """What the problems of a sample have as their `file`. Samples come without names."""
    return f"samples.{rank}"


def _manifests_of(samples: Sequence[bytes], report: Report) -> dict[int, bytes]:
    """By rank, those that follow SEDA."""
    manifests = {}
    for rank, content in enumerate(samples):
        own = Report(DRAFT, sample_file(rank))
        try:
            manifest = _manifest_in(content)
            own.errors_of_a_grammar(conformity(manifest).errors, NOT_SEDA)
            manifests[rank] = manifest
        except Malformed as fault:
            own.refuse(fault)
        report.absorb(own)
    return manifests


def _version_of(asked: str | None, manifests: dict[int, bytes], report: Report) -> str:
    versions = {rank: seda_namespace(each).removeprefix(NAMESPACE) for rank, each in manifests.items()}
    chosen = asked or next(iter(versions.values()), DEFAULT_VERSION)
    for rank, version in versions.items():
        if version != chosen:
            message = Message(
                "this sample is in SEDA {version}, and the profile is for {chosen}", version=version, chosen=chosen
            )
            (own := Report(DRAFT, sample_file(rank))).error(Reason.NOT_CONFORMING, message)
            report.absorb(own)
    return chosen


def _outline_of(
    sources: Sources, manifests: list[bytes], version: str, vocabulary: Vocabulary, report: Report
) -> Entry | None:
    stated = tree_of(sources.outline, report)
    if sources.table is not None:
        stated = outline_of_table(sources.table, version, vocabulary, report, is_alone=not manifests)
    if not manifests:
        return stated
    try:
        sampled = outline_of_samples(list(map(parse_xml, manifests)), version)
    except Malformed as fault:
        report.refuse(fault)
        return None
    return overruled(sampled, stated) if stated else sampled


def _try_on_samples(grammar: bytes, manifests: dict[int, bytes], report: Report, *, is_overruled: bool) -> None:
    """The author may mean to refuse a sample. Without that, it has a value that Vitam would refuse too."""
    try:
        check_grammar(grammar, ProfileFormat.RNG)
    except Malformed as fault:
        report.error(Reason.NOT_CONFORMING, Message("no grammar can be made of this: {fault}", fault=fault))
        return
    for rank, manifest in manifests.items():
        own = Report(DRAFT, sample_file(rank))
        for at, name, slip in grammar_faults(grammar, ProfileFormat.RNG, manifest):
            message = Message("the draft refuses this sample: {fault}", fault=slip)
            (own.warn if is_overruled else own.error)(Reason.NOT_CONFORMING, message, Place(line=at.line), name)
        report.absorb(own)


async def try_profile(grammar: File, manifest: File) -> Verdict:
    """The verdict of that grammar alone, which need not be stored."""
    try:
        return await in_process(_tried, *await in_thread(lambda: (grammar(), manifest())))
    except Malformed as fault:
        (report := Report(TRY)).refuse(fault)
        return report.verdict()


def _tried(grammar: bytes, content: bytes) -> Verdict:
    report = Report(TRY)
    try:
        check_grammar(grammar, profile_format := format_of(grammar))
    except Malformed as fault:
        report.error(fault.reason, message_of(fault), Place(line=fault.line), "grammar")
        return report.verdict()
    report.errors_of_a_grammar(grammar_faults(grammar, profile_format, _manifest_in(content)), f"{TRY.name}.KO")
    return report.verdict()
