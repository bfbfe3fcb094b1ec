"""Large imports, and lookups meanwhile."""

import random
from statistics import median

import pymongo

from benchmarks.bench import (
    LOOKUP,
    agencies,
    contracts,
    detail,
    fresh_server,
    meanwhile,
    megabytes,
    p99,
    profiles,
    report,
    timed,
)
from models.base_document import KEYS
from models.change import Change
from models.ingest_contract import IngestContract
from models.storage.acceptance import require_fit

ROUNDS = 9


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
        report("Import of 10,000 contracts", figure, "2 × at most", ours / indexed <= 2)
        detail("against one without indexes", f"{ours / bare:.1f} × ({bare:.2f} s)")
        history = client.masterdata.Change.find({"_tenant": tenant, "Collection": "IngestContract"})
        rows = [(IngestContract, row) for row in plain] + [(Change, row) for row in history]
        fitting = median(timed(lambda: [require_fit(*pair) for pair in rows]) for _ in range(ROUNDS))
        detail("holding its rows against their documents", f"{fitting:.2f} s, {fitting / ours:.0%} of the import")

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
