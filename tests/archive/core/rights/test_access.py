"""Every root field, against every kind of caller."""

import asyncio
from dataclasses import replace

import pytest

from archive.administration.opening import admit_admin_key
from archive.core.rights.permissions import PERMISSIONS
from graph.parts.guard import Guard
from graph.schema import build_schema
from tests.harness.api import PLURALS, Name, accepted, faults, literal, notice
from tests.harness.manifests import manifest

SCHEMA = build_schema()._schema
ANY_KEY, FULL = None, "full access"
KEY, PATCH, FILE = 'identifier: "x"', 'identifier: "x", patch: {}', 'file: {text: ""}'
REMOVAL = 'input: {operationId: "o", originatingAgency: "x", opi: "x", counts: {}}'
ACCESSION = REMOVAL.replace("opi", "archivalAgreement")

# Field: its arguments, the permission that it needs, and where: on a tenant, anywhere, or on the admin tenant.
QUERIES = {
    "viewer": ("", ANY_KEY, "anywhere"),
    "tenants": ("", ANY_KEY, "anywhere"),
    "server": ("", ANY_KEY, "anywhere"),
    "latestCursor": ("", ANY_KEY, "tenant"),
    "unitFields": ("", "ontologies:read", "anywhere"),
    "accessionVolumes": ("by: YEAR", "accessionregisterdetails:read", "tenant"),
    "changes": ("collections: [AGENCIES]", "agencies:read", "tenant"),
    "node": ('nodeId: "RmlsZUZvcm1hdCAxICBnIHg"', "formats:id:read", "anywhere"),  # The format "x"
    "search": ('text: "x"', ANY_KEY, "anywhere"),
    "sequences": ("", FULL, "tenant"),
    "apiKey": ('id: "x"', FULL, "admin"),
    "apiKeys": ("", FULL, "admin"),
    "ingestContract": (KEY, "ingestcontracts:id:read", "tenant"),
    "ingestContracts": ("", "ingestcontracts:read", "tenant"),
    "accessContract": (KEY, "accesscontracts:id:read", "tenant"),
    "accessContracts": ("", "accesscontracts:read", "tenant"),
    "managementContract": (KEY, "managementcontracts:id:read", "tenant"),
    "managementContracts": ("", "managementcontracts:read", "tenant"),
    "profile": (KEY, "profiles:id:read:json", "tenant"),
    "profiles": ("", "profiles:read", "tenant"),
    "archiveUnitProfile": (KEY, "archiveunitprofiles:id:read:json", "tenant"),
    "archiveUnitProfiles": ("", "archiveunitprofiles:read", "tenant"),
    "agency": (KEY, "agencies:id:read", "tenant"),
    "agencies": ("", "agencies:read", "tenant"),
    "fileRule": ('ruleId: "x"', "rules:id:read", "tenant"),
    "fileRules": ("", "rules:read", "tenant"),
    "fileFormat": ('puid: "x"', "formats:id:read", "anywhere"),
    "fileFormats": ("", "formats:read", "anywhere"),
    "ontologyTerm": (KEY, "ontologies:id:read:json", "anywhere"),
    "ontologyTerms": ("", "ontologies:read", "anywhere"),
    "context": (KEY, "contexts:id:read", "anywhere"),
    "contexts": ("", "contexts:read", "anywhere"),
    "securityProfile": (KEY, "securityprofiles:id:read", "anywhere"),
    "securityProfiles": ("", "securityprofiles:read", "anywhere"),
    "archiveUnit": ('id: "x"', "units:id:read:json", "tenant"),
    "archiveUnits": ("", "units:read", "tenant"),
    "disposalAnalysis": ("", "units:read", "tenant"),
    "checkArchiveUnits": ("units: []", "archiveunitprofiles:id:read:json", "tenant"),
    "checkStoredUnits": ('profile: "x", controlSchema: "{}"', "units:read", "tenant"),
    "draftControlSchema": ("", "ontologies:read", "anywhere"),
    "draftArchiveProfile": ("", "ontologies:read", "anywhere"),
    "tryArchiveProfile": ('grammar: {text: ""}, manifest: {text: ""}', "ontologies:read", "anywhere"),
    "outlineOptions": ('path: ["ArchiveTransfer"]', "ontologies:read", "anywhere"),
    "recognizeFile": (FILE, ANY_KEY, "anywhere"),
    "topArchiveUnits": ("", "units:read", "tenant"),
    "journalActors": ("", "logbookoperations:read", "tenant"),
    "checkManifestUnits": ('manifest: {text: ""}, controlSchema: "{}"', "archiveunitprofiles:id:read:json", "tenant"),
    "checkTransfer": ('manifest: {text: ""}', "ingests:create", "tenant"),
    "accessionRegisterSummary": ('originatingAgency: "x"', "accessionregisters:read", "tenant"),
    "accessionRegisterSummaries": ("", "accessionregisters:read", "tenant"),
    "accessionRegisterDetail": ('id: "x"', "accessionregisters:id:accessionregisterdetails:read", "tenant"),
    "accessionRegisterDetails": ("", "accessionregisterdetails:read", "tenant"),
    "operation": ('id: "x"', "logbookoperations:id:read", "tenant"),
    "operations": ("", "logbookoperations:read", "tenant"),
}
MUTATIONS = {
    "importFile": (f"collection: FILE_RULES, {FILE}", "rules:create", "tenant"),
    "createIngestContracts": ("inputs: []", "ingestcontracts:create:json", "tenant"),
    "updateIngestContract": (PATCH, "ingestcontracts:id:update", "tenant"),
    "createAccessContracts": ("inputs: []", "accesscontracts:create:json", "tenant"),
    "updateAccessContract": (PATCH, "accesscontracts:id:update", "tenant"),
    "createManagementContracts": ("inputs: []", "managementcontracts:create:json", "tenant"),
    "updateManagementContract": (PATCH, "managementcontracts:id:update", "tenant"),
    "createProfiles": ("inputs: []", "profiles:create:json", "tenant"),
    "updateProfile": (PATCH, "profiles:id:update:json", "tenant"),
    "attachProfileFile": (f"{KEY}, {FILE}", "profiles:id:update:binaire", "tenant"),
    "createArchiveUnitProfiles": ("inputs: []", "archiveunitprofiles:create:json", "tenant"),
    "updateArchiveUnitProfile": (PATCH, "archiveunitprofiles:id:update:json", "tenant"),
    "createAgencies": ("inputs: []", "agencies:create", "tenant"),
    "updateAgency": (PATCH, "agencies:create", "tenant"),
    "deleteAgency": (KEY, "agencies:create", "tenant"),
    "createFileRules": ("inputs: []", "rules:create", "tenant"),
    "updateFileRule": ('ruleId: "x", patch: {}', "rules:create", "tenant"),
    "deleteFileRule": ('ruleId: "x"', "rules:create", "tenant"),
    "createFileFormats": ("inputs: []", "formats:create", "admin"),
    "updateFileFormat": ('puid: "x", patch: {}', "formats:create", "admin"),
    "createOntologyTerms": ("inputs: []", "ontologies:create:json", "admin"),
    "updateOntologyTerm": (PATCH, "ontologies:id:update:json", "admin"),
    "deleteOntologyTerm": (KEY, "ontologies:id:update:json", "admin"),
    "createContexts": ("inputs: []", "contexts:create:json", "admin"),
    "updateContext": (PATCH, "contexts:id:update", "admin"),
    "deleteContext": (KEY, "contexts:id:update", "admin"),
    "createSecurityProfiles": ("inputs: []", "securityprofiles:create:json", "admin"),
    "updateSecurityProfile": (PATCH, "securityprofiles:id:update", "admin"),
    "deleteSecurityProfile": (KEY, "securityprofiles:id:update", "admin"),
    "issueApiKey": ('context: "x"', FULL, "admin"),
    "revokeApiKey": ('id: "x"', FULL, "admin"),
    "configureTenant": ("id: -1", FULL, "admin"),
    "createArchiveUnits": ("inputs: []", "ingests:create", "tenant"),
    "updateArchiveUnit": ('id: "x", patch: {}', "units:id:update", "tenant"),
    "deleteArchiveUnit": ('id: "x"', "elimination:action", "tenant"),
    "eliminateArchiveUnits": ('ids: ["x"]', "elimination:action", "tenant"),
    "moveArchiveUnit": ('id: "x", parentIds: []', "reclassification:update", "tenant"),
    "importUnitTable": (f"kind: FILING_UNIT, {FILE}", "ingests:create", "tenant"),
    "eraseArchiveUnit": ('id: "x"', FULL, "tenant"),
    "updateArchiveUnits": ('ids: ["x"], patch: {}', "units:id:update", "tenant"),
    "changeUnitProfile": ('from: "x", to: "y"', "units:id:update", "tenant"),
    "applyConfiguration": (FILE, "agencies:create", "tenant"),
    "revertOperation": ('id: "x"', "logbookoperations:id:read", "tenant"),
    "registerTransfer": ('manifest: {text: ""}', "ingests:create", "tenant"),
    "recordAccession": (ACCESSION, "ingests:create", "tenant"),
    "recordRemoval": (REMOVAL, "elimination:action", "tenant"),
    "recordSymbolicAttachment": (ACCESSION, "reclassification:update", "tenant"),
    "recordSymbolicDetachment": (REMOVAL, "reclassification:update", "tenant"),
}
MUTATIONS |= {
    f"update{several}": ("identifiers: [], patch: {}", *MUTATIONS[f"update{one}"][1:])
    for one, several in PLURALS.items()
}
# These need the permission that their description names, and that of the write which they extend.
WITH_FILE = {
    "createProfileWithFile": (f'input: {{name: "a", format: RNG}}, {FILE}', "profiles:create:json"),
    "updateProfileWithFile": (f"{PATCH}, {FILE}", "profiles:id:update:json"),
}


@pytest.mark.parametrize("name", WITH_FILE)
async def test_saving_a_profile_with_its_file_needs_both_permissions(api, name):
    arguments, other = WITH_FILE[name]
    callers = await api.new_callers([[other], ["profiles:id:update:binaire"], [other, "profiles:id:update:binaire"]])
    query = f"mutation {{ {name}({arguments}) {{ ok }} }}"
    assert [await caller.codes(query) for caller in callers] == [{"FORBIDDEN"}, {"FORBIDDEN"}, set()]


async def test_the_permissions_that_are_said_to_be_idle_are_those_that_no_field_needs(api):
    server = await api.get("server", "permissions idlePermissions")
    needed = {needed for _, needed, _ in (*QUERIES.values(), *MUTATIONS.values())} - {ANY_KEY, FULL}
    needed |= {"profiles:id:read:binary", "agenciesfile:check", "rulesfile:check", "formatsfile:check"}
    assert set(server["permissions"]) - set(server["idlePermissions"]) == needed


def test_every_root_field_declares_a_permission_and_is_in_the_table():
    assert (set(QUERIES), {*MUTATIONS, *WITH_FILE}) == (set(SCHEMA.query_type.fields), set(SCHEMA.mutation_type.fields))
    for root in (SCHEMA.query_type, SCHEMA.mutation_type, SCHEMA.subscription_type):
        for name, field in root.fields.items():
            [guard] = [each for each in field.extensions["strawberry-definition"].extensions if isinstance(each, Guard)]
            assert field.description.endswith(f"Needs {guard.need.text}."), name


@pytest.fixture(scope="module")
async def callers(site):
    home = await site.api.new_tenant()
    await home.load(
        "ACCESS_CONTRACTS",
        {"Identifier": "AC", "Name": "a", "Description": "b", "Status": "ACTIVE", "WritingPermission": True},
    )
    home = home.through("AC")
    revoked, inactive = [await home.new_caller(full_access=True) for _ in range(2)]
    await revoked.revoke()
    accepted(
        await home.admin.mutate(
            "updateContext", identifier=await inactive.context(), patch={"status": Name("INACTIVE")}
        )
    )
    callers = {
        "admin": home,
        "strangers": [replace(home, key=None), replace(home, key="wrong"), revoked, inactive],
        "controlled": await home.new_caller(
            full_access=True, rights=[{"tenant": home.tenant, "AccessContracts": ["AC"]}]
        ),
        "no permission": await home.new_caller(),
    }
    needs = {needed for _, needed, _ in (*QUERIES.values(), *MUTATIONS.values())} - {ANY_KEY}
    granted = {("only", needed): {needed} for needed in needs - {FULL}}
    granted |= {("all but", needed): PERMISSIONS - {needed} for needed in needs}
    callers |= zip(granted, await home.new_callers(granted.values()), strict=True)
    callers["only", FULL] = await home.new_caller(full_access=True)
    return callers


@pytest.mark.parametrize("name", [*QUERIES, *MUTATIONS])
async def test_a_root_field_opens_to_its_permission_and_to_nothing_else(callers, name):
    arguments, needed, where = (QUERIES | MUTATIONS)[name]
    field = (f"{name}({arguments})" if arguments else name) + ("" if name == "latestCursor" else " { __typename }")
    query = f"{'query' if name in QUERIES else 'mutation'} {{ {field} }}"
    admin, controlled = callers["admin"], callers["controlled"]
    tenant = 1 if where == "admin" else admin.tenant

    refused = await asyncio.gather(*(stranger.on(tenant).send(query) for stranger in callers["strangers"]))
    assert {answer.status_code for answer in refused} == {401}

    # Each caller, and the code of the error that it must get.
    expected = {
        "admin": (admin.on(tenant), None),
        "no permission": (callers["no permission"].on(tenant), "FORBIDDEN" if needed else None),
        "controlled": (controlled, "FORBIDDEN" if where == "admin" else None),
        "no tenant": (admin.on(None), None if where == "anywhere" else "TENANT_REQUIRED"),
        **{f"controlled, on {foreign}": (controlled.on(foreign), "FORBIDDEN") for foreign in (0, 1, 99)},
        **{f"on {unknown}": (admin.on(unknown), "UNKNOWN_TENANT") for unknown in (99, "zero", "-1")},
    }
    if name == "revertOperation":  # It takes a permission to write too.
        expected["only its permission"] = callers["only", needed].on(tenant), "FORBIDDEN"
        expected["all but units:read"] = callers["all but", "units:read"].on(tenant), None
    elif needed:
        expected["only its permission"] = callers["only", needed].on(tenant), None
    if needed and name != "applyConfiguration":  # Any permission to write opens it; its own tests hold the rest.
        expected["all but its permission"] = callers["all but", needed].on(tenant), "FORBIDDEN"
    # Those who are let in go one by one: together, each would parse the query, and might start a process.
    let_in = [who for who, (_, code) in expected.items() if code is None]
    assert {who: await expected[who][0].codes(query) for who in let_in} == {who: set() for who in let_in}
    kept_out = {who: {code} for who, (_, code) in expected.items() if code}
    codes = await asyncio.gather(*(expected[who][0].codes(query) for who in kept_out))
    assert dict(zip(kept_out, codes, strict=True)) == kept_out

    if needed and name not in ("importFile", "changes", "node", "applyConfiguration"):
        assert needed in (SCHEMA.query_type.fields | SCHEMA.mutation_type.fields)[name].description


async def test_a_permission_without_its_suffix_grants_all_suffixes(api):
    caller = await api.new_caller("profiles:id:read", "profiles:id:update")
    granted = [
        "profiles:id:read:binary",
        "profiles:id:read:json",
        "profiles:id:update:binaire",
        "profiles:id:update:json",
    ]
    assert await caller.get("viewer", "fullAccess permissions") == {"fullAccess": False, "permissions": granted}


async def test_a_check_permission_allows_a_dry_run_only(api):
    caller = await api.new_caller("agenciesfile:check")
    await caller.load("AGENCIES", "Identifier,Name\nA,Un", dry=True)
    assert await caller.codes('mutation { importFile(collection: AGENCIES, file: {text: ""}) { ok } }') == {"FORBIDDEN"}


async def test_a_change_of_rights_holds_from_the_very_next_request(api):
    caller = await api.new_caller("agencies:read")
    assert await caller.codes("{ agencies { totalCount } }") == set()
    accepted(
        await api.admin.mutate("updateSecurityProfile", identifier=await caller.context(), patch={"permissions": []})
    )
    assert await caller.codes("{ agencies { totalCount } }") == {"FORBIDDEN"}
    await caller.revoke()
    assert await caller.codes("{ agencies { totalCount } }") == {"UNAUTHENTICATED"}


async def test_a_key_stops_at_its_expiry(api, monkeypatch):
    result = await api.admin.mutate(
        "issueApiKey", "secret records { expiresAt }", context="admin-context", expiresAt="01/01/2999"
    )
    caller = replace(api, key=result["secret"])
    assert await caller.codes("{ viewer { fullAccess } }") == set()
    monkeypatch.setattr("archive.core.rights.caller.now", lambda: "2999-01-01T00:00:00.000")
    assert await caller.codes("{ viewer { fullAccess } }") == {"UNAUTHENTICATED"}
    assert faults(await api.admin.mutate("issueApiKey", context="admin-context", expiresAt="01/01/2001"), "field") == [
        "expiresAt"
    ]


async def test_a_key_is_in_no_document_backup_history_or_log(api, site, caplog):
    caplog.set_level("DEBUG", "masterdata")
    caller = await api.new_caller()
    await caller.get("viewer", "fullAccess")
    await api.admin.mutate("revokeApiKey", id=caller.key)
    documents = [await site.mongo[name].find().to_list() for name in ("ApiKey", "Operation")]
    backups = [path.read_text() for path in (*site.folder.glob("1_ApiKey_*"), *site.folder.glob("refusals/*"))]
    assert caller.key not in str([documents, backups, [vars(record) for record in caplog.records]])
    history = await api.admin.get("apiKeys", "nodes { history { nodes { fields { field } } } }", last=1)
    assert faults(history["nodes"][0]["history"]["nodes"][0], "field", kind="fields") == [
        "Identifier",
        "Context",
        "Revoked",
        "CreationDate",
    ]


COUNTS = {"operationId": "o", "originatingAgency": "MINE", "counts": {"units": 1}}
ADDED, REMOVED = COUNTS | {"archivalAgreement": "IC"}, COUNTS | {"opi": "earlier"}
THEIRS = {"originatingAgency": "THEIRS"}
UNIT = {"metadata": {"Title": "a"}, "originatingAgency": "MINE", "parentIds": ["mine"]}

# Each write of units or of the register: arguments that the caller's contracts cover, then some that they do not.
UNDER_CONTRACT = {
    "createArchiveUnits": [
        {"inputs": UNIT | other}
        for other in ({}, THEIRS, {"parentIds": ["theirs"]}, {"parentIds": ["mine", "shut"]}, {"parentIds": []})
    ],
    "updateArchiveUnit": [{"id": key, "patch": {"Title": "b"}} for key in ("leaf", "theirs", "shut")],
    "deleteArchiveUnit": [{"id": key} for key in ("leaf", "theirs", "shut")],
    "eliminateArchiveUnits": [{"ids": [key]} for key in ("leaf", "theirs", "shut")],
    "moveArchiveUnit": [
        {"id": key, "parentIds": [parent]}
        for key, parent in (("leaf", "mine"), ("theirs", "leaf"), ("shut", "leaf"), ("leaf", "theirs"))
    ],
    "updateArchiveUnits": [
        {"ids": ids, "patch": {"Title": "Revu"}} for ids in (["leaf"], ["leaf", "theirs"], ["shut"])
    ],
    "eraseArchiveUnit": [{"id": key} for key in ("my gone", "their gone")],
    "registerTransfer": [
        {"manifest": {"text": manifest(agency="MINE", contract=key)}} for key in ("IC", "OTHER", "ENDED")
    ],
    **{
        name: [
            {"input": ADDED | other}
            for other in ({}, THEIRS, *({"archivalAgreement": key} for key in ("OTHER", "ENDED")))
        ]
        for name in ("recordAccession", "recordSymbolicAttachment")
    },
    **{
        name: [{"input": REMOVED}, {"input": REMOVED | THEIRS}]
        for name in ("recordRemoval", "recordSymbolicDetachment")
    },
}


@pytest.fixture(scope="module")
async def depositor(site):
    """A full-access caller, and a controlled one with every permission, on a tenant with units of two agencies."""
    api = await site.api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\nMINE,a\nTHEIRS,b")
    await api.load("INGEST_CONTRACTS", [notice("IC"), notice("OTHER"), notice("ENDED", Status="INACTIVE")])
    below = [UNIT | {"id": key} for key in ("leaf", "shut", "my gone")]
    foreign = [UNIT | THEIRS | {"id": key} for key in ("theirs", "their gone")]
    accepted(await api.create_units(UNIT | {"id": "mine", "parentIds": []}, *below, *foreign))
    for key in ("my gone", "their gone"):
        accepted(await api.mutate("deleteArchiveUnit", id=key))
    for name in ("recordAccession", "recordSymbolicAttachment"):
        for other in ({}, THEIRS):
            accepted(await api.mutate(name, input=ADDED | other | {"operationId": "earlier"}))
    reach = {"OriginatingAgencies": ["MINE"], "RootUnits": ["mine"], "ExcludedRootUnits": ["shut"]}
    await api.load("ACCESS_CONTRACTS", [notice("AC", WritingPermission=True, **reach), notice("READ", **reach)])
    rights = [{"tenant": api.tenant, "AccessContracts": ["AC", "READ"], "IngestContracts": ["IC", "ENDED"]}]
    return api, await api.new_caller(*PERMISSIONS, rights=rights)


def test_every_write_of_units_or_of_the_register_is_in_the_table():
    kinds = ("ArchiveUnit", "Transfer", "record")
    assert {name for name in MUTATIONS if any(kind in name for kind in kinds) and "Profile" not in name} == set(
        UNDER_CONTRACT
    )


@pytest.mark.parametrize("name", UNDER_CONTRACT)
async def test_a_write_of_units_or_of_the_register_is_held_to_the_callers_contracts(depositor, name):
    admin, controlled = depositor
    caller = admin if name == "eraseArchiveUnit" else controlled
    covered, *others = UNDER_CONTRACT[name]
    accepted(await caller.through("AC").mutate(name, dryRun=True, **covered))
    for arguments in others:
        assert not (await caller.through("AC").mutate(name, **arguments))["ok"], arguments
    if name != "registerTransfer":  # Its ingest contract alone decides.
        query = f"mutation {{ {name}({literal(covered)[1:-1]}) {{ ok }} }}"
        assert await controlled.codes(query) == await caller.through("READ").codes(query) == {"FORBIDDEN"}


async def test_a_context_that_is_not_controlled_adds_units_without_naming_a_contract(depositor):
    caller = await depositor[0].new_caller("ingests:create")
    accepted(await caller.mutate("createArchiveUnits", inputs=UNIT | THEIRS, dryRun=True))


async def test_an_admin_key_that_has_expired_is_not_said_to_work(alone):
    secret = "a-second-key-of-the-administrator"
    assert await admit_admin_key(alone.base, secret) and await admit_admin_key(alone.base, secret)
    await alone.mongo["ApiKey"].update_many({}, {"$set": {"ExpiresAt": "2001-01-01T00:00:00.000"}})
    assert not await admit_admin_key(alone.base, secret)
