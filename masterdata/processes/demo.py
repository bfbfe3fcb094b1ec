"""`--demo`: the archive of an invented French département, loaded as a user would load it."""

from pathlib import Path

import orjson

from archive.administration import tenants
from archive.core.problems import Verdict
from archive.core.rights.caller import server_caller
from archive.core.runtime.process_state import OpenedBase
from archive.holdings.register import counted
from archive.holdings.register.ledger import Amounts
from archive.holdings.transfers.transfer import register_transfer
from archive.holdings.units import unit_edits as units
from archive.referentials.catalogue import REFERENTIALS
from archive.referentials.collections.contexts import ADMIN_CONTEXT
from archive.referentials.editing import edits, profile_files
from models.accession_register import Movement
from models.storage.database import Unusable
from models.values.message import Message
from models.vocabulary import ADMIN_TENANT, Collection

DEMO_TENANT = 0
_GRAMMARS = {
    "PR-000001": "dossiers_agents.rng",
    "PR-000002": "marches_travaux.xsd",
    "PR-000003": "marches_fournitures.rng",
}
_LEVELS = ["Diffusion restreinte", "Secret", "Très secret"]


def demo_folder() -> Path:
    """Inside the package when it came from a wheel; else in the checkout."""
    packaged = Path(__file__).parents[1] / "demo_files"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "examples" / "demo"


def _require(receipt: Verdict) -> None:
    if not receipt["Ok"]:
        raise Unusable(Message("The demo data was refused: {message}.", message=receipt["Errors"][0]["Message"]))


async def load_demo(base: OpenedBase) -> None:
    folder = demo_folder()
    archivist, administrator = [await server_caller(base, each, ADMIN_CONTEXT) for each in (DEMO_TENANT, ADMIN_TENANT)]

    async def load(*names: str) -> None:
        for name in names:
            referential = REFERENTIALS[Collection(name.partition(".")[0].upper())]
            caller = administrator if referential.document.scope == "platform" else archivist
            _require(await edits.import_file(caller, referential, (folder / name).read_bytes, keep_absent=True))

    await load("file_formats.xml", "ontology.json", "agencies.csv", "file_rules.csv")
    await load("management_contracts.json", "profiles.json", "archive_unit_profiles.json")
    for profile, name in _GRAMMARS.items():
        _require(await profile_files.attach(archivist, profile, (folder / name).read_bytes))
    _require(await tenants.configure(administrator, DEMO_TENANT, {"ClassificationLevels": _LEVELS}, {}))
    archivist = await archivist.refreshed()
    _require(await units.create(archivist, orjson.loads((folder / "units.json").read_bytes())))
    await load("ingest_contracts.json", "access_contracts.json", "security_profiles.json", "contexts.json")
    for accession in orjson.loads((folder / "accessions.json").read_bytes()):
        amounts = Amounts(*accession.pop("Counts"))
        _require(await counted.record(archivist, Movement.INGEST, accession, amounts))
    _require(await register_transfer(await archivist.refreshed(), (folder / "transfer.xml").read_bytes))
