"""One tenant with a million units, beside one with 100,000."""

import os
import random
import shutil
import subprocess
import time
from statistics import mean, median

from benchmarks.bench import detail, fresh_server, meanwhile, megabytes, report, timed
from benchmarks.transfers import REGISTER
from tests.harness.api import ADMIN_KEY, notice
from tests.harness.manifests import manifest, tag, tags, unit
from tests.harness.processes import MASTERDATA
from tests.harness.rules import RULES

TRANSFER, TRANSFERS = 100_000, 10
BRANCHES = "nodes { nodeId id title filePlanPosition kind below: children(first: 1) { nodes { nodeId } } }"
READS = {
    "A lookup": "query($unit: ID!) { archiveUnit(id: $unit) { metadata path { title } } }",
    "A page of children": "query($unit: ID!) { archiveUnit(id: $unit) { children { nodes { id title } } } }",
    "A search": "query($words: String) { archiveUnits(search: $words) { nodes { id title } } }",
    "A level of the console's tree": f"""query($series: ID!) {{
        archiveUnits(filter: {{parentId: $series}}, orderBy: NATURAL) {{ {BRANCHES} }} }}""",
}


def transfer(number):
    """Ten series of a hundred files, which have 99 letters each, but for the last. One file in ten is due."""

    def letter(rank):
        content = tags(Description=f"Objet du courrier {rank}", ReceivedDate=f"{1950 + rank % 70}-01-31")
        return unit(f"u{rank}", content=content, title=f"Courrier {rank:07}")

    def file(start):
        rule = tags(Rule="APP", StartDate="1990-01-01", FinalAction="Keep" if start % 1_000 else "Destroy")
        stop = start + 100 - (start % 10_000 == 9_900)
        letters = map(letter, range(start + 1, stop))
        return unit(f"u{start}", *letters, management=tag("AppraisalRule", rule), title=f"Dossier {start:07}")

    starts = range(number * TRANSFER, (number + 1) * TRANSFER, 10_000)
    series = (
        unit(f"s{start}", *map(file, range(start, start + 10_000, 100)), title=f"Série {start}") for start in starts
    )
    return manifest(*series, agency="A").encode()


def register(bench, number):
    content = transfer(number)
    return timed(lambda: bench.ask(REGISTER, file=content))


def reader_of(bench, count):
    """Gives the seconds of one read, of units that are drawn from the whole tenant."""
    series = [each["id"] for each in bench.ask("{ topArchiveUnits(first: 100) { nodes { id } } }")["nodes"]]
    below = "query($id: ID!) { archiveUnits(filter: {parentId: $id}, first: 100) { nodes { id } } }"
    files = [each["id"] for key in series for each in bench.ask(below, id=key)["nodes"]]

    def read(query):
        drawn = {"unit": random.choice(files), "series": random.choice(series)}
        drawn["words"] = f"courrier {random.randrange(count) // 10:06}"
        variables = {name: value for name, value in drawn.items() if f"${name}" in query}
        return timed(lambda: bench.ask(query, **variables))

    return read


def command(*arguments):
    """Its seconds, and the most memory that it took."""
    started = time.perf_counter()
    with subprocess.Popen([MASTERDATA, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        with meanwhile(lambda: megabytes(process.pid), 0.5) as memory:
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        assert process.wait() == 0, arguments
    return time.perf_counter() - started, max(memory, default=0)


def in_the_server(bench, work):
    with meanwhile(lambda: megabytes(bench.server.process.pid), 0.5) as memory:
        seconds = timed(work)
    return seconds, max(memory, default=megabytes(bench.server.process.pid))


def gigabytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 2**30


def list_what_is_due(bench):
    headers = {"Authorization": f"Bearer {ADMIN_KEY}", "X-Tenant-Id": "0"}
    units = bench.ask("{ accessionRegisterSummaries { nodes { totalUnits { remained } } } }")["nodes"][0]["totalUnits"]
    assert units["remained"] in (TRANSFER, TRANSFERS * TRANSFER)

    def export():
        answer = bench.http.get(f"{bench.server.url}/export/disposal_analysis", headers=headers)
        assert answer.content.count(b"\nTo destroy,") == units["remained"] // 10

    return in_the_server(bench, export)


def start(bench):
    bench.server.stop()
    return timed(bench.server.start), megabytes(bench.server.process.pid)


def restore(bench):
    figures = command("restore", bench.server.data / "backup", "--data", bench.scratch / "restored")
    shutil.rmtree(bench.scratch / "restored")
    return figures


# Each gives its seconds and its memory, and can be done again.
OF_THE_WHOLE_TENANT = {
    "The list of what is due": list_what_is_due,
    "The server's start": start,
    "`checkpoint`": lambda bench: command("checkpoint", "--data", bench.server.data),
    "`verify`": lambda bench: command("verify", "--data", bench.server.data),
    "`restore`": restore,
}


def around(work, small, large):
    """The machine's speed drifts, so the short work is timed before and after the long one, for as long in all."""
    before = [work(small) for _ in range(TRANSFERS // 2)]
    among_many = work(large)
    seconds, memory = zip(*before, *(work(small) for _ in range(TRANSFERS // 2)), strict=True)
    return (mean(seconds), max(memory)), among_many


def report_growth(work, among_few, among_many):
    (few, less_memory), (many, memory) = among_few, among_many
    figure = f"{many / few:.1f} × ({many:.1f} s against {few:.1f} s); {memory:.0f} MB against {less_memory:.0f} MB"
    report(f"{work}, at a million units", figure, f"{TRANSFERS} ×", many <= TRANSFERS * few)


def one_more_transfer(bench):
    content = transfer(TRANSFERS)
    return in_the_server(bench, lambda: bench.ask(REGISTER, file=content))


def filled(bench, transfers):
    bench.load("AGENCIES", b"Identifier,Name\nA,Un")
    bench.load("FILE_RULES", RULES.encode())
    bench.load("INGEST_CONTRACTS", notice("IC"))
    for number in range(transfers):
        register(bench, number)
    return reader_of(bench, transfers * TRANSFER)


def run():
    with fresh_server() as small, fresh_server() as large:
        readers = filled(small, 1), filled(large, TRANSFERS)
        for work, query in READS.items():
            few, many = map(median, zip(*([read(query) for read in readers] for _ in range(200)), strict=True))
            figure = f"{many / few:.2f} × ({many * 1000:.1f} ms against {few * 1000:.1f} ms)"
            report(f"{work}, at a million units", figure, "1.5 × its time at 100,000", many <= 1.5 * few)
        for name, folder in {"the database": "mongodb", "the backup folder": "backup"}.items():
            few, many = (gigabytes(bench.server.data / folder) for bench in (small, large))
            detail(f"on disk, {name}", f"{many:.2f} GB against {few:.2f} GB")
        for name, work in OF_THE_WHOLE_TENANT.items():
            # That list has no fixed cost, so it lies at its bound, where one round would tell nothing.
            rounds = [around(work, small, large) for _ in range(3 if work is list_what_is_due else 1)]
            rounds.sort(key=lambda pair: pair[1][0] / pair[0][0])
            report_growth(name, *rounds[len(rounds) // 2])
        report_growth("One more transfer of 100,000", one_more_transfer(small), one_more_transfer(large))
