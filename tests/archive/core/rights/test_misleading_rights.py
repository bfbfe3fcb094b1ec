"""Rights that look restricted and are not, or that look open and are not, get a warning."""

import pytest

from tests.harness.api import Name, accepted, faults, notice
from tests.harness.configurations import RNG, apply, exported


def warned(result):
    return faults(accepted(result), "field", kind="warnings")


@pytest.mark.parametrize("dry", [True, False])
async def test_a_context_that_lists_tenants_without_control(api, dry):
    name = f"uncontrolled-{api.tenant}"
    context = {"Identifier": name, "Name": name, "SecurityProfile": "admin-security-profile"}
    listing = context | {"Permissions": [{"tenant": api.tenant}]}
    for sound in (context, listing | {"EnableControl": True}):
        assert warned(await api.admin.try_import("CONTEXTS", sound, dry=True)) == []
    assert warned(await api.admin.try_import("CONTEXTS", listing, dry=dry)) == ["EnableControl"]
    if not dry:
        for is_on, expected in ((True, []), (False, ["EnableControl"])):
            patch = {"enableControl": is_on}
            assert warned(await api.admin.mutate("updateContext", identifier=name, patch=patch)) == expected


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, ["OriginatingAgencies"]),
        ({"RootUnits": ["top"]}, ["OriginatingAgencies"]),
        ({"Status": "INACTIVE"}, []),
        ({"OriginatingAgencies": ["A"]}, []),
        ({"EveryOriginatingAgency": True, "RootUnits": ["top"], "ExcludedRootUnits": ["below"]}, []),
        ({"EveryOriginatingAgency": True, "RootUnits": ["top"], "ExcludedRootUnits": ["top"]}, ["ExcludedRootUnits"]),
        ({"OriginatingAgencies": ["A"], "RootUnits": ["below"], "ExcludedRootUnits": ["top"]}, ["ExcludedRootUnits"]),
    ],
)
async def test_an_active_access_contract_that_can_show_nothing(api, fields, expected):
    await api.load("AGENCIES", "Identifier,Name\nA,a")
    accepted(
        await api.create_units({"id": "top", "metadata": {}}, {"id": "below", "parentIds": ["top"], "metadata": {}})
    )
    for dry in (True, False):
        assert warned(await api.try_import("ACCESS_CONTRACTS", notice("AC", **fields), dry=dry)) == expected


async def test_an_active_ingest_contract_whose_profile_has_no_file(api):
    await api.load("PROFILES", notice("P", Format="RNG"))
    contract = notice("IC", ArchiveProfiles=["Nom de P"])
    assert warned(await api.try_import("INGEST_CONTRACTS", contract, dry=True)) == ["ArchiveProfiles"]
    assert warned(await api.try_import("INGEST_CONTRACTS", contract | {"Status": "INACTIVE"})) == []
    activation = {"identifier": "IC", "patch": {"status": Name("ACTIVE")}}
    assert warned(await api.mutate("updateIngestContract", **activation)) == ["ArchiveProfiles"]
    attached = accepted(await api.attach("P", RNG))
    assert warned(await api.mutate("updateIngestContract", **activation)) == []
    assert warned(await apply(await api.new_tenant(), await exported(api))) == []

    for losing in (
        await api.mutate("revertOperation", "impact { examples }", id=attached["operationId"], dryRun=True),
        await api.mutate("updateProfile", "impact { examples }", identifier="P", patch={"format": Name("XSD")}),
    ):
        assert '"P" has no file' in faults(losing, "message", kind="warnings")[-1]
        assert losing["impact"] == [{"examples": ["IC"]}]
