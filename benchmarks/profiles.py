"""Outlines, drafts, samples and kits, for an archive profile of 500 elements."""

from statistics import median

from benchmarks.bench import fresh_server, report, timed
from benchmarks.rules import headers
from benchmarks.transfers import ATTACH
from tests.harness.api import notice
from tests.harness.outlines import ENTRY, TO_A_UNIT, outline

DRAFT = """query($outline: [OutlineInput!]! = [], $samples: [FileInput!]! = []) {
    draftArchiveProfile(outline: $outline, samples: $samples) { grammar entries { name } errors { message } } }"""
OUTLINE = f'{{ profile(identifier: "PR") {{ outline {{ exact entries {{ {ENTRY} label }} }} }} }}'
SAMPLE = '{ ingestContract(identifier: "IC") { sampleManifest { text ok } } }'


def kinds_of_unit(count):
    """Each has 16 elements, all required."""
    fields = (
        "Description!",
        "Tag!+~[a-z]+",
        "Writer!",
        " Corpname!",
        "CreatedDate!",
        "Keyword!",
        " KeywordContent!=a|b",
    )
    rules = ("Management!", " AccessRule!", "  Rule!+=ACC", "  StartDate!")
    unit = ["ArchiveUnit!+", *(f" {each}" for each in (*rules, "Content!", " Status!", *(f" {one}" for one in fields)))]
    return outline(*TO_A_UNIT, *(f"    {line}" for _ in range(count) for line in unit), "    DataObjectReference")


def run():
    with fresh_server() as bench:
        bench.load("AGENCIES", b"Identifier,Name\nAG,Un")
        bench.load("FILE_RULES", b"RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nACC,AccessRule,a,25,YEAR")
        bench.load("PROFILES", notice("PR", Format="RNG"))
        bench.load("INGEST_CONTRACTS", notice("IC", ArchiveProfiles=["PR"]))
        given = kinds_of_unit(29)
        made = bench.ask(DRAFT, outline=given)
        assert sum(not each["name"].startswith("@") for each in made["entries"]) >= 500
        bench.ask(ATTACH, file=made["grammar"].encode())
        sample = bench.ask(SAMPLE)["sampleManifest"]
        assert sample["ok"] and bench.ask(OUTLINE)["outline"]["exact"]
        kit = f"{bench.server.url}/export/kit?contract=IC"
        works = {
            "its outline": lambda: bench.ask(OUTLINE),
            "its draft from an outline": lambda: bench.ask(DRAFT, outline=given),
            "a draft from its sample": lambda: bench.ask(DRAFT, samples=[{"text": sample["text"]}]),
            "its sample, checked": lambda: bench.ask(SAMPLE),
            "its kit": lambda: bench.http.get(kit, headers=headers()).raise_for_status(),
        }
        for name, work in works.items():
            seconds = median(timed(work) for _ in range(5))
            report(f"An archive profile of 500 elements: {name}", f"{seconds:.2f} s", "under 1 s", seconds < 1)
