"""Every test runs against a real MongoDB, through the real schema."""

import asyncio
import contextlib
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings
from pymongo import AsyncMongoClient

from archive.core.backup.chain import Chain, quietly
from archive.core.backup.restore import restore
from masterdata.processes.demo import load_demo
from masterdata.processes.mongod import embedded_mongod
from models.storage.database import Database
from tests.harness.inside import database_named, served, with_shortcuts
from tests.harness.packages import installed_once
from tests.harness.processes import MASTERDATA, Server
from tests.harness.snapshots import Snapshot

pytest_plugins = ["tests.harness.speed"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """So that no test finds the developer's server, settings, keys or language."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("MASTERDATA_")]:
            patch.delenv(name)
        patch.setenv("LANGUAGE", "en")
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def mongo_url(tmp_path_factory):
    with embedded_mongod(tmp_path_factory.mktemp("mongo")) as url:
        # The event loop stands still during a test that is not async, and a heartbeat would then time out.
        yield f"{url}&heartbeatFrequencyMS=600000"


@pytest.fixture(scope="session")
async def site(mongo_url, tmp_path_factory):
    """A server that tests share, with the demo data on tenant 0."""
    async with served(database_named(mongo_url, "shared"), tmp_path_factory.mktemp("backup")) as site:
        await load_demo(site.base)
        yield with_shortcuts(site)
        await site.assert_sound()


@pytest.fixture
def demo(site):
    """The demo tenant, to read."""
    return site.api


@pytest.fixture
async def api(site):
    """A new tenant, to write in."""
    return await site.api.new_tenant()


@pytest.fixture(scope="session")
async def mongo_client(mongo_url):
    async with AsyncMongoClient(mongo_url) as client:
        yield client


@pytest.fixture(scope="session")
def emptied(mongo_client, mongo_url):
    """Gives the URL of a database without documents. It keeps its indexes, which are slow to make."""

    async def empty(name):
        collections = await mongo_client[name].list_collection_names()
        await asyncio.gather(*(mongo_client[name][collection].delete_many({}) for collection in collections))
        return database_named(mongo_url, name)

    return empty


@pytest.fixture(scope="session")
async def _after_first_start(mongo_client, emptied, tmp_path_factory):
    folder = tmp_path_factory.mktemp("first-start")
    async with served(await emptied("alone"), folder):
        pass
    return await Snapshot.taken(mongo_client["alone"], folder)


@pytest.fixture(scope="session")
async def _after_demo(_after_first_start, mongo_url, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "backup"
    await _after_first_start.put_back(folder)
    async with served(database_named(mongo_url, "alone"), folder) as site:
        await load_demo(site.base)
    return await Snapshot.taken(_after_first_start.database, folder)


@pytest.fixture
def _starting_point(request):
    has_demo = request.node.get_closest_marker("with_demo")
    return request.getfixturevalue("_after_demo" if has_demo else "_after_first_start")


@pytest.fixture
async def alone(_starting_point, mongo_url, tmp_path):
    """A server on a database of its own, for tests of platform data or of the backup folder.

    It holds what a first start writes, and the demo data too for a test that has the mark `with_demo`.
    """
    await _starting_point.put_back(tmp_path / "backup")
    async with served(database_named(mongo_url, "alone"), tmp_path / "backup") as site:
        yield site


@pytest.fixture(scope="session")
def demo_server(tmp_path_factory):
    """`masterdata serve --demo` as a user starts it: a real process, with a key of its own making."""
    with Server(tmp_path_factory.mktemp("served") / "data", "--demo", key=None) as server:
        yield server


@pytest.fixture
def restored(alone, emptied, tmp_path):
    """Restores a copy of the folder, as `read` reads it, and serves the result."""

    @contextlib.asynccontextmanager
    async def restore_and_serve(read=lambda folder: Chain.read(folder, quietly)):
        shutil.rmtree(tmp_path / "copy", ignore_errors=True)
        url, copy = await emptied("other"), shutil.copytree(alone.folder, tmp_path / "copy")
        async with contextlib.aclosing(Database(url)) as database:
            await restore(chain := read(copy), database, quietly)
            await database.finish_restoring()
        if chain.is_cut:
            shutil.rmtree(copy)
        async with served(url, copy) as site:
            yield site

    return restore_and_serve


@pytest.fixture(scope="session")
def from_wheel(tmp_path_factory):
    """The command that a wheel installs. With FROM_CHECKOUT=1 it is the checkout's, which is quicker to work with."""
    if os.environ.get("FROM_CHECKOUT"):
        return MASTERDATA
    # Each xdist worker has a folder inside that of the run. The first to need the wheel builds it for all.
    own_folder = tmp_path_factory.getbasetemp()
    return installed_once(own_folder.parent if "PYTEST_XDIST_WORKER" in os.environ else own_folder)
