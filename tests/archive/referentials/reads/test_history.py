"""What a record was, and the feed of what changes."""

import asyncio
import socket

import pytest
import websockets

from tests.harness.api import Name, accepted, notice
from tests.harness.inside import COMMANDS, database_named, served

LIVE = "subscription {{ changes{} {{ cursor node {{ identifier }} }} }}"


async def date_of(api, result):
    return (await api.get("operation", "date", id=accepted(result)["operationId"]))["date"]


async def add_agency(api, identifier):
    accepted(await api.mutate("createAgencies", inputs=[{"identifier": identifier, "name": identifier}]))


def identifier_in(message):
    return message["payload"]["data"]["changes"]["node"]["identifier"]


async def test_history_says_who_changed_which_field_from_what_to_what(api):
    await api.load("AGENCIES", "Identifier,Name,Description\nA,Un,Avant")
    editor = await api.new_caller("agencies:create")
    result = await editor.mutate("updateAgency", identifier="A", patch={"name": "Deux", "description": None})
    selection = (
        "history { totalCount nodes { kind version contextIdentifier operation { id } fields { field before after } } }"
    )
    updated, created = (await api.get("agency", selection, identifier="A"))["history"]["nodes"]
    assert updated == {
        "kind": "UPDATED",
        "version": 1,
        "contextIdentifier": await editor.context(),
        "operation": {"id": result["operationId"]},
        "fields": [
            {"field": "Name", "before": "Un", "after": "Deux"},
            {"field": "Description", "before": "Avant", "after": None},
        ],
    }
    assert {"field": "Name", "before": None, "after": "Un"} in created["fields"]


async def test_links_read_as_of_a_date_are_those_of_that_date(api):
    before_all = await date_of(api, await api.load("AGENCIES", "Identifier,Name\nA,Un\nB,Deux"))
    then = await date_of(api, await api.load("ACCESS_CONTRACTS", notice("C", OriginatingAgencies=["A"])))
    accepted(await api.mutate("updateAccessContract", identifier="C", patch={"originatingAgencies": ["B"]}))
    await api.load("AGENCIES", "Identifier,Name\nB,Autre")
    selection = "version originatingAgencies { name accessContracts { totalCount nodes { version } } }"

    def expected(version, name):
        return {
            "version": version,
            "originatingAgencies": [
                {"name": name, "accessContracts": {"totalCount": 1, "nodes": [{"version": version}]}}
            ],
        }

    assert await api.get("accessContract", selection, identifier="C") == expected(1, "Autre")
    assert await api.get("accessContract", selection, identifier="C", asOf=then) == expected(0, "Un")
    assert await api.get("accessContract", selection, identifier="C", asOf=before_all) is None
    assert await api.get("agency", "name accessContracts { totalCount }", identifier="B", asOf=then) == {
        "name": "Deux",
        "accessContracts": {"totalCount": 0},
    }
    assert await api.get("agency", "name", identifier="A", asOf="2999-01-01") is None
    assert await api.codes('{ agency(identifier: "A", version: 0, asOf: "2020-01-01") { name } }') == {"BAD_USER_INPUT"}


async def test_the_feed_has_the_tenants_and_the_platforms_changes_in_commit_order(api):
    other = await api.new_tenant()
    _, cursor = await api.feed()
    await add_agency(api, "A")
    await api.configure(strict=False)
    await add_agency(other, "Elsewhere")
    accepted(await api.mutate("deleteAgency", identifier="A"))
    changes, end = await api.feed("kind collection recordType", cursor, first=1)
    assert [tuple(change.values()) for change in changes] == [
        ("CREATED", "AGENCIES", "Agencies"),
        ("UPDATED", None, "Tenant"),
        ("DELETED", "AGENCIES", "Agencies"),
    ]
    assert await api.feed(after=end) == ([], end)
    assert len((await api.feed(collections=[Name("AGENCIES")]))[0]) == 2


async def test_a_reader_who_keeps_its_cursor_misses_and_repeats_nothing(api, site, mongo_url):
    _, start = await api.feed()
    async with served(database_named(mongo_url, "shared"), site.folder) as second:
        servers = [api, second.api.on(api.tenant)]
        writes = [add_agency(servers[rank % 2], f"A{rank}") for rank in range(30)]
        writes += [servers[rank % 2].admin.load("SECURITY_PROFILES", {"Name": f"feed {rank}"}) for rank in range(10)]
        writing, seen, cursor = asyncio.gather(*writes[::2], *writes[1::2]), [], start
        while not writing.done():
            changes, cursor = await api.feed("identifier date", cursor, first=3)
            seen += changes
        await writing
    seen += (await api.feed("identifier date", cursor))[0]
    assert seen == (await api.feed("identifier date", start))[0]
    # Kind by kind: a tenant's write that overlaps a slow write of rights comes before it, with a later date.
    for prefix in ("A", "SEC"):
        dates = [change["date"] for change in seen if change["identifier"].startswith(prefix)]
        assert dates and dates == sorted(dates)
    assert len({change["identifier"] for change in seen}) == len(seen) == 40


async def test_a_subscription_resumes_from_a_cursor_and_sees_another_servers_writes(api, site, mongo_url):
    _, cursor = await api.feed()
    await add_agency(api, "Missed")
    async with (
        served(database_named(mongo_url, "shared"), site.folder) as second,
        api.subscribe(LIVE.format(f'(after: "{cursor}")')) as receive,
    ):
        assert identifier_in(await receive()) == "Missed"
        await add_agency(second.api.on(api.tenant), "Live")
        assert identifier_in(await receive()) == "Live"


async def test_a_subscription_obeys_permissions_and_ends_with_its_key(api):
    reader = await api.new_caller("agencies:read")
    async with reader.subscribe(LIVE.format("(collections: [PROFILES])")) as receive:
        assert (await receive())["payload"][0]["extensions"]["code"] == "FORBIDDEN"
    _, cursor = await api.feed()
    async with reader.subscribe(LIVE.format(f'(after: "{cursor}")')) as receive:
        await api.load("PROFILES", notice("Hidden", Format="RNG"))
        await add_agency(api, "Shown")
        assert identifier_in(await receive()) == "Shown"
        await reader.revoke()
        await add_agency(api, "Too late")
        ending = await receive()
        assert (ending["type"], ending["payload"][0]["extensions"]["code"]) == ("error", "UNAUTHENTICATED")


async def test_a_socket_needs_a_key_and_the_current_protocol(demo):
    for protocol, code in (("graphql-transport-ws", 4403), ("graphql-ws", 4406)):
        async with demo.socket(protocol) as connection:
            with pytest.raises(websockets.ConnectionClosed) as closed:
                await connection.send('{"type": "connection_init", "payload": {"Authorization": "Bearer wrong"}}')
                await connection.recv()
        assert closed.value.rcvd.code == code


@pytest.mark.slow
async def test_the_server_reads_no_further_than_a_slow_subscriber_takes(api):
    _, cursor = await api.feed()
    await api.load(
        "AGENCIES", "Identifier,Name,Description\n" + "".join(f"{rank},{rank},{'x' * 20_000}\n" for rank in range(600))
    )
    heavy = "node { identifier fields { a: after b: after c: after } }"
    query = f'subscription {{ changes(after: "{cursor}") {{ {heavy} }} }}'
    # The system's own buffers would otherwise take tens of megabytes.
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
    narrow.connect(("127.0.0.1", api.http.base_url.port))
    with COMMANDS.watched() as commands:
        async with api.subscribe(query, sock=narrow, max_queue=1) as receive:
            for _ in range(20):
                count = len(commands)
                await asyncio.sleep(0.5)
                if 0 < count == len(commands):
                    break
            assert 1 <= sum(command.get("find") == "Change" for command in commands) <= 3
            assert [identifier_in(await receive()) for _ in range(600)] == list(map(str, range(600)))


async def test_the_latest_cursor_starts_a_feed_at_the_present(api):
    await api.load("AGENCIES", "Identifier,Name\nA,Un")
    cursor = await api.ask("{ latestCursor }")
    await api.load("AGENCIES", "Identifier,Name\nB,Deux", keep=True)
    assert (await api.feed("identifier", cursor, collections=[Name("AGENCIES")]))[0] == [{"identifier": "B"}]
