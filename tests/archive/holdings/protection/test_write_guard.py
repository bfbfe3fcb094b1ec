"""Every mutation, against a key that may only read and against keys whose access contract hides a unit."""

import json
from dataclasses import dataclass, replace

import pytest

from archive.core.problems import Denied, Event
from archive.core.rights.caller import Credentials, authenticate, digest_of
from archive.core.rights.permissions import PERMISSIONS
from archive.core.writes.staging import BeyondContract, Intent
from archive.core.writes.transaction import perform
from graph.schema import build_schema
from models.accession_register import AccessionRegisterDetail, AccessionRegisterSummary
from models.archive_unit import ArchiveUnit
from models.change import Change
from models.operation import Operation
from tests.harness import rules
from tests.harness.api import PLURALS, PROBLEM, RESULT, Api, Name, accepted, as_file, faults, literal, notice
from tests.harness.configurations import PLAN, RNG, apply
from tests.harness.manifests import manifest, stored_unit, unit, zipped

MUTATIONS = build_schema()._schema.mutation_type.fields
READING = {name for name in PERMISSIONS if "read" in name.split(":")}
OPEN, HIDDEN, ERASABLE, TITLE = "open-unit", "hidden-unit", "hidden-deleted-unit", "Hidden title"
RULES = "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nR,AccessRule,a,{},YEAR\nUNUSED,AccessRule,b,1,YEAR"
CITING = {"#management": {"AccessRule": {"Rules": [{"Rule": "R", "StartDate": "2000-01-01"}]}}}


def plan(title):
    """A configuration of the hidden unit."""
    metadata = {"Title": title, "DescriptionLevel": "File", "ArchiveUnitProfile": "P", **CITING}
    record = {"Identifier": HIDDEN, "Kind": "FILING_UNIT", "OriginatingAgency": "CLOSED", "Metadata": metadata}
    return {"units.json": json.dumps([record])}


def accession(operation):
    return {"operationId": operation, "originatingAgency": "CLOSED", "archivalAgreement": "IC", "counts": {"units": 5}}


def removal(opi):
    return {"operationId": "removal", "originatingAgency": "CLOSED", "opi": opi, "counts": {"units": 1}}


@dataclass
class Archive:
    api: Api
    creation: str
    change: str
    key: str
    keys: dict


@pytest.fixture(scope="module")
async def archive(site):
    """A tenant whose contract AC hides all that belongs to the agency CLOSED."""
    api = await site.api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\nOPEN,a\nCLOSED,b\nUNUSED,c")
    await api.load("FILE_RULES", RULES.format(50))
    schemas = {"P": {"required": ["Title"]}, "Q": {"required": ["Title"]}, "STRICT": {"required": ["Tag"]}}
    await api.load("ARCHIVE_UNIT_PROFILES", [notice(name, ControlSchema=each) for name, each in schemas.items()])
    await api.load("PROFILES", notice("PR", Format="RNG"))
    await api.load("MANAGEMENT_CONTRACTS", notice("MC"))
    await api.load("INGEST_CONTRACTS", notice("IC"))
    await api.load(
        "ACCESS_CONTRACTS",
        [
            notice("AC", OriginatingAgencies=["OPEN"], WritingPermission=True),
            notice("ALL", EveryOriginatingAgency=True, WritingPermission=True),
        ],
    )
    creation, change = [accepted(await apply(api, plan(title)))["operationId"] for title in ("First", TITLE)]
    accepted(await api.create_units({"id": ERASABLE, "originatingAgency": "CLOSED", "metadata": {"Title": TITLE}}))
    accepted(await api.mutate("deleteArchiveUnit", id=ERASABLE))
    accepted(await api.create_units({"id": OPEN, "kind": "FILING_UNIT", "originatingAgency": "OPEN", "metadata": {}}))
    accepted(await api.mutate("recordAccession", input=accession("entry")))
    accepted(await api.mutate("recordSymbolicAttachment", input=accession("symbolic")))
    rights = [{"tenant": api.tenant, "AccessContracts": ["AC"], "IngestContracts": ["IC"]}]
    keys = {
        "reader": (await api.new_caller(*READING)).through("ALL"),
        "every permission": (await api.new_caller(*PERMISSIONS)).through("AC"),
        "controlled": (await api.new_caller(*PERMISSIONS, rights=rights)).through("AC"),
        "full access": api.through("AC"),
        "blind": (await api.new_caller(*PERMISSIONS - {"units:read", "units:id:read:json"})).through("ALL"),
    }
    key = accepted(await api.admin.mutate("issueApiKey", "records { id }", context="CT-000001"))["records"][0]["id"]
    return Archive(api, creation, change, key, keys)


def new_notice(**fields):
    return {"inputs": [{"name": "New", "description": "a", **fields}]}


def renaming(identifier):
    return {"identifier": identifier, "patch": {"name": "Renamed"}}


# For each mutation, calls that an administrator could make. They aim at the hidden archives wherever they can.
ON_THE_TENANT = {
    "importFile": lambda _: [{"collection": Name("FILE_RULES"), "file": as_file(RULES.format(1))}],
    "createIngestContracts": lambda _: [new_notice(linkParentId=HIDDEN)],
    "updateIngestContract": lambda _: [renaming("IC")],
    "createAccessContracts": lambda _: [new_notice(rootUnits=[HIDDEN])],
    "updateAccessContract": lambda _: [renaming("AC")],
    "createManagementContracts": lambda _: [new_notice()],
    "updateManagementContract": lambda _: [renaming("MC")],
    "createProfiles": lambda _: [new_notice(format=Name("RNG"))],
    "updateProfile": lambda _: [renaming("PR")],
    "attachProfileFile": lambda _: [{"identifier": "PR", "file": as_file(RNG)}],
    "createArchiveUnitProfiles": lambda _: [new_notice(controlSchema="{}")],
    "updateArchiveUnitProfile": lambda _: [{"identifier": "P", "patch": {"status": Name("INACTIVE")}}],
    "createAgencies": lambda _: [new_notice(identifier="NEW")],
    "updateAgency": lambda _: [renaming("CLOSED")],
    "deleteAgency": lambda _: [{"identifier": "UNUSED"}],
    "createFileRules": lambda _: [{"inputs": [{"ruleId": "H", "ruleType": Name("HoldRule"), "ruleValue": "a"}]}],
    "updateFileRule": lambda _: [{"ruleId": "R", "patch": {"ruleDuration": "2"}}],
    "deleteFileRule": lambda _: [{"ruleId": "UNUSED"}],
    "createArchiveUnits": lambda _: [
        {"inputs": [{"originatingAgency": "CLOSED", "metadata": {}}]},
        {"inputs": [{"originatingAgency": "OPEN", "parentIds": [HIDDEN], "metadata": {}}]},
    ],
    "updateArchiveUnit": lambda _: [{"id": HIDDEN, "patch": {"Title": "Changed"}}],
    "updateArchiveUnits": lambda _: [{"ids": ids, "patch": {"Title": "Changed"}} for ids in ([HIDDEN], [OPEN, HIDDEN])],
    "deleteArchiveUnit": lambda _: [{"id": HIDDEN}],
    "eliminateArchiveUnits": lambda _: [{"ids": [HIDDEN]}],
    "moveArchiveUnit": lambda _: [{"id": HIDDEN, "parentIds": [OPEN]}, {"id": OPEN, "parentIds": [HIDDEN]}],
    "importUnitTable": lambda _: [
        {"file": as_file("Title\nPlan"), "kind": Name("FILING_UNIT"), **where}
        for where in ({"originatingAgency": "CLOSED"}, {"originatingAgency": "OPEN", "parentId": HIDDEN})
    ],
    "eraseArchiveUnit": lambda _: [{"id": ERASABLE}],
    "changeUnitProfile": lambda _: [{"from": "P", "to": "Q"}],
    "applyConfiguration": lambda _: [
        {"file": as_file(zipped(files))} for files in (plan("Changed"), {"file_rules.csv": RULES.format(3)})
    ],
    "revertOperation": lambda archive: [{"id": archive.change}, {"id": archive.creation}],
    "registerTransfer": lambda _: [
        {"manifest": as_file(manifest(stored_unit("s", HIDDEN, unit("u")), agency="CLOSED"))}
    ],
    "recordAccession": lambda _: [{"input": accession("another")}],
    "recordRemoval": lambda _: [{"input": removal("entry")}],
    "recordSymbolicAttachment": lambda _: [{"input": accession("another")}],
    "recordSymbolicDetachment": lambda _: [{"input": removal("symbolic")}],
}
ON_THE_PLATFORM = {
    "createFileFormats": lambda _: [
        {"inputs": [{"puid": "new/1", "name": "New", "versionPronom": "1", "createdDate": "2020-01-01"}]}
    ],
    "updateFileFormat": lambda _: [{"puid": "fmt/18", "patch": {"comment": "a"}}],
    "createOntologyTerms": lambda _: [{"inputs": [{"identifier": "New", "type": Name("TEXT")}]}],
    "updateOntologyTerm": lambda _: [{"identifier": "Matricule", "patch": {"description": "a"}}],
    "deleteOntologyTerm": lambda _: [{"identifier": "Matricule"}],
    "createContexts": lambda _: [{"inputs": [{"name": "New", "securityProfile": "admin-security-profile"}]}],
    "updateContext": lambda _: [renaming("CT-000001")],
    "deleteContext": lambda _: [{"identifier": "CT-000001"}],
    "createSecurityProfiles": lambda _: [{"inputs": [{"name": "New"}]}],
    "updateSecurityProfile": lambda _: [renaming("admin-security-profile")],
    "deleteSecurityProfile": lambda _: [{"identifier": "admin-security-profile"}],
    "issueApiKey": lambda _: [{"context": "admin-context"}],
    "revokeApiKey": lambda archive: [{"id": archive.key}],
    "configureTenant": lambda archive: [{"id": archive.api.tenant, "settings": {"strict": False}}],
}
ON_THE_TENANT |= {
    "createProfileWithFile": lambda _: [{"input": new_notice(format=Name("RNG"))["inputs"][0], "file": as_file(RNG)}],
    "updateProfileWithFile": lambda _: [renaming("PR") | {"file": as_file(RNG)}],
}


def for_several(calls):
    """The calls of an update, for the mutation that changes several records."""
    return lambda archive: [
        {"identifiers": [next(iter(each.values()))], "patch": each["patch"]} for each in calls(archive)
    ]


for _table in (ON_THE_TENANT, ON_THE_PLATFORM):
    _table |= {
        f"update{several}": for_several(_table[f"update{one}"])
        for one, several in PLURALS.items()
        if f"update{one}" in _table
    }
REACHING = {"importFile", "updateFileRule", "updateFileRules", "registerTransfer"}
"""With the second call of applyConfiguration, these move a rule's end dates or are held to an ingest contract."""


def mutation(name, arguments, **more):
    has_plan = "changes" in MUTATIONS[name].type.of_type.fields
    selection = f"{RESULT} impact {{ count examples message }} {PLAN * has_plan}"
    return f"mutation {{ {name}({literal(arguments | more)[1:-1]}) {{ {selection} }} }}"


async def stored(site, archive, *documents):
    store = site.base.database.store(archive.api.tenant)
    return [await store.find(document, sort=[("_id", 1)]) for document in documents]


def test_every_mutation_is_tried():
    assert ON_THE_TENANT.keys() | ON_THE_PLATFORM.keys() == MUTATIONS.keys()


@pytest.mark.parametrize("name", [*ON_THE_TENANT, *ON_THE_PLATFORM])
async def test_a_key_that_may_only_read_is_turned_down_and_leaves_no_trace(site, archive, name):
    reader = archive.keys["reader"] if name in ON_THE_TENANT else archive.keys["reader"].on(1)
    before = await stored(site, archive, Operation)
    for arguments in (ON_THE_TENANT | ON_THE_PLATFORM)[name](archive):
        assert await reader.codes(mutation(name, arguments)) == {"FORBIDDEN"}
    assert await stored(site, archive, Operation) == before


@pytest.fixture
def touched(site, monkeypatch):
    """The changes of units and of the register that each accepted write stages, in dry runs too."""

    guard, seen = site.base.protection.guard, []

    async def watching(write, addressed_unit):
        impacts = await guard(write, addressed_unit)
        guarded = {
            document.stored_name() for document in (ArchiveUnit, AccessionRegisterDetail, AccessionRegisterSummary)
        }
        seen.extend(each for each in write.commit.changes if write.report.ok and each["Collection"] in guarded)
        return impacts

    monkeypatch.setattr(site.base, "protection", replace(site.base.protection, guard=watching))
    return seen


@pytest.mark.parametrize("name", ON_THE_TENANT)
async def test_a_contract_that_hides_archives_keeps_them_unchanged_and_untold(archive, touched, name):
    for rank, arguments in enumerate(ON_THE_TENANT[name](archive)):
        query = mutation(name, arguments, dryRun=True)
        accepted(await archive.api.ask(query))  # So it is the contract alone that stands in the way.
        for key in ("every permission", "controlled", "full access"):
            touched.clear()
            answer = str(await archive.keys[key].post(query))
            assert bool(touched) == (name in REACHING or (name, rank) == ("applyConfiguration", 1)), key
            assert TITLE not in answer
            assert HIDDEN not in answer or HIDDEN in query or name == "applyConfiguration", key


@pytest.mark.parametrize("name", ON_THE_TENANT)
async def test_a_key_that_may_not_read_units_is_told_of_none(archive, name):
    for arguments in ON_THE_TENANT[name](archive):
        query = mutation(name, arguments, dryRun=True)
        answer = str(await archive.keys["blind"].post(query))
        assert TITLE not in answer
        assert HIDDEN not in answer or HIDDEN in query


async def test_a_revert_that_would_change_a_hidden_unit_stores_nothing(site, archive):
    before = await stored(site, archive, ArchiveUnit, Change)
    result = await archive.keys["every permission"].mutate("revertOperation", id=archive.change)
    assert faults(result, "reason", "message") == [
        ("NOT_ALLOWED", 'this would change archives that access contract "AC" does not show')
    ]
    assert await stored(site, archive, ArchiveUnit, Change) == before


async def test_reading_the_journal_gives_no_right_to_revert(archive):
    for permissions in (["logbookoperations:id:read"], ["logbookoperations:id:read", "contexts:id:update"]):
        auditor = await archive.api.new_caller(*permissions)
        assert await auditor.codes(mutation("revertOperation", {"id": archive.creation})) == {"FORBIDDEN"}


@pytest.mark.parametrize("dry_run", [True, False])
async def test_the_units_that_block_a_change_of_profile_are_named_only_to_who_may_list_them(archive, dry_run):
    query = mutation("changeUnitProfile", {"from": "P", "to": "STRICT"}, dryRun=dry_run)
    assert faults(await archive.api.ask(query), "unit", "field") == [(HIDDEN, "Tag")]
    reader = (await archive.api.new_caller(*PERMISSIONS - {"units:read"})).through("ALL")
    for caller in (archive.keys["blind"], reader):
        result = await caller.ask(query)
        assert faults(result, "reason", "unit", "field") == [("NOT_CONFORMING", None, None)]
        entry = dry_run or await caller.get("operation", f"errors {PROBLEM}", id=result["operationId"])
        assert HIDDEN not in str([result, entry])


def retitling(row):
    return row | {"Metadata": row["Metadata"] | {"Title": "Changed"}}


CARELESS = {
    "update": lambda write, row, _: write.update(ArchiveUnit, row, retitling(row)),
    "deletion": lambda write, row, _: write.delete(ArchiveUnit, row),
    "move into sight": lambda write, row, _: write.update(ArchiveUnit, row, row | {"OriginatingAgency": "OPEN"}),
    "register": lambda write, _, summary: write.delete(AccessionRegisterSummary, summary),
    **{
        f"more than {reach.name}": lambda write, row, _, reach=reach: write.reaching(reach).update(
            ArchiveUnit, row, retitling(row)
        )
        for reach in BeyondContract
    },
}


@pytest.mark.parametrize("name", CARELESS)
async def test_a_new_write_that_checks_nothing_is_held_all_the_same(site, archive, name):
    async def step(write):
        rows = await write.store.get(ArchiveUnit, HIDDEN), await write.store.get(AccessionRegisterSummary, "CLOSED")
        CARELESS[name](write, *rows)

    async def careless(api):
        caller = await authenticate(site.base, Credentials(digest_of(api.key), str(api.tenant), api.contract))
        return await perform(caller, Intent(ArchiveUnit, Event("CARELESS"), "BACKUP", "UNIT"), step, dry_run=True)

    assert (await careless(archive.api))["Ok"]
    assert (await careless(archive.keys["every permission"]))["Code"] == "CARELESS.NOT_ALLOWED.KO"
    with pytest.raises(Denied, match="does not grant"):
        await careless(archive.keys["reader"])


# The same mutations, aimed at a plan that the key is shown, in order to reach the hidden file that lies below it.
BACKDATED = {"_mgt": rules.OPEN}
SHORTER = rules.RULES.replace("privée,50", "privée,1")


def plan_with(management):
    unit = rules.placed("plan", kind="FILING_UNIT", rules=management)
    record = {"Identifier": "plan", "Kind": "FILING_UNIT", "OriginatingAgency": "A", "Metadata": unit["metadata"]}
    return {"units.json": json.dumps([record])}


LOOSENING = {
    "importFile": lambda _: [{"collection": Name("FILE_RULES"), "file": as_file(SHORTER)}],
    "updateFileRule": lambda _: [{"ruleId": "ACC", "patch": {"ruleDuration": "1"}}],
    "updateFileRules": lambda _: [{"identifiers": ["ACC"], "patch": {"ruleDuration": "1"}}],
    "createArchiveUnits": lambda _: [
        {"inputs": [{"id": "absent", "originatingAgency": "A", "metadata": {"_mgt": rules.OPEN}}]}
    ],
    "updateArchiveUnit": lambda _: [
        {"id": "plan", "patch": each} for each in (BACKDATED, {"_mgt": {"HoldRule": None}})
    ],
    "updateArchiveUnits": lambda _: [{"ids": ["plan"], "patch": BACKDATED}],
    "moveArchiveUnit": lambda _: [{"id": "series", "parentIds": []}],
    "applyConfiguration": lambda _: [
        {"file": as_file(zipped(files))} for files in (plan_with(rules.OPEN), {"file_rules.csv": SHORTER})
    ],
    "revertOperation": lambda operations: [{"id": each} for each in operations],
}
NEVER_LOOSENING = {
    *("deleteArchiveUnit", "eliminateArchiveUnits", "eraseArchiveUnit"),  # They leave no unit below.
    *("importUnitTable", "registerTransfer"),  # Their units get new ids, so no stored unit lies below.
    "changeUnitProfile",
}
OF_UNITS_OR_RULES = {
    name
    for name in ON_THE_TENANT
    if any(word in name for word in ("Unit", "Transfer", "importFile", "Configuration", "revert"))
    if "ArchiveUnitProfile" not in name
} | {"updateFileRule", "updateFileRules"}


@pytest.fixture(scope="module")
async def above_a_hidden_file(site):
    """The tenant, a key of the agency A, and two operations that tightened: the hold, and a longer rule."""
    units = (
        rules.placed("plan", kind="FILING_UNIT", rules=rules.CLOSED),
        rules.placed("series", "plan"),
        *(rules.placed(key, "series", agency="B", Title=TITLE) for key in (HIDDEN, f"{HIDDEN}-orphan")),
    )
    contracts = {
        "A": {"OriginatingAgencies": ["A"], "WritingPermission": True},
        "ROOM": {"EveryOriginatingAgency": True, "RuleCategoryToFilter": ["AccessRule"]},
    }
    api = await rules.archive_with(site.api, *units, contracts=contracts)
    store = site.base.database.store(api.tenant)
    orphan = await store.get(ArchiveUnit, f"{HIDDEN}-orphan")
    await store.replace(ArchiveUnit, [orphan | {"ParentIds": ["absent"], "_us": ["absent"]}])
    tightened = [
        await api.update_unit("plan", {"#management": rules.HELD}),
        await api.mutate("updateFileRule", ruleId="ACC", patch={"ruleDuration": "60"}),
    ]
    assert [faults(each, "code", kind="warnings") for each in tightened] == [[], ["STP_IMPORT_RULES.IN_USE.WARNING"]]
    yield api, (await api.new_caller(*PERMISSIONS)).through("A"), [each["operationId"] for each in tightened]
    await store.replace(ArchiveUnit, [orphan])


def test_every_mutation_of_units_or_rules_is_tried_for_what_it_loosens():
    assert LOOSENING.keys() | NEVER_LOOSENING == OF_UNITS_OR_RULES


@pytest.mark.parametrize("name", LOOSENING)
async def test_what_a_write_loosens_below_is_refused_if_hidden_and_else_told(above_a_hidden_file, name):
    api, key, operations = above_a_hidden_file
    for arguments in LOOSENING[name](operations):
        query = mutation(name, arguments, dryRun=True)
        told = accepted(await api.ask(query))
        ways = {code.split(".")[1] for code in faults(told, "code", kind="warnings")} & {"HOLD_LIFTED", "OPENED_SOONER"}
        assert ways and HIDDEN in str(told["impact"])
        for limited in (key, api.through("A")):
            refused = await limited.ask(query)
            assert {code.split(".")[1] for code in faults(refused, "code")} == ways
            assert HIDDEN not in str(refused) and TITLE not in str(refused)
