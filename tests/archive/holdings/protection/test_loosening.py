"""A write that lifts a hold, makes a unit due sooner or opens it is refused if that is hidden, and else told."""

import random

import pytest

from archive.core.rights.permissions import PERMISSIONS
from archive.holdings.retention.loosening import Way
from tests.harness.api import accepted, faults
from tests.harness.rules import CLOSED, DUE, HELD, LONG_AGO, OPEN, RECENTLY, archive_with, citing, ids_of, placed
from tests.harness.seeded import cases

WRITING = {"WritingPermission": True}
CONTRACTS = {
    "A": {"OriginatingAgencies": ["A"], **WRITING},
    "BRANCH": {"EveryOriginatingAgency": True, "RootUnits": ["branch"], **WRITING},
    "ROOM": {"EveryOriginatingAgency": True, "RuleCategoryToFilter": ["AccessRule"], **WRITING},
}
FROZEN = citing("HOLD", PreventRearrangement=True)
LATER = citing("APP", RECENTLY, final="Destroy")


def blocking(category, **inheritance):
    return {category: {"Inheritance": inheritance}}


def told(result):
    """The middle of each warning's code, and its message."""
    return [(code.split(".")[1], text) for code, text in faults(accepted(result), "code", "message", kind="warnings")]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (HELD, {"HoldRule": None}, [("HOLD_LIFTED", 'the hold "HOLD" is lifted from 3 archive units')]),
        (
            HELD,
            citing("HOLD", HoldEndDate=RECENTLY),
            [("HOLD_LIFTED", 'the hold "HOLD" is lifted from 3 archive units')],
        ),
        (
            HELD,
            citing("HOLD", HoldEndDate="2999-01-01"),
            [("HOLD_SHORTENED", 'the hold "HOLD" ends sooner for 3 archive units')],
        ),
        (FROZEN, HELD, [("HOLD_ALLOWS_MOVES", 'the hold "HOLD" no longer forbids moving 3 archive units')]),
        (LATER, DUE, [("DUE_SOONER", '3 archive units are due for elimination sooner than they were (rule "APP")')]),
        (
            citing("APP", LONG_AGO, final="Keep") | HELD,
            DUE,
            [("DUE_SOONER", '3 archive units are due for elimination sooner than they were (rule "APP")')],
        ),
        (
            CLOSED,
            OPEN,
            [("OPENED_SOONER", '3 archive units are open under a rule filter sooner than they were (rule "ACC")')],
        ),
        ({}, HELD, []),
        (HELD, FROZEN, []),
        (citing("HOLD", HoldEndDate=RECENTLY), {"HoldRule": None}, []),
        (DUE, LATER, []),
        (DUE, citing("APP", "1800-01-01", final="Destroy"), []),
        (OPEN, CLOSED, []),
        (OPEN, {"AccessRule": None}, []),
        ({}, citing("DIS", LONG_AGO), []),  # No contract filters on that category.
    ],
)
async def test_a_loosening_is_counted_below_and_told_in_the_answer_and_the_journal(site, before, after, expected):
    units = placed("top", rules=before), placed("file", "top"), placed("item", "file", "top"), placed("branch")
    api = await archive_with(site.api, *units, contracts=CONTRACTS)
    result = await api.update_unit("top", {"#management": after})
    assert told(result) == expected
    entry = await api.get("operation", "outcome warnings { message }", id=result["operationId"])
    assert entry == {
        "outcome": "WARNING" if expected else "OK",
        "warnings": [{"message": message} for _, message in expected],
    }


async def test_a_unit_below_may_open_although_the_changed_one_stays_closed(site):
    units = placed("top", rules=CLOSED), placed("file", "top", rules=blocking("AccessRule", PreventRulesId=["ACC"]))
    api = await archive_with(site.api, *units, placed("branch"), contracts=CONTRACTS)
    both = {"AccessRule": {"Rules": [*CLOSED["AccessRule"]["Rules"], {"Rule": "ACC-NOW", "StartDate": LONG_AGO}]}}
    assert told(await api.update_unit("top", {"#management": both})) == [
        ("OPENED_SOONER", '1 archive unit is open under a rule filter sooner than it was (rule "ACC-NOW")')
    ]


async def test_a_move_tells_of_the_holds_that_it_escapes_and_of_the_frozen_units_that_come_along(site):
    units = placed("held", rules=HELD), placed("file", "held"), placed("frozen", "file", rules=FROZEN)
    api = await archive_with(site.api, *units, placed("item", "frozen"), placed("also-held", rules=HELD))
    frozen = ("MOVED_DESPITE_HOLD", '2 archive units come along, although the hold "HOLD" forbids moving them')
    assert told(await api.mutate("moveArchiveUnit", id="file", parentIds=["also-held"])) == [frozen]
    assert told(await api.mutate("moveArchiveUnit", id="file", parentIds=[])) == [
        ("HOLD_LIFTED", 'the hold "HOLD" is lifted from 1 archive unit'),
        frozen,
    ]


@pytest.mark.parametrize(
    "patch",
    [
        blocking("HoldRule", PreventInheritance=True),
        blocking("HoldRule", PreventRulesId=["HOLD"]),
        citing("HOLD", HoldEndDate=RECENTLY),
        HELD,  # It could then end its own hold, and the hidden one would not come back.
    ],
)
async def test_a_key_cannot_shed_the_hold_of_a_hidden_unit(site, patch):
    units = placed("hidden", rules=HELD), placed("branch", "hidden"), placed("file", "branch")
    api = await archive_with(site.api, *units, contracts=CONTRACTS)
    for key in ("branch", "file"):
        assert faults(await api.through("BRANCH").update_unit(key, {"#management": patch}), "message") == [
            'this would set aside the hold "HOLD", declared by a unit that access contract "BRANCH" does not show'
        ]


async def test_a_key_loosens_what_it_is_shown_and_tightens_anything(site):
    own_rules = blocking("AccessRule", PreventInheritance=True)
    units = placed("plan", rules=CLOSED), placed("mine", "plan"), placed("theirs", "plan", agency="B", rules=own_rules)
    key = (await archive_with(site.api, *units, placed("branch"), contracts=CONTRACTS)).through("A")
    assert [way for way, _ in told(await key.update_unit("plan", {"#management": OPEN}))] == ["OPENED_SOONER"]
    assert told(await key.update_unit("plan", {"#management": HELD})) == []
    assert faults(await key.update_unit("plan", {"#management": {"HoldRule": None}}), "message") == [
        'this would lift a hold from archives that access contract "A" does not show'
    ]


async def test_only_a_controlled_context_must_name_a_contract_to_shorten_a_rule(site):
    api = await archive_with(site.api, placed("branch", rules=LATER), contracts=CONTRACTS)
    free = await api.new_caller("rules:create")
    controlled = await api.new_caller("rules:create", rights=[{"tenant": api.tenant, "AccessContracts": ["A"]}])

    async def lasting(caller, years):
        patch = {"ruleDuration": years}
        return await caller.mutate("updateFileRule", "impact { examples }", ruleId="APP", patch=patch, dryRun=True)

    for caller in (free, controlled.through("A")):
        result = await lasting(caller, "1")
        assert "DUE_SOONER" in dict(told(result)) and result["impact"] == []
    assert faults(await lasting(controlled, "1"), "reason") == ["NOT_ALLOWED"]
    accepted(await lasting(controlled, "20"))


STATE = """nodes { id inheritedRules { category rules { ruleId endDate declaredBy { id } } }
    now: disposal { status } soon: disposal(date: "2035-01-01") { status }
    late: disposal(date: "2200-01-01") { status } }"""
CHOICES = {
    "HoldRule": [HELD, citing("HOLD", HoldEndDate=RECENTLY), blocking("HoldRule", PreventInheritance=True)],
    "AccessRule": [OPEN, CLOSED, citing("ACC-NOW", LONG_AGO), blocking("AccessRule", PreventRulesId=["ACC"])],
    "AppraisalRule": [DUE, LATER, citing("APP-LONG", RECENTLY, final="Destroy"), citing("APP", final="Keep")],
}


async def freedoms(api):
    """Of each unit, as reads tell it: all that is loose about it, and the declarers of its holds."""
    opened, found = set(await ids_of(api.through("ROOM"))), {}
    for unit in (await api.get("archiveUnits", STATE, first=1_000))["nodes"]:
        rules = {each["category"]: each["rules"] for each in unit["inheritedRules"]}
        holders = {each["declaredBy"]["id"] for each in rules.get("HoldRule", ()) if each["endDate"] is None}
        loose = {f"due {when}" for when in ("now", "soon", "late") if unit[when]["status"] != "KEEP"}
        loose |= {name for name, is_so in {"free": not holders, "open": unit["id"] in opened}.items() if is_so}
        found[unit["id"]] = loose, holders
    return found


def is_of_a_loosening(code):
    return code.split(".")[1] in Way.__members__


def random_rules(chance):
    categories = chance.sample(sorted(CHOICES), chance.randint(1, 2))
    return {name: block for category in categories for name, block in chance.choice(CHOICES[category]).items()}


def random_write(chance, caller, shown):
    unit = chance.choice(shown)
    match chance.choice(["declare", "declare", "declare", "remove", "move", "move", "duration"]):
        case "declare":
            replacing = {
                name: dict.fromkeys(("Rules", "Inheritance")) | block for name, block in random_rules(chance).items()
            }
            return caller.mutate("updateArchiveUnits", ids=[unit, chance.choice(shown)], patch={"_mgt": replacing})
        case "remove":
            return caller.update_unit(unit, {"#management": {chance.choice(sorted(CHOICES)): None}})
        case "move":
            return caller.mutate("moveArchiveUnit", id=unit, parentIds=chance.choices(shown, k=chance.randint(0, 2)))
        case _:
            patch = {"ruleDuration": chance.choice(["1", "12", "60"])}
            return caller.mutate("updateFileRule", ruleId=chance.choice(["ACC", "APP"]), patch=patch)


@pytest.mark.seeded
@pytest.mark.parametrize("seed", range(cases(12)))
async def test_in_a_walk_of_limited_keys_nothing_hidden_is_opened_freed_or_made_due(site, seed):
    chance, keys = random.Random(seed), ["top", "branch", *(f"u{rank}" for rank in range(10))]
    units = [
        placed(
            key,
            *chance.sample(keys[:rank], min(rank, chance.choice([1, 1, 2]))),
            agency=chance.choice("AAB"),
            rules=random_rules(chance) if chance.random() < 0.6 else {},
        )
        for rank, key in enumerate(keys)
    ]
    api = await archive_with(site.api, *units, contracts=CONTRACTS)
    key, before, outcomes = await api.new_caller(*PERMISSIONS), await freedoms(api), set()
    for _ in range(50):
        caller = chance.choice([api, *map(key.through, CONTRACTS)])
        if not (shown := await ids_of(caller)):
            continue
        result = await random_write(chance, caller, shown)
        after = await freedoms(api)
        loosened = {unit for unit in keys if after[unit][0] - before[unit][0]}
        shed_from = {declarer for unit in keys for declarer in before[unit][1] - after[unit][1]}
        assert loosened | shed_from <= set(shown)
        is_told = any(map(is_of_a_loosening, faults(result, "code", kind="warnings")))
        assert is_told or not loosened
        outcomes.add("loosened" if loosened else "refused" if is_of_a_loosening(result["code"]) else "other")
        before = after
    assert {"loosened", "refused"} <= outcomes, "the walk must both loosen, and be refused for it"
