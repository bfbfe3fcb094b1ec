"""Small, valid inputs that keep a validator busy for minutes."""

from tests.harness.api import accepted, notice
from tests.harness.manifests import manifest, tag, unit

SLOW_SCHEMA = {"properties": {"Tag": {"items": {"not": {"pattern": "^(?=(a+)+\\1b)"}}}}}
SLOW_TAG = "a" * 15


async def set_up(api):
    await api.load("AGENCIES", "Identifier,Name\nAG,Un")
    await api.load("INGEST_CONTRACTS", notice("IC"))
    await api.load("ARCHIVE_UNIT_PROFILES", notice("SLOW", ControlSchema=SLOW_SCHEMA))
    accepted(await api.create_units({"id": "u", "metadata": {"ArchiveUnitProfile": "SLOW"}}))


def slow_manifest(tags=35_000):
    return manifest(unit("u", profile="SLOW", content=tag("Tag", SLOW_TAG) * tags))
