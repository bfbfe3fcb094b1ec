"""Signing in, finding, and editing."""

import asyncio
import contextlib
import re
from dataclasses import replace
from unittest.mock import ANY

import pytest
from playwright.async_api import expect

from tests.console.conftest import card, follow, heading, key_in, pick, press, watched_page
from tests.harness.api import accepted, notice

pytestmark = pytest.mark.slow

ODD = '<img src=x onerror=alert(1)> & "$base"'


def titles(page):
    return page.locator("tbody .title a")


async def test_the_printed_link_signs_in_on_any_address_and_leaves_no_key_in_it(browser, server, api):
    [link] = re.findall(r"Console +(\S+)", server.output)
    async with watched_page(browser, server.url) as page:
        for address, title in (
            (link, "Tenant 0"),
            (f"/#key={api.key}&tenant=1", "Tenant 1"),
            (f"rules#key={api.key}&tenant=0", "Rules"),
        ):
            await page.goto(address)
            await expect(heading(page)).to_have_text(title)
            assert api.key not in page.url + await page.evaluate("JSON.stringify(localStorage)")
        await press(page, "Account")
        await page.get_by_role("menuitem", name="Sign out").click()
        await page.get_by_label("Key", exact=True).fill("wrong")
        await press(page, "Sign in")
        await expect(page.get_by_role("alert")).to_contain_text("This key is unknown")


async def test_someone_sees_only_what_their_rights_and_their_access_contract_allow(browser, server, api):
    rights = [{"tenant": 0, "AccessContracts": ["AC-000001", "AC-000002"]}]
    caller = await api.new_caller(
        "ingestcontracts:read", "ingestcontracts:id:read", "accessionregisters:read", rights=rights
    )
    async with watched_page(browser, server.url) as page:
        refused = []
        page.on("response", lambda answer: answer.status >= 400 and refused.append(answer.url))
        await page.goto(f"ingest-contracts/IC-000001#key={caller.key}&tenant=1")
        await expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(
            ["Home", "Ingest contracts", "Accession register"]
        )
        await expect(card(page, "Checks at ingest")).to_contain_text("PR-000001")
        await expect(card(page, "History").locator("details")).not_to_have_count(0)
        await expect(page.get_by_role("main").get_by_role("link")).to_have_text(["Ingest contracts"])
        await expect(page.get_by_role("alert")).to_have_count(0)

        await follow(page, "Accession register")
        await expect(titles(page)).to_have_text(["FRAD999_DCP", "FRAD999_DFI", "FRAD999_DRH"])
        await pick(page, "Access contract", "AC-000002")
        await expect(titles(page)).to_have_text(["FRAD999_DRH"])
        await page.goto("agencies")
        await expect(page.get_by_text("Your rights do not open this page")).to_be_visible()
        assert refused == []

        await caller.revoke()
        await expect(page.get_by_role("alert")).to_contain_text("You were signed out")


async def test_one_box_finds_a_record_whose_page_has_links_both_ways_and_its_history(page, api):
    accepted(await api.mutate("updateProfile", identifier="PR-000001", patch={"description": "Revu"}))
    await page.get_by_role("searchbox", name="Search everything").press_sequentially("dossiers agent")
    await follow(page.get_by_role("listitem").filter(has_text="IC-000001"), "Versement des dossiers d’agents")
    await follow(card(page, "Checks at ingest"), "Dossiers d’agents")
    await page.reload()
    assert page.url.endswith("/console/archive-profiles/PR-000001?tenant=0")
    await expect(card(page, "Ingest contracts")).to_contain_text("Versement des dossiers d’agents")
    change = card(page, "History").locator("details").first
    await expect(change.locator("summary")).to_contain_text(re.compile(r"Changed Key “admin key” \d+ \w+ 20\d\d"))
    await expect(change.get_by_role("row").last).to_have_text(re.compile("Description.+Revu"))


async def test_a_list_is_searched_filtered_ordered_paged_and_exported_and_follows_the_feed(page, api):
    own = await api.new_tenant()
    await own.load(
        "INGEST_CONTRACTS",
        [
            notice(f"C{rank:03}", Name=f"Série {rank:03}", Status="INACTIVE" if rank % 2 else "ACTIVE")
            for rank in range(120)
        ]
        + [notice("Z", Name="Autre")],
    )
    await page.goto(f"ingest-contracts#tenant={own.tenant}")
    await page.get_by_label("Search this list").press_sequentially("serie")
    await pick(page, "Status", "Active")
    await expect(page.get_by_text("60 records")).to_be_visible()
    await press(page, "Name")
    await expect(page.get_by_role("columnheader", name="Name")).to_have_attribute("aria-sort", "ascending")
    await press(page, "Name")
    await expect(titles(page).first).to_have_text("Série 118")
    await press(page, "Next")
    await page.reload()
    await expect(titles(page)).to_have_text([f"Série {rank:03}" for rank in range(18, -1, -2)])
    await press(page, "Previous")
    await expect(titles(page)).to_have_count(50)

    await press(page, "Export")
    async with page.expect_download() as download:
        await page.get_by_role("menuitem", name="CSV", exact=True).click()
    assert len((await (await download.value).path()).read_text().splitlines()) == 61

    await own.load("INGEST_CONTRACTS", notice("NEW", Name="Série 999"))
    await expect(titles(page).first).to_have_text("Série 999")
    await expect(page.get_by_text("61 records")).to_be_visible()


@pytest.mark.parametrize("identifier", ["a/b c?d#e%2F", "..", "~new", "é"])
async def test_users_text_stays_text_and_any_identifier_has_an_address(page, api, identifier):
    own = await api.new_tenant()
    accepted(await own.create_units({"id": identifier, "metadata": {"Title": ODD, "Description": ODD}}))
    await page.goto(f"units#tenant={own.tenant}")
    await follow(page, ODD)
    await page.reload()
    await expect(heading(page)).to_have_text(ODD)
    await expect(card(page, "Description of the unit").get_by_text(ODD)).to_have_count(2)


async def test_a_form_shows_problems_beside_fields_and_saves_what_was_picked(page, api):
    await page.goto("ingest-contracts/~new")
    await page.get_by_label("Identifier").fill("IC-000001")
    await page.get_by_label("Description").fill("Séances")
    await press(page, "Save")
    await expect(page.get_by_label("Name")).to_have_accessible_description(re.compile("required", re.I))
    await expect(page.get_by_label("Identifier")).to_have_accessible_description(re.compile("IC-000001"))

    await page.get_by_label("Name").fill("Délibérations")
    await page.get_by_label("Identifier").clear()
    await page.keyboard.press("Enter")  # It saves nothing.
    await pick(page, "Archive profiles", "Dossiers d’agents (PR-000001)", "agen")
    await pick(page, "Place transfers under", "Département du Val-d’Aurance › Personnel", "pers")
    await page.get_by_role("switch", name="Every format is allowed").uncheck(force=True)
    await pick(page, "Allowed formats", "PDF/A (fmt/354)", "pdf")
    await page.reload()
    await expect(page.get_by_text("Your unsaved changes are back.")).to_be_visible()
    await press(page, "Save")
    await expect(heading(page)).to_have_text("Délibérations")
    selection = "archiveProfileIdentifiers formatType linkParent { metadata }"
    saved = await api.get("ingestContract", selection, identifier=key_in(page))
    assert saved.pop("linkParent")["metadata"]["Title"] == "Personnel"
    assert saved == {"archiveProfileIdentifiers": ["PR-000001"], "formatType": ["fmt/354"]}


@pytest.mark.parametrize("path", ["ingest-contracts", "access-contracts", "management-contracts"])
async def test_a_form_left_as_it_is_gives_the_defaults_of_the_server(page, api, path):
    own, collection = await api.new_tenant(), path.upper().replace("-", "_")
    await own.load(collection, {"Name": "Par fichier", "Description": "d"})
    await page.goto(f"{path}/~new#tenant={own.tenant}")
    await page.get_by_label("Name").fill("Par formulaire")
    await page.get_by_role("textbox", name="Description").fill("d")
    await press(page, "Save")
    await expect(page.get_by_text("Saved.")).to_be_visible()
    by_file, by_form = (await own.export(collection.lower())).json()
    assert {name for name in by_file | by_form if by_file.get(name) != by_form.get(name)} == {
        "Identifier",
        "Name",
        "CreationDate",
    }


async def test_the_impact_shows_before_anything_is_saved(page, api):
    await page.goto("rules/ACC-00003/edit")
    await page.get_by_label("Duration", exact=True).fill("60")
    await press(page, "Save")
    await expect(page.get_by_role("dialog")).to_contain_text("Dossier de l’agent 004211")
    assert await api.get("fileRule", "ruleDuration", ruleId="ACC-00003") == {"ruleDuration": "50"}
    await press(page.get_by_role("dialog"), "Save")
    await expect(card(page, "Term")).to_contain_text("60")


async def test_someone_elses_edit_is_never_overwritten(page, api):
    await page.route_web_socket("**/graphql", lambda socket: None)  # So that it learns of the edit only on saving.
    await page.goto("agencies/FRAD999_COU/edit")
    await page.get_by_label("Name", exact=False).first.fill("Mon nom")
    accepted(
        await api.mutate(
            "updateAgency", identifier="FRAD999_COU", patch={"name": "Son nom", "description": "La sienne"}
        )
    )
    await press(page, "Save")
    await expect(page.get_by_role("status").filter(has_text="Someone else changed")).to_contain_text("Son nom")
    assert await api.get("agency", "name", identifier="FRAD999_COU") == {"name": "Son nom"}
    await press(page, "Put my changes over theirs")
    await press(page, "Save")
    await expect(page.get_by_text("Saved.")).to_be_visible()
    assert await api.get("agency", "name description", identifier="FRAD999_COU") == {
        "name": "Mon nom",
        "description": "La sienne",
    }


async def lose_the_answer_to_a_write(page):
    async def lose_once(route):
        if "idempotency-key" not in route.request.headers:
            await route.continue_()
            return
        await route.fetch()
        await route.abort()
        await page.unroute("**/graphql")

    await page.route("**/graphql", lose_once)


async def test_a_key_whose_answer_was_lost_is_not_issued_twice(page, api):
    api = replace(api, tenant=1)
    before = (await api.get("apiKeys", "totalCount"))["totalCount"]
    await page.goto("keys#tenant=1")
    await press(page, "Issue a key")
    await pick(page.get_by_role("dialog"), "Context", "admin-context", "admin")
    await lose_the_answer_to_a_write(page)
    await press(page, "Issue")
    await expect(page.get_by_role("dialog")).to_contain_text("The server cannot be reached")
    await press(page, "Issue")
    await expect(page.get_by_role("dialog", name="The new key")).to_contain_text("revoke this key and issue another")
    assert await api.get("apiKeys", "totalCount") == {"totalCount": before + 1}


async def test_any_item_of_a_typed_list_is_removed_by_keyboard(page):
    await page.goto("contexts/~new#tenant=1")
    roles = page.get_by_role("combobox", name="Roles that sign in to it")
    for role in ("un", "deux", "trois"):
        await roles.fill(role)
        await roles.press("Enter")
    for key in ("Shift+Tab", "Shift+Tab", "Enter"):
        await page.keyboard.press(key)
    await expect(roles).to_be_focused()
    assert [await page.get_by_role("button", name=f"Remove: {role}").count() for role in ("un", "deux", "trois")] == [
        1,
        0,
        1,
    ]


async def test_a_save_whose_answer_was_lost_is_not_made_twice(page, api):
    own = await api.new_tenant()
    await page.goto(f"management-contracts/~new#tenant={own.tenant}")
    await page.get_by_label("Name").fill("Une fois")
    await page.get_by_label("Description").fill("d")
    await lose_the_answer_to_a_write(page)
    await press(page, "Save")
    await expect(page.get_by_role("dialog")).to_contain_text("The server cannot be reached")
    await press(page.get_by_role("dialog"), "Save")
    await expect(page.get_by_text("Saved.")).to_be_visible()
    assert await own.get("managementContracts", "totalCount") == {"totalCount": 1}


async def test_a_unit_is_edited_under_its_labels_and_keeps_the_rest(page, api):
    before = (await api.get("archiveUnit", "metadata", id="agent-004211"))["metadata"]
    await page.goto("units/agent-004211/edit")
    await press(page, "Remove: Matricule de l’agent")
    await press(page, "Save")
    await expect(page.get_by_role("alert").first).to_contain_text("A value is required")
    await press(page, "Cancel")
    await follow(page, "Edit")
    await pick(page, "Add a field", "Person concerned › First name", "concerned › first")
    await page.get_by_label("First name", exact=True).fill("Essai")
    await pick(page, "Add a field to: Person concerned", "Place of birth › Town", "birth › town")
    await page.get_by_label("Town", exact=True).fill("Ici")
    await press(page, "Add: Person concerned")  # Left blank, so it is not stored.
    await page.get_by_label("Start date", exact=True).fill("2020-06-30")
    await press(page, "Remove: Title")
    await pick(page, "Add a field", "Title", "title")
    await page.get_by_label("Title", exact=True).fill("Autre")
    await pick(page, "Add a field", "Document type", "document type")
    await page.get_by_label("Document type", exact=True).fill("Dossier")
    await press(page, "Save")
    await expect(page.get_by_text("Saved.")).to_be_visible()
    after = before | {
        "DocumentType": "Dossier",
        "Agent": [{"FirstName": "Essai", "BirthPlace": {"City": "Ici"}}],
        "Title": "Autre",
    }
    after["#management"]["AccessRule"]["Rules"][0] |= {"StartDate": "2020-06-30", "EndDate": ANY}
    assert await api.get("archiveUnit", "metadata", id="agent-004211") == {"metadata": after}


async def test_the_keyboard_alone_creates_and_deletes_a_record(page, api):
    async def tab_to(text):
        for _ in range(80):
            await page.keyboard.press("Tab")
            if (
                await page.evaluate(
                    "(({ labels, innerText }) => labels?.[0]?.innerText ?? innerText)(document.activeElement)"
                )
                == text
            ):
                return
        pytest.fail(f"the keyboard never reaches {text}")

    async def enter(text, then):
        await tab_to(text)
        await page.keyboard.press("Enter")
        await expect(page.get_by_role("heading", name=then, exact=True)).to_be_visible()

    await enter("Access contracts", "Access contracts")
    await enter("Create", "New access contract")
    for label, typed in (("Name *", "Au clavier"), ("Description *", "d"), ("Originating agencies", "financ")):
        await tab_to(label)
        await page.keyboard.type(typed)
    await expect(page.get_by_role("option")).to_have_count(1)
    await page.keyboard.press("ArrowDown")
    await page.keyboard.press("Enter")
    await enter("Save", "Au clavier")
    await expect(card(page, "What it opens")).to_contain_text("Direction des finances")

    await api.load("AGENCIES", "Identifier,Name\nGONE,Partie", keep=True)
    await page.goto("agencies/GONE")
    await expect(heading(page)).to_have_text("Partie")
    await enter("Delete", "Delete")
    await expect(page.get_by_role("dialog").get_by_role("button", name="Delete")).to_be_enabled()
    await enter("Delete", "Agencies")
    assert await api.get("agency", "name", identifier="GONE") is None


@contextlib.asynccontextmanager
async def under_prefix(server, prefix):
    """A proxy that strips the prefix, tells the server nothing of it, and serves nothing outside it."""

    async def relay(source, target, rewrite=lambda data: data):
        with contextlib.closing(target), contextlib.suppress(ConnectionError):
            while data := await source.read(2**16):
                target.write(rewrite(data))

    def strip(data):
        return re.sub(
            rb"\A(GET|POST) (%s)?/" % prefix.encode(), lambda found: found[1] + (b" /" if found[2] else b" /no/"), data
        )

    async def connect(reader, writer):
        answers, requests = await asyncio.open_connection("127.0.0.1", server.port)
        await asyncio.gather(relay(reader, requests, strip), relay(answers, writer))

    with contextlib.closing(await asyncio.start_server(connect, "127.0.0.1", 0)) as proxy:
        yield f"http://127.0.0.1:{proxy.sockets[0].getsockname()[1]}{prefix}"


async def test_it_works_under_a_path_prefix(browser, server, api):
    async with under_prefix(server, "/archives/v1") as origin, watched_page(browser, origin) as page:
        missing = []
        page.on("response", lambda answer: answer.status >= 400 and missing.append(answer.url))
        await page.goto(f"{origin}/#key={api.key}&tenant=0")
        await follow(page, "Accession register")
        await expect(page.locator(".recharts-bar")).to_be_visible()
        await follow(card(page, "Largest agencies"), "Direction des ressources humaines")
        async with page.expect_websocket() as socket:
            await page.reload()
        await expect(heading(page)).to_have_text("Direction des ressources humaines")
        assert (page.url, missing) == (f"{origin}/console/agencies/FRAD999_DRH?tenant=0", [])
        assert (await socket.value).url == f"{origin.replace('http', 'ws')}/graphql"


async def test_an_administrator_makes_a_context_and_a_key_revokes_it_and_sees_the_backup(page, api, server):
    await follow(page, "Administration")
    await expect(card(page, "Backup")).to_contain_text("The backup is whole.")
    await press(page, "Go to tenant 1")
    await expect(page.get_by_role("navigation").get_by_role("link", name="Keys")).to_be_visible()
    await page.goto("contexts/~new")
    await page.get_by_label("Name").fill("Portail")
    await pick(page, "Status", "Active")
    await pick(page, "Security profile", "Application versante (SEC_PROFILE-000001)", "vers")
    await expect(page.get_by_role("switch", name="Limited to")).to_be_checked()
    await press(page, "Add: Permissions")
    await pick(page, "Ingest contracts", "Marchés publics (IC-000002)", "march")
    await press(page, "Save")
    await expect(card(page, "Rights").get_by_role("link", name="IC-000002")).to_be_visible()
    context = key_in(page)

    await follow(page.get_by_role("navigation"), "Keys")
    await press(page, "Issue a key")
    await page.get_by_label("Holder").fill("production")
    await pick(page.get_by_role("dialog"), "Context", f"Portail ({context})", "port")
    await press(page, "Issue")
    holder = replace(api, key=await page.get_by_role("dialog").locator("code").inner_text())
    assert await holder.get("viewer", "contextIdentifier") == {"contextIdentifier": context}
    await press(page, "Close")
    await follow(page, "production")
    await press(page, "Revoke")
    await press(page.get_by_role("dialog"), "Revoke")
    await expect(card(page, "General")).to_contain_text("RevokedYes")
    assert (await holder.send("{ viewer { fullAccess } }")).status_code == 401

    await follow(page, "Administration")
    await expect(card(page, "Backup")).to_contain_text("The backup is whole.")
    folder = server.data / "backup"
    folder.rename(server.data / "moved")
    folder.touch()  # In the folder's place, so that the server cannot make it again.
    await expect(card(page, "Backup")).to_contain_text("The backup is not whole.")
    folder.unlink()
    await expect(card(page, "Backup")).to_contain_text("The backup is whole.", timeout=90_000)
