"""A caller of the real server, over HTTP."""

import asyncio
import base64
import contextlib
import itertools
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import httpx
import websockets

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
ADMIN_KEY = "a-key-for-the-tests-only-0123456789"
PROBLEM = "{ reason code message index line field unit }"
RESULT = f"ok code operationId errors {PROBLEM} warnings {PROBLEM}"

new_number = itertools.count(100).__next__


class Name(str):
    """An enum value, which a query spells without quotes."""


def literal(value):
    if isinstance(value, Name):
        return value
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {literal(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def as_file(content):
    if not isinstance(content, str | bytes):
        content = json.dumps(content, indent=1)
    return {"base64": base64.b64encode(content.encode() if isinstance(content, str) else content).decode()}


def accepted(result):
    assert result["ok"], result["errors"]
    return result


def faults(result, *keys, kind="errors"):
    """The problems of a result, each as the values of `keys`."""
    return [problem[keys[0]] if len(keys) == 1 else tuple(problem[key] for key in keys) for problem in result[kind]]


def notice(identifier, **fields):
    return {
        "Identifier": identifier,
        "Name": f"Nom de {identifier}",
        "Description": "Pour un test",
        "Status": "ACTIVE",
    } | fields


@dataclass(frozen=True)
class Api:
    http: httpx.AsyncClient = field(repr=False)
    tenant: int | str | None = 0
    key: str | None = ADMIN_KEY
    contract: str | None = None
    more: dict = field(default_factory=dict)
    shortcuts: Any = field(default=None, repr=False)
    """On the server that many tests share: quicker ways to a new tenant and to many keys. See `inside.Shortcuts`."""

    def on(self, tenant):
        return replace(self, tenant=tenant)

    def sending(self, **headers):
        return replace(self, more=self.more | {name.replace("_", "-"): value for name, value in headers.items()})

    def through(self, contract):
        return replace(self, contract=contract)

    @property
    def admin(self):
        return Api(self.http, 1)

    @property
    def headers(self):
        given = {
            "Authorization": self.key and f"Bearer {self.key}",
            "X-Tenant-Id": self.tenant,
            "X-Access-Contract-Id": self.contract,
        } | self.more
        return {name: str(value) for name, value in given.items() if value is not None}

    async def send(self, query, **variables):
        return await self.http.post("/graphql", json={"query": query, "variables": variables}, headers=self.headers)

    async def post(self, query, **variables):
        return (await self.send(query, **variables)).json()

    async def ask(self, query, **variables):
        """The value of the only root field."""
        answer = await self.post(query, **variables)
        assert "errors" not in answer, answer["errors"]
        [value] = answer["data"].values()
        return value

    async def codes(self, query, **variables):
        """The codes of the GraphQL errors."""
        return {error["extensions"]["code"] for error in (await self.post(query, **variables)).get("errors", ())}

    async def get(self, name, selection, /, **arguments):
        return await self.ask(f"{{ {name}{_arguments(arguments)} {{ {selection} }} }}")

    async def mutate(self, name, selection="", /, **arguments):
        return await self.ask(f"mutation {{ {name}{_arguments(arguments)} {{ {RESULT} {selection} }} }}")

    async def try_import(self, collection, content, *, keep=False, dry=False, update=False, selection=""):
        query = f"""mutation($file: FileInput!) {{
            importFile(collection: {collection}, file: $file, keepAbsent: {literal(keep)}, dryRun: {literal(dry)}
                {"update: true" * update}) {{ {RESULT} created updated deleted unchanged {selection} }} }}"""
        return await self.ask(query, file=as_file(content))

    async def load(self, collection, content, **options):
        return accepted(await self.try_import(collection, content, **options))

    async def export(self, collection, **parameters):
        return await self.http.get(f"/export/{collection.lower()}", params=parameters, headers=self.headers)

    async def attach(self, profile, content, selection="", **arguments):
        return await self.mutate("attachProfileFile", selection, identifier=profile, file=as_file(content), **arguments)

    async def create_units(self, *inputs, selection="records { id metadata }"):
        query = (
            "mutation($inputs: [ArchiveUnitInput!]!) "
            f"{{ createArchiveUnits(inputs: $inputs) {{ {RESULT} {selection} }} }}"
        )
        return await self.ask(query, inputs=inputs)

    async def update_unit(self, unit, patch):
        return await self.ask(UPDATE_UNIT, id=unit, patch=patch)

    async def transfer(self, field_name, content, selection="", **arguments):
        kind = "query" if field_name == "checkTransfer" else "mutation"
        query = f"""{kind}($file: FileInput!) {{ {field_name}(manifest: $file {literal(arguments)[1:-1]}) {{
            {RESULT} units objectGroups objects objectSize {selection} }} }}"""
        return await self.ask(query, file=as_file(content))

    async def configure(self, **settings):
        accepted(await self.admin.mutate("configureTenant", id=self.tenant, settings=settings))

    async def new_tenant(self):
        if self.shortcuts:
            return self.on(await self.shortcuts.new_tenant())
        other = self.on(new_number())
        await other.configure()
        return other

    async def new_caller(self, *permissions, full_access=False, rights=None):
        """A key of a new context, on this tenant. With `rights`, the context is controlled."""
        [caller] = await self.new_callers([permissions], full_access=full_access, rights=rights)
        return caller

    async def new_callers(self, permission_sets, *, full_access=False, rights=None):
        """One for each set of permissions. All their profiles take one write, and so do their contexts."""
        profiles, contexts = [], []
        for permissions in permission_sets:
            name = f"application-{new_number()}"
            named = {"Identifier": name, "Name": name}
            profiles.append(named | {"FullAccess": full_access, "Permissions": list(permissions)})
            control = {"EnableControl": rights is not None, "Permissions": rights}
            contexts.append(named | {"Status": "ACTIVE", "SecurityProfile": name} | control)
        await self.admin.load("SECURITY_PROFILES", profiles)
        await self.admin.load("CONTEXTS", contexts)
        return [replace(self, key=key) for key in await self._new_keys([each["Identifier"] for each in contexts])]

    async def _new_keys(self, contexts):
        if self.shortcuts and len(contexts) > 1:
            return await self.shortcuts.new_keys(contexts)
        return [accepted(await self.admin.mutate("issueApiKey", "secret", context=each))["secret"] for each in contexts]

    async def context(self):
        return (await self.on(None).get("viewer", "contextIdentifier"))["contextIdentifier"]

    async def revoke(self):
        keys = await self.admin.get("apiKeys", "nodes { id }", filter={"context": await self.context()})
        accepted(await self.admin.mutate("revokeApiKey", id=keys["nodes"][0]["id"]))

    def socket(self, protocol="graphql-transport-ws", **options):
        url = self.http.base_url.copy_with(scheme="ws", path="/graphql")
        return websockets.connect(str(url), subprotocols=[protocol], proxy=None, **options)

    @contextlib.asynccontextmanager
    async def subscribe(self, query, **options):
        """Yields a function that waits for the next message."""
        async with self.socket(**options) as socket:

            async def receive():
                return json.loads(await asyncio.wait_for(socket.recv(), 30))

            await socket.send(json.dumps({"type": "connection_init", "payload": self.headers}))
            assert (await receive())["type"] == "connection_ack"
            await socket.send(json.dumps({"type": "subscribe", "id": "1", "payload": {"query": query}}))
            yield receive

    async def feed(self, selection="kind identifier", after=None, **arguments):
        """Every change after the cursor, and the cursor to keep."""
        changes = []
        while True:
            page = await self.get(
                "changes",
                f"nodes {{ {selection} }} pageInfo {{ endCursor hasNextPage }}",
                after=after,
                **{"first": 1000} | arguments,
            )
            changes, after = changes + page["nodes"], page["pageInfo"]["endCursor"]
            if not page["pageInfo"]["hasNextPage"]:
                return changes, after


UPDATE_UNIT = f"""mutation($id: ID!, $patch: JSON!) {{
    updateArchiveUnit(id: $id, patch: $patch) {{ {RESULT} records {{ version metadata }} }} }}"""


def _arguments(arguments):
    return f"({literal(arguments)[1:-1]})" if arguments else ""


PLURALS = {"Agency": "Agencies"} | {
    name: f"{name}s"
    for kinds in (
        ("IngestContract", "AccessContract", "ManagementContract", "Profile", "ArchiveUnitProfile"),
        ("FileRule", "FileFormat", "OntologyTerm", "Context", "SecurityProfile"),
    )
    for name in kinds
}
"""The type of each referential, and what its mutations call several."""
