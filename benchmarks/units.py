"""Registering units, and changing a rule that they all cite."""

from statistics import median

import pymongo

from benchmarks.bench import fresh_server, report, timed
from benchmarks.imports import bare_insert
from benchmarks.transfers import CHECK, REGISTER, letters, set_up
from models.archive_unit import ArchiveUnit

RULE = 'mutation { updateFileRule(ruleId: "ACC", patch: {ruleDuration: "30"}) { ok } }'


def once(count):
    """On a new server: the seconds of the registration, of the rule's change, and of a bare insert of those units."""
    with fresh_server() as bench, pymongo.MongoClient(bench.mongo_url) as client:
        set_up(bench)
        content = letters(count)
        bench.ask(CHECK, file=letters(100))  # Starts the process that validates.
        registering = timed(lambda: bench.ask(REGISTER, file=content))
        rows = client.masterdata.Unit.find().limit(10_000).to_list()
        return (
            registering,
            timed(lambda: bench.ask(RULE)),
            bare_insert(client, "units", rows, ArchiveUnit.Settings.indexes),
        )


def run():
    first, large, *others = map(once, (10_000, 100_000, 10_000, 10_000))
    *small, bare = map(median, zip(first, *others, strict=True))
    figure = (
        f"{small[0] / bare:.1f} × a bare `insert_many` with the same indexes ({small[0]:.2f} s against {bare:.2f} s)"
    )
    report("Registering 10,000 units", figure, "3 × at most", small[0] <= 3 * bare)
    for work, few, many in zip(
        ("Registering 100,000 units", "Changing a rule that they all cite"), small, large, strict=False
    ):
        figure = f"{many / few:.1f} × the time of 10,000 ({many:.1f} s against {few:.2f} s)"
        report(work, figure, "12 × at most", many <= 12 * few)
