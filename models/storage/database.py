"""The connection to MongoDB, and the format of what it holds."""

import contextlib
import logging
from collections.abc import AsyncIterator
from urllib.parse import parse_qsl

from beanie import init_beanie
from pymongo import AsyncMongoClient, ReadPreference, UpdateOne
from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.errors import (
    ConfigurationError,
    ConnectionFailure,
    DuplicateKeyError,
    OperationFailure,
)
from pymongo.read_concern import ReadConcern
from pymongo.write_concern import WriteConcern

from masterdata_old_paths import keep_old_names
from models.access_contract import AccessContract
from models.accession_register import AccessionRegisterDetail, AccessionRegisterEvent, AccessionRegisterSummary
from models.agency import Agency
from models.api_key import ApiKey
from models.application_context import Context
from models.archive_unit import PLACE, VALUES, ArchiveUnit
from models.archive_unit_profile import ArchiveUnitProfile
from models.base_document import KEYS, Stored
from models.change import Change
from models.file_format import FileFormat
from models.file_rule import FileRule
from models.ingest_contract import IngestContract
from models.management_contract import ManagementContract
from models.ontology import OntologyTerm
from models.operation import Operation
from models.profile import Profile, ProfileFile
from models.security_profile import SecurityProfile
from models.storage.indexes import align_indexes
from models.storage.receipts import Receipts
from models.storage.revision import Revisions
from models.storage.store import Store, Times
from models.storage.suspensions import Suspensions
from models.tenant import Tenant
from models.values.guid import new_guid
from models.values.message import Message
from models.values.term_labels import LABELS
from models.vitam_sequence import VitamSequence
from models.vocabulary import ADMIN_TENANT, TENANT, VERSION, Row

FORMAT = 4
"""The version of what the database and the backup folder hold. Raising it calls for a migration.

Format 2 adds checkpoints to the folder, and the values of units to their index keys.
Format 3 adds templates to the problems of the journal. Older entries stay as they are.
Format 4 adds the place of units to their index keys. The folder holds no index keys, so its files stay as they are.
"""

DOCUMENTS: dict[str, type[Stored]] = {
    document.stored_name(): document
    for document in (
        AccessContract, AccessionRegisterDetail, AccessionRegisterEvent, AccessionRegisterSummary, Agency, ApiKey,
        ArchiveUnit, ArchiveUnitProfile, Change, Context, FileFormat, FileRule, IngestContract, ManagementContract,
        OntologyTerm, Operation, Profile, ProfileFile, SecurityProfile, Tenant, VitamSequence,
    )
}  # fmt: skip

PLATFORM_COLLECTIONS = [name for name, document in DOCUMENTS.items() if document.scope == "platform"]

DURABLE = WriteConcern("majority", wtimeout=30_000, j=True)
_APP_NAME_PREFIX = "masterdata/"
_DEFAULT_TIMEOUTS = {"serverSelectionTimeoutMS": 3_000, "connectTimeoutMS": 3_000, "socketTimeoutMS": 300_000}
_OVERRIDDEN_OPTIONS = {"readpreference", "readconcernlevel", "w", "journal", "wtimeoutms"}

log = logging.getLogger("masterdata.database")


class Unusable(Exception):
    """The database or the backup folder cannot be used as it is. The message says what to do."""


def check_format(found: int, holder: str) -> None:
    """Refuse data that a later release wrote. `holder` names the database or the folder, for the message."""
    if found > FORMAT:
        raise Unusable(
            Message(
                "{holder} has format version {found}, and this release reads up to {format}. Upgrade "
                "masterdata-graphql.",
                holder=holder,
                found=found,
                format=FORMAT,
            )
        )


def _client_for(url: str) -> AsyncMongoClient[Row]:
    """A client that reads from the primary, with our time-outs unless the URL sets its own."""
    query = url.partition("?")[2].replace(";", "&")  # MongoDB accepts either separator.
    given = {name.lower() for name, _ in parse_qsl(query)}
    timeouts: Row = {name: default for name, default in _DEFAULT_TIMEOUTS.items() if name.lower() not in given}
    if ignored := sorted(given & _OVERRIDDEN_OPTIONS):
        log.warning("%s in the MongoDB URL has no effect: reads go to the primary, writes to a majority", ignored)
    # Each client has a name of its own, by which `end_abandoned_transactions` tells whose transaction is whose.
    app_name = _APP_NAME_PREFIX + new_guid()
    try:
        return AsyncMongoClient(url, appname=app_name, read_preference=ReadPreference.PRIMARY, **timeouts)
    except (ConfigurationError, ValueError) as error:
        raise Unusable(Message("The MongoDB URL is not valid: {error}", error=error)) from error


def _require_replica_set(hello: Row) -> None:
    """Refuse any other kind of MongoDB, given its answer to the `hello` command."""
    if hello.get("msg") == "isdbgrid":
        raise Unusable(
            Message("This is the router (mongos) of a sharded cluster, which is not supported. Give a replica set.")
        )
    if "setName" not in hello:
        raise Unusable(
            Message(
                "This MongoDB is standalone, and transactions need a replica set; one member is enough. "
                "Restart mongod with --replSet rs0, then run rs.initiate() in mongosh."
            )
        )


class Database:
    """One process's connection to MongoDB. It prepares the collections, and hands out stores to read and write them."""

    def __init__(self, url: str) -> None:
        self.client = _client_for(url)
        # Majority reads never see a write that a failover would undo, which the caches rely on.
        self._database = self.client.get_default_database(
            "masterdata",
            read_concern=ReadConcern("majority"),
            write_concern=DURABLE,
        )
        self._collections = {name: self._database[name] for name in DOCUMENTS}
        self._identity = self._database["Identity"]
        self.revisions = Revisions(self._database["Revision"])
        self.suspensions = Suspensions(self._database["Suspension"])
        self.receipts = Receipts(self._database["Receipt"])

    def store(self, tenant: int | None, session: AsyncClientSession | None = None, after: Times | None = None) -> Store:
        return Store(self._collections, tenant, session, after)

    async def aclose(self) -> None:
        await self.client.close()

    async def identity(self) -> Row | None:
        """The record that identifies this database, or None if it was never used. Raises Unusable.

        It holds `Format`, `Database` (a GUID that the backup folder repeats), `Restoring` and `Indexes` (the names of
        those that were declared at the last start). A start reads it first, so this is where a bad URL is explained.
        """
        try:
            _require_replica_set(await self.client.admin.command("hello"))
            identity = await self._identity.find_one()
        except ConnectionFailure as error:
            raise Unusable(
                Message(
                    "MongoDB cannot be reached, or has no primary. Check that it runs, that rs.initiate() was "
                    "done and that the URL is right. The driver said: {error}",
                    error=str(error).split(", Timeout")[0],
                )
            ) from error
        except OperationFailure as error:
            raise Unusable(
                Message("MongoDB refused the connection. Check the user and password in the URL. {error}", error=error)
            ) from error
        if identity:
            check_format(identity["Format"], Message("The database"))
        return identity

    async def is_empty(self) -> bool:
        for collection in self._collections.values():
            if await collection.find_one():
                return False
        return True

    async def estimated_size(self) -> int:
        """About how many documents the database holds."""
        counts = [await collection.estimated_document_count() for collection in self._collections.values()]
        return sum(counts)

    async def prepare(self, database_id: str, *, restoring: bool = False) -> str:
        """Create what is missing, bring older data to today's format, and return the database's GUID.

        `database_id` and `restoring` are recorded only if the database is new. Several servers may do this at once.
        """
        await init_beanie(self._database, document_models=list(DOCUMENTS.values()), skip_indexes=True)
        await self.revisions.begin()
        await self.receipts.prepare()
        identity = await self._find_or_create_identity(database_id, restoring)
        await self._migrate(identity["Format"])
        await self._index_labels()
        await self._align_indexes(identity.get("Indexes", {}))
        return str(identity["Database"])

    async def _find_or_create_identity(self, database_id: str, restoring: bool) -> Row:
        new = {"Format": FORMAT, "Database": database_id, "Restoring": restoring}
        existing = await self._identity.find_one_and_update({"_id": "identity"}, {"$setOnInsert": new}, upsert=True)
        return existing or new

    async def _migrate(self, stored_format: int) -> None:
        """Bring the data to `FORMAT`. The number is raised last, so a migration that is cut short runs again."""
        if stored_format < 4:
            await self._complete_unit_keys()
        if stored_format < FORMAT:
            await self._identity.update_one({}, {"$set": {"Format": FORMAT}})

    async def _complete_unit_keys(self) -> None:
        """Add to each unit's index keys its values, which format 1 lacks, and its place, which formats 1 to 3 lack.

        Only units that still lack them are written, so it is safe to run again, and on several servers at once.
        """
        units = self._collections[ArchiveUnit.stored_name()]
        lacking = {"$or": [{key: {"$exists": False}} for key in (VALUES, PLACE)]}
        async with units.find(lacking, {"Metadata": 1}) as cursor:
            while rows := await cursor.to_list(1_000):
                log.info("indexing the metadata of %s units", len(rows))
                updates = [
                    UpdateOne({"_id": row["_id"], **lacking}, {"$set": {KEYS: ArchiveUnit.index_keys(row)}})
                    for row in rows
                ]
                await units.bulk_write(updates)

    async def _index_labels(self) -> None:
        """Refresh the index keys of the built-in ontology terms: they hold labels, which a release may change."""
        terms = self._collections[OntologyTerm.stored_name()]
        built_in = {TENANT: ADMIN_TENANT, "Identifier": {"$in": list(LABELS)}}
        for row in await terms.find(built_in).to_list():
            keys = OntologyTerm.index_keys(row)
            if keys != row.get(KEYS):
                unless_edited_since = {"_id": row["_id"], VERSION: row[VERSION]}
                await terms.update_one(unless_edited_since, {"$set": {KEYS: keys}})

    async def _align_indexes(self, names_before: Row) -> None:
        """Give each collection its declared indexes, and record their names for the next start."""
        names: Row = {}
        for name, document in DOCUMENTS.items():
            declared = document.Settings.indexes
            names[name] = [index.document["name"] for index in declared]
            try:
                await align_indexes(self._collections[name], declared, names_before.get(name, ()))
            except DuplicateKeyError as error:
                twins = (error.details or {}).get("keyValue")
                raise Unusable(
                    Message("Two records of {name} have {twins}, which a new index forbids.", name=name, twins=twins)
                ) from None
        if names != names_before:
            await self._identity.update_one({}, {"$set": {"Indexes": names}})

    async def finish_restoring(self) -> None:
        await self._identity.update_one({}, {"$set": {"Restoring": False}})

    async def discard_unfinished_restore(self) -> None:
        for name in (*DOCUMENTS, "Revision", "Identity"):
            await self._database.drop_collection(name)

    @contextlib.asynccontextmanager
    async def snapshot(self) -> AsyncIterator[AsyncClientSession]:
        """A session whose reads all see the database as it was at the first of them."""
        async with self.client.start_session(snapshot=True) as session:
            yield session

    async def end_abandoned_transactions(self) -> None:
        """Free the locks of a killed server, which MongoDB would otherwise keep for a minute or more."""
        with contextlib.suppress(OperationFailure):  # Our MongoDB user may lack the right to list or kill sessions.
            cursor = await self.client.admin.aggregate(
                [
                    {"$currentOp": {"idleSessions": True, "idleConnections": True}},
                    {"$match": {"appName": {"$regex": f"^{_APP_NAME_PREFIX}"}}},
                    {"$project": {"type": 1, "appName": 1, "lsid.id": 1}},
                ]
            )
            activity = await cursor.to_list()
            # A server that is alive has connections. One that was killed has only its idle sessions left.
            connected = {entry["appName"] for entry in activity if entry["type"] != "idleSession"}
            abandoned = [entry["lsid"] for entry in activity if entry["appName"] not in connected]
            if abandoned:
                await self.client.admin.command("killSessions", abandoned)


keep_old_names(__name__)
