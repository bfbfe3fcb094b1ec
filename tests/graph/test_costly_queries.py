"""A costly query is weighed, does no work twice, and gives the event loop back. Its timing is in the benchmarks."""

import asyncio
import itertools
from collections import Counter
from types import SimpleNamespace

import orjson
import pytest
from graphql.execution import Executor
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.core.rights.caller import Credentials, authenticate, digest_of
from archive.core.runtime import pacing
from archive.holdings.retention import disposal
from archive.holdings.retention.lineage import Lineage
from archive.referentials.reads import journal_words
from graph.engine import limits
from graph.engine.pipeline import Engine
from graph.engine.request_context import RequestContext
from masterdata.routes import long_answers
from tests.harness.api import accepted
from tests.harness.seeded import cases

PACED, STOCK = Engine(), Engine(Executor)
RULES = "RuleId,RuleType,RuleValue,RuleDescription,RuleDuration,RuleMeasurement\nR,AppraisalRule,Five,,5,YEAR\n"
UNITS = 120


def aliases(count, field):
    return " ".join(f"a{rank}: {field}" for rank in range(count))


def page(selection, first=1_000, of="archiveUnits"):
    return f"{of}(first: {first}) {{ nodes {{ {selection} }} }}"


def appraised(action):
    return {
        "#management": {"AppraisalRule": {"Rules": [{"Rule": "R", "StartDate": "2000-01-01"}], "FinalAction": action}}
    }


@pytest.fixture(scope="module")
async def tree(site):
    """A line of 15 units, and the others under the last of them."""
    api = await site.api.new_tenant()
    await api.load("FILE_RULES", RULES)
    top = {"id": "u0", "metadata": {"Title": "Top", **appraised("Destroy")}}
    below = (
        {"id": f"u{rank}", "parentIds": [f"u{min(rank - 1, 14)}"], "metadata": {"Title": "Below"}}
        for rank in range(1, UNITS)
    )
    accepted(await api.create_units(top, *below))
    return api


@pytest.fixture
def quick_clock(monkeypatch):
    """A millisecond passes at each look at the clock, so pauses fall at the same places on any machine."""
    clock = (tick / 1_000 for tick in itertools.count()).__next__
    monkeypatch.setattr(pacing, "time", SimpleNamespace(perf_counter=clock, thread_time=clock))


def spy(monkeypatch, owner, name, note):
    original = getattr(owner, name)

    def spied(*arguments):
        note(*arguments)
        return original(*arguments)

    monkeypatch.setattr(owner, name, spied)


async def run(engine, site, api, selection):
    caller = await authenticate(site.base, Credentials(digest_of(api.key), str(api.tenant), None))
    return (await engine.run(await engine.prepare(f"{{ {selection} }}", None), None, caller)).formatted


async def most_in_a_turn(work, done):
    """Await `work`, and give the most items that it added to the list `done` in one turn of the event loop."""
    running, counts = asyncio.ensure_future(work), [0]
    while not running.done():
        await asyncio.sleep(0)
        counts.append(len(done))
    assert "errors" not in running.result()
    return max(after - before for before, after in itertools.pairwise(counts))


@pytest.mark.parametrize(
    ("of", "computed", "stored"),
    [
        ("archiveUnits", "disposal { status }", "title"),
        ("archiveUnits", "path { id }", "parentIds"),
        ("operations", "summary", "type"),
        ("profiles", "outline { remarks }", "name"),
    ],
)
async def test_a_computed_field_weighs_more_than_a_stored_one(api, of, computed, stored):
    [error] = (await api.post(f"{{ {page(aliases(100, computed), of=of)} }}"))["errors"]
    assert error["extensions"]["code"] == "LIMIT_EXCEEDED"
    assert "computed fields weigh more than stored ones" in error["message"]
    assert await api.codes(f"{{ {page(aliases(100, stored), of=of)} }}") == set()


async def test_a_full_page_may_ask_for_all_that_its_units_inherit(tree):
    rules = "inheritedRules { category rules { ruleId rule { ruleValue } declaredBy { title } } properties { name } }"
    found = await tree.ask(f"{{ {page(f'disposal {{ status reasons {{ message }} }} path {{ title }} {rules}')} }}")
    assert [unit["disposal"]["status"] for unit in found["nodes"]] == ["DESTROY"] * UNITS


@pytest.mark.parametrize(
    ("field", "owner", "name"),
    [
        ("disposal { status }", disposal.Disposal, "__init__"),
        ("inheritedRules { category }", Lineage, "rules_of"),
        ("path { id }", Lineage, "path_to"),
    ],
)
async def test_a_result_is_worked_out_once_for_each_unit(tree, monkeypatch, field, owner, name):
    times = Counter()
    spy(monkeypatch, owner, name, lambda _, unit, *others: times.update([unit["Identifier"]]))
    assert await tree.codes(f"{{ {aliases(2, page(aliases(3, field)))} }}") == set()
    assert list(times.values()) == [1] * UNITS


async def test_a_summary_is_read_once_for_each_entry(tree, monkeypatch):
    times = Counter()
    spy(monkeypatch, journal_words, "summary_of", lambda _, entry: times.update([entry["_id"]]))
    entries = (await tree.ask(f"{{ {page(aliases(3, 'summary'), of='operations')} }}"))["nodes"]
    assert entries and list(times.values()) == [1] * len(entries)


async def test_each_state_of_a_unit_and_each_date_has_its_own_result(api):
    await api.load("FILE_RULES", RULES)
    accepted(await api.create_units({"id": "u", "metadata": {"Title": "a", **appraised("Keep")}}))
    accepted(await api.update_unit("u", appraised("Destroy")))
    answer = await api.post("""{
        first: archiveUnit(id: "u", version: 0) { disposal { status } }
        today: archiveUnit(id: "u") { disposal { status } }
        early: archiveUnit(id: "u") { disposal(date: "2001-01-01") { status } } }""")
    assert [unit["disposal"]["status"] for unit in answer["data"].values()] == ["KEEP", "DESTROY", "KEEP"]

    tried = 'updateArchiveUnit(id: "u", patch: $%s, dryRun: true) { records { disposal { status } } }'
    answer = await api.post(
        f"mutation($keep: JSON!, $rename: JSON!) {{ kept: {tried % 'keep'} renamed: {tried % 'rename'} }}",
        keep=appraised("Keep"),
        rename={"Title": "b"},
    )
    assert [each["records"][0]["disposal"]["status"] for each in answer["data"].values()] == ["KEEP", "DESTROY"]


async def test_the_loop_gets_turns_while_many_resolvers_are_ready(site, tree, monkeypatch, quick_clock):
    done = []
    spy(monkeypatch, RequestContext, "once", lambda *arguments: done.append(None))
    most = await most_in_a_turn(run(PACED, site, tree, page(aliases(10, "disposal { status }"))), done)
    assert len(done) == 10 * UNITS
    assert most <= 50


async def test_the_loop_gets_turns_while_the_fast_path_reads_a_long_answer(site, tree, monkeypatch, quick_clock):
    from_rows, done = page("lastUpdate title"), []
    monkeypatch.setattr(limits, "VALUES_AT_ONCE", 100)
    monkeypatch.setattr("models.archive_unit.ArchiveUnit.name_of", lambda row: done.append(None) or "a")
    for _ in range(2):  # The second run begins without an executor.
        done.clear()
        most = await most_in_a_turn(run(PACED, site, tree, from_rows), done)
        assert len(done) == UNITS
        assert most <= 50


@pytest.mark.parametrize(
    "selection",
    [
        page("id path { id parentIds } disposal { status } inheritedRules { rules { declaredBy { id } } }"),
        aliases(3, page("parents { children(first: 2) { totalCount edges { cursor } } }", 200)),
        page("history { nodes { fields { field after } operation { summary } } }", 110),
        page("children(first: 1001) { totalCount }", 1),
        "__schema { types { name fields { name } } }",
    ],
    ids=["inherited", "several roots", "history", "a refusal", "introspection"],
)
async def test_pauses_change_nothing_in_an_answer(site, tree, monkeypatch, quick_clock, selection):
    expected = orjson.dumps(await run(STOCK, site, tree, selection))
    monkeypatch.setattr(limits, "VALUES_AT_ONCE", 20)
    monkeypatch.setattr(limits, "COSTLY", 100)
    assert orjson.dumps(await run(PACED, site, tree, selection)) == expected


async def test_work_goes_on_when_the_tasks_that_were_woken_are_cancelled(quick_clock):
    pace = pacing.Pace()
    waiting = [asyncio.ensure_future(pace.wait()) for _ in range(1_000)]
    await asyncio.sleep(0)
    for task in waiting[100:]:
        task.cancel()
    assert await asyncio.wait_for(asyncio.gather(*waiting[:100]), 30) == [None] * 100


values = st.recursive(
    st.none() | st.booleans() | st.integers(0, 999) | st.text('aé"', max_size=30),
    lambda inner: st.lists(inner, max_size=40) | st.dictionaries(st.text('aé"', max_size=3), inner, max_size=4),
)


@pytest.mark.seeded
@settings(max_examples=cases(200))
@given(values)
async def test_an_answer_in_chunks_is_the_same_json(value):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_answers, "_CHUNK_BYTES", 16)
        assert b"".join(await long_answers.json_chunks(value)) == orjson.dumps(value)


@pytest.mark.parametrize("encoding", ["gzip", "identity"])
async def test_an_answer_of_many_chunks_arrives_whole(tree, monkeypatch, encoding):
    monkeypatch.setattr(long_answers, "_CHUNK_BYTES", 256)
    response = await tree.sending(**{"Accept-Encoding": encoding}).send(f"{{ {page('id metadata')} }}")
    assert response.headers.get("content-encoding", "identity") == encoding
    assert len(response.json()["data"]["archiveUnits"]["nodes"]) == UNITS
