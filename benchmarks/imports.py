"""Large imports, and lookups meanwhile."""

import asyncio
import random
import shutil
from statistics import median

import bson
import pymongo
from beanie import init_beanie
from beanie.odm.utils.dump import get_dict

from benchmarks.bench import (
    LOOKUP,
    agencies,
    contracts,
    detail,
    fresh_server,
    meanwhile,
    megabytes,
    p99,
    processor_seconds_under,
    profiles,
    report,
    timed,
)
from models.base_document import KEYS
from models.change import Change
from models.ingest_contract import IngestContract
from models.storage.acceptance import require_fit
from models.storage.beanie_writes import as_document
from tests.harness.workbooks import saved_by_libreoffice

ROUNDS = 9
MOST_TIMES_A_BARE_INSERT = 5.75
"""Storing through Beanie may take 2.5 times what the driver alone did, which was 2.3 times a bare insert."""


def bare_insert(client, name, documents, indexes):
    collection = client.bare[name]
    collection.create_indexes(indexes or [pymongo.IndexModel("_id")])

    def insert():
        with (
            client.start_session() as session,
            session.start_transaction(write_concern=pymongo.WriteConcern("majority", j=True)),
        ):
            collection.insert_many(documents, session=session)

    return timed(insert)


def time_for_each_record(mongo_url, rows):
    """The milliseconds before MongoDB is sent a contract, through Beanie and through the driver alone."""

    async def initialise():
        async with pymongo.AsyncMongoClient(mongo_url) as client:
            await init_beanie(client.masterdata, document_models=[IngestContract], skip_indexes=True)

    asyncio.run(initialise())
    ways = (lambda row: bson.encode(get_dict(as_document(IngestContract, row), to_db=True)), bson.encode)
    return [1_000 * timed(lambda way=way: list(map(way, rows))) / len(rows) for way in ways]


def import_of_a_workbook(ending):
    """Of 100,000 agencies, in a new server: the seconds, the seconds of processor, and the megabytes at the peak."""
    with fresh_server() as bench:
        source, pid = bench.scratch / "agencies.csv", bench.server.process.pid
        source.write_bytes(agencies(100_000))
        [file] = saved_by_libreoffice([source], ending, bench.scratch)
        before = processor_seconds_under(pid)
        with meanwhile(lambda: megabytes(pid), 0.05) as memory:
            seconds = bench.load("AGENCIES", file.read_bytes())
        return seconds, processor_seconds_under(pid) - before, max(memory)


def compare_workbooks():
    ods, xlsx = import_of_a_workbook("ods"), import_of_a_workbook("xlsx")
    figure = " against ".join("{:.1f} s ({:.1f} s of processor) and {:.0f} MB".format(*each) for each in (ods, xlsx))
    is_met = all(ours <= 2 * theirs for ours, theirs in zip(ods, xlsx, strict=True))
    report("Import of 100,000 agencies from an .ods, against an .xlsx", figure, "2 × at most", is_met)


def run():
    with fresh_server() as bench, pymongo.MongoClient(bench.mongo_url) as client:
        records, rounds = contracts(10_000), []
        for tenant in range(ROUNDS):
            bench.load("PROFILES", profiles(), tenant)
            ours = bench.load("INGEST_CONTRACTS", records, tenant)
            stored = client.masterdata.IngestContract.find({"_tenant": tenant}).to_list()
            plain = [{name: value for name, value in row.items() if name != KEYS} for row in stored]
            rounds.append(
                (
                    ours,
                    bare_insert(client, "plain", plain, []),
                    bare_insert(client, "indexed", stored, IngestContract.Settings.indexes),
                )
            )
        ours, bare, indexed = map(median, zip(*rounds, strict=True))
        figure = (
            f"{ours / indexed:.1f} × a bare `insert_many` with the same indexes ({ours:.2f} s against {indexed:.2f} s)"
        )
        report(
            "Import of 10,000 contracts",
            figure,
            f"{MOST_TIMES_A_BARE_INSERT} × at most",
            ours / indexed <= MOST_TIMES_A_BARE_INSERT,
        )
        detail("against one without indexes", f"{ours / bare:.1f} × ({bare:.2f} s)")
        history = client.masterdata.Change.find({"_tenant": tenant, "Collection": "IngestContract"})
        rows = [(IngestContract, row) for row in plain] + [(Change, row) for row in history]
        fitting = median(timed(lambda: [require_fit(*pair) for pair in rows]) for _ in range(ROUNDS))
        detail("holding its rows against their documents", f"{fitting:.2f} s, {fitting / ours:.0%} of the import")
        through_beanie, through_the_driver = time_for_each_record(bench.mongo_url, stored)
        detail(
            "building and encoding a Beanie document",
            f"{through_beanie:.3f} ms, against {through_the_driver:.3f} ms for a row",
        )

    with fresh_server() as bench:
        few = median(bench.load("AGENCIES", agencies(10_000), tenant) for tenant in (1, 2, 3))
        file = agencies(100_000)
        with meanwhile(lambda: megabytes(bench.server.process.pid), 0.02) as memory:
            many = bench.load("AGENCIES", file, 4)
        figure = (
            f"{many / few / 10:.2f} × the time per record of 10,000 ({many:.1f} s against {few:.2f} s); "
            f"{max(memory):.0f} MB"
        )
        report("Import of 100,000 agencies", figure, "2 × at most; under 1 GB", many / few <= 20 and max(memory) < 1024)

        bench.load("PROFILES", profiles())
        bench.load("INGEST_CONTRACTS", contracts(10_000))
        with meanwhile(lambda: timed(lambda: bench.ask(LOOKUP, key=f"IC-{random.randrange(10_000):06}"))) as waits:
            bench.load("AGENCIES", file)
        figure = f"p99 {p99(waits) * 1000:.0f} ms, slowest {max(waits) * 1000:.0f} ms, over {len(waits)} lookups"
        report("Lookups during that import, on the same tenant", figure, "p99 under 250 ms", p99(waits) < 0.25)

    if shutil.which("soffice"):
        compare_workbooks()
    else:
        detail("an .ods against an .xlsx", "not measured: it needs LibreOffice")
