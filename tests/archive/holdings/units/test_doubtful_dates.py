"""A unit's date that cannot be meant gets a warning, whichever way it comes in."""

import pytest

from tests.harness.api import EXAMPLES, RESULT, Name, accepted, as_file, faults, notice
from tests.harness.configurations import apply, exported
from tests.harness.manifests import manifest, tag, tags, unit
from tests.harness.rules import archive_with, citing, placed

SECRET = {"ClassificationLevel": "Secret", "ClassificationOwner": "A"}
FIELDS = {
    "#management.AccessRule.Rules.0.StartDate": "the rule is counted from then",
    "#management.ClassificationRule.ClassificationReassessingDate": "overdue",
    "#management.HoldRule.Rules.0.HoldEndDate": "the hold has ended",
    "#management.HoldRule.Rules.0.HoldReassessingDate": "overdue",
}


def elements(day):
    """By category, in SEDA's order."""
    return {
        "AccessRule": {"Rule": "ACC", "StartDate": day},
        "ClassificationRule": SECRET | {"ClassificationReassessingDate": day},
        "HoldRule": {"Rule": "HOLD", "HoldEndDate": day, "HoldReassessingDate": day},
    }


def as_json(day):
    return {name: {"Rules": [block]} if "Rule" in block else block for name, block in elements(day).items()}


def as_xml(day):
    return "".join(tag(name, tags(**block)) for name, block in elements(day).items())


async def created(api, day):
    return await api.create_units(placed("u", kind="FILING_UNIT", rules=as_json(day)))


async def updated(api, day):
    accepted(await api.create_units(placed("u")))
    return await api.update_unit("u", {"#management": as_json(day)})


async def updated_elsewhere(api, day):
    accepted(await created(api, day))
    return await api.update_unit("u", {"Title": "Autre"})


async def updated_with_others(api, day):
    accepted(await api.create_units(placed("u")))
    query = f'mutation($patch: JSON!) {{ updateArchiveUnits(ids: ["u"], patch: $patch) {{ {RESULT} }} }}'
    return await api.ask(query, patch={"#management": as_json(day)})


async def from_a_table(api, day):
    cells = {f"Management.{name}.{key}": value for name, block in elements(day).items() for key, value in block.items()}
    table = f"Title;DescriptionLevel;{';'.join(cells)}\nUn;File;{';'.join(cells.values())}"
    return await api.mutate("importUnitTable", file=as_file(table), kind=Name("FILING_UNIT"), originatingAgency="A")


async def configured(api, day):
    accepted(await created(api, day))
    return await apply(await api.new_tenant(), await exported(api))


async def configured_over_a_stored_one(api, day):
    accepted(await created(api, day))
    files = await exported(api)
    accepted(await api.update_unit("u", {"#management": as_json("2024-01-31")}))
    return await apply(api, files, dry=True)


async def reverted(api, day):
    accepted(await created(api, day))
    mended = accepted(await api.update_unit("u", {"#management": as_json("2024-01-31")}))
    return await api.mutate("revertOperation", id=mended["operationId"])


async def given_another_profile(api, day):
    await api.load("ARCHIVE_UNIT_PROFILES", [notice(name, ControlSchema={"required": ["Title"]}) for name in "PQ"])
    accepted(await api.create_units(placed("u", rules=as_json(day), ArchiveUnitProfile="P")))
    return await api.mutate("changeUnitProfile", **{"from": "P", "to": "Q"})


async def checked(api, day):
    query = "query($units: [JSON!]!) { checkArchiveUnits(units: $units) { ok warnings { field message } } }"
    [verdict] = await api.ask(query, units=[placed("u", rules=as_json(day))["metadata"]])
    return verdict


async def in_a_checked_transfer(api, day):
    content = manifest(unit("u", management=as_xml(day)), agency="A")
    return await api.transfer("checkTransfer", content, kind=Name("FILING_UNIT"))


async def in_a_registered_transfer(api, day):
    content = manifest(unit("u", management=as_xml(day)), agency="A")
    return await api.transfer("registerTransfer", content, kind=Name("FILING_UNIT"))


async def for_a_whole_transfer(api, day):
    content = manifest(unit("a"), unit("b"), shared=as_xml(day), agency="A")
    return await api.transfer("registerTransfer", content, kind=Name("FILING_UNIT"))


WAYS_IN = [
    *(created, updated, updated_elsewhere, updated_with_others, from_a_table, configured),
    *(configured_over_a_stored_one, reverted, given_another_profile, checked),
    *(in_a_checked_transfer, in_a_registered_transfer, for_a_whole_transfer),
]


def of_early_dates(result, *keys):
    return [tuple(each[key] for key in keys) for each in accepted(result)["warnings"] if "year 1000" in each["message"]]


@pytest.fixture
async def archive(site):
    return await archive_with(site.api)


@pytest.mark.parametrize("way_in", WAYS_IN)
async def test_a_rules_date_before_the_year_1000_is_a_warning_that_says_what_follows(archive, way_in):
    told = sorted(of_early_dates(await way_in(archive, "0999-12-31"), "field", "message"))
    assert len(told) == len(FIELDS)
    for (field, message), (path, consequence) in zip(told, FIELDS.items(), strict=True):
        assert field.endswith(path.rpartition(".")[2]) and "0999-12-31" in message and consequence in message


@pytest.mark.parametrize("way_in", [created, in_a_checked_transfer])
async def test_the_year_1000_is_not_doubted(archive, way_in):
    assert accepted(await way_in(archive, "1000-01-01"))["warnings"] == []


async def test_only_a_rules_date_is_doubted_for_its_age(archive):
    charter = placed("u", StartDate="0842-02-14", rules=citing("HOLD", HoldReason="0842-02-14"))
    assert accepted(await archive.create_units(charter))["warnings"] == []


async def test_a_manifests_early_date_is_told_on_its_own_line(archive):
    def access(*days):
        rules = (
            f"{tags(Rule=rule)}\n{tags(StartDate=day)}" for rule, day in zip(("ACC", "ACC-NOW"), days, strict=True)
        )
        return tag("AccessRule", *rules)

    units = unit("a", management=access("2024-01-01", "0024-01-01")), unit("b")
    content = manifest(*units, shared=access("0030-01-01", "2030-01-01"), agency="A")
    lines = [content[: content.index(day)].count("\n") + 1 for day in ("0030-01-01", "0024-01-01")]
    result = await archive.transfer("checkTransfer", content, "warnings { unit line }")
    assert of_early_dates(result, "unit", "line", "field") == [
        (None, lines[0], "#management.AccessRule.Rules.0.StartDate"),
        ("a", lines[1], "#management.AccessRule.Rules.1.StartDate"),
    ]


@pytest.mark.parametrize(("death", "fields"), [("1785-05-22", ["Writer.0.DeathDate"]), ("1802-02-26", [])])
async def test_a_death_before_the_birth_is_a_warning(archive, death, fields):
    writer = {"FullName": "Victor Hugo", "BirthDate": "1802-02-26", "DeathDate": death}
    content = manifest(unit("u", content=tag("Writer", tags(**writer))), agency="A")
    for result in (
        await archive.create_units(placed("u", Writer=[writer])),
        await archive.transfer("checkTransfer", content, kind=Name("FILING_UNIT")),
    ):
        assert faults(accepted(result), "field", kind="warnings") == fields


@pytest.mark.parametrize(
    ("start", "end", "fields"),
    [
        ("2020-01-02", "2020-01-01T23:59:59", ["EndDate"]),
        ("2020-01-02T10:00:00", "2020-01-01", ["EndDate"]),
        ("2020-01-02T10:00:00.5Z", "2020-01-02T10:00:00.25Z", ["EndDate"]),
        ("2020-01-02Z", "2020-01-01+02:00", ["EndDate"]),
        ("2020", "2019", ["EndDate", "StartDate"]),  # Vitam takes no year alone.
        ("2020-01-02T10:00:00", "2020-01-02", []),
    ],
)
async def test_a_units_end_before_its_start_is_refused_in_each_form_of_date(archive, start, end, fields):
    dates = {"StartDate": start, "EndDate": end}
    for result in (
        await archive.create_units(placed("u", **dates)),
        await archive.transfer("checkTransfer", manifest(unit("u", content=tags(**dates)), agency="A")),
    ):
        assert sorted(faults(result, "field")) == fields


async def test_the_demo_has_no_doubtful_date(demo, api):
    results = [await apply(api, await exported(demo), dry=True)]
    for path in sorted(EXAMPLES.glob("*/*.xml")):
        results.append(await demo.transfer("checkTransfer", path.read_bytes()))
    assert len(results) > 2
    assert [each for result in results for each in result["warnings"] if each["reason"] == "INVALID_VALUE"] == []
