"""Imports, transfers, unit profiles and the register."""

import io
import json
import tarfile
import zipfile

import pytest
from playwright.async_api import expect

from tests.console.conftest import card, choose_file, drop, follow, heading, key_in, pick, press, saved
from tests.harness import archives
from tests.harness.api import ROOT, accepted

pytestmark = pytest.mark.slow

GOOD, FAULTY = ((ROOT / "examples" / "transfers" / f"{name}.xml").read_bytes() for name in ("good", "faulty"))


async def names(api):
    return [each["name"] for each in (await api.get("agencies", "nodes { name }"))["nodes"]]


async def test_an_import_of_units_is_undone_from_the_journal(page, api):
    own = await api.new_tenant()
    await page.goto(f"import#tenant={own.tenant}")
    await drop(page, "plan.csv", "N°;Titre;Niveau\n1;Achats;Série\n1.1;Devis;Dossier")
    await press(page, "Confirm the import")
    await expect(page.get_by_text("Imported: 2 records changed.")).to_be_visible()
    await follow(page, "See or undo it in the journal")
    await press(page, "Undo")
    await expect(page.get_by_text("This deletes every unit that the import created")).to_be_visible()
    await press(page.get_by_role("dialog"), "Undo")
    await expect(page.get_by_role("dialog")).to_have_count(0)
    assert await own.get("archiveUnits", "totalCount") == {"totalCount": 0}


async def test_a_spreadsheet_is_previewed_confirmed_and_undone_from_the_journal(page, api):
    own, other = await api.new_tenant(), await api.new_tenant()
    await own.load("AGENCIES", "Identifier,Name\nA,Un\nB,Deux\nC,Trois")
    await other.load("AGENCIES", "Identifier,Name\nA,Un\nB,Second\nD,Quatre")
    await page.goto(f"import#tenant={own.tenant}")
    await drop(page, "services.csv", "Identifier;Name\nA;Un\nB;\nA;Encore")
    await page.get_by_label("Replace the whole list").check()
    await expect(page.locator(".problems b")).to_have_text(["Line 3 · Name", "Line 4 · Identifier"])
    await expect(page.get_by_role("button", name="Confirm the import")).to_have_count(0)

    await drop(page, "services.xlsx", (await other.export("agencies", format="xlsx")).content)
    plan = card(page, "What would change")
    await expect(plan.locator("summary")).to_have_text(
        ["Deleted Agency Trois C", "Changed Agency Second B", "Created Agency Quatre D"]
    )
    await expect(plan.get_by_role("row", name="Name Deux Second")).to_be_visible()
    assert await names(own) == ["Un", "Deux", "Trois"]
    await own.load("AGENCIES", "Identifier,Name\nE,Cinq", keep=True)
    await press(page, "Confirm the import")
    await expect(page.get_by_text("The records changed meanwhile")).to_be_visible()
    await press(page, "Confirm the import")
    await expect(page.get_by_text("Imported: 4 records changed.")).to_be_visible()
    assert await names(own) == ["Un", "Second", "Quatre"]

    await follow(page, "Journal")
    await page.get_by_role("link", name="Import or creation").first.click()
    await press(page, "Undo")
    await expect(page.get_by_role("dialog")).to_contain_text("Created Agency Trois C")
    await press(page.get_by_role("dialog"), "Undo")
    await expect(heading(page)).to_have_text("Undoing")
    assert await names(own) == ["Un", "Deux", "Trois", "Cinq"]


async def test_a_configuration_and_a_json_file_go_the_same_way(page, api):
    own = await api.new_tenant()
    await follow(page.get_by_role("navigation"), "Import a file")
    await press(page, "Export the configuration")
    async with page.expect_download() as download:
        await page.get_by_role("menuitem").click()
    archive = (await (await download.value).path()).read_bytes()
    await page.reload()
    await pick(page, "Tenant", str(own.tenant))
    await expect(page.get_by_role("combobox", name="Access contract")).to_have_count(0)
    await drop(page, "configuration.zip", archive)
    await press(page, "Confirm the import")
    await expect(page.get_by_text("Imported:")).to_be_visible()
    assert await names(own) == await names(api)

    await drop(
        page,
        "ingest_contracts.json",
        json.dumps([{"Identifier": "IC-000003", "Name": "Autre nom", "Description": "d"}]),
    )
    await expect(page.get_by_role("row", name="Name Courrier des élus Autre nom")).to_be_visible()
    await press(page, "Confirm the import")
    await follow(page, "See the list")
    await expect(page.get_by_role("link", name="Autre nom")).to_be_visible()


def package(kind, manifest, size=1):
    content, members = io.BytesIO(), {"content/a.bin": bytes(size), "manifest.xml": manifest}
    if kind == "zip":
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("content/a.bin", members["content/a.bin"])
            archive.writestr("manifest.xml", manifest, zipfile.ZIP_DEFLATED)
    else:
        with tarfile.open(fileobj=content, mode=f"w:{kind[4:]}") as archive:
            for name, data in members.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


METHODS = {"deflate64.zip": archives.DEFLATE64, "bzip2.zip": zipfile.ZIP_BZIP2}


@pytest.mark.parametrize("kind", ["xml", "zip", *METHODS, "tar", "tar.gz", "tar.bz2"])
async def test_a_transfers_report_is_grouped_by_unit_with_the_manifests_lines(page, kind):
    await follow(page.get_by_role("navigation"), "Check a transfer")
    if kind in METHODS:
        await drop(page, f"a.{kind}", archives.written_by_hand({"manifest.xml": FAULTY}, METHODS[kind]))
    else:
        await drop(page, f"a.{kind}", FAULTY if kind == "xml" else package(kind, FAULTY))
    await expect(page.get_by_role("alert")).to_contain_text("would be refused")
    await expect(card(page, "The transfer as a whole")).to_contain_text('There is no agency "FRAD999_RH"')
    fault = card(page, "Arrêté de radiation des cadres (piece-1)").get_by_role("listitem").filter(has_text="Line 39")
    await expect(fault.locator("[aria-current]")).to_have_text("39 <CreatedDate>30/09/2024</CreatedDate>")
    await expect(page.get_by_text("sent alone")).to_have_count(0)


async def test_a_refusal_is_saved_as_the_server_writes_it(page, api):
    await page.goto("transfer")
    await drop(page, "versement.tar.gz", content := package("tar.gz", FAULTY))
    table = (await api.transfer("checkTransfer", content, "report(format: CSV)"))["report"]
    assert await saved(page, "Table (CSV)") == ("versement-report.csv", table.encode())
    name, report = await saved(page, "Report to send (HTML)")
    assert (name, b"The transfer is refused" in report) == ("versement-report.html", True)
    name, reply = await saved(page, "SEDA reply (XML)")
    assert (name, b"<ReplyCode>Test KO</ReplyCode>" in reply) == ("versement-reply.xml", True)


UNREADABLE = {
    "as this zip holds it": lambda each: archives.written_by_hand(each, zipfile.ZIP_STORED, archives.SIZES_COME_AFTER),
    "has a password": lambda each: archives.written_by_hand(each, zipfile.ZIP_DEFLATED, archives.ENCRYPTED),
    "part of a split zip": lambda each: archives.split_zip(each)[1],
    "several streams": archives.in_several_streams,
    "old V7 format": archives.old_tar,
}


async def test_a_package_that_cannot_be_sent_whole_is_judged_as_the_server_would(page):
    async def refuse_uploads(route):
        is_upload = route.request.headers.get("content-type", "").startswith("multipart")
        await (route.fulfill(status=413, body="Too large") if is_upload else route.fallback())

    await page.goto("transfer")
    await page.route("**/graphql", refuse_uploads)
    for cause, pack in UNREADABLE.items():
        await drop(page, "sip.zip", pack({"manifest.xml": GOOD}))
        await expect(page.get_by_role("alert")).to_contain_text(cause)


async def test_past_the_upload_limit_the_manifest_goes_alone_and_the_register_shows_it(page, api, tmp_path):
    (tmp_path / "large.zip").write_bytes(package("zip", GOOD, 65 * 2**20))
    await page.goto("transfer")
    await page.locator("input[type=file]").set_input_files(tmp_path / "large.zip")
    await expect(page.get_by_text("its manifest was sent alone")).to_be_visible()
    caution = page.get_by_text("purges its own units and objects")
    await expect(caution).to_have_count(0)
    await press(page, "Register it")
    await expect(page.get_by_text("The transfer is registered.")).to_be_visible()
    await expect(caution).to_be_visible()
    assert (await saved(page, "SEDA reply (XML)"))[1].count(b"<SystemId>") == 2
    await follow(page, "See its entry in the register")
    await expect(card(page, "Archive units").get_by_role("link")).to_have_count(2)

    await follow(page, "Accession register")
    await page.get_by_role("radiogroup").get_by_text("Units").click()
    await page.reload()
    bars = card(page, "Largest agencies").get_by_role("listitem")
    await expect(bars).to_have_text(
        ["Direction de la commande publique1,840", "Direction des ressources humaines314", "Direction des finances1"]
    )
    over_time = card(page, "By date of accession")
    await expect(over_time.locator(".recharts-bar-rectangle path")).to_have_count(3)
    await expect(over_time.get_by_role("listitem").first).to_contain_text("2023: 1,840")
    await pick(page, "Originating agency", "Direction de la commande publique (FRAD999_DCP)", "comm")
    await expect(over_time.locator(".recharts-bar-rectangle path")).to_have_count(1)


async def test_a_grammar_is_attached_and_downloaded(page):
    grammar = (ROOT / "examples" / "demo" / "dossiers_agents.rng").read_bytes()
    await page.goto("archive-profiles/~new")
    await page.get_by_label("Name").fill("Avec fichier")
    await page.get_by_label("Description").fill("d")
    await press(page, "Save")
    await choose_file(page, "Attach a file", "a.rng", "<a>")
    await expect(page.get_by_role("dialog").get_by_role("img", name="Error")).to_be_visible()
    await press(page, "Cancel")
    await drop(page, "a.rng", grammar)
    await press(page.get_by_role("dialog"), "Attach")
    async with page.expect_download() as download:
        await press(page, "Download the file")
    assert (await (await download.value).path()).read_bytes() == grammar


async def test_a_staff_file_is_built_from_labels_tried_on_stored_units_and_saved_without_json(page, api):
    await page.goto("unit-profiles/~new")
    await page.get_by_label("Name", exact=False).first.fill("Dossier de personnel")
    await page.get_by_label("Description").fill("d")
    await pick(page, "Status", "Active")
    required = ["Person concerned › Birth name", "Person concerned › First name", "Person concerned › Date of birth"]
    required += [number := "Matricule de l’agent", rule := "Access rule › Management rule"]
    for label in [
        *required,
        "Corps ou cadre d’emplois",
        "Grade",
        "Nombre d’enfants",
        "Date de départ en retraite",
        "Décoration",
    ]:
        await pick(page, "Add a field", label, label.rpartition("›")[2] if label != rule else "access rule")
        if label in required:
            await page.get_by_role("group", name=label).get_by_label("Required").check()
    await page.get_by_role("group", name=number).get_by_label("Repeatable").uncheck()
    await pick(page.get_by_role("group", name=rule), "Allowed values", "Vie privée (ACC-00003)", "vie")

    await pick(page.get_by_role("group", name=number), "Form of the text", "A regular expression of my own")
    await page.get_by_label("Regular expression", exact=True).fill("(")
    await page.keyboard.press("Enter")
    await press(page, "Save")
    await expect(page.get_by_role("alert").filter(has_text="must be mended first")).to_be_visible()
    await page.get_by_label("Regular expression", exact=True).clear()

    await page.get_by_text("Stored units").click()
    await press(page, "Try it")
    await expect(page.locator(".trial .problems")).to_contain_text(f"Personnel · {number}")
    person = {"BirthName": "Essai", "FirstName": "Un", "BirthDate": "1960-01-31"}
    for each in (await api.get("archiveUnits", "nodes { id }", filter={"archiveUnitProfile": "AUP-DOSSIER-AGENT"}))[
        "nodes"
    ]:
        accepted(await api.update_unit(each["id"], {"Agent": [person]}))
    await pick(page, "Units that declare", "Dossier d’agent (AUP-DOSSIER-AGENT)", "doss")
    await press(page, "Try it")
    await expect(page.get_by_text("None would be refused.")).to_be_visible()
    await expect(page.get_by_role("main")).not_to_contain_text("{")
    await press(page, "Save")
    fields = card(page, "Fields to control")
    await expect(fields.get_by_role("row", name="Management rule")).to_contain_text(
        "Required · Repeatable · One of: ACC-00003"
    )
    await expect(page.get_by_role("main")).not_to_contain_text("{")
    await press(page, "Show the JSON")
    await expect(fields).to_contain_text('"maxItems": 1')
    await expect(fields).not_to_contain_text("written another way")

    profile, unit = (
        key_in(page),
        (await api.get("archiveUnit", "metadata", id="agent-004211"))["metadata"],
    )
    others = [
        {"Matricule": ["1", "2"]},
        {"Agent": [{"BirthName": "a"}]},
        {"#management": {"AccessRule": {"Rules": [{"Rule": "ACC-00001"}]}}},
    ]
    query = "query($profile: String, $units: [JSON!]!) { checkArchiveUnits(profile: $profile, units: $units) { ok } }"
    verdicts = await api.ask(query, profile=profile, units=[unit, *(unit | other for other in others)])
    assert [each["ok"] for each in verdicts] == [True, False, False, False]

    await page.goto("unit-profiles/AUP-DOSSIER-AGENT")
    await press(page, "Move its units")
    await pick(page, "To the profile", f"Dossier de personnel ({profile})", "personnel")
    await press(page, "Move")
    await expect(card(page, "Archive units")).to_contain_text("None")
