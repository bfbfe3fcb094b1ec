"""Slow and large work is bounded, and stalls nobody else."""

import asyncio
import contextlib
import json
import threading

import psutil
import pytest

from archive.administration.upkeep import stop_upkeep
from archive.core import limits
from archive.core.problems import Denied
from archive.core.runtime.admission import Busy, Job, Jobs
from archive.core.runtime.jobs import in_background_thread, in_thread, stoppable
from archive.core.runtime.sandbox import Sandbox
from archive.holdings.units import checker
from tests.harness import slow_jobs
from tests.harness.api import accepted, as_file
from tests.harness.backups import add
from tests.harness.manifests import zipped

MB = 2**20
REGISTER = "mutation($file: FileInput!) { registerTransfer(manifest: $file) { ok } }"
SLOW_UNIT = {"ArchiveUnitProfile": "SLOW", "Tag": [slow_jobs.SLOW_TAG] * 35_000}
SLOW = {
    "transfer": (REGISTER, {"file": as_file(slow_jobs.slow_manifest(20_000))}),
    "create": ("mutation($u: JSON!) { createArchiveUnits(inputs: {metadata: $u}) { ok } }", {"u": SLOW_UNIT}),
    "update": ('mutation($u: JSON!) { updateArchiveUnit(id: "u", patch: $u) { ok } }', {"u": SLOW_UNIT}),
    "draft": (
        "query($u: JSON!, $s: String) { checkArchiveUnits(units: [$u], controlSchema: $s) { ok } }",
        {"u": SLOW_UNIT, "s": json.dumps(slow_jobs.SLOW_SCHEMA)},
    ),
}


async def until(condition):
    async with asyncio.timeout(30):
        while not (found := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return found


@pytest.fixture
def validating(monkeypatch):
    """The processes that were given units to validate. Others may be busy too, with the SEDA check of a transfer."""
    processes, exchange = [], Sandbox._exchange

    def noting_the_process(sandbox, child, work, arguments):
        if work is checker._violations_in:
            processes.append(psutil.Process(child.pid))
        return exchange(sandbox, child, work, arguments)

    monkeypatch.setattr(Sandbox, "_exchange", noting_the_process)
    return processes


def busy_sandboxes():
    found = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if "sandbox" in str(child.cmdline()) and child.status() == psutil.STATUS_RUNNING:
                found.append(child)
    return found


@pytest.fixture(scope="module")
async def slow(site):
    api = await site.api.new_tenant()
    await slow_jobs.set_up(api)
    return api


@pytest.mark.parametrize("work", SLOW)
@pytest.mark.slow
async def test_slow_validation_holds_no_lock_and_ends_when_its_caller_leaves(slow, validating, work):
    query, variables = SLOW[work]
    request = asyncio.create_task(slow.post(query, **variables))
    [sandbox] = await until(lambda: validating)
    accepted(await add(slow, work))
    assert not request.done()
    request.cancel()
    await until(lambda: not sandbox.is_running())


@pytest.mark.slow
async def test_slow_validation_ends_at_the_time_limit(slow, site, monkeypatch):
    monkeypatch.setattr(site.base.jobs, "seconds", 1)
    [error] = (await slow.post(REGISTER, **SLOW["transfer"][1]))["errors"]
    assert (error["extensions"]["code"], "more than 1 seconds" in error["message"]) == ("LIMIT_EXCEEDED", True)
    await until(lambda: not busy_sandboxes())


async def test_a_thread_ends_when_the_server_stops():
    jobs, has_ended = Jobs(), threading.Event()

    def endless():
        try:
            for _ in stoppable(range(10**10)):
                pass
        finally:
            has_ended.set()

    asyncio.get_running_loop().call_later(0.05, jobs.stopping.set)
    with Job(jobs, "someone"), pytest.raises(Denied, match="stopping"):
        await in_thread(endless)
    await until(has_ended.is_set)


async def test_work_done_meanwhile_shares_a_place_and_keeps_it_until_its_thread_ends(site, monkeypatch):
    """It is the site that gives the event loop enough threads."""
    monkeypatch.setattr(limits, "THREAD_WAIT_SECONDS", 0.01)
    released = threading.Event()
    with Job(Jobs(), "someone"):
        for _ in range(4):
            async with in_background_thread(released.wait, 30):
                assert await in_thread(int) == 0
        with pytest.raises(Busy):
            await in_thread(int)
        released.set()
        monkeypatch.undo()
        assert await asyncio.gather(*(in_thread(int) for _ in range(4))) == [0] * 4


async def test_the_time_of_work_done_meanwhile_counts_from_when_it_is_awaited():
    jobs, released = Jobs(), threading.Event()
    jobs.seconds = 0
    with Job(jobs, "someone"):
        async with in_background_thread(released.wait, 30) as result:
            await asyncio.sleep(0.01)
            jobs.seconds = 30
            released.set()
            assert await result() is True


def test_a_caller_gets_half_of_the_room_and_of_the_places():
    jobs = Jobs()

    def admitted(owner, megabytes):
        try:
            held.enter_context(Job(jobs, owner)).grow(sent=megabytes * MB)
        except Busy:
            return False
        return True

    with contextlib.ExitStack() as held:
        assert [admitted(owner, 29) for owner in "aabc"] == [True, False, True, False]
        assert [admitted(owner, 2) for owner in "aacd"] == [True, False, True, False]
        assert admitted("d", 1)
    with contextlib.ExitStack() as held:
        assert admitted("a", 64)


async def test_past_the_bound_a_large_request_is_told_when_to_come_back(api, site):
    blank_lines = (" " * 1_023 + "\n") * (2 * MB // 1_024)
    other, large = await api.new_caller(full_access=True), f"Identifier,Name\nA,a\n{blank_lines}"
    query = "mutation($file: FileInput!) { importFile(collection: AGENCIES, file: $file, dryRun: true) { ok } }"
    async with asyncio.TaskGroup() as group:
        may_end = asyncio.Event()

        async def slowly():
            yield b" " * 2 * MB
            await may_end.wait()
            yield b'{"query": "{ __typename }"}'

        headers = api.headers | {"content-type": "application/json"}
        for _ in range(limits.HEAVY_JOBS // 2):
            group.create_task(api.http.post("/graphql", content=slowly(), headers=headers))
        await until(lambda: len(site.base.jobs._heavy) == 2)
        refused = await api.send(query, file={"text": large})
        inflating = await api.send(REGISTER, file=as_file(zipped({"manifest.xml": large})))
        assert (await other.ask(query, file={"text": large}))["ok"]
        may_end.set()
    assert (refused.status_code, refused.headers["retry-after"], inflating.headers["retry-after"]) == (429, "5", "5")
    assert {each.json()["errors"][0]["extensions"]["code"] for each in (refused, inflating)} == {"BUSY"}
    assert (await api.ask(query, file={"text": large}))["ok"]


@pytest.mark.parametrize("count", [1, 5_000])
async def test_the_permission_is_checked_before_the_variables(api, count):
    reader, query = (
        await api.new_caller("agencies:read"),
        "mutation($i: [AgencyInput!]!) { createAgencies(inputs: $i) { ok } }",
    )
    assert await reader.codes(query, i=[{"colour": "blue"}] * count) == {"FORBIDDEN"}
    assert await api.codes(query, i=[{"colour": "blue"}] * count) == {"BAD_REQUEST"}


async def test_large_variables_give_the_same_answer_as_small_ones(api):
    query = """mutation($i: [AgencyInput!]!, $dry: Boolean!) {
        a: createAgencies(inputs: $i, dryRun: $dry) { records { name } }
        b: createAgencies(inputs: {identifier: "B", name: "b"}) { ok } __typename }"""
    inputs = [{"identifier": str(rank), "name": f"n°{rank}"} for rank in range(2_000)]
    answer = await api.post(query, i=inputs, dry=True, unused=[[]] * 200_000)
    assert answer["data"]["a"]["records"] == [{"name": each["name"]} for each in inputs]
    assert await api.get("agencies", "nodes { name }") == {"nodes": [{"name": "b"}]}


async def test_upkeep_stops_even_if_a_chore_loses_its_cancellation():
    async def chore():
        with contextlib.suppress(asyncio.CancelledError):
            await asyncio.Event().wait()
        await asyncio.Event().wait()

    task = asyncio.create_task(chore())
    await asyncio.sleep(0)
    await asyncio.wait_for(stop_upkeep([task]), 30)
    assert task.cancelled()


async def test_an_export_is_held_to_the_time_of_a_job(api, site, monkeypatch):
    await api.load("AGENCIES", "Identifier,Name\nA,Un")
    monkeypatch.setattr(site.base.jobs, "seconds", 0)
    answer = await api.export("agencies", format="xlsx")
    assert (answer.status_code, answer.json()["errors"][0]["extensions"]["code"]) == (413, "LIMIT_EXCEEDED")
