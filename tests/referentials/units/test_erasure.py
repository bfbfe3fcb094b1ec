"""`eraseArchiveUnit`."""

from tests.harness.api import accepted, faults, notice
from tests.harness.backups import checkpoint, documents, files_holding

SECRETS = ("Zéphyrine", "Quillebeuf", "Xanthippe")
SCHEMA = {"properties": {"Title": {"maxLength": 40}, "Description": {"enum": ["court"]}}}
CHANGES = "changeCount changes { kind identifier fields { before } }"


async def test_erasing_a_unit_leaves_the_fact_and_none_of_its_metadata(alone, restored):
    api, described = alone.api, {"ArchiveUnitProfile": "P", "Title": 'Dossier "Zéphyrine"'}
    await api.load("ARCHIVE_UNIT_PROFILES", notice("P", ControlSchema=SCHEMA))
    assert not (await api.create_units({"metadata": described | {"Description": described["Title"]}}))["ok"]
    accepted(
        await api.create_units(
            {"id": "u", "metadata": described}, {"id": "other", "metadata": described | {"Title": "Autre"}}
        )
    )
    accepted(await api.update_unit("u", {"Title": "Quillebeuf"}))
    assert "Xanthippe" in (await api.update_unit("u", {"Description": "Xanthippe"}))["errors"][0]["message"]
    kept = await api.update_unit("other", {"Description": "Sans rapport"})
    assert faults(await api.mutate("eraseArchiveUnit", id="u"), "reason") == ["IN_USE"]
    assert faults(await api.mutate("eraseArchiveUnit", id="never"), "reason") == ["NOT_FOUND"]
    accepted(await api.mutate("deleteArchiveUnit", id="u"))
    _, cursor = await api.feed()

    dry = accepted(await api.mutate("eraseArchiveUnit", CHANGES, id="u", dryRun=True))
    before = str(await documents(alone))
    assert all(secret in before for secret in SECRETS)
    erased = accepted(await api.mutate("eraseArchiveUnit", CHANGES, id="u"))
    assert (erased["code"], erased["changeCount"], erased["changes"]) == ("ERASE_ARCHIVE_UNIT.OK", 1, dry["changes"])
    stored = await documents(alone)
    assert [secret for secret in SECRETS if secret in str([stored, erased])] == []
    assert (await api.get("operation", "errors { message }", id=kept["operationId"]))["errors"] == [
        {"message": kept["errors"][0]["message"]}
    ]
    assert await api.get("archiveUnit", "metadata", id="u", version=1) == {"metadata": {}}
    assert (await api.feed("kind identifier erased version", cursor))[0] == [
        {"kind": "DELETED", "identifier": "u", "erased": True, "version": 3}
    ]
    await alone.assert_sound()
    async with restored() as copy:
        assert await documents(copy) == stored

    assert faults(await api.mutate("eraseArchiveUnit", id="u"), "reason", kind="warnings") == ["IGNORED_INPUT"]
    assert all(files_holding(alone.folder, secret) for secret in SECRETS)
    await checkpoint(alone, pruned=True)
    assert [files_holding(alone.folder, secret) for secret in SECRETS] == [[], [], []]
    await alone.assert_sound()
