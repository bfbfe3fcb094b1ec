"""Units that come as JSON get the typing and the SEDA checks of a transfer."""

import pytest

from models.archive_unit import ArchiveUnit
from tests.harness.api import accepted, faults

SOUND = {"Title": "a", "DescriptionLevel": "Item"}
WRONG = [
    ({"StartDate": "hier"}, "StartDate"),
    ({"DescriptionLevel": "Dossier"}, "DescriptionLevel"),
    ({"Title": ""}, "Title"),
    ({"Tag": "seul"}, "Tag"),
    ({"NombreEnfants": ["deux"]}, "NombreEnfants.0"),
    ({"Keyword": [{"KeywordType": "subject"}]}, "Keyword.0.KeywordContent"),
    ({"Writer": [{"Nom": "Hugo"}]}, "Writer.0.Nom"),
    ({"StartDate": "2020-01-02", "EndDate": "2020-01-01"}, "EndDate"),
    ({"#management": {"AppraisalRule": {"FinalAction": "Garder"}}}, "#management.AppraisalRule.FinalAction"),
]


async def test_a_write_may_make_nothing_wrong(api):
    accepted(await api.create_units({"id": "u", "metadata": SOUND}))
    for patch, field in WRONG:
        assert faults(await api.update_unit("u", patch), "field") == [field]
        assert faults(await api.create_units({"metadata": SOUND | patch}), "field") == [field]
    for name in SOUND:
        assert faults(await api.update_unit("u", {name: None}), "field") == [name]


async def test_values_take_the_type_of_their_term(api):
    metadata = SOUND | {"NombreEnfants": ["2"], "Tag": [7], "StartDate": "2020-01-31T09:30:00+02:00"}
    result = accepted(await api.create_units({"metadata": metadata}))
    stored = result["records"][0]["metadata"]
    assert (stored["NombreEnfants"], stored["Tag"], stored["StartDate"]) == ([2], ["7"], "2020-01-31T09:30:00")
    assert faults(result, "field", kind="warnings") == ["StartDate"]


async def test_a_new_unit_without_title_or_level_is_a_warning(api):
    result = accepted(await api.create_units({"metadata": {"Tag": ["a"]}}))
    assert faults(result, "field", kind="warnings") == ["Title", "DescriptionLevel"]


async def test_markup_is_a_warning_since_vitam_refuses_it_in_a_transfer_only(api):
    result = accepted(await api.create_units({"metadata": SOUND | {"Title": "<b>a</b>"}}))
    assert faults(result, "field", kind="warnings") == ["Title"]


async def test_a_fault_that_was_stored_is_a_warning_and_is_kept(alone):
    accepted(await alone.api.create_units({"id": "u", "metadata": SOUND}))
    old = {"StartDate": "hier", "SentDate": "2020-01-31T09:30:00+02:00"}
    await alone.mongo[ArchiveUnit.stored_name()].update_one(
        {}, {"$set": {f"Metadata.{name}": old[name] for name in old}}
    )
    result = accepted(await alone.api.update_unit("u", {"Title": "b"}))
    assert faults(result, "field", kind="warnings") == ["StartDate"]
    assert old.items() <= result["records"][0]["metadata"].items()
    assert faults(await alone.api.update_unit("u", {"StartDate": "demain"}), "field") == ["StartDate"]


@pytest.mark.parametrize(
    ("metadata", "field"),
    [
        ({"Content": {"ArchiveUnitProfile": "P"}}, "Content.ArchiveUnitProfile"),
        ({"archiveUnitProfile": "P"}, "archiveUnitProfile"),
    ],
)
async def test_a_profile_in_the_wrong_place_is_a_warning(api, metadata, field):
    result = accepted(await api.create_units({"metadata": SOUND | metadata}))
    assert faults(result, "field", kind="warnings") == [field]
