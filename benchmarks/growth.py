"""The same requests on 10,000 records and on 100,000."""

import itertools
import random
from statistics import median

from benchmarks.bench import CONTRACT, LOOKUP, PAGE, UPDATE, WORDS, contracts, fresh_server, profiles, report, timed
from models.ingest_contract import IngestContract
from models.storage.paging import Ordering

SIZES, SAMPLES = (10_000, 100_000), 300
SEARCH = f"query($text: String) {{ ingestContracts(search: $text) {{ nodes {{ {CONTRACT} }} }} }}"


def run():
    chance, numbers = random.Random(0), itertools.count()

    def key(low, high):
        return f"IC-{chance.randrange(low, high):06}"

    works = {
        "Lookup": lambda size: (LOOKUP, {"key": key(0, size)}),
        "Late page": lambda size: (
            PAGE,
            {"after": Ordering(IngestContract).cursor({"Identifier": key(size - 1000, size - 100)})},
        ),
        "Search for a rare word": lambda size: (SEARCH, {"text": key(0, size)[3:]}),
        "Search for a common word": lambda size: (SEARCH, {"text": chance.choice(WORDS)[:4]}),
        "Search for both": lambda size: (SEARCH, {"text": f"contrat {key(0, size)[3:]}"}),
        "One update": lambda size: (UPDATE, {"key": key(0, size), "name": f"Renommé {next(numbers)}"}),
    }
    with fresh_server() as small, fresh_server() as large:
        benches = dict(zip(SIZES, (small, large), strict=True))
        for size, bench in benches.items():
            bench.load("PROFILES", profiles())
            bench.load("INGEST_CONTRACTS", contracts(size))

        def once(size, request):
            query, variables = request(size)
            return timed(lambda: benches[size].ask(query, **variables))

        for work, request in works.items():
            samples = [[once(size, request) for size in SIZES] for _ in range(SAMPLES)]
            few, many = (median(each) * 1000 for each in zip(*samples, strict=True))
            report(
                f"{work}, at 100,000 records",
                f"{many / few:.2f} × ({many:.1f} ms against {few:.1f} ms)",
                "1.5 × its time at 10,000 at most",
                many / few <= 1.5,
            )
