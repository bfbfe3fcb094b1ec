"""`registerTransfer` and the accession register."""

import asyncio
import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.harness.api import accepted, faults, notice
from tests.harness.inside import database_named, served
from tests.harness.manifests import data_object, group, link, manifest, stored_unit, tag, tags, unit
from tests.harness.seeded import cases

COUNTERS = ("ingested", "deleted", "remained", "attached", "detached", "symbolicRemained")
TOTALS = ("totalUnits", "totalObjectGroups", "totalObjects", "objectSize")
FIGURES = " ".join(f"{total} {{ {' '.join(COUNTERS)} }}" for total in TOTALS)
UNITS = "records { archiveUnits { nodes { id metadata parents { metadata } } } }"


async def furnished(api):
    await api.load("AGENCIES", "Identifier,Name\nAG,Un\nB,Deux")
    await api.load("FILE_RULES", "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nACC,AccessRule,a,5,YEAR")
    accepted(await api.create_units({"id": "plan", "kind": "FILING_UNIT", "metadata": {"Title": "plan"}}))
    await api.load(
        "INGEST_CONTRACTS", [notice("IC", LinkParentId="plan", EveryDataObjectVersion=True), notice("OTHER")]
    )
    return api


@pytest.fixture
async def api(api):
    return await furnished(api)


async def summary(api, counter, agency="AG"):
    found = await api.get("accessionRegisterSummary", FIGURES, originatingAgency=agency)
    return found and [found[total][counter] for total in TOTALS]


async def record(api, what, operation, opi=None, agency="AG", fields=None, **counts):
    given = {"operationId": operation, "originatingAgency": agency, "counts": counts}
    given |= {"opi": opi} if opi else {"archivalAgreement": "IC"}
    return await api.mutate(f"record{what}", "records { status symbolic }", input=given | (fields or {}))


def by_title(result):
    return {node["metadata"]["Title"]: node for node in accepted(result)["records"][0]["archiveUnits"]["nodes"]}


async def test_a_transfer_stores_its_units_and_enters_the_register_once(api):
    content = manifest(
        unit("a", unit("b", title="b", group="g"), link("l", "c"), title="a"),
        unit("c", tag("DataObjectReference", tags(DataObjectReferenceId="lone")), title="c"),
        objects=group("g", data_object("o", size=2**32), data_object("p", kind="Physical", size=None))
        + data_object("lone", size=5),
        shared=tag("AccessRule", tags(Rule="ACC", StartDate="2020-02-29")),
    )
    results = await asyncio.gather(*(api.transfer("registerTransfer", content, UNITS) for _ in range(2)))
    refused, result = sorted(results, key=lambda each: each["ok"])
    assert faults(refused, "reason", "field") == [("IDENTIFIER_DUPLICATION", "MessageIdentifier")]
    assert faults(await api.transfer("checkTransfer", content), "reason", kind="warnings") == ["IDENTIFIER_DUPLICATION"]
    units = by_title(result)
    assert {name: [each["metadata"]["Title"] for each in node["parents"]] for name, node in units.items()} == {
        "a": ["plan"],
        "b": ["a"],
        "c": ["a"],
    }
    assert units["a"]["metadata"]["#management"]["AccessRule"]["Rules"][0]["EndDate"] == "2025-02-28"
    assert (
        await summary(api, "remained")
        == [result[name] for name in ("units", "objectGroups", "objects", "objectSize")]
        == [3, 2, 3, 2**32 + 5]
    )
    details = await api.get(
        "accessionRegisterDetails",
        "nodes { status operationIds submissionAgency { name } ingestContract { identifier } }",
    )
    assert details["nodes"] == [
        {
            "status": "STORED_AND_COMPLETED",
            "operationIds": [result["operationId"]],
            "submissionAgency": {"name": "Un"},
            "ingestContract": {"identifier": "IC"},
        }
    ]


async def test_a_refused_transfer_stores_nothing(api):
    assert not (await api.transfer("registerTransfer", manifest(unit("a"), unit("b", title=""))))["ok"]
    assert (await summary(api, "ingested"), await api.get("archiveUnits", "totalCount")) == (None, {"totalCount": 1})


async def test_a_deleted_unit_leaves_the_register_with_the_objects_that_only_it_held(api):
    content = manifest(
        unit("a", title="a", group="g"), unit("b", title="b", group="g"), objects=group("g", data_object("o"))
    )
    units = by_title(await api.transfer("registerTransfer", content, UNITS))
    addition = manifest(
        stored_unit("s", units["b"]["id"], group="g"), objects=group("g", data_object("o", "Thumbnail", size=7))
    )
    accepted(await api.transfer("registerTransfer", addition))
    assert await summary(api, "remained") == [2, 1, 2, 107]
    accepted(await api.mutate("deleteArchiveUnit", id=units["a"]["id"]))
    assert await summary(api, "deleted") == [1, 0, 0, 0]
    accepted(await api.mutate("deleteArchiveUnit", id=units["b"]["id"]))
    assert await summary(api, "remained") == [0] * 4
    details = (await api.get("accessionRegisterDetails", "nodes { opi status events { nodes { units } } }"))["nodes"]
    assert [(each["status"], faults(each["events"], "units", kind="nodes")) for each in details] == [
        ("UNSTORED", [2, -1, -1]),
        ("UNSTORED", [0, 0]),
    ]
    assert "NOT_ALLOWED" in faults(await record(api, "Removal", "r", details[0]["opi"], units=1), "reason")
    assert faults(await api.mutate("deleteAgency", identifier="AG"), "reason") == ["IN_USE"]


async def test_counted_movements_are_idempotent_and_never_go_negative(api):
    for _ in range(2):
        accepted(await record(api, "Accession", "in", units=10, objectSize=2**40))
        assert accepted(await record(api, "Removal", "out", "in", units=4))["records"] == [
            {"status": "STORED_AND_UPDATED", "symbolic": False}
        ]
        accepted(await record(api, "SymbolicAttachment", "in", units=3))
        accepted(await record(api, "SymbolicDetachment", "out", "in", units=1))
    for refused, reason in (
        (await record(api, "Accession", "in", units=11), "IDENTIFIER_DUPLICATION"),
        (await record(api, "Accession", "minus", units=-1), "INVALID_VALUE"),
        (await record(api, "Accession", "huge", objectSize=2**63 - 1), "LIMIT_EXCEEDED"),
        (await record(api, "Accession", "who", agency="absent", units=1), "UNKNOWN_REFERENCE"),
        (await record(api, "Removal", "more", "in", units=7), "INVALID_VALUE"),
        (await record(api, "Removal", "what", "absent", units=1), "NOT_FOUND"),
        (await record(api, "SymbolicDetachment", "more", "in", units=3), "INVALID_VALUE"),
    ):
        assert faults(refused, "reason") == [reason]
    assert [(await summary(api, counter))[0] for counter in COUNTERS] == [10, 4, 6, 3, 1, 2]


async def test_the_register_is_read_and_exported_through_an_access_contract(api):
    accepted(await record(api, "Accession", "=old", units=1, fields={"startDate": "01/06/2020"}))
    accepted(
        await record(api, "Accession", "new", units=2, fields={"archivalAgreement": "OTHER", "submissionAgency": "B"})
    )
    accepted(await record(api, "Accession", "hidden", agency="B", units=4))
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["AG"]))
    outsider = await api.new_caller("accessionregisters:read", "accessionregisterdetails:read", "ingestcontracts:read")
    reader = outsider.through("AC")

    async def listed(**wanted):
        return faults(await reader.get("accessionRegisterDetails", "nodes { opi }", filter=wanted), "opi", kind="nodes")

    async def exported(name="details", column="Opi", **parameters):
        return [
            row[column]
            for row in csv.DictReader(
                io.StringIO((await reader.export(f"accession_register_{name}", **parameters)).text)
            )
        ]

    assert (await listed(), await exported()) == (["=old", "new"], ["'=old", "new"])
    assert await listed(archivalAgreement="OTHER") == await listed(startDate={"gt": "2021-01-01"}) == ["new"]
    assert await exported(contract="OTHER") == await exported(**{"from": "2021-01-01"}) == ["new"]
    assert await listed(originatingAgency="B") == await exported(agency="B") == []
    assert (await summary(reader, "remained", "B"), await exported("summaries", "TotalUnits.remained")) == (None, ["3"])
    contracts = await reader.get("ingestContracts", "nodes { accessionRegisterDetails { totalCount } }")
    assert contracts["nodes"] == [{"accessionRegisterDetails": {"totalCount": 1}}] * 2
    assert await outsider.codes("{ accessionRegisterSummaries { totalCount } }") == {"FORBIDDEN"}
    assert (await outsider.export("accession_register_details")).status_code == 403


@pytest.fixture(scope="module")
async def second(site, mongo_url):
    async with served(database_named(mongo_url, "shared"), site.folder) as other:
        yield other


movements = st.tuples(
    st.sampled_from(["Accession", "Removal", "SymbolicAttachment", "SymbolicDetachment", "transfer"]),
    st.sampled_from("abc"),
    st.sampled_from("ab"),
    st.integers(1, 4),
)


@pytest.mark.seeded
@settings(max_examples=cases(8))
@given(st.lists(movements, min_size=10, max_size=20))
async def test_a_summary_is_the_sum_of_its_entries_under_concurrent_writers(site, second, planned):
    api = await furnished(await site.api.new_tenant())
    accepted(await record(api, "Accession", "a", units=5, objects=5))

    async def move(rank, what, operation, opi, count):
        server = (site, second)[rank % 2].api.on(api.tenant)
        if what == "transfer":
            return await server.transfer("registerTransfer", manifest(message=operation))
        return await record(
            server, what, operation, opi if what in ("Removal", "SymbolicDetachment") else None, units=count, objects=1
        )

    await asyncio.gather(*(move(rank, *movement) for rank, movement in enumerate(planned)))
    found = await api.get(
        "accessionRegisterSummary", f"{FIGURES} details {{ nodes {{ {FIGURES} }} }}", originatingAgency="AG"
    )
    for total in TOTALS:
        assert found[total] == {
            counter: sum(each[total][counter] for each in found["details"]["nodes"]) for counter in COUNTERS
        }
        for counts in (each[total] for each in found["details"]["nodes"]):
            assert min(counts.values()) >= 0
            assert (counts["remained"], counts["symbolicRemained"]) == (
                counts["ingested"] - counts["deleted"],
                counts["attached"] - counts["detached"],
            )


async def test_a_removal_stays_within_the_access_contract(api):
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["AG"], WritingPermission=True))
    remover = (await api.new_caller("elimination:action")).through("AC")
    for agency, reasons in (("AG", []), ("B", ["NOT_FOUND"])):
        accepted(await record(api, "Accession", "in", agency=agency, units=1))
        assert faults(await record(remover, "Removal", "out", "in", agency, units=1), "reason") == reasons


async def test_a_reference_to_a_stored_unit_is_stored_as_its_id(api):
    related = tag("RelatedObjectReference", tag("IsPartOf", tags(ArchiveUnitRefId="s")))
    units = by_title(
        await api.transfer("registerTransfer", manifest(stored_unit("s", "plan", unit("a", content=related))), UNITS)
    )
    assert units["Titre"]["metadata"]["RelatedObjectReference"] == {"IsPartOf": [{"ArchiveUnitRefId": "plan"}]}


async def test_a_parent_that_lived_elsewhere_comes_in_as_a_root_only(api):
    await api.configure(checkUnitReferences=False)
    await api.load("INGEST_CONTRACTS", notice("FAR", LinkParentId="far"))
    accepted(await api.transfer("registerTransfer", manifest(contract="FAR")))
    assert faults(await api.create_units({"id": "far", "parentIds": ["plan"], "metadata": {}}), "reason") == [
        "NOT_ALLOWED"
    ]
    accepted(await api.create_units({"id": "far", "metadata": {}}))


async def test_volumes_add_up_what_remains_by_agency_and_by_period_within_the_access_contract(api):
    for operation, agency, day, units in (
        ("a", "AG", "2023-01-31", 5),
        ("b", "B", "2023-02-01", 30),
        ("c", "AG", "2024-02-10", 7),
    ):
        fields = {"startDate": day}
        accepted(await record(api, "Accession", operation, None, agency, fields, units=units, objectSize=100 - units))
    accepted(await record(api, "Removal", "d", "a", units=1))
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["AG"]))

    async def volumes(caller, arguments):
        found = await caller.ask(f"{{ accessionVolumes({arguments}) {{ key units }} }}")
        return [(each["key"], each["units"]) for each in found]

    assert await volumes(api, "by: MONTH") == [("2023-01", 4), ("2023-02", 30), ("2024-02", 7)]
    assert await volumes(api, "by: AGENCY, largest: UNITS") == [("B", 30), ("AG", 11)]
    assert await volumes(api, "by: AGENCY, largest: OBJECT_SIZE, first: 1") == [("AG", 11)]
    assert await volumes(api, 'by: YEAR, filter: {originatingAgency: "B"}') == [("2023", 30)]
    assert await volumes(api.through("AC"), "by: YEAR") == [("2023", 4), ("2024", 7)]


async def test_the_volume_of_a_period_stops_at_the_largest_long(api):
    for agency in ("AG", "B"):
        accepted(await record(api, "Accession", agency, None, agency, objectSize=2**63 - 2))
    [year] = await api.ask("{ accessionVolumes(by: YEAR) { objectSize receivedSize } }")
    assert year == {"objectSize": 2**63 - 1, "receivedSize": 2**63 - 1}
