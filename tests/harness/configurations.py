"""A tenant's configuration, and random writes to one."""

import io
import zipfile

from tests.harness.api import EXAMPLES, RESULT, Name, accepted, as_file, notice
from tests.harness.manifests import zipped

PLAN = "changeCount changes { kind collection identifier fields { field before after } } impact { count }"
RNG = (EXAMPLES / "demo" / "dossiers_agents.rng").read_bytes()
TEXTS = ["Eaux", "=1+1", 'a; "b", c', "Deux\nlignes", "a|b\\", "Été"]


async def exported(api):
    response = await api.export("configuration")
    assert response.status_code == 200, response.text
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


async def apply(api, files, *, dry=False, keep=False):
    query = f"""mutation($file: FileInput!, $dry: Boolean!, $keep: Boolean!) {{
        applyConfiguration(file: $file, dryRun: $dry, keepAbsent: $keep) {{ {RESULT} {PLAN} }} }}"""
    return await api.ask(query, file=as_file(zipped(files)), dry=dry, keep=keep)


async def random_write(chance, api):
    """One write of referentials, which may be refused."""
    key, text, status = chance.choice(["A", "B", "c/é"]), chance.choice(TEXTS), chance.choice(["ACTIVE", "INACTIVE"])
    keys = chance.sample(["A", "B", "c/é"], chance.randint(1, 3))
    agencies = [{"Identifier": each, "Name": f"{text} {each}", "Places": chance.sample(TEXTS, 2)} for each in keys]
    rules = [
        {
            "RuleId": each,
            "RuleType": "AccessRule",
            "RuleValue": text,
            "RuleDuration": chance.randint(0, 9),
            "RuleMeasurement": "YEAR",
        }
        for each in keys
    ]
    notices = {
        "PROFILES": {"Format": chance.choice(["RNG", "RNG", "XSD"])},
        "ARCHIVE_UNIT_PROFILES": {"ControlSchema": {"required": chance.sample(["Title", "Tag", "Matricule"], 2)}},
        "MANAGEMENT_CONTRACTS": {"Storage": {"UnitStrategy": chance.choice(["default", "cold"])}},
        "INGEST_CONTRACTS": {
            "ArchiveProfiles": keys[1:],
            "SignaturePolicy": chance.choice([None, {"SignedDocument": "ALLOWED"}]),
        },
        "ACCESS_CONTRACTS": {"OriginatingAgencies": keys[1:], "WritingPermission": chance.random() < 0.5},
    }
    collection = chance.choice(list(notices))
    record = notice(key, Description=text, Status=status, **notices[collection])
    return await chance.choice(
        [
            lambda: api.try_import("AGENCIES", agencies),
            lambda: api.try_import("FILE_RULES", rules),
            *[lambda: api.try_import(collection, record, update=True)] * 4,
            lambda: api.attach(key, RNG + b"\n" * chance.randrange(3)),
            lambda: api.mutate("updateProfile", identifier=key, patch={"status": Name(status), "sedaVersion": "2.2"}),
            lambda: api.mutate("deleteAgency", identifier=key),
        ]
    )()


async def furnish(chance, api, writes):
    await api.load("AGENCIES", "Identifier,Name\nPLAN,Plan")
    plan = {"id": "plan", "kind": "FILING_UNIT", "metadata": {"Title": chance.choice(TEXTS)}}
    accepted(
        await api.create_units({"id": "top", "kind": "HOLDING_UNIT", "metadata": {}}, plan | {"parentIds": ["top"]})
    )
    for _ in range(writes):
        await random_write(chance, api)
