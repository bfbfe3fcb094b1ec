"""An archivist's jobs, from start to end, in French."""

import codecs
import io
import re
import zipfile
from dataclasses import replace

import pytest
from playwright.async_api import expect

from tests.console.conftest import card, choose_file, drop, follow, heading, key_in, pick, press, saved
from tests.harness.api import EXAMPLES, Name, accepted, notice
from tests.harness.manifests import manifest, tags, unit, zipped
from tests.harness.rules import CLOSED, DUE, HELD, archive_with, ids_of, placed

pytestmark = pytest.mark.slow

GOOD, FAULTY = ((EXAMPLES / "transfers" / f"{name}.xml").read_bytes() for name in ("good", "faulty"))


def dialog(page):
    return page.get_by_role("dialog")


async def go(page, entry):
    await follow(page.get_by_role("navigation"), entry)


async def name_it(page, name):
    await page.get_by_role("textbox", name="Intitulé").fill(name)
    await page.get_by_role("textbox", name="Description").first.fill("Pour un essai")


async def import_and_confirm(page, name, content):
    await drop(page, name, content)
    await press(page, "Confirmer l’import")
    await expect(page.get_by_text("Import terminé")).to_be_visible()


async def test_an_empty_tenant_gets_to_a_registered_transfer_by_the_console_alone(french, api):
    (page, look), own = french, await api.new_tenant()
    await page.goto(f"./?tenant={own.tenant}")
    steps = card(page, "Les étapes jusqu’au premier versement")
    await look("start", ".steps")
    for done, name in enumerate(("Services agents", "Règles de gestion", "Unités archivistiques")):
        await expect(steps.get_by_role("img", name="Fait", exact=True)).to_have_count(done)
        template = await saved(page, f"Modèle : {name}")
        await steps.get_by_role("link", name="Importer").nth(done).click()
        await import_and_confirm(page, *template)
        await go(page, "Accueil")

    await steps.get_by_role("link", name="Créer", exact=True).last.click()
    await name_it(page, "Factures")
    await pick(page, "Placer les versements sous", "Finances › Factures", "fact")
    await look("contract-form", "form")
    await press(page, "Enregistrer")
    await press(page, "Activer")
    await expect(page.get_by_role("button", name="Désactiver")).to_be_visible()
    sample = await saved(page, "Exemple de bordereau")
    await look("contract-sample", ".notice.good")

    await go(page, "Contrôler un versement")
    await drop(page, *sample)
    await press(page, "Enregistrer le versement")
    await expect(page.get_by_text("Le versement est enregistré.")).to_be_visible()
    [stored] = (await own.get("archiveUnits", "nodes { path { title } }", filter={"kind": Name("INGEST")}))["nodes"]
    assert stored["path"] == [{"title": "Finances"}, {"title": "Factures"}]
    assert await own.get("accessionRegisterDetails", "totalCount") == {"totalCount": 1}
    await drop(page, *sample)
    await expect(page.get_by_role("alert")).to_contain_text("Ce versement serait refusé")

    await own.load("PROFILES", notice("VIDE", Format="RNG"))
    await own.try_import("AGENCIES", "Identifier\nA")
    due = {"AppraisalRule": {"Rules": [{"Rule": "DUA-10", "StartDate": "1990-01-01"}], "FinalAction": "Destroy"}}
    accepted(await own.create_units(placed("old", agency="SERVICE-1", rules=due)))
    await go(page, "Accueil")
    await expect(card(page, "À surveiller").get_by_role("link")).to_contain_text(
        ["1 opération refusée", "1 unité est arrivée à échéance", "n’a pas de fichier"]
    )
    await look("attention")


async def test_every_template_is_recognised_and_would_be_imported(french):
    page, _ = french
    await page.goto("import?tenant=1")
    await page.get_by_role("combobox", name="Ce fichier contient").click()
    await expect(page.get_by_role("option")).to_have_count(13)
    *names, _ = await page.get_by_role("option").all_inner_texts()
    for name in names:
        await page.goto("import?tenant=1")
        await pick(page, "Ce fichier contient", name)
        template = await saved(page, f"Modèle : {name}")
        await page.goto("import?tenant=1")
        await drop(page, *template)
        await expect(page.get_by_role("button", name="Confirmer l’import"), name).to_be_enabled()
        await expect(page.get_by_role("combobox", name="Ce fichier contient")).to_have_value(name)


async def test_the_tree_shows_a_plans_codes_in_their_natural_order(french, api):
    page, _ = french
    titles = {"10": "Achats", "2": "Voirie", "2.10": "Ponts", "2.9": "Routes"}
    units = [
        placed(title, *(["Voirie"] if "." in code else []), kind="FILING_UNIT", Title=title, FilePlanPosition=[code])
        for code, title in titles.items()
    ]
    own = await archive_with(api, *units)
    await page.goto(f"units?tenant={own.tenant}")
    await press(page, "Contenu de : Voirie")
    await expect(page.locator(".branch")).to_contain_text(["2 Voirie", "2.9 Routes", "2.10 Ponts", "10 Achats"])


async def test_units_are_opened_added_imported_and_moved_in_a_tree(french, api):
    page, look = french
    series = [placed(key, kind="FILING_UNIT", Title=title) for key, title in (("a", "Voirie"), ("b", "Écoles"))]
    letters = [placed(f"{key}1", key, kind="FILING_UNIT", Title="Correspondance") for key in "ab"]
    own = await archive_with(api, *series, *letters)
    await page.goto(f"units?tenant={own.tenant}")
    await expect(page.locator(".tree a")).to_have_text(["Écoles", "Voirie"])
    await press(page, "Contenu de : Voirie")
    await look("tree", ".below a")
    await follow(page, "Correspondance")
    await expect(page.locator(".breadcrumb")).to_have_text("Voirie")

    await press(page, "Ajouter dessous")
    await page.get_by_role("menuitem", name="Plusieurs, d’après un tableur").click()
    await drop(page, "plan.csv", "N°;Parent;Titre\n1;;Départ\n2;1;2024")
    await look("import-units", ".change")
    await press(page, "Confirmer l’import")
    await expect(page.get_by_text("Import terminé")).to_be_visible()
    await page.goto(f"units/a1?tenant={own.tenant}")
    await press(page, "Ajouter dessous")
    await page.get_by_role("menuitem", name="Une unité").click()
    await page.get_by_role("textbox", name="Titre").fill("Arrivée")
    await press(page, "Enregistrer")
    await expect(page.locator(".breadcrumb a")).to_have_text(["Voirie", "Correspondance"])

    await press(page, "Déplacer")
    await pick(dialog(page), "Rattacher à", "Écoles › Correspondance", "corres")
    await look("move", "[role=dialog]")
    await press(dialog(page), "Déplacer")
    await expect(page.locator(".breadcrumb a")).to_have_text(["Écoles", "Correspondance"])
    assert await ids_of(own, filter={"parentId": "b1"}) == [key_in(page)]
    assert len(await ids_of(own, filter={"ancestorId": "a1"})) == 2


async def test_rules_are_read_in_sentences_edited_and_carried_out(french, api):
    page, look = french
    units = (
        placed("top", rules=CLOSED),
        placed("new", "top"),
        placed("held", rules=DUE | HELD),
        placed("old", rules=DUE),
    )
    own = await archive_with(api, *units)
    await page.goto(f"units/new?tenant={own.tenant}")
    rules = card(page, "Règles applicables")
    await expect(rules).to_contain_text("Non communicable jusqu’au 1 janv. 2070.")
    await expect(rules).to_contain_text("Hérité de Titre top.")
    await follow(page, "Modifier")
    await pick(page, "Ajouter une règle", "Durée d’utilité administrative")
    await pick(page, "Règle de gestion", "Dix ans (APP)", "dix")
    await page.get_by_label("Date de début").fill("2001-02-03")
    await pick(page, "Sort final", "Éliminer")
    await look("rule-form", "form")
    await press(page, "Enregistrer")
    await expect(dialog(page)).to_contain_text("devient éliminable plus tôt")
    await press(dialog(page), "Enregistrer")
    await expect(rules).to_contain_text("Échue depuis le 3 févr. 2011.")
    await look("unit-rules")

    await go(page, "Éliminations")
    await expect(page.locator("tbody .title a")).to_have_text(["Titre held", "Titre new", "Titre old"])
    await press(page, "Exporter")
    _, table = await saved(page, "CSV", "menuitem")
    assert (table[:3], table.count(b"Titre new"), "Intitulé;".encode() in table) == (codecs.BOM_UTF8, 1, True)
    await page.get_by_label("Sélectionner toutes les lignes").check()
    await look("due")
    await press(page, "Éliminer")
    await look("eliminate", "[role=dialog] .change")
    await press(dialog(page), "Éliminer")
    await expect(page.get_by_text("2 unités ont été éliminées.")).to_be_visible()
    assert await ids_of(own) == ["held", "top"]


async def test_an_archive_profile_is_drafted_from_a_sample_edited_tried_saved_and_handed_over(french, api):
    (page, look), own = french, await archive_with(api)
    sample = manifest(unit("u", content=tags(Description="d")), agency="A", profile="ANOTHER")
    await page.goto(f"archive-profiles/~new?tenant={own.tenant}")
    await name_it(page, "Délibérations")
    await pick(page, "Statut", "Actif")
    await look("profile-new", "form")
    await choose_file(page, "D’après des exemples de versements", "a.xml", sample)
    await press(page, "Ajouter un champ à : Unité archivistique")
    await pick(page, "Ajouter un champ", "Date de création", "date de créa")
    await expect(page.get_by_label("Présence : Date de création")).to_be_visible()
    await choose_file(page, "Essayer sur un bordereau", "a.xml", sample)
    await expect(page.get_by_text("ne respecte pas ce profil")).to_be_visible()
    await press(page, "Détails : Titre")
    await look("profile-editor", ".outline-more")
    await page.get_by_label("Présence : Date de création").select_option(label="Facultatif")
    await expect(page.get_by_text("Le profil a changé depuis l’essai de « a.xml »")).to_be_visible()
    await choose_file(page, "Essayer sur un bordereau", "a.xml", sample)
    await expect(page.get_by_text("« a.xml » respecte ce profil")).to_be_visible()
    await press(page, "Enregistrer")
    await expect(page.locator(".outline-row", has_text="Date de création")).to_contain_text("Facultatif")
    await expect(page.locator("form")).to_have_count(0)
    await look("profile-page", ".outline")

    accepted(await own.mutate("updateIngestContract", identifier="IC", patch={"archiveProfiles": [key_in(page)]}))
    await page.goto(f"ingest-contracts/IC?tenant={own.tenant}")
    with zipfile.ZipFile(io.BytesIO((await saved(page, "Télécharger le kit"))[1])) as kit:
        [package] = [kit.read(name) for name in kit.namelist() if name.endswith(".zip")]
    accepted(await own.transfer("checkTransfer", package))


async def test_a_unit_profile_is_tried_where_no_unit_is_stored(french, api):
    (page, look), own = french, await api.new_tenant()
    await page.goto(f"unit-profiles/~new?tenant={own.tenant}")
    await pick(page, "Ajouter un champ", "Matricule de l’agent", "matri")
    field = page.get_by_role("group", name="Matricule de l’agent").first
    await field.get_by_label("Obligatoire").check()
    await pick(field, "Forme du texte", "Une expression régulière de mon choix")
    await field.get_by_role("textbox", name="Expression régulière").fill("6 chiffres")
    await expect(field).to_contain_text("Ce champ n’attend pas une description")
    await pick(field, "Forme du texte", "Un nombre fixe de chiffres")
    for value, verdict in (("12345", "refusée"), ("123456", "acceptée")):
        await field.get_by_label("Essayer une valeur").fill(value)
        await expect(field).to_contain_text(f"Cette valeur serait {verdict}.")

    await page.get_by_text("Une unité que je saisis").click()
    await press(page, "Essayer")
    await expect(page.get_by_text("1 serait refusée.")).to_be_visible()
    await look("unit-profile-trial", ".trial .problems")
    await page.get_by_text("Un bordereau", exact=True).click()
    await choose_file(page, "Essayer sur un bordereau", "a.xml", manifest(unit("u", content=tags(Matricule="004211"))))
    await expect(page.get_by_text("Aucune ne serait refusée.")).to_be_visible()


async def test_a_package_sent_to_import_leads_to_a_report_that_is_saved_and_printed_whole(french):
    page, look = french
    await go(page, "Importer un fichier")
    await drop(page, "versement.zip", zipped({"manifest.xml": FAULTY}))
    await expect(heading(page)).to_have_text("Contrôler un versement")
    await look("refusal", ".excerpt")
    assert "refusé".encode() in (await saved(page, "Rapport à envoyer (HTML)"))[1]
    assert b"<ReplyCode>Test KO</ReplyCode>" in (await saved(page, "Réponse SEDA (XML)"))[1]

    await page.emulate_media(media="print")
    await page.set_viewport_size({"width": 700, "height": 1000})
    await look("refusal-printed", ".excerpt")
    is_cut = "each => each.scrollWidth > each.clientWidth + 1 && getComputedStyle(each).overflowX != 'visible'"
    assert await page.evaluate(f"[...document.querySelectorAll('main :not(input)')].filter({is_cut}).length") == 0


async def test_an_application_gets_its_rights_and_its_key_from_one_form(french, api):
    page, look = french
    await go(page, "Administration")
    await follow(page, "Donner accès à une application")
    await page.get_by_label("Nom de l’application").fill("Parapheur")
    await page.get_by_label("Elle verse").check()
    await press(page, "Donner l’accès et afficher la clé")
    await expect(page.get_by_role("alert")).to_contain_text("il lui faut un contrat d’entrée")
    await pick(page, "Contrats d’entrée", "Versement des dossiers d’agents (IC-000001)", "dossiers")
    await page.get_by_text("Les droits ainsi accordés").click()
    await look("application")
    await press(page, "Donner l’accès et afficher la clé")
    holder = replace(api, key=await page.locator("code").inner_text())
    accepted(await holder.transfer("checkTransfer", GOOD))
    assert await holder.codes("{ archiveUnits { totalCount } }") == {"FORBIDDEN"}
    assert await holder.on(2).codes("{ agencies { totalCount } }") == {"FORBIDDEN"}

    await follow(page, "Voir ce qui lui est ouvert")
    await expect(card(page, "Ce que ce contexte ouvre réellement")).to_contain_text("Tenant 0 · verse sous IC-000001")
    await look("context")
    await page.goto("security-profiles/~new?tenant=1")
    await expect(page.get_by_text("propres à Vitam, sans effet ici")).to_be_visible()
    await look("permissions", "form")


async def test_many_records_change_with_one_preview_and_one_undo(french, api):
    (page, look), own = french, await api.new_tenant()
    await own.load("INGEST_CONTRACTS", [notice(key) for key in "ABC"])

    async def values(field):
        return [each[field] for each in (await own.get("ingestContracts", f"nodes {{ {field} }}"))["nodes"]]

    await page.goto(f"ingest-contracts?tenant={own.tenant}")
    for key in "AC":
        await page.get_by_label(f"Sélectionner : Nom de {key}").check()
    await look("selection")
    await press(page, "Désactiver")
    await expect(dialog(page).locator(".change")).to_have_count(2)
    await press(dialog(page), "Désactiver")
    await expect(page.get_by_text("2 fiches modifiées.")).to_be_visible()
    assert await values("status") == ["INACTIVE", "ACTIVE", "INACTIVE"]
    await press(page, "Défaire")
    await press(dialog(page), "Défaire")
    await expect(page.get_by_text("Cette modification est défaite.")).to_be_visible()
    assert await values("status") == ["ACTIVE"] * 3

    await page.get_by_label("Sélectionner toutes les lignes").check()
    await press(page, "Modifier un champ")
    await pick(dialog(page), "Champ", "Description")
    await dialog(page).get_by_role("textbox", name="Description").fill("Revu")
    await press(page, "Voir ce qui changerait")
    await look("set-a-field", "[role=dialog] .change")
    accepted(await own.mutate("updateIngestContract", identifier="B", patch={"description": "D'une collègue"}))
    await press(dialog(page), "Enregistrer")
    await expect(dialog(page).get_by_text("Les fiches ont changé entre-temps")).to_be_visible()
    await expect(dialog(page).get_by_text("D'une collègue")).to_be_attached()
    assert (await values("description"))[1] == "D'une collègue"
    await press(dialog(page), "Enregistrer")
    await expect(page.get_by_text("3 fiches modifiées.")).to_be_visible()
    assert await values("description") == ["Revu"] * 3


async def test_many_units_get_a_field_and_a_rule_and_lose_another_field(french, api):
    page, look = french
    own = await archive_with(api, *(placed(key, Description="À revoir") for key in "abc"))

    async def metadata():
        return [each["metadata"] for each in (await own.get("archiveUnits", "nodes { metadata }"))["nodes"]]

    before = await metadata()
    await page.goto(f"units?flat=1&tenant={own.tenant}")
    for key in "ac":
        await page.get_by_label(f"Sélectionner : Titre {key}").check()
    await press(page, "Modifier un champ")
    await pick(dialog(page), "Ajouter un champ", "Description", "description")
    await pick(dialog(page), "Ajouter une règle", "Communicabilité")
    await pick(dialog(page), "Règle de gestion", "Vie privée (ACC)", "vie")
    await press(page, "Voir ce qui changerait")
    await look("set-a-field-of-units", "[role=dialog] .change")
    await press(dialog(page), "Enregistrer")
    await expect(page.get_by_text("2 fiches modifiées.")).to_be_visible()
    rule = {"AccessRule": {"Rules": [{"Rule": "ACC"}]}}
    assert [(each.get("Description"), each.get("#management") or None) for each in await metadata()] == [
        (None, rule),
        ("À revoir", None),
        (None, rule),
    ]
    await press(page, "Défaire")
    await press(dialog(page), "Défaire")
    await expect(page.get_by_text("Cette modification est défaite.")).to_be_visible()
    assert await metadata() == before


async def test_many_units_lose_a_nested_field_and_keep_the_rest_of_its_block(french, api):
    page, _ = french
    own = await archive_with(api, placed("a", Coverage={"Spatial": ["Lyon"], "Temporal": ["1920"]}), placed("b"))
    await page.goto(f"units?flat=1&tenant={own.tenant}")
    for key in "ab":
        await page.get_by_label(f"Sélectionner : Titre {key}").check()
    await press(page, "Modifier un champ")
    await pick(dialog(page), "Ajouter un champ", "Couverture › Couverture géographique", "géographique")
    await press(page, "Voir ce qui changerait")
    await press(dialog(page), "Enregistrer")
    await expect(page.get_by_text("1 fiche modifiée.")).to_be_visible()
    units = (await own.get("archiveUnits", "nodes { metadata }"))["nodes"]
    assert [each["metadata"].get("Coverage") for each in units] == [{"Temporal": ["1920"]}, None]


async def test_the_register_gives_an_agencys_volumes_between_two_dates(french, api):
    page, look = french
    await go(page, "Registre des fonds")
    volumes = card(page, "Volumes, par année d’entrée")
    await look("register", ".recharts-bar")
    await pick(page, "Service producteur", "Direction des ressources humaines (FRAD999_DRH)", "ress")
    await page.get_by_label("Date d’entrée, dès le").fill("2020-01-01")
    await page.get_by_label("Date d’entrée, jusqu’au").fill("2024-12-31")
    wanted = {"originatingAgency": "FRAD999_DRH", "startDate": {"gte": "2020-01-01", "lt": "2025-01-01"}}
    entries = await api.get("accessionRegisterDetails", "nodes { totalUnits { ingested } }", filter=wanted)
    total = sum(each["totalUnits"]["ingested"] for each in entries["nodes"])
    assert total > 0
    await expect(volumes.locator("tfoot th").nth(1)).to_have_text(str(total))
    await page.get_by_label("Date d’entrée, jusqu’au").fill("2020-01-02")
    await expect(volumes).to_contain_text("Aucune entrée ne correspond.")
    await press(page, "Exporter ces entrées")
    name, table = await saved(page, "CSV", "menuitem")
    assert (name, len(table.splitlines())) == ("Entrées.csv", 1)


async def test_the_journal_names_records_is_filtered_by_person_and_period_and_exported(french, api):
    (page, look), own = french, await api.new_tenant()
    await own.load("AGENCIES", "Identifier,Name\nA,Voirie")
    other = await own.new_caller("agencies:create")
    await other.load("AGENCIES", "Identifier,Name\nB,Écoles", keep=True)
    await page.goto(f"journal?tenant={own.tenant}")
    rows = page.locator("tbody tr")
    await expect(rows).to_contain_text(["service agent « Écoles »", "service agent « Voirie »"])
    await look("journal")
    await pick(page, "Par", "Clé « admin key »")
    await expect(rows).to_have_text([re.compile("Voirie")])
    await press(page, "Exporter")
    _, table = await saved(page, "CSV", "menuitem")
    assert (b"Voirie" in table, "Écoles".encode() in table) == (True, False)
    await page.get_by_label("Date, jusqu’au").fill("2020-01-01")
    await expect(page.get_by_text("Aucun résultat.")).to_be_visible()


async def test_a_search_is_exported_edited_and_imported_and_no_other_record_goes(french, api):
    (page, look), own = french, await api.new_tenant()
    await page.goto(f"import?tenant={own.tenant}")
    await import_and_confirm(page, "liste.csv", "Identifiant;Nom;Description\nA;Écoles;\nB;Voirie;".encode("cp1252"))
    accepted(await own.create_units(placed("u", agency="B")))
    await page.goto(f"agencies?q=ecoles&tenant={own.tenant}")
    await press(page, "Exporter")
    _, table = await saved(page, "CSV", "menuitem")
    assert table.startswith(codecs.BOM_UTF8 + "Identifiant;Intitulé".encode())

    await follow(page, "Importer")
    await drop(page, "retouche.csv", table.replace(b"coles", b"coles primaires"))
    await expect(card(page, "Ce qui changerait").locator(".change")).to_have_count(1)
    await page.get_by_label("Remplacer toute la liste").check()
    await look("remedy", ".problems")
    await press(page, "Ajouter et mettre à jour, sans rien supprimer")
    await press(page, "Confirmer l’import")
    await expect(page.get_by_text("Import terminé")).to_be_visible()
    found = await own.get("agencies", "nodes { name }")
    assert found["nodes"] == [{"name": "Écoles primaires"}, {"name": "Voirie"}]
