"""The checks of a manifest's header: agencies, contract and archive profile."""

import base64
import functools
from dataclasses import dataclass

from archive.core.problems import PLAIN, Event, Place, Report
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_process, in_thread
from archive.formats.seda.conformity import Finding
from archive.formats.seda.grammar import grammar_faults
from archive.holdings.transfers.manifest import Manifest
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.management_contracts import unknown_strategies
from models.agency import Agency
from models.ingest_contract import IngestContract
from models.management_contract import ManagementContract
from models.operation import Reason
from models.profile import Profile, ProfileFile
from models.storage.store import Store
from models.values.message import NOTHING_MORE, Message, joined, public, quoted
from models.vocabulary import Row, Status

_AGENT = Event("CHECK_HEADER.CHECK_AGENT")
_CONTRACT = Event("CHECK_HEADER.CHECK_CONTRACT_INGEST")
_RELATION = Event("CHECK_HEADER.CHECK_IC_AP_RELATION")
_PROFILE = Event("CHECK_HEADER.CHECK_ARCHIVEPROFILE")


def _unknown(noun: Message, identifier: str) -> Message:
    hint = Message("; the spaces around it count, so remove them") if identifier != identifier.strip() else ""
    return Message("there is no {noun} {identifier}{hint}", noun=noun, identifier=quoted(identifier), hint=hint)


@dataclass
class HeaderChecks:
    caller: Caller
    store: Store
    manifest: Manifest
    report: Report
    needs_agency: bool = True
    has_used_profile: bool = False
    """After `run`: whether the manifest was held against an archive profile."""
    skips_profile: bool = False

    async def run(self) -> Row | None:
        """Return the ingest contract, if the later checks can use it."""
        await self._agencies()
        contract = await self._contract()
        if contract and "ManagementContractId" in contract:
            await self._management_contract(contract["ManagementContractId"])
        await self._profile(contract)
        return contract

    def _error(self, name: str, reason: Reason, code: str, message: Message) -> None:
        self.report.error(reason, message, Place(line=self.manifest.header[name].line), name, code)

    async def _agencies(self) -> None:
        for name in ("OriginatingAgencyIdentifier", "SubmissionAgencyIdentifier"):
            identifier = self.manifest.header[name].value
            if identifier and not await self.store.get(Agency, identifier):
                self._error(
                    name, Reason.UNKNOWN_REFERENCE, _AGENT.failure("UNKNOWN"), _unknown(Message("agency"), identifier)
                )
            elif not identifier and name == "OriginatingAgencyIdentifier" and self.needs_agency:
                message = Message("name the originating agency in ManagementMetadata")
                self._error(name, Reason.EMPTY_REQUIRED_FIELD, _AGENT.failure("EMPTY_REQUIRED_FIELD"), message)

    def _contract_error(self, reason: Reason, middle: str, message: Message) -> None:
        self._error("ArchivalAgreement", reason, _CONTRACT.failure(middle), message)

    async def _contract(self) -> Row | None:
        identifier = self.manifest.header["ArchivalAgreement"].value
        if not identifier:
            self._contract_error(
                Reason.EMPTY_REQUIRED_FIELD, "CONTRACT_NOT_IN_MANIFEST", Message("name the ingest contract")
            )
            return None
        contract = await self.store.get(IngestContract, identifier)
        is_allowed = self.caller.may_use_contract("IngestContracts", identifier)
        if contract is None and (is_allowed or self.caller.may_read(INGEST_CONTRACTS)):
            self._contract_error(
                Reason.UNKNOWN_REFERENCE, "CONTRACT_UNKNOWN", _unknown(Message("ingest contract"), identifier)
            )
        elif contract is None or not is_allowed:
            message = Message(
                "ingest contract {identifier} is not among the Permissions of your context",
                identifier=quoted(identifier),
            )
            self._contract_error(Reason.NOT_ALLOWED, "CONTRACT_NOT_IN_CONTEXT", message)
        elif contract["Status"] != Status.ACTIVE:
            self._contract_error(
                Reason.INACTIVE_REFERENCE,
                "CONTRACT_INACTIVE",
                Message("ingest contract {identifier} is not ACTIVE", identifier=quoted(identifier)),
            )
        return contract if is_allowed else None

    async def _management_contract(self, identifier: str) -> None:
        contract, subject = (
            await self.store.get(ManagementContract, identifier),
            Message("the management contract of this ingest contract"),
        )
        if contract is None:
            self._contract_error(
                Reason.UNKNOWN_REFERENCE,
                "MANAGEMENT_CONTRACT_UNKNOWN",
                Message("{subject} does not exist", subject=subject),
            )
        elif contract["Status"] != Status.ACTIVE:
            self._contract_error(
                Reason.INACTIVE_REFERENCE,
                "MANAGEMENT_CONTRACT_INACTIVE",
                Message("{subject} is not ACTIVE", subject=subject),
            )
        elif unknown_strategies(contract, self.caller.base.storage_strategies):
            message = Message("{subject} names a storage strategy that the server no longer has", subject=subject)
            self._contract_error(Reason.INVALID_VALUE, "MANAGEMENT_CONTRACT_INVALID", message)

    async def _profile(self, contract: Row | None) -> None:
        name = "ArchivalProfile"
        identifier, line = self.manifest.header[name]
        listed = contract["ArchiveProfiles"] if contract else []
        may_cite = self.caller.may_read(INGEST_CONTRACTS)
        allowed = Message(" ({profiles})", profiles=joined(map(quoted, listed[:10]))) if may_cite else NOTHING_MORE
        if not identifier:
            if listed:
                message = Message(
                    "name one of the archive profiles that the ingest contract lists{allowed}", allowed=allowed
                )
                self._error(name, Reason.EMPTY_REQUIRED_FIELD, _RELATION.failure("DIFF"), message)
            return
        if self.skips_profile:
            return
        profile, subject = (
            await self.store.get(Profile, identifier),
            Message("archive profile {identifier}", identifier=quoted(identifier)),
        )
        if profile is None:
            code = _RELATION.failure("UNKNOWN") if listed else _PROFILE.failure(PLAIN)
            self._error(name, Reason.UNKNOWN_REFERENCE, code, _unknown(Message("archive profile"), identifier))
            return
        if profile["Status"] != Status.ACTIVE and listed:
            self._error(
                name,
                Reason.INACTIVE_REFERENCE,
                _RELATION.failure("INACTIVE"),
                Message("{subject} is not ACTIVE", subject=subject),
            )
        elif profile["Status"] != Status.ACTIVE:
            message = Message(
                "{subject} is not ACTIVE; it passes only because the ingest contract lists no profile", subject=subject
            )
            self.report.warn(
                Reason.INACTIVE_REFERENCE, message, Place(line=line), name, f"{_RELATION.name}.INACTIVE.WARNING"
            )
        if listed and identifier not in listed:
            self._error(
                name,
                Reason.NOT_ALLOWED,
                _RELATION.failure("DIFF"),
                Message(
                    "{subject} is not one that the ingest contract lists{allowed}", subject=subject, allowed=allowed
                ),
            )
        found = await profile_faults(self.store, profile, self.manifest.content)
        if found is None:
            self._error(
                name,
                Reason.NOT_FOUND,
                _PROFILE.failure(PLAIN),
                Message("{subject} has no file attached yet", subject=subject),
            )
        else:
            await in_thread(self._report_faults, found, public(subject))

    def _report_faults(self, found: list[Finding], source: Message) -> None:
        with_source = functools.cache(lambda fault: Message("{fault} ({source})", fault=fault, source=source))
        named = [(at, field, with_source(fault)) for at, field, fault in found]
        self.report.errors_of_a_grammar(named, _PROFILE.failure(PLAIN))
        self.has_used_profile = True


async def profile_faults(store: Store, profile: Row, manifest: bytes) -> list[Finding] | None:
    """None if the profile has no file."""
    file = await store.get(ProfileFile, profile.get("FileDigest", ""))
    if file is None:
        return None
    return await in_process(grammar_faults, base64.b64decode(file["Content"]), profile["Format"], manifest)
