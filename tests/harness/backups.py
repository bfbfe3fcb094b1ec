"""What the tests of the backup folder do to a site."""

from archive.core.backup.chain import quietly
from archive.core.backup.checkpointing import alone_in, make_checkpoint, prune
from models.storage.database import DOCUMENTS
from models.storage.store import EVERY_TENANT
from tests.harness.api import notice


async def add(api, identifier):
    return await api.try_import("PROFILES", notice(identifier, Format="RNG"))


async def profiles(api):
    return [node["identifier"] for node in (await api.get("profiles", "nodes { identifier }"))["nodes"]]


async def checkpoint(site, *, pruned=False):
    with alone_in(site.base.backups):
        made = await make_checkpoint(site.base.backups, site.base.database, quietly)
        if pruned:
            prune(site.base.backups, made, quietly)
    return made


async def documents(site):
    store = site.base.database.store(EVERY_TENANT)
    return {name: await store.find(document, sort=[("_id", 1)]) for name, document in DOCUMENTS.items()}


def files_holding(folder, text):
    return [path.name for path in folder.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]
