"""Many subscribers: what they cost, what each is shown, and what ends one that sleeps."""

import asyncio
import contextlib
import json
import socket
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from pymongo.errors import AutoReconnect

from archive.core import limits
from archive.core.runtime import listeners
from models.storage.revision import Revisions
from models.storage.store import Store
from tests.harness.api import Name, accepted
from tests.harness.inside import COMMANDS
from tests.harness.rules import CLOSED, OPEN, archive_with, placed

LIVE = "subscription($after: String) { changes(after: $after) { node { identifier } } }"
EVERY_AGENCY = {"EveryOriginatingAgency": True}
CONTRACTS = {
    "LEFT": EVERY_AGENCY | {"RootUnits": ["left"]},
    "RIGHT": EVERY_AGENCY | {"RootUnits": ["right"]},
    "ROOM": EVERY_AGENCY | {"RuleCategoryToFilter": ["AccessRule"]},
}


class Subscriber:
    """One socket."""

    def __init__(self, connection):
        self.connection, self._started = connection, 0

    async def send(self, kind, **more):
        await self.connection.send(json.dumps({"type": kind, **more}))

    async def start(self, after, query=LIVE):
        self._started += 1
        await self.send("subscribe", id=str(self._started), payload={"query": query, "variables": {"after": after}})

    async def receive(self):
        return json.loads(await asyncio.wait_for(self.connection.recv(), 30))

    async def identifiers(self, count=1):
        messages = [await self.receive() for _ in range(count)]
        return [message["payload"]["data"]["changes"]["node"]["identifier"] for message in messages]

    async def error(self):
        message = await self.receive()
        assert message["type"] == "error", message
        return message["payload"][0]["extensions"]["code"]


@contextlib.asynccontextmanager
async def subscribed(api, count=1, after=None, **options):
    after = after or await api.ask("{ latestCursor }")
    async with api.socket(**options) as connection:
        subscriber = Subscriber(connection)
        await subscriber.send("connection_init", payload=api.headers)
        assert (await subscriber.receive())["type"] == "connection_ack"
        for _ in range(count):
            await subscriber.start(after)
        yield subscriber


async def add_agency(api, identifier):
    accepted(await api.mutate("createAgencies", inputs=[{"identifier": identifier, "name": identifier}]))


async def until(is_so):
    async with asyncio.timeout(30):
        while not is_so():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


def listening(site, api):
    watch = site.base.listeners._watches.get(api.tenant)
    return watch.listeners if watch else 0


async def asleep(site, api, count=1):
    """Wait until that many subscribers of the tenant wait for news, so that only its watch can wake them."""
    await until(lambda: listening(site, api) == count)
    watch = site.base.listeners._watches[api.tenant]
    await until(lambda: len(watch.next_news._has_come._waiters) == count)


@pytest.fixture
async def archive(site):
    return await archive_with(site.api, placed("left", rules=OPEN), placed("right", rules=CLOSED), contracts=CONTRACTS)


async def test_idle_subscribers_cost_one_poll_for_all_and_none_once_they_have_left(site, api):
    async with contextlib.AsyncExitStack() as stack:
        for _ in range(8):
            await stack.enter_async_context(subscribed(api, 20))
        await asleep(site, api, 160)
        with COMMANDS.watched() as commands:
            started = asyncio.get_running_loop().time()
            await until(lambda: len(commands) >= 4)
            polls_at_most = 1 + (asyncio.get_running_loop().time() - started) / 0.09
        assert len(commands) <= polls_at_most
        assert all(api.tenant in command["filter"]["_id"]["$in"] for command in commands)
    await until(lambda: not listening(site, api))
    with COMMANDS.watched() as commands:
        await asyncio.sleep(0.25)
    assert commands == []


@pytest.mark.parametrize("contract", [None, "LEFT", "ROOM"])
async def test_subscribers_with_the_same_rights_and_cursor_share_one_read(site, archive, contract):
    callers = [each.through(contract) for each in await archive.new_callers([[]] * 3, full_access=True)]
    reads = []
    for sockets, count in ((callers[:1], 1), (callers, 20)):
        async with contextlib.AsyncExitStack() as stack:
            subscribers = [await stack.enter_async_context(subscribed(each, count)) for each in sockets]
            await asleep(site, archive, len(sockets) * count)
            with COMMANDS.watched() as commands:
                accepted(await archive.create_units(placed(f"new-{count}", "left")))
                for subscriber in subscribers:
                    assert await subscriber.identifiers(count) == [f"new-{count}"] * count
        reads.append(sum(each.get("find") in ("Change", "Unit") and "txnNumber" not in each for each in commands))
        await until(lambda: not listening(site, archive))
    assert 0 < reads[1] <= reads[0]


async def test_subscribers_woken_together_each_get_what_their_own_rights_show(site, archive):
    expected = {
        "LEFT": ["l", "l-closed", "Z"],
        "RIGHT": ["r", "r-open", "Z"],
        "ROOM": ["l", "r-open", "Z"],
        None: ["l", "l-closed", "r", "r-open", "Z"],
    }
    of_agencies = await archive.new_caller("agencies:read")
    callers = [*map(archive.through, expected), of_agencies]
    async with contextlib.AsyncExitStack() as stack:
        subscribers = [await stack.enter_async_context(subscribed(each)) for each in callers]
        await asleep(site, archive, len(callers))
        units = [placed("l", "left"), placed("l-closed", "left", rules=CLOSED)]
        accepted(await archive.create_units(*units, placed("r", "right"), placed("r-open", "right", rules=OPEN)))
        await add_agency(archive, "Z")
        for subscriber, identifiers in zip(subscribers, [*expected.values(), ["Z"]], strict=True):
            assert await subscriber.identifiers(len(identifiers)) == identifiers


async def test_a_shared_read_is_not_used_once_a_write_has_hidden_its_unit(site, archive):
    left, cursor = archive.through("LEFT"), await archive.ask("{ latestCursor }")
    accepted(await archive.create_units(placed("u", "left")))
    async with subscribed(left, after=cursor) as first:
        assert await first.identifiers() == ["u"]
        accepted(await archive.mutate("moveArchiveUnit", id="u", parentIds=["right"]))
        async with subscribed(left, after=cursor) as second:
            await asleep(site, archive, 2)
            await add_agency(archive, "Z")
            assert await second.identifiers() == ["Z"]


async def test_a_shared_read_goes_on_when_the_subscriber_who_began_it_leaves(site, api, monkeypatch):
    find, held = Store.find, []

    async def held_the_first_time(store, document, *arguments, **options):
        if document.stored_name() == "Change" and not held:
            held.append(document)
            await asyncio.Event().wait()
        return await find(store, document, *arguments, **options)

    cursor = await api.ask("{ latestCursor }")
    await add_agency(api, "A")
    monkeypatch.setattr(Store, "find", held_the_first_time)
    async with subscribed(api, after=cursor) as first:
        await until(lambda: held)
        async with subscribed(api, after=cursor) as second:
            await until(lambda: listening(site, api) == 2)
            await first.send("complete", id="1")
            assert await second.identifiers() == ["A"]


@pytest.mark.parametrize("end", ["revocation", "context", "suspension", "contract", "outage"])
async def test_a_sleeping_subscription_ends_without_any_change_to_send(site, archive, monkeypatch, end):
    reader = (await archive.new_caller("units:read")).through("LEFT")
    context, inactive = await reader.context(), {"status": Name("INACTIVE")}

    async def unreachable(revisions, *_):
        raise AutoReconnect

    async with subscribed(reader) as subscriber, contextlib.AsyncExitStack() as stack:
        await asleep(site, archive)
        if end == "revocation":
            await reader.revoke()
        elif end == "context":
            accepted(await archive.admin.mutate("updateContext", identifier=context, patch=inactive))
        elif end == "contract":
            accepted(await archive.mutate("updateAccessContract", identifier="LEFT", patch=inactive))
        elif end == "suspension":
            row = await site.mongo["Context"].find_one({"Identifier": context})
            announcing = site.base.database.suspensions.announcing([row | {"_v": row["_v"] + 1}], 30)
            await stack.enter_async_context(announcing)
        else:
            monkeypatch.setattr(site.base.database.revisions._reads, "_read", unreachable)
        assert await subscriber.error() == {"contract": "FORBIDDEN", "outage": "UNAVAILABLE"}.get(
            end, "UNAUTHENTICATED"
        )
        assert listening(site, archive) == 0


async def test_a_sleeping_subscription_ends_when_its_key_expires(api):
    soon = (datetime.now(UTC) + timedelta(seconds=2)).isoformat()
    issued = accepted(await api.admin.mutate("issueApiKey", "secret", context="admin-context", expiresAt=soon))
    async with subscribed(replace(api, key=issued["secret"])) as subscriber:
        assert await subscriber.error() == "UNAUTHENTICATED"


async def test_a_write_of_rights_is_sent_as_soon_as_it_can_be_settled(site, api, monkeypatch):
    tries = []

    async def held_by_a_write(revisions, tenant, position):
        tries.append(tenant)
        return False

    async with subscribed(api.admin) as subscriber:
        await asleep(site, api.admin)
        with monkeypatch.context() as patch:
            patch.setattr(Revisions, "catch_up", held_by_a_write)
            await api.admin.load("SECURITY_PROFILES", {"Identifier": f"late-{api.tenant}", "Name": f"{api.tenant}"})
            await until(lambda: len(tries) >= 3)
        assert await subscriber.identifiers() == [f"late-{api.tenant}"]


@pytest.mark.parametrize("end", ["complete", "close", "cut"])
async def test_a_key_has_a_limit_on_all_its_sockets_and_gets_back_what_ends(site, api, monkeypatch, end):
    monkeypatch.setattr(limits, "SUBSCRIPTIONS", 3)
    reader = await api.new_caller("agencies:read")
    async with subscribed(reader, 2) as first, subscribed(reader) as second, subscribed(api) as of_another_key:
        await asleep(site, api, 4)
        await first.start(None)
        [refusal] = (await first.receive())["payload"]
        assert refusal["extensions"]["code"] == "LIMIT_EXCEEDED"
        assert "3 subscriptions" in refusal["message"]
        if end == "complete":
            await second.send("complete", id="1")
        elif end == "close":
            await second.connection.close()
        else:
            second.connection.transport.abort()
        await asleep(site, api, 3)
        await first.start(None)
        await asleep(site, api, 4)
        await add_agency(api, "A")
        assert await first.identifiers(3) + await of_another_key.identifiers() == ["A"] * 4


async def test_a_subscription_that_cannot_start_takes_no_place(api, monkeypatch):
    monkeypatch.setattr(limits, "SUBSCRIPTIONS", 1)
    reader = await api.new_caller("agencies:read")
    cursor = await reader.ask("{ latestCursor }")
    async with subscribed(reader, 0) as subscriber:
        await subscriber.start("no cursor")
        assert await subscriber.error() == "BAD_USER_INPUT"
        await subscriber.start(None, "subscription { changes(collections: [PROFILES]) { cursor } }")
        assert await subscriber.error() == "FORBIDDEN"
        await subscriber.start(cursor)
        await add_agency(api, "A")
        assert await subscriber.identifiers() == ["A"]


async def test_a_stalled_subscriber_holds_back_no_other_and_frees_its_place_when_it_leaves(site, api, monkeypatch):
    monkeypatch.setattr(listeners, "AT_A_TIME", 1)
    cursor = await api.ask("{ latestCursor }")
    rows = "".join(f"{rank},{rank},{'x' * 20_000}\n" for rank in range(60))
    await api.load("AGENCIES", f"Identifier,Name,Description\n{rows}")
    heavy = " ".join(f"a{rank}: after" for rank in range(20))
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
    narrow.connect(("127.0.0.1", api.http.base_url.port))
    async with subscribed(api, 0, sock=narrow, max_queue=1) as subscriber:
        await subscriber.start(cursor, LIVE.replace("identifier", f"identifier fields {{ {heavy} }}"))
        assert await subscriber.identifiers() == ["0"]
        await asyncio.sleep(0.2)  # For the socket to fill.
        async with subscribed(api) as other:
            await add_agency(api, "A")
            assert await other.identifiers() == ["A"]
        await subscriber.send("complete", id="1")
        await until(lambda: not listening(site, api))
        subscriber.connection.transport.abort()
