"""The queries that front-ends send, beside Mercurius: on a replica set over TCP, with a write each second."""

import tempfile
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.bench import CONTRACT, LOOKUP, WORDS, contracts, fresh_server, profiles, report, wrk
from benchmarks.reads import ROUNDS, compare, rival, spread, update_one
from models.ingest_contract import IngestContract
from models.storage.paging import Order, Ordering
from models.values.words import search_words
from tests.harness.inside import database_named
from tests.harness.processes import replica_set

LEAST, MEAN = 1.5, 2
WITH_A_SWITCH = LOOKUP.replace("$key: String!", "$key: String!, $linked: Boolean!").replace(
    "archiveProfiles", "archiveProfiles @include(if: $linked)"
)
PAGE = f"first: 100, after: $after) {{ nodes {{ {CONTRACT} }} }} }}"
BY_PREFIX = (
    f"query($prefix: String, $after: String) {{ ingestContracts(filter: {{identifier: {{startsWith: $prefix}}}}, {PAGE}"
)
BY_STATUS = (
    f"query($status: Status, $after: String) {{ ingestContracts(filter: {{status: $status}}, orderBy: NAME, {PAGE}"
)
BY_WORD = f"query($word: String, $after: String) {{ ingestContracts(search: $word, {PAGE}"
AS_THE_CONSOLE = """
query Page($filter: IngestContractFilter, $search: String, $orderBy: Order!, $first: Int, $after: String) {
  page: ingestContracts(filter: $filter, search: $search, orderBy: $orderBy, first: $first, after: $after) {
    __typename totalCount pageInfo { ...Place } nodes { ...Row }
  }
}
fragment Place on PageInfo { __typename hasNextPage hasPreviousPage startCursor endCursor }
fragment Row on IngestContract {
  __typename nodeId identifier name status lastUpdate archiveProfiles { __typename nodeId identifier name }
}
"""


def switched_on(records):
    """The switch is always on, so that the answer is that of the plain lookup."""
    return [{"key": each["Identifier"], "linked": True} for each in records]


def works(records):
    """Each query, with the variables that are drawn from. Pages start anywhere, and nearly all are full."""
    by_key, by_name = Ordering(IngestContract), Ordering.of(IngestContract, Order.NAME)
    starts = [(rank, each, by_key.cursor(each)) for rank, each in enumerate(records) if rank % 1_000 < 800]
    words = [search_words(word)[0] for word in WORDS]

    def in_the_console(record, after):
        wanted = {"status": record["Status"], "identifier": {"startsWith": record["Identifier"][:-3]}}
        return {"filter": wanted, "search": "", "orderBy": "IDENTIFIER", "first": 50, "after": after}

    return {
        "One contract with its profiles": (LOOKUP, [{"key": each["Identifier"]} for each in records]),
        "The same, with `@include(if: $linked)` on its profiles": (WITH_A_SWITCH, switched_on(records)),
        "A page of 100, by the beginning of the identifier": (
            BY_PREFIX,
            [{"prefix": each["Identifier"][:-3], "after": after} for _, each, after in starts],
        ),
        "A page of 100, by status, in the order of names": (
            BY_STATUS,
            [{"status": each["Status"], "after": by_name.cursor(each)} for each in records],
        ),
        "A page of 100, by a search": (
            BY_WORD,
            [{"word": words[rank % len(words)], "after": after} for rank, _, after in starts],
        ),
        "A page of 50 with the console's fields, and its count": (
            AS_THE_CONSOLE,
            [in_the_console(each, after) for _, each, after in starts],
        ),
    }


def beside_the_plain_lookup(bench, records):
    plain = bench.bodies("plain", LOOKUP, [{"key": each["Identifier"]} for each in records])
    switched, url = bench.bodies("switched", WITH_A_SWITCH, switched_on(records)), bench.server.url
    ratios = [wrk(url, switched, 1)["rate"] / wrk(url, plain, 1)["rate"] for _ in range(ROUNDS)]
    figure = f"{median(ratios):.2f} × the plain lookup's rate ({spread(ratios)})"
    report("The lookup with `@include`", figure, "0.9 ×", median(ratios) >= 0.9)


def run():
    with tempfile.TemporaryDirectory() as folder, replica_set(Path(folder)) as (url, _):
        url = database_named(url, "masterdata")
        with fresh_server(MASTERDATA_MONGO_URL=url) as bench, rival("mercurius", url) as mercurius:
            records = contracts(10_000)
            for each in records[::3]:
                each["Status"] = "INACTIVE"
            bench.load("PROFILES", profiles())
            bench.load("INGEST_CONTRACTS", records)
            pair = {"MasterData": (bench.server.url, bench.server.process.pid), "Mercurius": mercurius}
            ratios = [
                compare(bench, pair, work, query, variables, LEAST, lambda: update_one(bench))
                for work, (query, variables) in works(records).items()
            ]
            mean = geometric_mean(ratios)
            report(
                "The mix of those six", f"{mean:.2f} × Mercurius, as their geometric mean", f"{MEAN} ×", mean >= MEAN
            )
            beside_the_plain_lookup(bench, records)
            bench.require_no_error()
