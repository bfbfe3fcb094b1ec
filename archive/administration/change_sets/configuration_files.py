"""A tenant's configuration as the files of a ZIP. The same configuration always gives the same bytes."""

import base64
import hashlib
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any
from urllib.parse import quote

import orjson

from archive.administration.change_sets.carried_over import CARRIED_OVER_FILE, carried_over_file
from archive.administration.change_sets.parts import OF_A_TENANT
from archive.administration.exports.exporting import EXPORTS, written
from archive.core import limits
from archive.core.problems import Malformed
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import visible
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.admission import count_file_bytes
from archive.core.runtime.jobs import in_thread
from archive.formats.files import zipped
from archive.formats.seda.management_rules import without_end_dates
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.ontology import ONTOLOGY
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.declaration import DATES, Referential
from archive.referentials.editing.profile_files import READ_PERMISSION
from models.archive_unit import ArchiveUnit, UnitKind
from models.ontology import OntologyTerm, TermOrigin
from models.profile import ProfileFile
from models.storage.criteria import all_of
from models.storage.store import Store
from models.values.message import Message
from models.vocabulary import AnyRow, Query, Row

UNITS_FILE, TERMS_FILE = "units.json", "platform/ontology.json"
PLANS = {"Kind": {"$in": [UnitKind.FILING_UNIT.value, UnitKind.HOLDING_UNIT.value]}}

GRAMMAR_FILE = re.compile(r"profiles/[^/]+\.(rng|xsd)")
_LONGEST_NAME = 120
_LITTER = re.compile(r"(^|/)(\.|__MACOSX|(desktop\.ini|thumbs\.db)$)", re.IGNORECASE)
"""Hidden files, and those that Finder and Explorer leave in a folder."""


def file_of(referential: Referential) -> str:
    name = referential.collection.lower()
    return f"{name}.{'csv' if EXPORTS[name].is_csv else 'json'}"


def grammar_of(profile: Row) -> str:
    name = quote(profile["Identifier"], safe="").replace(".", "%2E")
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME - 17]}-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
    return f"profiles/{name}.{profile['Format'].lower()}"


def unit_as_written(row: AnyRow) -> Row:
    kept = {name: row[name] for name in ("Identifier", "Kind", "ParentIds", "OriginatingAgency") if name in row}
    return kept | {"Metadata": without_end_dates(row["Metadata"])}


async def export_configuration(caller: Caller) -> bytes:
    caller.require_tenant()
    for permission in (*(each.list_permission for each in (*OF_A_TENANT, UNITS)), READ_PERMISSION):
        caller.require(permission)
    database = caller.base.database
    async with database.snapshot() as session:
        return await in_thread(_zipped, await _files(caller, database.store(caller.tenant, session)))


async def _files(caller: Caller, store: Store) -> dict[str, bytes]:
    async def content(referential: Referential, where: Query) -> bytes:
        export = EXPORTS[referential.collection.lower()].without(DATES)
        return b"".join([chunk async for chunk in written(store, export, where)])

    files = {file_of(each): await content(each, {}) for each in OF_A_TENANT}
    profiles = await store.find(PROFILES.document, {"FileDigest": {"$exists": True}})
    grammars = await store.by_key(ProfileFile, [row["FileDigest"] for row in profiles])
    files |= {grammar_of(row): base64.b64decode(grammars[row["FileDigest"]]["Content"]) for row in profiles}
    units = await store.find(ArchiveUnit, all_of(PLANS, await visible(caller, UNITS)), sort=[("Identifier", 1)])
    options = orjson.OPT_INDENT_2 | orjson.OPT_SORT_KEYS | orjson.OPT_APPEND_NEWLINE
    files[UNITS_FILE] = await in_thread(lambda: orjson.dumps(list(map(unit_as_written, units)), option=options))
    if carried_over := await carried_over_file(store, units):
        files[CARRIED_OVER_FILE] = carried_over
    if caller.may_list(ONTOLOGY):
        names = await in_thread(lambda: {name for row in units for name in _names_in(row["Metadata"])})
        names.update(name for row in await store.find(ARCHIVE_UNIT_PROFILES.document) for name in row["Fields"])
        used = await store.present(OntologyTerm, "Identifier", names, {"Origin": TermOrigin.EXTERNAL.value})
        files[TERMS_FILE] = await content(ONTOLOGY, {"Identifier": {"$in": sorted(used)}})
    return files


def _names_in(value: Any) -> Iterator[str]:
    yield from value if isinstance(value, dict) else ()
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _names_in(each)


def _zipped(files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return content.getvalue()


def unzipped(content: bytes) -> dict[str, bytes]:
    """Hidden files are left out, and so is a folder that holds all the rest."""
    if not zipped.is_zip(content):
        raise Malformed(Message("a configuration is the ZIP that /export/configuration gives"))
    with zipped.opened(content) as archive:
        # Some Windows tools write backslashes between folders.
        by_path = {each.filename.replace("\\", "/").removeprefix("./"): each for each in archive.infolist()}
        members = {path: each for path, each in by_path.items() if path[-1:] not in "/" and not _LITTER.search(path)}
        zipped.require_within(list(members.values()), limits.FILE_BYTES)
        count_file_bytes(sum(each.file_size for each in members.values()))
        top = _enclosing_folder(members)
        return {path.removeprefix(top): zipped.read_member(archive, each) for path, each in members.items()}


def _enclosing_folder(paths: Iterable[str]) -> str:
    """The folder that holds them all, with its slash, unless it is one of a configuration's own."""
    tops = {"".join(path.partition("/")[:2]) for path in paths}
    top = tops.pop() if len(tops) == 1 else ""
    return top if top.endswith("/") and top not in ("profiles/", "platform/") else ""
