from tests.harness.rules import archive_with, ids_of, placed


async def test_the_tree_starts_at_the_units_whose_parents_the_caller_is_not_shown(api):
    units = placed("root"), placed("theirs", "root", agency="B"), placed("below", "theirs", agency="B")
    units += placed("both", "root", "theirs", agency="B"), placed("alone", agency="C")
    api = await archive_with(api, *units, contracts={"ONLY_B": {"OriginatingAgencies": ["B"]}})
    assert await ids_of(api, "topArchiveUnits") == ["alone", "root"]
    assert await ids_of(api.through("ONLY_B"), "topArchiveUnits") == ["theirs"]
