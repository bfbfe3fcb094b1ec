"""What can be read, and under which permissions."""

from dataclasses import dataclass

from models.accession_register import AccessionRegisterDetail, AccessionRegisterSummary
from models.api_key import ApiKey
from models.archive_unit import ArchiveUnit
from models.base_document import Stored
from models.operation import Operation
from models.tenant import Tenant
from models.values.message import Message, quoted

FULL_ACCESS = Message("full access")
"""Stands where a permission would, for what no permission of Vitam's grants."""
MAY_INGEST, MAY_UPDATE_UNITS = "ingests:create", "units:id:update"
MAY_ELIMINATE, MAY_RECLASSIFY = "elimination:action", "reclassification:update"


@dataclass(frozen=True, eq=False, kw_only=True)
class Resource:
    document: type[Stored]
    noun: Message
    list_permission: str
    read_permission: str

    def named(self, key: object) -> Message:
        """One record, as a message names it: `agency "A"`."""
        return Message("{noun} {key}", noun=self.noun, key=quoted(key))


UNITS = Resource(
    document=ArchiveUnit,
    noun=Message("archive unit"),
    list_permission="units:read",
    read_permission="units:id:read:json",
)
REGISTER_SUMMARIES = Resource(
    document=AccessionRegisterSummary,
    noun=Message("register summary"),
    list_permission="accessionregisters:read",
    read_permission="accessionregisters:read",
)
REGISTER_DETAILS = Resource(
    document=AccessionRegisterDetail,
    noun=Message("register entry"),
    list_permission="accessionregisterdetails:read",
    read_permission="accessionregisters:id:accessionregisterdetails:read",
)
OPERATIONS = Resource(
    document=Operation,
    noun=Message("operation"),
    list_permission="logbookoperations:read",
    read_permission="logbookoperations:id:read",
)
API_KEYS = Resource(document=ApiKey, noun=Message("key"), list_permission=FULL_ACCESS, read_permission=FULL_ACCESS)
TENANTS = Resource(document=Tenant, noun=Message("tenant"), list_permission=FULL_ACCESS, read_permission=FULL_ACCESS)
