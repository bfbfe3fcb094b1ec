"""What falls due, and how it goes."""

import csv
import io

import pytest

from tests.harness.api import Name, accepted, faults, notice
from tests.harness.manifests import data_object, group, manifest, tag, tags, unit
from tests.harness.rules import DUE, HELD, LONG_AGO, RECENTLY, archive_with, citing, ids_of, placed

KEPT = citing("APP", LONG_AGO, final="Keep")
UNITS = [
    placed("due", rules=DUE),
    placed("due-below", "due"),
    placed("kept", rules=KEPT),
    placed("of-b", agency="B", rules=KEPT),
    placed("later", rules=citing("APP", RECENTLY, final="Destroy")),
    placed("held", rules=DUE | HELD),
    placed("held-below", "held"),
    placed("released", rules=DUE | citing("HOLD", HoldEndDate=RECENTLY)),
    placed("both", "due", "kept"),
    placed("shared", "due", "of-b"),
    placed("shared-below", "shared"),
]
NOT_KEPT = ["both", "due", "due-below", "held", "held-below", "released", "shared", "shared-below"]


@pytest.fixture(scope="module")
async def archive(site):
    return await archive_with(site.api, *UNITS)


@pytest.mark.parametrize(
    ("key", "status", "reasons"),
    [
        ("due-below", "DESTROY", []),
        ("kept", "KEEP", []),
        ("later", "KEEP", []),
        ("held-below", "CONFLICT", [("BLOCKED_BY_HOLD_RULE", 'it is under the hold "HOLD"')]),
        ("both", "CONFLICT", [("FINAL_ACTION_INCONSISTENCY", 'for "A", it is both to be destroyed and to be kept')]),
        ("shared", "CONFLICT", [("KEEP_ACCESS_SP", 'it is due for its own agency, but not for "B"')]),
    ],
)
async def test_a_disposal_has_its_reasons_in_words(archive, key, status, reasons):
    found = (await archive.get("archiveUnit", "disposal { status reasons { kind message } }", id=key))["disposal"]
    assert (found["status"], [tuple(each.values()) for each in found["reasons"]]) == (status, reasons)


async def test_the_analysis_lists_by_date_status_and_filter(archive):
    destroy = [Name("DESTROY")]
    assert await ids_of(archive, "disposalAnalysis") == NOT_KEPT
    assert await ids_of(archive, "disposalAnalysis", status=destroy, filter={"ancestorId": "due"}) == ["due-below"]
    assert "later" not in await ids_of(archive, "disposalAnalysis", date="2029-12-31")
    assert "later" in await ids_of(archive, "disposalAnalysis", date="2030-01-01")
    assert await ids_of(archive, "disposalAnalysis", date="2019-12-31", status=destroy) == ["due", "due-below"]


async def test_the_list_for_approval_places_each_unit_and_says_what_stands_in_the_way(archive):
    text = (await archive.export("disposal_analysis", date="01/01/2030")).content.decode("utf-8-sig")
    rows = {row["Id"]: list(row.values())[:-2] for row in csv.DictReader(io.StringIO(text))}
    assert list(rows) == sorted([*NOT_KEPT, "later"])
    assert rows["due-below"] == [
        *("To destroy", "Titre due-below", "Titre due", "A", "APP", LONG_AGO, "1910-01-01", "0", "0", "")
    ]
    assert rows["shared-below"][2] == "Titre due › Titre shared"
    assert rows["held"][::9] == ["In conflict", 'it is under the hold "HOLD"']
    french = await archive.sending(Accept_Language="fr").export("disposal_analysis", status="destroy")
    assert french.text.splitlines()[1].startswith("À éliminer;Titre due;")
    assert (await archive.export("disposal_analysis", date="demain")).status_code == 400


async def test_an_elimination_takes_what_is_due_and_says_why_each_other_stays(site):
    api = await archive_with(
        site.api, *UNITS, placed("named", rules=DUE), placed("tree", kind="HOLDING_UNIT", rules=HELD)
    )
    await api.load("ACCESS_CONTRACTS", notice("AC", EveryOriginatingAgency=True, RootUnits=["named"]))
    ids = ["due", "due-below", "kept", "later", "held", "released", "named", "tree", "released"]
    dry, real = [
        accepted(await api.mutate("eliminateArchiveUnits", "changes { kind identifier }", ids=ids, dryRun=is_dry))
        for is_dry in (True, False)
    ]
    assert (
        dry["changes"]
        == real["changes"]
        == [{"kind": "DELETED", "identifier": key} for key in ("due-below", "released")]
    )
    assert [
        (key, code.split(".")[1], why.partition("since ")[2])
        for key, code, why in faults(real, "unit", "code", "message", kind="warnings")
    ] == [
        ("due", "NON_DESTROYABLE_HAS_CHILD_UNITS", "units remain below it"),
        ("kept", "GLOBAL_STATUS_KEEP", "it is to be kept: no final action in force says to destroy it"),
        ("later", "GLOBAL_STATUS_KEEP", "it is not due until 2030-01-01"),
        ("held", "GLOBAL_STATUS_CONFLICT", 'it is under the hold "HOLD"'),
        ("named", "IN_USE", 'access contract "AC" names it'),
        ("tree", "BLOCKED_BY_HOLD_RULE", 'it is under the hold "HOLD"'),
    ]
    assert len(await ids_of(api)) == len(UNITS)


async def test_a_future_date_or_an_unknown_id_eliminates_nothing(archive):
    for arguments, fault in (({"date": "2999-01-01"}, ("INVALID_VALUE", "date")), ({}, ("NOT_FOUND", "ids"))):
        result = await archive.mutate("eliminateArchiveUnits", ids=["due-below", "nobody"], **arguments)
        assert faults(result, "reason", "field") == [fault]
    assert "due-below" in await ids_of(archive)


async def test_an_elimination_moves_the_register_once_and_shared_objects_go_with_their_last_unit(site):
    api = await archive_with(site.api)
    due = tag("AppraisalRule", tags(Rule="APP", StartDate=LONG_AGO, FinalAction="Destroy"))
    units = unit("top", unit("a", group="g", title="a"), unit("b", group="g", title="b"), management=due, title="top")
    accepted(await api.transfer("registerTransfer", manifest(units, objects=group("g", data_object("o")), agency="A")))
    ids = {each["title"]: each["id"] for each in (await api.get("archiveUnits", "nodes { id title }"))["nodes"]}
    assert ",1,100," in (await api.export("disposal_analysis")).text

    async def left_after(*titles):
        accepted(await api.mutate("eliminateArchiveUnits", ids=[ids[title] for title in titles]))
        figures = "nodes { totalUnits { remained } objectSize { remained } events { totalCount } }"
        [entry] = (await api.get("accessionRegisterDetails", figures))["nodes"]
        return [value for each in entry.values() for value in each.values()]

    assert await left_after("a") == [2, 100, 2]
    assert await left_after("top", "b") == [0, 0, 3]


@pytest.mark.parametrize(
    ("key", "errors", "warning"),
    [
        ("held-below", ["DELETE_ARCHIVE_UNIT.BLOCKED_BY_HOLD_RULE.KO"], None),
        ("released", [], None),
        ("later", [], "it is not due until 2030-01-01"),
        ("both", [], "both to be destroyed and to be kept"),
    ],
)
async def test_a_hold_forbids_a_deletion_and_other_rules_warn_of_it(archive, key, errors, warning):
    result = await archive.mutate("deleteArchiveUnit", id=key, dryRun=True)
    assert faults(result, "code") == errors
    assert [warning in each for each in faults(result, "message", kind="warnings")] == [True] * bool(warning)


async def test_a_tenant_that_lists_levels_of_classification_takes_no_other(site):
    def classified(level):
        return {"ClassificationRule": {"ClassificationLevel": level, "ClassificationOwner": "Préfet"}}

    api = await archive_with(site.api, placed("old", rules=classified("Ancien")))
    await api.configure(classificationLevels=["Secret", " Très secret ", "Secret"])
    assert (await api.get("viewer", "tenant { classificationLevels }"))["tenant"] == {
        "classificationLevels": ["Secret", "Très secret"]
    }
    accepted(await api.create_units(placed("good", rules=classified("Secret")), placed("inheriting", "old")))
    block = "\n" + tag("ClassificationRule", "\n", tags(ClassificationLevel="secret", ClassificationOwner="Préfet"))
    results = [
        await api.create_units(placed("bad", rules=classified("secret"))),
        await api.update_unit("good", {"#management": classified("Autre")}),
        await api.transfer("checkTransfer", manifest(unit("u", management=block), agency="A")),
    ]
    assert [faults(each, "code", "line") for each in results] == [
        [("CHECK_CLASSIFICATION_LEVEL.KO", line)] for line in (None, None, 4)
    ]


@pytest.mark.parametrize("agency", ["A", "B", None])
async def test_a_holding_tree_neither_condemns_nor_keeps_what_lies_under_it(site, agency):
    def node(key, rules=None):
        return placed(key, agency=agency, kind="HOLDING_UNIT", rules=rules)

    expected = {"bare": "KEEP", "no-agency": "KEEP", "action-only": "KEEP", "plain": "DESTROY", "keeping": "DESTROY"}
    api = await archive_with(
        site.api,
        *(node("says-destroy", DUE), node("says-nothing"), node("says-keep", citing("APP-LONG", final="Keep"))),
        placed("series", rules=DUE),
        placed("bare", "says-destroy"),
        placed("no-agency", "says-destroy", agency=None),
        placed("action-only", "says-destroy", rules={"AppraisalRule": {"FinalAction": "Destroy"}}),
        placed("plain", "series", "says-nothing"),
        placed("keeping", "series", "says-keep"),
    )
    found = await api.get("archiveUnits", "nodes { id disposal { status } }", filter={"id": {"oneOf": list(expected)}})
    assert {each["id"]: each["disposal"]["status"] for each in found["nodes"]} == expected
    gone = accepted(await api.mutate("eliminateArchiveUnits", "changes { identifier }", ids=list(expected)))
    assert {each["identifier"] for each in gone["changes"]} == {"plain", "keeping"}


@pytest.mark.parametrize(
    "units",
    [
        [placed("node", "due", kind="HOLDING_UNIT")],
        [placed("plan", "due", kind="FILING_UNIT")],
        [placed("node", "plan", kind="HOLDING_UNIT"), placed("plan", kind="FILING_UNIT")],
    ],
)
async def test_no_unit_is_created_under_one_of_a_lower_kind(archive, units):
    assert faults(await archive.create_units(*units), "reason", "index", "field") == [("NOT_ALLOWED", 0, "parentIds")]
