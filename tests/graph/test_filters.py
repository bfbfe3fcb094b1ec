"""`or` and `not`, in lists and in exports."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.graph.test_nodes import LISTS
from tests.harness.api import accepted, faults
from tests.harness.seeded import cases

NAMES = {"A": "Eaux", "B": "Écoles", "C": "Eaux usées", "D": "Routes"}
QUERY = "query($filter: AgencyFilter) { agencies(filter: $filter) { nodes { identifier } } }"
texts = st.sampled_from([{"eq": "Eaux"}, {"startsWith": "E"}, {"oneOf": ["A", "D", "Écoles"]}, {}])
filters = st.recursive(
    st.fixed_dictionaries({}, optional={"name": texts, "identifier": texts}),
    lambda inner: st.fixed_dictionaries({}, optional={"name": texts, "or": st.lists(inner, max_size=3), "not": inner}),
    max_leaves=6,
)


def holds(wanted, key):
    def fits(text, value):
        return text.get("eq", value) == value in text.get("oneOf", [value]) and value.startswith(
            text.get("startsWith", "")
        )

    own = fits(wanted.get("name", {}), NAMES[key]) and fits(wanted.get("identifier", {}), key)
    return (
        own
        and ("or" not in wanted or any(holds(each, key) for each in wanted["or"]))
        and not ("not" in wanted and holds(wanted["not"], key))
    )


@pytest.fixture(scope="module")
async def agencies(site):
    api = await site.api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\n" + "\n".join(map(",".join, NAMES.items())))
    return api


@pytest.mark.seeded
@settings(max_examples=cases(100))
@given(filters)
async def test_a_list_and_its_export_keep_what_the_filter_says(agencies, wanted):
    expected = [key for key in NAMES if holds(wanted, key)]
    assert faults(await agencies.ask(QUERY, filter=wanted), "identifier", kind="nodes") == expected
    exported = await agencies.export("agencies", filter=json.dumps(wanted), format="json")
    assert [each["Identifier"] for each in exported.json()] == expected


async def test_every_list_takes_them(demo):
    for name in LISTS:
        api = demo.admin if name == "apiKeys" else demo
        none, either = ({"not": {}}, {"or": [{"not": {}}, {}]})
        counts = [(await api.get(name, "totalCount", filter=each))["totalCount"] for each in (none, either, None)]
        assert counts[0] == 0 < counts[1] == counts[2], name


async def test_branches_are_bounded(agencies):
    deep = {}
    for _ in range(11):
        deep = {"not": deep}
    for wanted in (deep, {"or": [{}] * 501}):
        assert await agencies.codes(QUERY, filter=wanted) == {"LIMIT_EXCEEDED"}
        assert (await agencies.export("agencies", filter=json.dumps(wanted))).status_code == 413


async def test_an_export_takes_a_search_and_names_what_is_wrong_with_a_filter(agencies):
    found = await agencies.export("agencies", search="eaux", filter='{"not": {"identifier": {"eq": "A"}}}')
    assert found.text.splitlines()[1:] == ["C,Eaux usées,"]
    for wanted, cause in (
        ("{", "not valid JSON"),
        ('{"nom": 1}', "nom"),
        ('{"lastUpdate": {"gt": "?"}}', "lastUpdate.gt"),
    ):
        refused = await agencies.export("agencies", filter=wanted)
        assert (refused.status_code, cause in refused.text) == (400, True), refused.text


async def test_root_units(api):
    accepted(await api.create_units({"id": "a", "metadata": {}}, {"id": "b", "parentIds": ["a"], "metadata": {}}))
    for wanted, ids in (
        ({"isRoot": True}, "a"),
        ({"isRoot": False}, "b"),
        ({"or": [{"isRoot": True}, {"parentId": "a"}]}, "ab"),
    ):
        assert faults(await api.get("archiveUnits", "nodes { id }", filter=wanted), "id", kind="nodes") == list(ids)
