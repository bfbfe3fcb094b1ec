"""Reading and writing an archive profile as an outline."""

from typing import Annotated, Any

import strawberry

from archive.core.languages import translate
from archive.core.runtime.jobs import in_thread_if_large
from archive.formats.seda.standard import VERSIONS
from archive.profiles.drafts import drafting
from archive.profiles.outlines.options import options_at
from archive.referentials.collections.ontology import ONTOLOGY
from archive.referentials.reads.terms import terms_of
from graph.control_schema import Verdict
from graph.engine.request_context import Info
from graph.parts.arguments import FileInput, about
from graph.parts.fields import as_row, computed, given, required, stored
from graph.parts.guard import checking, permission, query
from graph.parts.problem import Problem
from models.vocabulary import Row

_DEPTH = "0 for ArchiveTransfer. An entry lies in the last one before it that is less deep."
_NAME = "An element, or an attribute after an @; `*` and `@*` stand for any other."
_REQUIRED = "Whether it must be there whenever what holds it is. A rule's dates are counted for each rule."
_REPEATABLE = "Whether there may be several."
_VALUES = "If any, the only values allowed."
_PATTERN = "A regular expression of XML Schema, which the whole text must match."
_COMMENT = "What the author says of it."
_KIND = "For an ArchiveUnit, the author's name for that kind of unit."


@strawberry.type(description="An element or an attribute of an archive profile.")
class OutlineEntry:
    depth: int = stored("depth", _DEPTH)
    name: str = stored("name", _NAME)
    label: str = stored("label", "What archivists call it, by `Accept-Language`; or its `kind`.")
    repeatable: bool = stored("repeatable", _REPEATABLE)
    values: list[str] | None = stored("values", _VALUES)
    pattern: str | None = stored("pattern", _PATTERN)
    comment: str | None = stored("comment", _COMMENT)
    kind: str | None = stored("kind", _KIND)
    recursive: bool = stored("recursive", "It is the same as an entry above it, so its children are not listed again.")
    required: bool = stored("required", _REQUIRED)


@strawberry.input(description="An element or an attribute that an archive profile is to allow.")
class OutlineInput:
    depth: int = required("depth", _DEPTH)
    name: str = required("name", _NAME)
    repeatable: bool = given("repeatable", _REPEATABLE, default=False)
    values: list[str] | None = given("values", _VALUES)
    pattern: str | None = given("pattern", _PATTERN)
    comment: str | None = given("comment", _COMMENT)
    kind: str | None = given("kind", _KIND)
    required: bool = given("required", _REQUIRED, default=False)


def _remarks(root: Row, info: Info) -> Any:
    return [translate(each, info.context.caller.credentials.language) for each in root["Remarks"]]


@strawberry.type(description="An archive profile as a tree.")
class Outline:
    entries: list[OutlineEntry] = stored("Entries", "In the order of a manifest.")
    exact: bool = stored("Exact", "Whether a draft from these entries accepts the very same manifests.")
    seda_version: str | None = stored("SedaVersion", "The one that the file is for, if it is 2.1, 2.2, 2.3 or 2.4.")
    remarks: list[str] = computed(_remarks, "Why entries are lacking, if any are.")


@strawberry.type(description="A drafted archive profile.")
class GrammarDraft:
    grammar: str | None = stored("Grammar", "RELAX NG, ready for `attachProfileFile`; null if there are errors.")
    entries: list[OutlineEntry] | None = stored("Entries", "Its outline, with all that came by itself.")
    seda_version: str | None = stored("SedaVersion", "The one that it is for.")
    errors: list[Problem] = stored(
        "Errors", "Why no grammar could be written. Those of a sample have `samples.0`... as `file`."
    )
    warnings: list[Problem] = stored("Warnings", "What deserves a look.")


async def _draft(
    info: Info,
    outline: Annotated[
        list[OutlineInput], about("What matters. What SEDA requires, and its order, come by themselves.")
    ] = [],  # noqa: B006
    samples: Annotated[
        list[FileInput], about("Manifests or packages to accept. An outline or a table has the last word.")
    ] = [],  # noqa: B006
    seda_version: Annotated[
        str | None, about("2.1, 2.2, 2.3 or 2.4; by default that of the samples, or else 2.2.")
    ] = None,
    table: Annotated[
        FileInput | None, about("In place of an outline: fields and kinds of unit, as CSV, .xlsx or .ods.")
    ] = None,
) -> Any:
    rows = await in_thread_if_large(lambda: list(map(as_row, outline)))
    files = [each.content for each in samples]
    return await drafting.draft_profile(
        info.context.caller, rows, table.content if table else None, files, seda_version
    )


@strawberry.type(description="A field that may be added to an entry of an outline.")
class OutlineOption:
    path: list[str] = stored("path", "The names that lead to it from that entry.")
    label: str = stored("label", "What archivists call it, by `Accept-Language`.")
    values: list[str] = stored("values", "If any, the only ones that SEDA allows.")


async def _options(
    info: Info,
    path: Annotated[list[str], about("The names that lead to the entry, starting with ArchiveTransfer.")],
    seda_version: Annotated[str | None, about("2.1, 2.2, 2.3 or 2.4; by default 2.2.")] = None,
) -> Any:
    caller, version = info.context.caller, seda_version or drafting.DEFAULT_VERSION
    if version not in VERSIONS:
        return []
    return options_at(path, version, await terms_of(caller), caller.credentials.language)


async def _try(
    grammar: Annotated[FileInput, about("A RELAX NG or XSD file.")],
    manifest: Annotated[FileInput, about("Bare, or in its package.")],
) -> Any:
    return await drafting.try_profile(grammar.content, manifest.content)


@strawberry.type
class ProfileOutlineQueries:
    draft_archive_profile: GrammarDraft = checking(
        permission(ONTOLOGY.list_permission, platform=True),
        "Write the grammar of an archive profile. Nothing is stored.",
    )(_draft)
    outline_options: list[OutlineOption] = query(
        permission(ONTOLOGY.list_permission, platform=True), "What SEDA and the ontology allow below an entry."
    )(_options)
    try_archive_profile: Verdict = checking(
        permission(ONTOLOGY.list_permission, platform=True),
        "Hold a manifest against a grammar alone, which need not be saved.",
    )(_try)
