"""What applies to a unit."""

import random

import pytest

from archive.holdings.retention import lineage
from archive.holdings.retention.disposal import Disposal
from archive.holdings.retention.lineage import Lineage
from archive.holdings.retention.loosening import Comparison
from tests.harness.api import accepted
from tests.harness.rules import CLOSED, HELD, LONG_AGO, OPEN, RECENTLY, archive_with, citing, placed

IN_FORCE = """inheritedRules { category maxEndDate openEnded
    rules { ruleId startDate endDate rule { ruleValue } declaredBy { id } originatingAgencyIdentifier }
    properties { name value declaredBy { id } } }"""
ENDS = [None, "2000-01-01", "2010-01-01", "2030-01-01"]


def random_graph(chance):
    units = {}
    for rank in range(chance.randint(1, 9)):
        management = {}
        for category in chance.sample(["AppraisalRule", "HoldRule", "AccessRule"], chance.randint(0, 2)):
            rules = [
                {"Rule": key, "EndDate": chance.choice(ENDS)} for key in chance.sample("RST", chance.randint(0, 2))
            ]
            stopped = {"PreventInheritance": chance.random() < 0.2, "PreventRulesId": chance.sample("RST", rank % 2)}
            management[category] = {"Rules": rules, "Inheritance": stopped}
            if category == "AppraisalRule" and chance.random() < 0.8:
                management[category]["FinalAction"] = chance.choice(["Keep", "Destroy", "Destroy"])
        parents = chance.sample(list(units), min(rank, chance.randint(0, 3)))
        place = {"Identifier": f"u{rank}", "Kind": "INGEST", "ParentIds": parents}
        agency = {"OriginatingAgency": chance.choice("AAB")} if chance.random() < 0.9 else {}
        units[f"u{rank}"] = place | agency | {"Metadata": {"#management": management}}
    return units


def naive(units, key, category):
    """Along every path, with nothing shared: the rules and the final actions, as (what, value, declarer, agency)."""
    unit = units[key]
    block, agency = unit["Metadata"]["#management"].get(category, {}), unit.get("OriginatingAgency")
    rules = {(each["Rule"], each["EndDate"], key, agency) for each in block.get("Rules", ())}
    actions = {("FinalAction", block["FinalAction"], key, agency)} if "FinalAction" in block else set()
    stopped = block.get("Inheritance", {})
    replaced = {each[0] for each in rules | actions} | set(stopped.get("PreventRulesId", ()))
    for parent in () if stopped.get("PreventInheritance") else unit["ParentIds"]:
        for own, above in zip((rules, actions), naive(units, parent, category), strict=True):
            own.update(each for each in above if each[0] not in replaced)
    if category == "AppraisalRule" and agency and all(each[3] != agency for each in actions):
        actions = {("FinalAction", "Keep", key, agency)}
    return rules, actions


def naive_status(units, key, day):
    (rules, actions), verdicts = naive(units, key, "AppraisalRule"), set()
    for agency in {each[3] for each in rules | actions}:
        ends, said = ([each[1] for each in entries if each[3] == agency] for entries in (rules, actions))
        is_due = "Destroy" in said and ends and all((end or "9") <= day for end in ends)
        verdicts.add("stays" if not is_due else "both" if "Keep" in said else "goes")
    is_held = any((end or "9") > day for _, end, _, _ in naive(units, key, "HoldRule")[0])
    if "both" in verdicts or ("goes" in verdicts and (is_held or "stays" in verdicts)):
        return "CONFLICT"
    return "DESTROY" if "goes" in verdicts else "KEEP"


async def lineage_of(units):
    async def read(keys):
        return [units[key] for key in keys]

    return await Lineage(read).load(units.values())


async def test_the_computation_agrees_with_a_naive_one_on_random_graphs():
    chance, statuses = random.Random(7), set()
    for _ in range(400):
        units = random_graph(chance)
        known = await lineage_of(units)
        for key, unit in units.items():
            found = known.rules_of(unit)
            for name in ("AppraisalRule", "HoldRule", "AccessRule"):
                rules, properties = found.get(name, ((), ()))
                computed = (
                    [(each.rule_id, each.end, each.declared_by, each.agency) for each in rules],
                    [(each.name, each.value, each.declared_by, each.agency) for each in properties],
                )
                assert [sorted(each, key=str) for each in computed] == [
                    sorted(each, key=str) for each in naive(units, key, name)
                ]
            statuses.add(status := Disposal(unit, known.of_parents(unit), "2010-01-01").status)
            assert status == naive_status(units, key, "2010-01-01")
    assert statuses == {"KEEP", "DESTROY", "CONFLICT"}


async def test_nothing_loosens_below_a_unit_that_is_said_to_hand_down_no_loosening():
    chance, today, filtered, stops = random.Random(11), "2005-01-01", ["AccessRule", "HoldRule"], 0
    for _ in range(3_000):
        units, donor = random_graph(chance), chance.choice(list(random_graph(chance).values()))
        key = chance.choice(list(units))
        management = units[key]["Metadata"]["#management"] | donor["Metadata"]["#management"]
        changed = units | {key: units[key] | {"Metadata": {"#management": management}}}
        before, after = await lineage_of(units), await lineage_of(changed)
        compared = {
            each: Comparison(before.rules_of(units[each]), after.rules_of(changed[each]), today) for each in units
        }
        if changed != units and not compared[key].may_loosen_below(filtered):
            stops += 1
            for each in compared.values():
                assert not [*each.of_holds(), *each.shed_holds(), *each.of_disposal(), *each.of_access(filtered)]
    assert stops > 100


@pytest.mark.parametrize(("levels", "width"), [(40, 2), (1_000, 1)])
async def test_each_ancestor_is_worked_out_once_however_many_paths_lead_to_it(monkeypatch, levels, width):
    units, calls, in_force = {}, [], lineage.in_force
    for level in range(levels):
        parents = [f"{level - 1}-{side}" for side in range(width) if level]
        for key in (f"{level}-{side}" for side in range(width)):
            units[key] = {"Identifier": key, "ParentIds": parents, "Metadata": {"#management": {} if level else HELD}}
    monkeypatch.setattr(lineage, "in_force", lambda *given: calls.append(1) or in_force(*given))
    assert len((await lineage_of(units)).rules_of(units[key])["HoldRule"].rules) == width
    assert len(calls) == (levels - 1) * width + 1


async def test_a_unit_shows_what_it_inherits_and_who_declares_it(site):
    units = placed("top", agency="B", rules=CLOSED), placed("side", rules=citing("ACC-EVER", LONG_AGO))
    api = await archive_with(
        site.api, *units, placed("u", "top", "side"), contracts={"A": {"OriginatingAgencies": ["A"]}}
    )
    for caller, declarer in ((api, {"id": "top"}), (api.through("A"), None)):
        found = await caller.get("archiveUnit", f"title path {{ id }} {IN_FORCE}", id="u")
        by_category = {each.pop("category"): each for each in found["inheritedRules"]}
        access = by_category.pop("AccessRule")
        assert (found["title"], found["path"]) == ("Titre u", [declarer] if declarer else [])
        assert (access["maxEndDate"], access["openEnded"], len(access["rules"])) == ("2070-01-01", True, 2)
        assert access["rules"][0] == {
            "ruleId": "ACC",
            "startDate": RECENTLY,
            "endDate": "2070-01-01",
            "rule": {"ruleValue": "Vie privée"},
            "declaredBy": declarer,
            "originatingAgencyIdentifier": "B",
        }
        assert by_category.keys() == {"AppraisalRule"}
        assert [each["value"] for each in by_category["AppraisalRule"]["properties"]] == ["Keep", "Keep"]


async def test_a_change_at_the_top_shows_at_once_makes_no_version_below_and_leaves_the_past_alone(site):
    api = await archive_with(
        site.api, placed("top", rules=OPEN), placed("other"), placed("mid", "top"), placed("u", "mid")
    )

    async def state(**when):
        found = await api.get("archiveUnit", f"version path {{ id }} {IN_FORCE}", id="u", **when)
        ends = [each["maxEndDate"] for each in found["inheritedRules"] if each["category"] == "AccessRule"]
        return found["version"], [each["id"] for each in found["path"]], ends

    async def date_of(key):
        return (await api.get("archiveUnit", "lastUpdate", id=key))["lastUpdate"]

    first = await date_of("top")
    accepted(await api.update_unit("top", {"#management": CLOSED}))
    second = await date_of("top")
    assert await state() == (0, ["top", "mid"], ["2070-01-01"])
    accepted(await api.mutate("moveArchiveUnit", id="mid", parentIds=["other"]))
    assert await state() == await state(asOf=await date_of("mid")) == (0, ["other", "mid"], [])
    assert await state(asOf=first) == (0, ["top", "mid"], ["1950-01-01"])
    assert await state(asOf=second) == (0, ["top", "mid"], ["2070-01-01"])
