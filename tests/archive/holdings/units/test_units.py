"""Archive units: their profiles, their rules, and the access contract that shows them."""

import pytest

from tests.harness.api import UPDATE_UNIT, accepted, faults, notice

CHECK = "CHECK_ARCHIVE_UNIT_PROFILE"
LETTER = {"required": ["Title"], "properties": {"Writer": {"items": {"properties": {"Gender": {"enum": ["F", "M"]}}}}}}
VERDICTS = """query($units: [JSON!]!, $profile: String, $draft: String) {
    checkArchiveUnits(units: $units, profile: $profile, controlSchema: $draft) { ok errors { code field message } } }"""


def managed(category="AccessRule", **rule):
    return {"#management": {category: {"Rules": [rule]}}}


@pytest.fixture
async def api(api):
    profiles = [notice("LETTER", ControlSchema=LETTER), notice("TAGGED", ControlSchema={"required": ["Tag"]})]
    await api.load(
        "ARCHIVE_UNIT_PROFILES",
        [*profiles, notice("EMPTY", ControlSchema="{}"), notice("OFF", ControlSchema=LETTER, Status="INACTIVE")],
    )
    await api.load(
        "FILE_RULES",
        "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nACC,AccessRule,a,50,YEAR\nHOL,HoldRule,b,,",
    )
    await api.load("AGENCIES", "Identifier,Name\nA,Un\nB,Deux")
    return api


async def test_creating_and_checking_give_the_same_verdicts(api):
    cases = [
        ({"Title": "a"}, []),
        ({"ArchiveUnitProfile": "absent"}, [(f"{CHECK}.NOT_FOUND.KO", "ArchiveUnitProfile")]),
        ({"ArchiveUnitProfile": "OFF", "Title": "a"}, [(f"{CHECK}.INACTIVE_STATUS.KO", "ArchiveUnitProfile")]),
        ({"ArchiveUnitProfile": "EMPTY"}, [(f"{CHECK}.EMPTY_CONTROL_SCHEMA.KO", "ArchiveUnitProfile")]),
        (
            {"ArchiveUnitProfile": "LETTER", "Writer": [{"Gender": "?"}]},
            [(f"{CHECK}.NOT_AU_JSON_VALID.KO", path) for path in ("Title", "Writer.0.Gender")],
        ),
        (managed(Rule="absent"), [("UNITS_RULES_COMPUTE.UNKNOWN.KO", "#management.AccessRule.Rules.0.Rule")]),
        (
            {"_mgt": managed(Rule="HOL")["#management"]},
            [("UNITS_RULES_COMPUTE.CONSISTENCY.KO", "#management.AccessRule.Rules.0.Rule")],
        ),
        (
            managed(Rule="ACC", StartDate="hier"),
            [("CHECK_UNIT_SCHEMA.INVALID_UNIT.KO", "#management.AccessRule.Rules.0.StartDate")],
        ),
        (
            {"#management": {"AccessRule": {"Rules": "ACC"}}},
            [("CHECK_UNIT_SCHEMA.INVALID_UNIT.KO", "#management.AccessRule.Rules")],
        ),
        ({"A": {"$ref": "x"}, "B": 10**30}, [("CHECK_UNIT_SCHEMA.INVALID_UNIT.KO", path) for path in "AB"]),
        (
            managed(Rule="ACC", StartDate="2020-01-01Tx"),
            [("CHECK_UNIT_SCHEMA.INVALID_UNIT.KO", "#management.AccessRule.Rules.0.StartDate")],
        ),
        (managed("accessRule", Rule="ACC"), [("CHECK_UNIT_SCHEMA.INVALID_UNIT.KO", "#management.accessRule")]),
        (
            {"#management": {"AccessRule": {"Rule": "ACC"}}},
            [("CHECK_UNIT_SCHEMA.INVALID_UNIT.KO", "#management.AccessRule")],
        ),
        ([], [("CHECK_UNIT_SCHEMA.INVALID_UNIT.KO", "metadata")]),
    ]
    verdicts = await api.ask(VERDICTS, units=[metadata for metadata, _ in cases])
    assert await api.get("archiveUnits", "totalCount") == {"totalCount": 0}
    for (metadata, expected), verdict in zip(cases, verdicts, strict=True):
        created = await api.create_units({"metadata": metadata})
        assert sorted(faults(verdict, "code", "field")) == sorted(faults(created, "code", "field")) == expected
    assert any('Writer.0.Gender: "?" is not one of "F", "M"' in message for message in faults(verdicts[4], "message"))


async def test_a_unit_is_checked_against_a_draft_else_the_named_profile_else_its_own(api):
    unit = {"ArchiveUnitProfile": "LETTER"}
    options = [{}, {"profile": "TAGGED"}, {"profile": "TAGGED", "draft": '{"required": ["Source"]}'}, {"draft": "{"}]
    assert [faults((await api.ask(VERDICTS, units=[unit], **each))[0], "field") for each in options] == [
        ["Title"],
        ["Tag"],
        ["Source"],
        ["controlSchema"],
    ]


async def test_the_result_of_every_update_is_checked(api):
    accepted(await api.create_units({"id": "u", "metadata": {"Description": "a"}}))
    steps = [
        ({"ArchiveUnitProfile": "LETTER"}, ["Title"]),
        ({"ArchiveUnitProfile": "LETTER", "Title": "b"}, []),
        ({"Title": None}, ["Title"]),
        ({"ArchiveUnitProfile": "TAGGED"}, ["Tag"]),
        ({"ArchiveUnitProfile": "TAGGED", "Tag": [1]}, []),
        ({"Tag": [True]}, []),
        ({"ArchiveUnitProfile": None, "Tag": None}, []),
    ]
    for patch, missing in steps:
        assert faults(await api.update_unit("u", patch), "field") == missing
    unit = await api.get(
        "archiveUnit",
        "version metadata archiveUnitProfile { name } history(first: 1) { nodes { fields { field } } }",
        id="u",
    )
    assert (unit["version"], unit["metadata"], unit["archiveUnitProfile"]) == (
        4,
        {"Description": "a", "Title": "b", "#management": {}},
        None,
    )
    assert faults(unit["history"]["nodes"][0], "field", kind="fields") == ["ArchiveUnitProfile", "Tag"]


async def test_end_dates_are_computed_after_the_check(api):
    closed = {
        "properties": {
            "#management": {
                "properties": {
                    "AccessRule": {"properties": {"Rules": {"items": {"maxProperties": 2, "properties": {}}}}}
                }
            }
        }
    }
    await api.load("ARCHIVE_UNIT_PROFILES", notice("CLOSED", ControlSchema=closed))
    management = (
        managed(Rule="ACC", StartDate="2000-02-29", EndDate="2001-01-01")["#management"]
        | managed("HoldRule", Rule="HOL", HoldEndDate="2030-01-01")["#management"]
    )
    accepted(
        await api.create_units({"id": "u", "metadata": {"ArchiveUnitProfile": "CLOSED", "#management": management}})
    )
    [unit] = accepted(await api.update_unit("u", {"Title": "a"}))["records"]
    assert [block["Rules"][0]["EndDate"] for block in unit["metadata"]["#management"].values()] == [
        "2050-02-28",
        "2030-01-01",
    ]


async def test_units_form_a_tree_without_loops_or_orphans(api):
    def units(**parents):
        return [{"id": name, "parentIds": list(above), "metadata": {}} for name, above in parents.items()]

    assert faults(await api.create_units(*units(a="b", b="a", c="z")), "index", "reason") == [
        (0, "INVALID_VALUE"),
        (2, "UNKNOWN_REFERENCE"),
    ]
    assert faults(await api.create_units({"originatingAgency": "absent", "metadata": {}}), "reason") == [
        "UNKNOWN_REFERENCE"
    ]
    accepted(await api.create_units(*units(c="b", b="a", a="")))
    assert faults(await api.create_units(*units(a="")), "reason") == ["IDENTIFIER_DUPLICATION"]
    assert await api.get("archiveUnits", "totalCount", filter={"ancestorId": "a"}) == {"totalCount": 2}
    await api.load("ACCESS_CONTRACTS", notice("AC", ExcludedRootUnits=["b"]))
    assert faults(await api.mutate("deleteArchiveUnit", id="b"), "reason", "message") == [
        ("IN_USE", 'this unit cannot be deleted, since access contract "AC" and at least one archive unit name it')
    ]
    accepted(await api.mutate("deleteArchiveUnit", id="c"))
    assert await api.get("archiveUnit", "children { totalCount }", id="b") == {"children": {"totalCount": 0}}


@pytest.fixture
async def reader(api):
    tree = {
        "top": ([], "A"),
        "left": (["top"], "A"),
        "right": (["top"], "B"),
        "leaf": (["left"], "A"),
        "both": (["left", "right"], "A"),
    }
    accepted(
        await api.create_units(
            *(
                {"id": name, "parentIds": above, "originatingAgency": agency, "metadata": {}}
                for name, (above, agency) in tree.items()
            )
        )
    )
    return await api.new_caller("units:read", "units:id:read", "units:id:update", "elimination:action", "agencies:read")


@pytest.mark.parametrize(
    ("terms", "shown"),
    [
        ({}, ""),
        ({"OriginatingAgencies": ["B"]}, "right"),
        ({"EveryOriginatingAgency": True, "RootUnits": ["left"]}, "both leaf left"),
        ({"EveryOriginatingAgency": True, "ExcludedRootUnits": ["right"]}, "leaf left top"),
        ({"OriginatingAgencies": ["A"], "RootUnits": ["right", "leaf"], "ExcludedRootUnits": ["leaf"]}, "both"),
    ],
)
async def test_an_access_contract_bounds_every_way_to_a_unit(api, reader, terms, shown):
    await api.load("ACCESS_CONTRACTS", notice("AC", WritingPermission=True, **terms))
    reader, shown = reader.through("AC"), set(shown.split())
    page = await reader.get("archiveUnits", "totalCount nodes { id parents { id } children { nodes { id } } }")
    assert ({node["id"] for node in page["nodes"]}, page["totalCount"]) == (shown, len(shown))
    assert {each["id"] for node in page["nodes"] for each in node["parents"] + node["children"]["nodes"]} <= shown
    agencies = await reader.get("agencies", "nodes { archiveUnits { totalCount } }")
    assert sum(node["archiveUnits"]["totalCount"] for node in agencies["nodes"]) == len(shown)
    assert {change["identifier"] for change in (await reader.feed())[0]} - {"A", "B"} == shown
    for name in ("top", "left", "right", "leaf", "both"):
        for moment in ({}, {"version": 0}, {"asOf": "2999-01-01"}):
            assert bool(await reader.get("archiveUnit", "id", id=name, **moment)) == (name in shown)
        assert faults(await reader.update_unit(name, {"Title": "a"}), "reason") == (
            [] if name in shown else ["NOT_FOUND"]
        )


async def test_only_full_access_does_without_an_active_contract_of_its_own(api, reader):
    await api.load("ACCESS_CONTRACTS", [notice("ON"), notice("OTHER"), notice("OFF", Status="INACTIVE")])
    controlled = await api.new_caller("units:read", rights=[{"tenant": api.tenant, "AccessContracts": ["ON"]}])
    for caller in (
        reader,
        reader.through("OFF"),
        reader.through("absent"),
        api.through("OFF"),
        controlled.through("OTHER"),
    ):
        assert await caller.codes("{ archiveUnits { totalCount } }") == {"FORBIDDEN"}
    assert await controlled.through("ON").get("archiveUnits", "totalCount") == {"totalCount": 0}


async def test_writing_needs_the_contracts_permission_and_management_needs_more(api, reader):
    writing = {"EveryOriginatingAgency": True, "WritingPermission": True}
    await api.load(
        "ACCESS_CONTRACTS",
        [
            notice("READ", EveryOriginatingAgency=True),
            notice("DESC", **writing, WritingRestrictedDesc=True),
            notice("ALL", **writing),
        ],
    )
    patches = [
        {"Title": "a"},
        {"ArchiveUnitProfile": "LETTER"},
        managed(Rule="ACC"),
        {"_mgt": {"NeedAuthorization": True}},
    ]
    for contract, allowed in (("READ", 0), ("DESC", 1), ("ALL", 4)):
        caller = reader.through(contract)
        assert [await caller.codes(UPDATE_UNIT, id="leaf", patch=patch) for patch in patches] == [set()] * allowed + [
            {"FORBIDDEN"}
        ] * (4 - allowed)
        assert await caller.codes('mutation { deleteArchiveUnit(id: "both") { ok } }') == (
            set() if contract == "ALL" else {"FORBIDDEN"}
        )


async def test_a_unit_that_holds_a_large_number_can_be_updated(api):
    await api.load(
        "ARCHIVE_UNIT_PROFILES", notice("SIZED", ControlSchema={"properties": {"Size": {"type": "integer"}}})
    )
    accepted(await api.create_units({"id": "u", "metadata": {"ArchiveUnitProfile": "SIZED", "Size": 2**40}}))
    assert accepted(await api.update_unit("u", {"Title": "a"}))["records"][0]["metadata"]["Size"] == 2**40


async def test_a_refused_update_quotes_the_unit_only_to_who_may_read_it(api):
    await api.load("ACCESS_CONTRACTS", notice("AC", EveryOriginatingAgency=True, WritingPermission=True))
    accepted(await api.create_units({"id": "u", "metadata": {"Title": "a", "Writer": [{"Gender": "SECRET"}]}}))
    blind = (await api.new_caller("units:id:update")).through("AC")
    answers = [await caller.update_unit("u", {"ArchiveUnitProfile": "LETTER"}) for caller in (api, blind)]
    assert [(answer["ok"], "SECRET" in str(answer)) for answer in answers] == [(False, True), (False, False)]
