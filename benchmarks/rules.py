"""Rules in force, among 100,000 units."""

from statistics import median

from benchmarks.bench import detail, fresh_server, meanwhile, megabytes, p99, report, timed
from tests.harness.api import ADMIN_KEY, notice
from tests.harness.rules import CLOSED, DUE, HELD, OPEN, RULES, placed

CREATE = "mutation($units: [ArchiveUnitInput!]!) { createArchiveUnits(inputs: $units) { ok errors { message } } }"
UPDATE = "mutation($id: ID!, $patch: JSON!) { updateArchiveUnit(id: $id, patch: $patch) { ok errors { message } } }"
MOVE = "mutation($id: ID!, $to: [ID!]!) { moveArchiveUnit(id: $id, parentIds: $to) { ok errors { message } } }"
ELIMINATE = "mutation($ids: [ID!]!) { eliminateArchiveUnits(ids: $ids) { ok changeCount errors { message } } }"
IMPORT = """mutation($file: FileInput!) {
    importUnitTable(file: $file, kind: INGEST, parentId: "n998") { ok errors { reason } } }"""
IN_FORCE = "inheritedRules { category maxEndDate rules { ruleId startDate endDate } properties { name value } }"
AT_ONCE = 10_000


def tree(start, stop):
    """Series of 1,000 units under one root, in files of 100. All are due, and all are closed but one file in 100.

    The open files come last in the order of ids, so a first page is found only once every closed unit is passed.
    One piece in 100 also has a rule of its own, in a second category, which ended long ago.
    """
    for rank in range(start, stop):
        series, file = f"s{rank // 1_000:03}", f"f{rank // 100:04}"
        if rank % 1_000 == 1:
            yield placed(series, "root")
        elif rank % 100 == 0:
            yield placed(file, series, rules=OPEN if rank >= 99_000 else {})
        else:
            own = (
                {"DisseminationRule": {"Rules": [{"Rule": "DIS", "StartDate": "1900-01-01"}]}}
                if rank % 100 == 7
                else {}
            )
            yield placed(f"p{rank:06}", file, rules=own, Description=f"Objet de la pièce {rank}")


def fill(bench, start, stop):
    for first in range(start, stop, AT_ONCE):
        bench.ask(CREATE, units=list(tree(first, first + AT_ONCE)))


def headers(**more):
    return {"Authorization": f"Bearer {ADMIN_KEY}", "X-Tenant-Id": "0", **more}


def run():
    with fresh_server() as bench:
        bench.load("AGENCIES", b"Identifier,Name\nA,Un")
        bench.load("FILE_RULES", RULES.encode())
        filters = {name: {"RuleCategoryToFilter": [name]} for name in ("AccessRule", "DisseminationRule")}
        bench.load(
            "ACCESS_CONTRACTS", [notice(name, EveryOriginatingAgency=True, **each) for name, each in filters.items()]
        )
        bench.ask(CREATE, units=[placed("root", rules=CLOSED | DUE)])
        fill(bench, 0, 10_000)
        few = median(list_of_what_is_due(bench, 10_000) for _ in range(3))
        fill(bench, 10_000, 100_000)
        pages(bench)
        filtered_pages(bench)
        many = median(list_of_what_is_due(bench, 100_000) for _ in range(3))
        figure, target = f"{many:.1f} s; {many / few:.1f} × the time of 10,000", "under 10 s; 12 × at most"
        report("The list of what is due, of 100,000 units", figure, target, many < 10 and many <= 12 * few)
        with meanwhile(lambda: timed(lambda: bench.ask('{ agency(identifier: "A") { name } }'))) as waits:
            list_of_what_is_due(bench, 100_000)
        figure = f"p99 {p99(waits) * 1000:.0f} ms, slowest {max(waits) * 1000:.0f} ms, over {len(waits)} lookups"
        report("Lookups during that list", figure, "served: p99 under 250 ms", p99(waits) < 0.25)
        holds(bench)
        diamonds(bench)
        moves_and_eliminations(bench)
    under_many_ancestors()


def list_of_what_is_due(bench, count):
    def download():
        answer = bench.http.get(f"{bench.server.url}/export/disposal_analysis", headers=headers())
        assert answer.content.count(b"\nTo destroy,") == count + 1

    return timed(download)


def pages(bench):
    def page(more):
        listing = 'archiveUnits(first: 100, filter: {id: {startsWith: "p05"}})'
        query = f"{{ {listing} {{ nodes {{ id metadata {more} }} }} }}"
        return timed(lambda: bench.ask(query))

    plain, with_rules = map(median, zip(*((page(""), page(IN_FORCE)) for _ in range(60)), strict=True))
    figure = f"{with_rules / plain:.1f} × ({with_rules * 1000:.1f} ms against {plain * 1000:.1f} ms)"
    report(
        "A page of 100 units with `inheritedRules`", figure, "3 × the time without, at most", with_rules <= 3 * plain
    )


def filtered_pages(bench):
    def ask(contract, selection):
        query = {"query": f"{{ archiveUnits(first: 100) {{ {selection} }} }}"}
        url, through = f"{bench.server.url}/graphql", headers(**{"X-Access-Contract-Id": contract})
        return bench.http.post(url, json=query, headers=through).json()["data"]["archiveUnits"]

    for contract, where in (("DisseminationRule", "spread evenly"), ("AccessRule", "all at the end of the list")):
        assert len(ask(contract, "nodes { id }")["nodes"]) == 100
        seconds = median(timed(lambda contract=contract: ask(contract, "nodes { id title }")) for _ in range(5))
        work = f"First page under a rule filter that shows 1 unit in 100, {where}"
        report(work, f"{seconds:.2f} s", "under 1 s", seconds < 1)
    detail(
        "`totalCount` under that filter",
        f"{median(timed(lambda: ask(contract, 'totalCount')) for _ in range(3)):.2f} s",
    )


def holds(bench):
    def put_and_lift(key):
        patches = ({"#management": each} for each in (HELD, {"HoldRule": None}))
        return [timed(lambda patch=patch: bench.ask(UPDATE, id=key, patch=patch)) for patch in patches]

    rounds = [(*put_and_lift("root"), *put_and_lift("p050002")) for _ in range(9)]
    root, lifted, leaf, _ = map(median, zip(*rounds, strict=True))
    figure = f"{root / leaf:.2f} × ({root * 1000:.0f} ms against {leaf * 1000:.0f} ms)"
    report("A hold put on the root of 100,000 units", figure, "2 × its time on a leaf, at most", root <= 2 * leaf)
    report("Lifting it, with the count of the units that it frees", f"{lifted:.1f} s", "under 10 s", lifted < 10)


def under_many_ancestors():
    """10,000 units, each of which would list 999 others."""
    with fresh_server() as bench:
        bench.load("AGENCIES", b"Identifier,Name\nA,Un")
        bench.ask(CREATE, units=[placed(f"n{rank}", *[f"n{rank - 1}"][:rank]) for rank in range(999)])
        table, answers = b"Title" + b"\na" * 10_000, []
        with meanwhile(lambda: megabytes(bench.server.process.pid), 0.05) as memory:
            seconds = timed(lambda: answers.append(bench.ask(IMPORT, file=table, may_be_refused=True)))
        assert answers[0]["errors"] == [{"reason": "LIMIT_EXCEEDED"}]
        figure = f"refused in {seconds:.1f} s; {max(memory):.0f} MB"
        report("A table of 20 KB under 999 ancestors", figure, "refused within 5 s", seconds < 5)


def diamonds(bench):
    """Each level has two units, which both lie under both of the level above."""
    levels = [[f"d{level}{side}" for side in "ab"] for level in range(41)]
    units = [placed(key, *(levels[rank - 1] if rank else ["root"])) for rank, keys in enumerate(levels) for key in keys]
    bench.ask(CREATE, units=units)

    def at(level):
        query = f'{{ archiveUnit(id: "d{level}a") {{ {IN_FORCE} disposal {{ status }} }} }}'
        return median(timed(lambda: bench.ask(query)) for _ in range(30))

    few, many = at(10), at(40)
    figure = f"{many / few:.1f} × the time of 10 levels ({many * 1000:.1f} ms)"
    report("Rules in force under 40 levels of diamonds", figure, "4 × at most, as their links", many <= 4 * few)


def moves_and_eliminations(bench):
    seconds = timed(lambda: bench.ask(MOVE, id="s001", to=["s002"]))
    print(f"| Moving a series of 1,000 units, among 100,000 | {seconds:.1f} s | | |")
    ids = [each["id"] for each in tree(10_000, 20_000)]
    print(f"| Eliminating 10,000 units | {timed(lambda: bench.ask(ELIMINATE, ids=ids)):.1f} s | | |")
