"""A record's dates that contradict each other, or its Status."""

import json
from datetime import UTC, datetime, timedelta, timezone

import pytest

from archive.referentials.catalogue import REFERENTIALS
from tests.harness.api import Name, accepted, faults, notice
from tests.harness.configurations import apply, exported

TO_COME = "2999-01-01"
WITH_A_STATUS = [each.collection.name for each in REFERENTIALS.values() if "Status" in each.shape.fields]
MISLEADING = [
    ("ACTIVE", "ActivationDate", "is ACTIVE now"),
    ("ACTIVE", "DeactivationDate", "stays ACTIVE"),
    ("INACTIVE", "ActivationDate", "stays INACTIVE"),
    ("INACTIVE", "DeactivationDate", "is INACTIVE now"),
]


def of_dates(result):
    warnings = faults(accepted(result), "field", "message", kind="warnings")
    return [(field, message) for field, message in warnings if (field or "").endswith("Date")]


def as_input(record):
    return {name[0].lower() + name[1:]: Name(value) if name == "Status" else value for name, value in record.items()}


async def updated(api, **patch):
    return await api.mutate("updateIngestContract", identifier="A", patch=as_input(patch))


async def by_creation(api, fields):
    return await api.mutate("createIngestContracts", inputs=[as_input(notice("A", **fields))])


async def by_update(api, fields):
    await api.load("INGEST_CONTRACTS", notice("A", Status=fields["Status"]))
    return await updated(api, **fields)


async def by_import_over_it(api, fields):
    await api.load("INGEST_CONTRACTS", notice("A", Status=fields["Status"]))
    return await api.load("INGEST_CONTRACTS", notice("A", **fields), update=True)


async def by_configuration(api, fields):
    return await apply(api, await exported(api) | {"ingest_contracts.json": json.dumps([notice("A", **fields)])})


async def by_undoing(api, fields):
    accepted(await by_creation(api, fields))
    mended = accepted(await updated(api, ActivationDate=None, DeactivationDate=None))
    return await api.mutate("revertOperation", id=mended["operationId"])


@pytest.mark.parametrize("way_in", [by_creation, by_update, by_import_over_it, by_configuration, by_undoing])
@pytest.mark.parametrize(("status", "field", "consequence"), MISLEADING)
async def test_a_date_to_come_is_a_warning_since_nothing_acts_on_it(api, way_in, status, field, consequence):
    [(blamed, message)] = of_dates(await way_in(api, {"Status": status, field: TO_COME}))
    assert (blamed, consequence in message, TO_COME in message) == (field, True, True)


@pytest.mark.parametrize("collection", WITH_A_STATUS)
async def test_a_dry_run_warns_in_every_collection_that_has_a_status(api, collection):
    record = notice("DATED", ActivationDate=TO_COME, DeactivationDate="2999-12-31")
    if collection == "CONTEXTS":
        [profile] = (await api.admin.get("securityProfiles", "nodes { identifier }", first=1))["nodes"]
        api, record = api.admin, record | {"SecurityProfile": profile["identifier"]}
    elif collection == "PROFILES":
        record["Format"] = "RNG"
    elif collection == "ARCHIVE_UNIT_PROFILES":
        record["ControlSchema"] = {"required": ["Title"]}
    result = await api.load(collection, record, dry=True)
    assert [field for field, _ in of_dates(result)] == ["ActivationDate", "DeactivationDate"]


@pytest.mark.parametrize("hours", [-12, 0, 14])
async def test_today_in_any_time_zone_is_not_to_come(api, hours):
    today = datetime.now(timezone(timedelta(hours=hours))).date().isoformat()
    assert of_dates(await by_creation(api, {"ActivationDate": today})) == []
    assert of_dates(await updated(api, Status="INACTIVE", DeactivationDate=today)) == []


async def test_the_day_after_tomorrow_is_to_come(api):
    day = (datetime.now(UTC) + timedelta(days=2)).date().isoformat()
    assert len(of_dates(await by_creation(api, {"ActivationDate": day}))) == 1


async def test_the_servers_own_stamps_get_no_warning(api):
    results = [await by_creation(api, {})]
    results += [await updated(api, Status=status) for status in ("INACTIVE", "ACTIVE", "INACTIVE")]
    assert [of_dates(each) for each in results] == [[]] * 4


async def test_a_record_may_be_deactivated_on_the_day_of_its_activation(api):
    dates = {"ActivationDate": "2024-01-31T09:30:00", "DeactivationDate": "2024-01-31"}
    assert of_dates(await by_creation(api, {"Status": "INACTIVE", **dates})) == []


async def test_a_stored_date_is_told_again_when_the_status_changes_and_not_otherwise(api):
    accepted(await by_creation(api, {"Status": "INACTIVE", "DeactivationDate": TO_COME}))
    assert of_dates(await updated(api, Name="Autre")) == []
    [(_, message)] = of_dates(await updated(api, Status="ACTIVE"))
    assert "stays ACTIVE" in message


async def test_an_active_record_whose_period_is_over_is_a_warning(api):
    [(_, message)] = of_dates(
        await by_creation(api, {"ActivationDate": "2020-01-01", "DeactivationDate": "2022-01-01"})
    )
    assert "stays ACTIVE after 2022-01-01" in message


async def test_an_activation_after_a_deactivation_to_come_is_no_reactivation(api):
    accepted(await by_creation(api, {"DeactivationDate": TO_COME}))
    told = of_dates(await updated(api, ActivationDate="2999-06-01"))
    assert any("is before the ActivationDate" in message for _, message in told)


async def test_an_agency_that_ends_before_it_begins_is_a_warning(api):
    table = (
        "Identifier,Name,FromDate,ToDate\nA,Un,2020-01-02,2020-01-01\nB,Deux,2020-01-02,2020-01-02\nC,Trois,,1900-01-01"
    )
    assert faults(await api.load("AGENCIES", table), "line", "field", kind="warnings") == [(2, "ToDate")]
    assert of_dates(await api.load("AGENCIES", table)) == []
    later = await api.mutate("updateAgency", identifier="B", patch={"fromDate": "2021-01-01"})
    assert [field for field, _ in of_dates(later)] == ["ToDate"]
