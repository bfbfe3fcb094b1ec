"""Units with management rules, written for one test at a time."""

from tests.harness.api import accepted, notice

RULES = """RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement
ACC,AccessRule,Vie privée,50,YEAR
ACC-NOW,AccessRule,Immédiat,0,DAY
ACC-EVER,AccessRule,Jamais,unlimited,YEAR
DIS,DisseminationRule,Diffusion,1,YEAR
APP,AppraisalRule,Dix ans,10,YEAR
APP-LONG,AppraisalRule,Cent ans,100,YEAR
HOLD,HoldRule,Contentieux,,"""
LONG_AGO, RECENTLY = "1900-01-01", "2020-01-01"
_CATEGORIES = {"ACC": "AccessRule", "DIS": "DisseminationRule", "APP": "AppraisalRule", "HOL": "HoldRule"}


def citing(rule, start=None, *, final=None, **fields):
    """One category of `#management`."""
    item = {"Rule": rule, **({"StartDate": start} if start else {}), **fields}
    return {_CATEGORIES[rule[:3]]: {"Rules": [item], **({"FinalAction": final} if final else {})}}


OPEN, CLOSED = citing("ACC", LONG_AGO), citing("ACC", RECENTLY)
DUE = citing("APP", LONG_AGO, final="Destroy")
HELD = citing("HOLD")


def placed(key, *parents, agency="A", kind="INGEST", rules=None, **metadata):
    """An input of `createArchiveUnits`."""
    metadata = {"Title": f"Titre {key}", "DescriptionLevel": "File", "#management": rules or {}, **metadata}
    return {"id": key, "parentIds": list(parents), "originatingAgency": agency, "kind": kind, "metadata": metadata}


async def archive_with(api, *units, contracts=None):
    """A new tenant with the agencies A, B and C, the rules above and the ingest contract IC."""
    api = await api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\nA,Un\nB,Deux\nC,Trois")
    await api.load("FILE_RULES", RULES)
    await api.load("INGEST_CONTRACTS", notice("IC"))
    if units:
        accepted(await api.create_units(*units))
    if contracts:
        await api.load("ACCESS_CONTRACTS", [notice(name, **terms) for name, terms in contracts.items()])
    return api


async def ids_of(api, field="archiveUnits", **arguments):
    page = await api.get(field, "totalCount nodes { id }", **{"first": 1_000} | arguments)
    assert page["totalCount"] == len(page["nodes"]) or "first" in arguments
    return [each["id"] for each in page["nodes"]]
