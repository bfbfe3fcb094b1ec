"""`Idempotency-Key`."""

import asyncio
import zlib
from datetime import UTC, datetime

import pytest

from archive.core.writes import repeats
from tests.harness.api import accepted, faults, notice
from tests.harness.inside import served
from tests.harness.manifests import manifest

CREATE = """mutation($name: String!) {
    a: createProfiles(inputs: [{name: $name, description: "a", format: RNG}]) { ...answer }
    b: createProfiles(inputs: [{name: "Second", description: "a", format: XSD}]) { ...answer } }
    fragment answer on ProfileResult { ok operationId errors { path } records { nodeId identifier lastUpdate } }"""


async def counts(api):
    return [(await api.get(name, "totalCount"))["totalCount"] for name in ("profiles", "operations")]


async def test_tries_at_once_on_two_servers_and_after_a_restart_get_the_first_answer(emptied, tmp_path):
    url = await emptied("alone")
    async with served(url, tmp_path) as one, served(url, tmp_path) as other:
        tries = (site.api.sending(Idempotency_Key="k").post(CREATE, name="Un") for site in (one, other) * 3)
        first, *others = await asyncio.gather(*tries)
        assert [first["data"][name]["records"][0]["identifier"] for name in "ab"] == ["PR-000001", "PR-000002"]
    async with served(url, tmp_path) as site:
        others.append(await site.api.sending(Idempotency_Key="k").post(CREATE, name="Un"))
        assert (others, await counts(site.api)) == ([first] * 6, [2, 2])
        await site.assert_sound()


async def test_a_refusal_is_repeated_too(api):
    keyed = api.sending(Idempotency_Key=f"refusal {api.tenant}")
    first = await keyed.post(CREATE, name=" ")
    assert first["data"]["a"]["errors"] == [{"path": ["inputs", "0", "name"]}]
    assert (await keyed.post(CREATE, name=" "), await counts(api)) == (first, [1, 2])


async def test_a_key_is_one_callers_for_one_request_for_one_day(api, site):
    keyed = api.sending(Idempotency_Key="once")
    first = await keyed.post(CREATE, name="Un")
    assert await keyed.codes(CREATE, name="Deux") == {"IDEMPOTENCY_KEY_REUSED"}
    assert await keyed.on((await api.new_tenant()).tenant).codes(CREATE, name="Un") == {"IDEMPOTENCY_KEY_REUSED"}
    assert await keyed.codes('mutation { deleteAgency(identifier: "A") { ok } }') == {"IDEMPOTENCY_KEY_REUSED"}
    assert await counts(keyed) == [2, 2]

    other = (await api.new_caller(full_access=True)).sending(Idempotency_Key="once")
    assert (await other.post(CREATE, name="Deux"))["data"]["a"]["ok"]
    await site.mongo["Receipt"].update_many({"Tenant": api.tenant}, {"$set": {"Until": datetime.now(UTC)}})
    later = await keyed.post(CREATE, name="Trois")
    assert (later["data"]["a"]["ok"], later != first, await keyed.post(CREATE, name="Trois")) == (True, True, later)


async def test_an_import_and_a_transfer_are_repeated_with_their_figures(api):
    await api.load("INGEST_CONTRACTS", notice("IC"))
    for rank, send in enumerate(
        [
            lambda keyed: keyed.try_import("AGENCIES", "Identifier,Name\nAG,Un"),
            lambda keyed: keyed.transfer("registerTransfer", manifest(message="m"), "rootUnitIds records { id }"),
        ]
    ):
        keyed = api.sending(Idempotency_Key=f"{api.tenant} {rank}")
        assert accepted(await send(keyed)) == await send(keyed)


async def test_a_keys_secret_is_never_kept(api, site):
    keyed = api.admin.sending(Idempotency_Key="issue")
    first, second = [await keyed.mutate("issueApiKey", "secret records { id }", context="CT-000001") for _ in range(2)]
    assert (second["secret"], second["records"]) == (None, first["records"])
    assert "revoke this key" in faults(second, "message", kind="warnings")[-1]
    kept = await site.mongo["Receipt"].find_one({"Operation": first["operationId"]})
    assert first["secret"] not in str(kept) + zlib.decompress(kept["Content"]).decode()


@pytest.mark.parametrize("cause", ["too large", "erased"])
async def test_without_its_answer_a_write_is_still_not_made_twice(api, monkeypatch, cause):
    if cause == "too large":
        monkeypatch.setattr(repeats, "_LARGEST_BYTES", 10)
    keyed = api.sending(Idempotency_Key=cause)
    query = 'mutation { createArchiveUnits(inputs: [{id: "u", metadata: {Title: "Secret"}}]) { operationId } }'
    first = await keyed.ask(query)
    for name in ("deleteArchiveUnit", "eraseArchiveUnit") if cause == "erased" else ():
        accepted(await api.mutate(name, id="u"))
    [error] = (await keyed.post(query))["errors"]
    assert (error["extensions"]["code"], first["operationId"] in error["message"]) == ("ALREADY_ANSWERED", True)
