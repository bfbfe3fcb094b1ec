"""The Beanie documents decide what is stored, how older rows read, and which indexes exist."""

import contextlib

import bson
import pytest
from beanie.odm.utils.encoder import Encoder
from pymongo import IndexModel

from archive.administration.opening import open_base
from archive.core.backup.chain import Chain, quietly
from archive.core.backup.restore import restore
from archive.referentials.catalogue import REFERENTIALS
from archive.referentials.editing import edits
from models.agency import Agency
from models.base_document import KEYS, Stored, index
from models.ingest_contract import IngestContract
from models.storage.acceptance import UnfitRow
from models.storage.database import DOCUMENTS, Database, Unusable
from tests.harness.api import accepted, notice
from tests.harness.inside import database_named, served


@pytest.mark.parametrize(
    "fault",
    [
        {"Colour": "secret"},
        {"Name": None},
        {"_v": "1"},
        {"MasterMandatory": "true"},
        {"Status": "secret"},
        {"SignaturePolicy": {"SignedDocument": "secret"}},
        {"master_mandatory": True},
    ],
    ids=str,
)
async def test_a_row_that_its_document_refuses_is_never_stored(api, site, fault):
    await api.load("INGEST_CONTRACTS", notice("A"))
    store = site.base.database.store(api.tenant)
    [row] = await store.find(IngestContract)
    for write, unfit in ((store.replace, row | fault), (store.insert, row | {"_id": "b", "Identifier": "B"} | fault)):
        with pytest.raises(UnfitRow, match=next(iter(fault))) as refusal:
            await write(IngestContract, [unfit])
        assert "secret" not in str(refusal.value)
    assert await store.find(IngestContract) == [row]


@pytest.mark.with_demo
async def test_each_referential_is_written_by_beanie_and_keeps_exactly_its_shape(alone, monkeypatch):
    encode, encoded = Encoder.encode, []

    def watching(encoder, value):
        if isinstance(value, Stored):
            encoded.append(type(value))
        return encode(encoder, value)

    monkeypatch.setattr(Encoder, "encode", watching)
    store = alone.base.database.store(0)
    for document in DOCUMENTS.values():
        collection = alone.mongo[document.stored_name()]
        stored = await collection.find({"_tenant": store.owner(document)}).sort("_id").limit(40).to_list()
        rows = [{name: value for name, value in row.items() if name != KEYS} for row in stored]
        encoded.clear()
        await store.replace(document, rows)
        await store.delete(document, rows)
        assert await collection.count_documents({"_id": {"$in": [row["_id"] for row in rows]}}) == 0
        await store.insert(document, rows)
        again = await collection.find({"_id": {"$in": [row["_id"] for row in rows]}}).sort("_id").to_list()
        assert list(map(bson.encode, again)) == list(map(bson.encode, stored))
        if any(each.document is document for each in REFERENTIALS.values()):
            assert rows and encoded == [document] * 2 * len(rows)
    await alone.assert_sound()  # The backup holds the rows as they were staged, without Beanie.


async def test_beanie_writes_to_the_stores_own_database_tenant_and_transaction(site, alone):
    api = await site.api.new_tenant()  # `alone` was opened later, so it is the one that Beanie remembers.
    await api.load("AGENCIES", "Identifier,Name\nA,Un")
    database = site.base.database
    [row] = await database.store(api.tenant).find(Agency)
    assert await alone.mongo["Agencies"].find_one() is None
    await database.store(0).delete(Agency, [row])
    async with database.client.start_session() as session:
        await session.start_transaction()
        store = database.store(api.tenant, session)
        await store.replace(Agency, [row | {"Name": "Autre"}])
        await store.insert(Agency, [row | {"_id": "b", "Identifier": "B"}])
        assert [each["Name"] for each in await store.find(Agency, sort=[("Identifier", 1)])] == ["Autre", "Un"]
        await store.delete(Agency, [row])
        await session.abort_transaction()
    assert await database.store(api.tenant).find(Agency) == [row]


@contextlib.contextmanager
def an_older_release(monkeypatch):
    """One whose contracts lacked some of today's fields."""

    async def forget(batch, uses):
        for draft in batch.drafts:
            draft.row.pop("MasterMandatory", None)
            draft.row.get("VersionRetentionPolicy", {}).pop("InitialVersion", None)

    with monkeypatch.context() as patch:
        patch.setattr(edits, "check_usage", forget)
        yield


async def test_a_field_that_older_rows_lack_reads_as_its_default(alone, emptied, monkeypatch):
    with an_older_release(monkeypatch):
        await alone.api.load("MANAGEMENT_CONTRACTS", [notice("M"), notice("N")])
        await alone.api.load("INGEST_CONTRACTS", notice("A", ManagementContractId="M"))
    assert "MasterMandatory" not in await alone.mongo["IngestContract"].find_one()
    url = await emptied("other")
    async with contextlib.aclosing(Database(url)) as database:
        await restore(Chain.read(alone.folder, quietly), database, quietly)
        await database.finish_restoring()

    async with served(url, alone.folder) as restored:
        for site in (alone, restored):
            for when in ({}, {"version": 0}, {"asOf": "2999-01-01"}):
                selection = "masterMandatory managementContract { versionRetentionPolicy { initialVersion } }"
                assert await site.api.get("ingestContract", selection, identifier="A", **when) == {
                    "masterMandatory": True,
                    "managementContract": {"versionRetentionPolicy": {"initialVersion": True}},
                }
            linked = await site.api.get(
                "managementContracts", "nodes { ingestContracts { nodes { masterMandatory } } }"
            )
            assert linked["nodes"][0]["ingestContracts"]["nodes"] == [{"masterMandatory": True}]
            assert (await site.api.export("INGEST_CONTRACTS")).json()[0]["MasterMandatory"] is True
            await site.assert_sound()
    unchanged = await alone.api.mutate(
        "updateIngestContract", "records { version }", identifier="A", patch={"masterMandatory": True}
    )
    assert accepted(unchanged)["records"] == [{"version": 0}]


async def test_a_filter_finds_an_older_row_by_its_default(alone):
    await alone.api.admin.load("SECURITY_PROFILES", {"Identifier": "A", "Name": "a", "Permissions": ["rules:read"]})
    await alone.mongo["SecurityProfile"].update_one({"Identifier": "A"}, {"$unset": {"FullAccess": 1}})
    for value, count in (("false", 1), ("true", 0)):
        query = f'{{ securityProfiles(filter: {{name: {{eq: "a"}}, fullAccess: {value}}}) {{ totalCount }} }}'
        assert await alone.api.ask(query) == {"totalCount": count}


async def test_a_changed_index_is_replaced_at_start_and_an_operators_own_is_kept(mongo_url, tmp_path, monkeypatch):
    async with contextlib.aclosing(Database(database_named(mongo_url, "indexes"))) as database:
        agencies = database.client.get_default_database()["Agencies"]

        async def start_with(*indexes):
            monkeypatch.setattr(Agency.Settings, "indexes", list(indexes))
            await open_base(database, tmp_path, [])
            found = await agencies.index_information()
            return {name: each.get("unique", False) for name, each in found.items() if name != "_id_"}

        await agencies.create_indexes([index("Description"), IndexModel(["_tenant", "Name"], name="by_name")])
        own = {"_tenant_1_Description_1": False}
        assert await start_with(index("Name"), index("Identifier")) == own | {
            "_tenant_1_Name_1": False,
            "_tenant_1_Identifier_1": False,
        }
        assert await start_with(index("Name", unique=True)) == own | {"_tenant_1_Name_1": True}
        await agencies.insert_many([{"_tenant": 0, "Name": name, "Identifier": "A"} for name in "ab"])
        with pytest.raises(Unusable, match=r"Two records of Agencies have .*'A'"):
            await start_with(index("Identifier", unique=True))
