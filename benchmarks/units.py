"""Registering units, and changing a rule that they all cite."""

from statistics import median

import pymongo

from benchmarks.bench import detail, fresh_server, report, timed
from benchmarks.imports import bare_insert
from benchmarks.transfers import CHECK, REGISTER, letters, set_up
from models.archive_unit import ArchiveUnit

INDEXES = ArchiveUnit.Settings.indexes
RULE = 'mutation { updateFileRule(ruleId: "ACC", patch: {ruleDuration: "30"}) { ok } }'


def once(count):
    """On a new server: the seconds of the registration, of the rule's change, and of a bare insert of 10,000 units.

    Last comes a bare insert of them all on another new server, which shows how MongoDB alone grows.
    """
    with fresh_server() as bench, pymongo.MongoClient(bench.mongo_url) as client:
        set_up(bench)
        content = letters(count)
        bench.ask(CHECK, file=letters(100))  # Starts the process that validates.
        registering = timed(lambda: bench.ask(REGISTER, file=content))
        rows = client.masterdata.Unit.find().to_list()
        seconds = registering, timed(lambda: bench.ask(RULE)), bare_insert(client, "units", rows[:10_000], INDEXES)
    with fresh_server() as bench, pymongo.MongoClient(bench.mongo_url) as client:
        return *seconds, bare_insert(client, "units", rows, INDEXES)


def growth(few, many):
    return f"{many / few:.1f} × the time of 10,000 ({many:.1f} s against {few:.2f} s)"


def run():
    rounds = {10_000: [], 100_000: []}
    for count in (10_000, 100_000, 10_000) * 3:
        rounds[count].append(once(count))
    small, large = (map(median, zip(*each, strict=True)) for each in rounds.values())
    registering, changing, bare, alone = zip(small, large, strict=True)
    few, ratio = registering[0], registering[0] / bare[0]
    figure = f"{ratio:.1f} × a bare `insert_many` with the same indexes ({few:.2f} s against {bare[0]:.2f} s)"
    report("Registering 10,000 units", figure, "3 × at most", ratio <= 3)
    report("Registering 100,000 units", growth(*registering), "12 × at most", registering[1] <= 12 * registering[0])
    detail("a bare `insert_many` of them", growth(*alone))
    report("Changing a rule that they all cite", growth(*changing), "12 × at most", changing[1] <= 12 * changing[0])
