"""`eraseArchiveUnit`."""

import itertools
import json
import zlib

import pytest

from tests.harness.api import accepted, as_file, faults, notice
from tests.harness.backups import checkpoint, documents, files_holding
from tests.harness.configurations import PLAN, apply
from tests.harness.manifests import manifest, unit, zipped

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


MARKER = "Marqueur-d-effacement"
RULES = "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nR,AccessRule,a,{},YEAR"


async def everything_stored(site):
    """As text: every document of every collection, whether or not the product declares it, decompressed."""

    def readable(value):
        if isinstance(value, dict | list):
            return [readable(each) for each in (value.values() if isinstance(value, dict) else value)]
        return zlib.decompress(value).decode() if isinstance(value, bytes) else value

    names = await site.mongo.list_collection_names()
    return {name: str(readable(await site.mongo[name].find().to_list())) for name in names}


async def test_erasure_leaves_nothing_whatever_write_carried_the_unit(alone):
    api, numbers, replays = alone.api, itertools.count(), []

    async def write(send, ok=True):
        keyed = api.sending(Idempotency_Key=next(numbers))
        result = await send(keyed)
        assert result["ok"] == ok, result["errors"]
        replays.append(lambda: send(keyed))
        return result

    def plan(**more):
        record = {"Identifier": "planned", "Kind": "FILING_UNIT", "Metadata": metadata | more}
        return as_file(zipped({"units.json": json.dumps([record])}))

    await api.load("AGENCIES", "Identifier,Name\nAG,a")
    await api.load("INGEST_CONTRACTS", notice("IC"))
    await api.load("FILE_RULES", RULES.format(50))
    schemas = {"P": {"required": ["Title"]}, "Q": SCHEMA, "NONE": {"properties": {"Title": {"enum": ["a"]}}}}
    await api.load("ARCHIVE_UNIT_PROFILES", [notice(name, ControlSchema=each) for name, each in schemas.items()])
    rule = {"AccessRule": {"Rules": [{"Rule": "R", "StartDate": "2000-01-01"}]}}
    metadata = {"Title": MARKER, "DescriptionLevel": "Item", "ArchiveUnitProfile": "P", "#management": rule}
    sound, faulty = (manifest(unit("u", title=MARKER, profile=profile)) for profile in ("P", "NONE"))
    planned, changed, refused = plan(), plan(Tag=[MARKER]), plan(StartDate=MARKER)

    await write(lambda to: to.create_units({"id": "created", "metadata": metadata}))
    await write(lambda to: to.create_units({"metadata": metadata | {"StartDate": MARKER}}), ok=False)
    await write(lambda to: to.update_unit("created", {"Tag": [MARKER]}))
    await write(lambda to: to.update_unit("created", {"StartDate": MARKER}), ok=False)
    several = {"ids": ["created"]}
    await write(lambda to: to.mutate("updateArchiveUnits", PLAN, **several, patch={"StartDate": MARKER}), ok=False)
    revised = await write(lambda to: to.mutate("updateArchiveUnits", PLAN, **several, patch={"Type": MARKER}))
    await write(lambda to: to.mutate("revertOperation", PLAN, id=revised["operationId"]))
    await write(lambda to: to.transfer("registerTransfer", faulty), ok=False)
    transfer = await write(lambda to: to.transfer("registerTransfer", sound, "rootUnitIds"))
    await write(lambda to: to.mutate("applyConfiguration", PLAN, file=planned))
    await write(lambda to: to.mutate("applyConfiguration", PLAN, file=refused), ok=False)
    applied = await write(lambda to: to.mutate("applyConfiguration", PLAN, file=changed))
    await write(lambda to: to.mutate("revertOperation", PLAN, id=applied["operationId"]))
    await write(lambda to: to.mutate("changeUnitProfile", PLAN, **{"from": "P", "to": "NONE"}), ok=False)
    await write(lambda to: to.mutate("changeUnitProfile", PLAN, **{"from": "P", "to": "Q"}))
    await write(lambda to: to.try_import("FILE_RULES", RULES.format(40), selection=PLAN))
    shortened = await write(lambda to: to.mutate("updateFileRule", ruleId="R", patch={"ruleDuration": "30"}))
    await write(lambda to: to.mutate("revertOperation", PLAN, id=shortened["operationId"]))
    await checkpoint(alone)
    holding = {name for name, text in (await everything_stored(alone)).items() if MARKER in text}
    assert holding == {"Unit", "Change", "Operation", "Receipt"}

    for key in ("created", "planned", *transfer["rootUnitIds"]):
        await write(lambda to, key=key: to.mutate("deleteArchiveUnit", "records { metadata }", id=key))
        accepted(await api.mutate("eraseArchiveUnit", id=key))
    await checkpoint(alone, pruned=True)
    assert [name for name, text in (await everything_stored(alone)).items() if MARKER.lower() in text.lower()] == []
    assert files_holding(alone.folder, MARKER) == []
    for replay in replays:
        with pytest.raises(AssertionError, match="ALREADY_ANSWERED"):
            await replay()
    await alone.assert_sound()


async def test_the_journal_never_keeps_the_values_of_a_unit_that_got_no_id(alone):
    api, born = alone.api, "1950-13-01"
    await api.load("AGENCIES", "Identifier,Name\nAG,a")
    await api.load("INGEST_CONTRACTS", notice("IC"))
    metadata = {"Title": MARKER, "Writer": [{"BirthDate": born}]}
    record = {"Identifier": "u", "Kind": "FILING_UNIT", "Metadata": metadata}
    dated = f"<Writer><BirthDate>{born}</BirthDate></Writer>"
    for refusal in (
        await api.create_units({"metadata": metadata}),
        await api.create_units({"id": "u", "metadata": metadata}),
        await api.transfer("registerTransfer", manifest(unit("u", title=MARKER, content=dated))),
        await apply(api, {"units.json": json.dumps([record])}),
        await apply(api, {"units.json": f'[{{"Metadata": {{"BirthDate": x{born}}}}}]'}),
    ):
        assert born in refusal["errors"][0]["message"]
        entry = await api.get("operation", "errors { code field message }", id=refusal["operationId"])
        assert faults(entry, "code", "field") == faults(refusal, "code", "field")
        assert '"…"' in entry["errors"][0]["message"]
    await checkpoint(alone)
    stored = str(await everything_stored(alone))
    assert [(text in stored, files_holding(alone.folder, text)) for text in (born, MARKER)] == [(False, [])] * 2


async def test_a_warning_keeps_its_values_until_its_own_unit_is_erased(api):
    marked = {"Title": MARKER, "DescriptionLevel": "Item", "Description": "<b>gras</b>"}
    created = accepted(await api.create_units(*({"id": key, "metadata": marked} for key in ("erased", "kept"))))
    await api.load("ACCESS_CONTRACTS", notice("AC", EveryOriginatingAgency=True, ExcludedRootUnits=["kept"]))

    async def quoting(reader):
        entry = await reader.get("operation", "warnings { message unitTitle }", id=created["operationId"])
        return [("<b>" in each["message"], each["unitTitle"]) for each in entry["warnings"]]

    told, withheld = (True, MARKER), (False, None)
    assert (await quoting(api), await quoting(api.through("AC"))) == ([told, told], [told, withheld])
    for name in ("deleteArchiveUnit", "eraseArchiveUnit"):
        accepted(await api.mutate(name, id="erased"))
    assert await quoting(api) == [withheld, told]


async def test_a_message_of_an_earlier_release_is_erased_by_its_text(alone):
    api = alone.api
    accepted(await api.create_units({"id": "u", "metadata": {"Title": MARKER}}))
    entries = [(await api.mutate("deleteAgency", identifier=key))["operationId"] for key in (MARKER, "other")]
    await alone.mongo["Operation"].update_many({"_id": {"$in": entries}}, {"$unset": {"Errors.0.Text": 1}})
    for name in ("deleteArchiveUnit", "eraseArchiveUnit"):
        accepted(await api.mutate(name, id="u"))
    assert [faults(await api.get("operation", "errors { message }", id=each), "message") for each in entries] == [
        ["This message was erased with the metadata of an archive unit."],
        ['there is no agency "other"'],
    ]
