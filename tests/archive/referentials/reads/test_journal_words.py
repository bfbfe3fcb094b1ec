"""The journal names what was done, and by whom."""

import csv
import io
import json

from tests.harness.api import accepted
from tests.harness.rules import archive_with, placed


async def summaries(api):
    return [each["summary"] for each in (await api.get("operations", "nodes { summary }"))["nodes"]]


async def test_an_operation_names_its_first_records_or_why_it_was_refused(api):
    await api.load("AGENCIES", "Identifier,Name\n" + "\n".join(f"A{rank:02},Nom {rank}" for rank in range(12)))
    accepted(await api.mutate("updateAgency", identifier="A00", patch={"name": "Autre"}))
    accepted(await api.mutate("deleteAgency", identifier="A01"))
    await api.mutate("deleteAgency", identifier="none")
    refused, *done, imported = (await summaries(api))[:4]
    assert 'there is no agency "none"' in refused
    assert done == ['deleted: agency "Nom 1"', 'changed: agency "Autre"']
    assert imported.endswith('created: agency "Nom 2"; and 9 more')
    assert (await api.export("operations")).text.count("created: agency") == 12


async def test_a_summary_names_no_unit_that_the_caller_may_not_see(api):
    contracts = {"ONLY_A": {"OriginatingAgencies": ["A"]}}
    api = await archive_with(api, placed("shown"), placed("hidden", agency="B"), contracts=contracts)
    for reader, titles in ((api, 2), (api.through("ONLY_A"), 1), (await api.new_caller("logbookoperations:read"), 0)):
        texts = [" ".join(await summaries(reader)), (await reader.export("operations")).text]
        assert [text.count("Titre ") for text in texts] == [titles, titles]


async def test_the_journal_lists_who_acted_and_exports_what_one_of_them_did(api):
    other = await api.new_caller("agencies:create")
    await api.load("AGENCIES", "Identifier,Name\nA,Un")
    await other.load("AGENCIES", "Identifier,Name\nB,=Deux", keep=True)
    [theirs, ours] = (await api.get("operations", "nodes { actor { id } }", first=2))["nodes"]
    assert {theirs["actor"]["id"], ours["actor"]["id"]} == {each["id"] for each in await api.get("journalActors", "id")}

    wanted = json.dumps({"actorId": theirs["actor"]["id"]})
    answer = await api.sending(Accept_Language="fr").export("operations", filter=wanted)
    [row] = csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig")), delimiter=";")
    assert row["Ce qui a été fait"].replace("\xa0", " ") == "création : service agent « =Deux »"
