"""The application, served on loopback from the tests' own process."""

import asyncio
import contextlib
from dataclasses import dataclass, replace

import httpx
import uvicorn
from pymongo import monitoring

from archive.administration import api_keys, tenants
from archive.administration.opening import admit_admin_key
from archive.core.backup.chain import Chain, quietly
from archive.core.backup.verify import verify
from archive.core.rights.caller import server_caller
from archive.core.runtime.process_state import OpenedBase
from archive.core.writes.transaction import perform
from masterdata.app import create_app
from masterdata.processes.serving import UVICORN, listen
from masterdata.settings import Settings
from models.tenant import Tenant
from models.vocabulary import ADMIN_TENANT
from tests.harness.api import ADMIN_KEY, Api, new_number


class Commands(monitoring.CommandListener):
    """What requests send to MongoDB, while someone watches."""

    seen = None

    def started(self, event):
        if self.seen is not None and asyncio.current_task().get_name() != "upkeep":
            self.seen.append(event.command)

    def succeeded(self, event):
        pass

    def failed(self, event):
        pass

    @contextlib.contextmanager
    def watched(self):
        self.seen = []
        try:
            yield self.seen
        finally:
            self.seen = None


COMMANDS = Commands()
monitoring.register(COMMANDS)


def database_named(url, name):
    return url.replace("/?", f"/{name}?")


@dataclass
class Site:
    api: Api
    base: OpenedBase

    @property
    def folder(self):
        return self.base.backups.path

    @property
    def mongo(self):
        return self.base.database.client.get_default_database()

    async def assert_sound(self):
        """The folder is a whole copy of the database."""
        findings = await verify(Chain.read(self.folder, quietly), self.base.database, quietly)
        assert (findings.faults, findings.uncopied_refusals) == ([], 0)


class Shortcuts:
    """Makes in one write what the API makes one by one. Each such write slows as hundreds of tenants pile up."""

    def __init__(self, base):
        self._base, self._spare_tenants = base, []

    async def new_tenant(self):
        """Its number. Tenants are made twenty at a time."""
        if not self._spare_tenants:
            numbers = [new_number() for _ in range(20)]

            async def step(write):
                for number in numbers:
                    write.create(Tenant, tenants.new_tenant(number))

            await self._perform(tenants.CONFIGURE, step)
            self._spare_tenants.extend(numbers)
        return self._spare_tenants.pop(0)

    async def new_keys(self, contexts):
        """The secret of a new key, for each of these contexts."""
        secrets = [api_keys.new_secret() for _ in contexts]

        async def step(write):
            for secret, context in zip(secrets, contexts, strict=True):
                api_keys.stage_key(write, secret, context, None)

        await self._perform(api_keys.ISSUE, step)
        return secrets

    async def _perform(self, intent, step):
        assert (await perform(await server_caller(self._base, ADMIN_TENANT), intent, step))["Ok"]


def with_shortcuts(site):
    return replace(site, api=replace(site.api, shortcuts=Shortcuts(site.base)))


class _Server(uvicorn.Server):
    def capture_signals(self):
        return contextlib.nullcontext()

    async def main_loop(self):
        self.stop = asyncio.Event()
        await self.stop.wait()

    async def shutdown(self, sockets=None):
        """As uvicorn's, which sleeps by tenths of a second: longer than many a test."""
        for server in self.servers:
            server.close()
        for connection in list(self.server_state.connections):
            connection.shutdown()
        while self.server_state.connections or self.server_state.tasks:  # noqa: ASYNC110
            await asyncio.sleep(0.002)
        await self.lifespan.shutdown()


@contextlib.asynccontextmanager
async def served(mongo_url, folder, **settings):
    app = create_app(Settings(backup=folder, storage_strategies=["default", "cold"], **settings), mongo_url)
    server = _Server(uvicorn.Config(app, **UVICORN))
    listener = listen("127.0.0.1", 0)
    url = f"http://127.0.0.1:{listener.getsockname()[1]}"
    serving = asyncio.create_task(server.serve([listener]))
    while not hasattr(server, "stop"):
        assert not serving.done()
        await asyncio.sleep(0.005)
    try:
        base = server.lifespan.state["base"]
        await admit_admin_key(base, ADMIN_KEY)
        few_idle = httpx.Limits(max_keepalive_connections=3)  # httpx polls each idle connection at every request.
        async with httpx.AsyncClient(base_url=url, trust_env=False, verify=False, timeout=120, limits=few_idle) as http:
            yield Site(Api(http), base)
    finally:
        server.stop.set()
        await serving
