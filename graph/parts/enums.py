"""Publishes the enumerations of the models. Values keep the spelling of Vitam's files."""

import strawberry

from archive.administration.change_sets.recognizing import FileKind
from archive.holdings.register.volumes import Measure, VolumeGrouping
from archive.holdings.retention.disposal import DisposalReasonKind, DisposalStatus
from archive.holdings.transfers.report.documents import ReportFormat
from models.accession_register import Movement, RegisterStatus
from models.archive_unit import UnitKind
from models.change import ChangeKind
from models.file_rule import RuleMeasurement
from models.ingest_contract import ParentLinkPolicy, SignedDocumentPolicy
from models.management_contract import IntermediaryVersion, PersistentIdentifierType
from models.ontology import TermOrigin, TermType
from models.operation import ActorKind, Outcome, Reason
from models.profile import ProfileFormat
from models.storage.paging import Order
from models.tenant import IdentifierMode
from models.values.message import Remedy
from models.vocabulary import Collection, RuleType, Status, Usage

for _enum, _description in {
    ActorKind: "What kind of caller acted.",
    ChangeKind: "What happened to a record.",
    Collection: "A referential that files are imported into.",
    FileKind: (
        "RECORDS: `importFile`. UNIT_TABLE: `importUnitTable`. CONFIGURATION: `applyConfiguration`. TRANSFER: "
        "`checkTransfer`. ARCHIVE_PROFILE: `attachProfileFile`. PROFILE_TABLE: `draftArchiveProfile`."
    ),
    IdentifierMode: "Who chooses identifiers: the server (Vitam's master mode), the caller (slave), or either.",
    IntermediaryVersion: "Which versions of an object after the first are concerned.",
    Measure: "One of the four things that the register counts.",
    VolumeGrouping: "What accessions are added up by: their originating agency, or the period of their start, in UTC.",
    Movement: "A movement of the accession register.",
    Order: (
        "The order of a list. Names sort as in a French dictionary. NATURAL is for archive units only: by "
        "`filePlanPosition`, or by title for a unit that has none, with numbers by their value, 2 before 10."
    ),
    Outcome: "How an operation ended: stored, stored with warnings, refused, or stopped by a technical fault.",
    ParentLinkPolicy: "Whether a manifest may, must or must not attach its units to stored ones.",
    PersistentIdentifierType: "A kind of persistent identifier.",
    ProfileFormat: "The language of an archive profile's file: XML Schema or RELAX NG.",
    Reason: "The kind of a problem.",
    RegisterStatus: "Whether all, some or none of the archives of an accession are still held.",
    Remedy: (
        "A way out that names an argument, a flag or a setting. KEEP_ABSENT: import with `keepAbsent`. RELAX_STRICT "
        "and ALLOW_UNITS_ELSEWHERE: turn off the tenant's `strict` or `checkUnitReferences`. IMPORT_TERMS: import the "
        "configuration's terms on the admin tenant. CHANGE_UNIT_PROFILE, DELETE_UNIT and LIST_KEYS: call "
        "`changeUnitProfile`, `deleteArchiveUnit` or `apiKeys`. SEND_IN_PARTS: split the write. CHECK_LOCALLY: run "
        "`masterdata check`."
    ),
    DisposalReasonKind: (
        "FINAL_ACTION_INCONSISTENCY: one agency says both Destroy and Keep. KEEP_ACCESS_SP: it is due for its own "
        "agency, and not for another. ACCESS_LINK_INCONSISTENCY: the rules that come through one parent disagree. "
        "BLOCKED_BY_HOLD_RULE: a hold is active."
    ),
    DisposalStatus: "KEEP: not due. DESTROY: due. CONFLICT: due for an agency, but something stands in the way.",
    ReportFormat: "A page that needs no other file, or a table with a row for each problem.",
    RuleMeasurement: "The unit of a rule's duration.",
    RuleType: "A category of management rule.",
    SignedDocumentPolicy: "Whether transfers may, must or must not hold signed documents.",
    Status: "Whether a record is in force.",
    TermOrigin: "Whether a term comes with SEDA and Vitam, or is your own.",
    TermType: "The type of a term's values.",
    UnitKind: "Transferred archives, a node of a filing plan, or a node of a holding tree.",
    Usage: "What an object is for.",
}.items():
    strawberry.enum(_enum, description=_description)
