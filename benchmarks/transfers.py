"""Checking large manifests."""

from statistics import median

from lxml import etree

from benchmarks.bench import fresh_server, meanwhile, megabytes, p99, report, timed
from tests.harness.api import notice
from tests.harness.grammars import data, element, profile
from tests.harness.manifests import manifest, tag, tags, unit

CHECK = "query($file: FileInput!) { checkTransfer(manifest: $file) { ok units errors { message } } }"
REGISTER = "mutation($file: FileInput!) { registerTransfer(manifest: $file) { ok errors { message } } }"
ATTACH = 'mutation($file: FileInput!) { attachProfileFile(identifier: "PR", file: $file) { ok errors { message } } }'
LETTER = {
    "required": ["Title", "ReceivedDate", "Writer"],
    "properties": {
        "DescriptionLevel": {"enum": ["Item", "File"]},
        "Tag": {"type": "array", "maxItems": 2, "items": {"type": "string", "pattern": "^[a-z]+$"}},
        "Writer": {
            "type": "array",
            "items": {"required": ["Corpname"], "properties": {"Corpname": {"type": "string"}}},
        },
    },
}


def archive_profile():
    """Every element is spelt out, and each letter matches two successive blocks."""

    def kind_of_unit(*children):
        return element(
            "ArchiveUnit",
            tag("attribute", data("NCName"), name="id"),
            element("ArchiveUnitProfile", tags(value="LETTER")),
            element("Management", element("AccessRule", element("Rule"), element("StartDate", data("date")))),
            element(
                "Content",
                element("DescriptionLevel", tag("choice", tags(value="File"), tags(value="Item"))),
                *map(element, ("Title", "Description")),
                tag("oneOrMore", element("Tag")),
                element("Writer", element("Corpname")),
                element("ReceivedDate", data("date")),
            ),
            *children,
        )

    return profile(tag("zeroOrMore", kind_of_unit(tag("zeroOrMore", kind_of_unit()) * 2)) * 2)


def letters(count, archive_profile=None):
    """Files of 99 letters; every unit declares a profile and cites a rule."""

    def letter(rank, *children):
        day = f"{1950 + rank % 70}-{1 + rank % 12:02}-{1 + rank % 28:02}"
        content = (
            tags(Description=f"Objet du courrier {rank}", Tag="courrier")
            + tag("Writer", tags(Corpname="Préfecture"))
            + tags(ReceivedDate=day)
        )
        management = tag("AccessRule", tags(Rule="ACC", StartDate=day))
        return unit(
            f"u{rank}", *children, content=content, management=management, profile="LETTER", title=f"Courrier {rank}"
        )

    return manifest(
        *(letter(start, *map(letter, range(start + 1, start + 100))) for start in range(0, count, 100)),
        profile=archive_profile,
    ).encode()


def set_up(bench):
    bench.load("AGENCIES", b"Identifier,Name\nAG,Un")
    bench.load("FILE_RULES", b"RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nACC,AccessRule,a,25,YEAR")
    bench.load("INGEST_CONTRACTS", notice("IC"))
    bench.load("ARCHIVE_UNIT_PROFILES", notice("LETTER", ControlSchema=LETTER))


def run():
    with fresh_server() as bench:
        set_up(bench)
        bench.load("PROFILES", notice("PR", Format="RNG"))
        bench.ask(ATTACH, file=archive_profile())
        small, large = letters(10_000, "PR"), letters(100_000, "PR")
        assert bench.ask(CHECK, file=small)["units"] == 10_000

        def check(content):
            return timed(lambda: bench.ask(CHECK, file=content))

        parse = median(timed(lambda: etree.fromstring(small)) for _ in range(5))
        with meanwhile(lambda: megabytes(bench.server.process.pid), 0.05) as memory:
            rounds = [(median(check(small) for _ in range(3)), check(large)) for _ in range(3)]
        few, many = map(median, zip(*rounds, strict=True))
        figure = f"{few:.2f} s, {few / parse:.0f} × lxml's parse ({len(small) / 2**20:.1f} MB)"
        report("Check of 10,000 profiled units, against SEDA and an archive profile", figure, "under 3 s", few < 3)
        figure = f"{many / few:.1f} × as long ({many:.1f} s); {max(memory):.0f} MB"
        report("Check of 100,000 units", figure, "12 × at most; under 1 GB", many / few <= 12 and max(memory) < 1024)
        with meanwhile(lambda: timed(lambda: bench.ask('{ agency(identifier: "AG") { name } }'))) as waits:
            check(large)
        figure = f"p99 {p99(waits) * 1000:.0f} ms, slowest {max(waits) * 1000:.0f} ms, over {len(waits)} lookups"
        report("Lookups during that check", figure, "served: p99 under 250 ms", p99(waits) < 0.25)
        repeated_slips(bench, small)
        attachments(bench)


def repeated_slips(bench, good):
    bad = good.replace(b"<DescriptionLevel>Item", b"<DescriptionLevel>Piece").replace(b"<Title>", b"<Titel/><Title>")

    def check(content, selection=""):
        query = CHECK.replace(" units ", f" errorCount {selection} ")
        return timed(lambda: bench.ask(query, file=content, may_be_refused=True))

    rounds = [(check(good), check(bad), check(bad, "reply report")) for _ in range(5)]
    sound, faulty, with_files = map(median, zip(*rounds, strict=True))
    figure = f"{faulty / sound:.1f} × as long ({faulty:.1f} s); {with_files:.1f} s with the reply and the page"
    report("Check of those 10,000 units with two slips in each", figure, "3 × at most", faulty <= 3 * sound)


def attachments(bench):
    def standing_in(rank):
        key = tags(MetadataName="Title", MetadataValue=f"Courrier {rank}")
        return unit(
            f"s{rank}", unit(f"u{rank}"), management=tag("UpdateOperation", tag("ArchiveUnitIdentifierKey", key))
        )

    content, times = manifest(*map(standing_in, range(0, 5_000, 50))).encode(), []
    for stored in (letters(5_000), letters(45_000).replace(b"Courrier", b"Lettre")):
        bench.ask(REGISTER, file=stored)
        times.append(median(timed(lambda: bench.ask(CHECK, file=content)) for _ in range(7)))
    figure = f"{times[1] / times[0]:.2f} × ({times[1]:.2f} s against {times[0]:.2f} s)"
    report(
        "100 attachments by a value, among 50,000 units",
        figure,
        "as among 5,000: 1.5 × at most",
        times[1] < 1.5 * times[0],
    )
