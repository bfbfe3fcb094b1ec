"""Attaching a grammar file to an archive profile."""

import base64
import functools
import hashlib
import re
from collections.abc import Awaitable, Callable

from models.operation import Reason
from models.profile import Profile, ProfileFile
from models.values.message import Message
from models.vocabulary import TENANT, Row
from referentials import limits
from referentials.collections.profiles import PROFILES
from referentials.files.xml import xml_text
from referentials.problems import Event, Malformed
from referentials.rights.caller import Caller
from referentials.runtime.jobs import in_process, in_thread
from referentials.seda.grammar import check_grammar
from referentials.seda.standard import VERSIONS
from referentials.writes.staging import Write
from referentials.writes.transaction import perform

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
) -> Row:
    read = functools.cache(file)
    remarks: list[tuple[str | None, Message]] | None = None  # Found once, when the step is rehearsed before the lock.

    async def step(write: Write) -> Row | None:
        nonlocal remarks
        profile = write.expect(await write.store.get(Profile, identifier), PROFILES.noun, identifier, version)
        if profile is None:
            return None
        try:
            attached = await stage_file(write, profile, await in_thread(read))
        except Malformed as fault:
            write.report.refuse(fault)
            return None
        if remarks is None and review and write.report.ok and not write.report.warnings:
            remarks = await review(caller, identifier, read())
        for field, message in remarks or ():
            write.report.warn(Reason.NOT_CONFORMING, message, field=field)
        return {"Records": [attached] if caller.may_read(PROFILES) else []}

    return await perform(caller, ATTACH, step, dry_run=dry_run, rehearse=True)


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
