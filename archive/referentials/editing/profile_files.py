"""Attaching a grammar file to an archive profile."""

import base64
import functools
import hashlib
import re
from collections.abc import Awaitable, Callable

from archive.core import limits
from archive.core.problems import NOWHERE, Event, Malformed, Report
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_process, in_thread
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Write
from archive.core.writes.transaction import perform
from archive.formats.files.xml import xml_text
from archive.formats.seda.grammar import check_grammar
from archive.formats.seda.standard import VERSIONS
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.editing import edits
from archive.referentials.editing.impact import consequences
from models.operation import Reason
from models.profile import Profile, ProfileFile
from models.values.message import Message
from models.vocabulary import TENANT, Row

ATTACH_PERMISSION = "profiles:id:update:binaire"
READ_PERMISSION = "profiles:id:read:binary"
UNSTORED_FILE = "_file"
"""Carries the file on the record that an attachment returns, since a dry run stores none."""

ATTACH = PROFILES.intent(Event("STP_IMPORT_PROFILE_FILE", {Reason.NOT_FOUND: "PROFILE_NOT_FOUND"}))

Review = Callable[[Caller, str, bytes], Awaitable[list[tuple[str | None, Message]]]]
"""Given a profile's identifier and its next file: the warnings that the file deserves, each with its field."""


async def attach(
    caller: Caller,
    identifier: str,
    file: Callable[[], bytes],
    *,
    version: int | None = None,
    dry_run: bool = False,
    review: Review | None = None,
) -> Receipt:
    staged = _FileToStage(file, review)

    async def step(write: Write) -> Results | None:
        profile = write.expect(await write.store.get(Profile, identifier), PROFILES.noun, identifier, version)
        return await staged.under(write, profile) if profile else None

    return await perform(caller, ATTACH, step, dry_run=dry_run, rehearse=True)


async def save_with_file(
    caller: Caller,
    identifier: str | None,
    fields: Row,
    file: Callable[[], bytes],
    *,
    version: int | None = None,
    dry_run: bool = False,
    review: Review | None = None,
) -> Receipt:
    """Create a profile, or change that of this identifier, and attach its file: both, or neither."""
    caller.require(PROFILES.create_permission if identifier is None else PROFILES.update_permission)
    report = Report(PROFILES.import_event if identifier is None else PROFILES.update_event)
    given, staged = PROFILES.shape.read(fields, report, NOWHERE), _FileToStage(file, review)

    async def step(write: Write) -> Results | None:
        before = None
        if identifier is not None:
            before = write.expect(await write.store.get(Profile, identifier), PROFILES.noun, identifier, version)
        profile = await edits.stage_one(write, PROFILES, dict(given), before) if before or identifier is None else None
        saved = await staged.under(write, profile) if profile else None
        return {**saved, **await consequences(write)} if saved else None

    return await perform(caller, PROFILES.intent(report.event), step, dry_run=dry_run, report=report, rehearse=True)


class _FileToStage:
    """It is read and reviewed once, when the step is rehearsed before the lock."""

    def __init__(self, file: Callable[[], bytes], review: Review | None) -> None:
        self._read, self._review = functools.cache(file), review
        self._remarks: list[tuple[str | None, Message]] | None = None

    async def under(self, write: Write, profile: Row) -> Results | None:
        """Attach it to that profile, and give the write's answer."""
        earlier = len(write.report.warnings)
        try:
            attached = await stage_file(write, profile, await in_thread(self._read))
        except Malformed as fault:
            write.report.refuse(fault)
            return None
        if self._remarks is None and self._review and write.report.ok and len(write.report.warnings) == earlier:
            self._remarks = await self._review(write.caller, profile["Identifier"], self._read())
        for field, message in self._remarks or ():
            write.report.warn(Reason.NOT_CONFORMING, message, field=field)
        return {"Records": [attached] if write.caller.may_read(PROFILES) else []}


async def stage_file(write: Write, profile: Row, content: bytes) -> Row:
    try:
        if len(content) > limits.PROFILE_FILE_BYTES:
            message = Message(
                "a profile's file holds {megabytes} MB at most", megabytes=limits.PROFILE_FILE_BYTES // 2**20
            )
            raise Malformed(message, reason=Reason.LIMIT_EXCEEDED)
        if not await in_process(check_grammar, content, profile["Format"]):
            message = Message(
                "no manifest can follow this profile: it is not for a transfer in SEDA {versions}",
                versions=", ".join(VERSIONS),
            )
            write.report.warn(Reason.NOT_CONFORMING, message)
    except Malformed as fault:
        write.report.refuse(fault)
        return profile
    digest = hashlib.sha512(content).hexdigest()
    if digest != profile.get("FileDigest"):
        profile = write.update(Profile, profile, profile | {"Path": _path(profile, write.date), "FileDigest": digest})
    stored = {"Digest": digest, "Size": len(content), "Content": base64.b64encode(content).decode()}
    if not await write.store.present(ProfileFile, "Digest", [digest]):
        write.keep(ProfileFile, stored)
    return profile | {UNSTORED_FILE: stored}


def _path(profile: Row, date: str) -> str:
    """Clients save the file under this name, so it keeps only the harmless characters of the identifier."""
    identifier = re.sub(r"[^\w-]", "_", profile["Identifier"])[:100]
    moment = re.sub("[-:]", "", date[:19]).replace("T", "_")
    return f"{profile[TENANT]}_profile_{identifier}_{moment}.{profile['Format'].lower()}"


async def by_digest(caller: Caller, tenant: int, digests: list[str]) -> list[Row]:
    files = await caller.view.by_key(ProfileFile, digests, tenant)
    return [files[digest] for digest in digests]


def text_of(file: Row) -> str:
    return xml_text(base64.b64decode(file["Content"]))
