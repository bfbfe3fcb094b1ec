"""What can be read, and under which permissions."""

from dataclasses import dataclass

from models.accession_register import AccessionRegisterDetail, AccessionRegisterSummary
from models.api_key import ApiKey
from models.archive_unit import ArchiveUnit
from models.base_document import Stored
from models.operation import Operation
from models.tenant import Tenant

FULL_ACCESS = "full access"
"""Stands where a permission would, for what no permission of Vitam's grants."""
MAY_INGEST, MAY_UPDATE_UNITS = "ingests:create", "units:id:update"
MAY_ELIMINATE, MAY_RECLASSIFY = "elimination:action", "reclassification:update"


@dataclass(frozen=True, eq=False, kw_only=True)
class Resource:
    document: type[Stored]
    noun: str
    list_permission: str
    read_permission: str


UNITS = Resource(
    document=ArchiveUnit, noun="archive unit", list_permission="units:read", read_permission="units:id:read:json"
)
REGISTER_SUMMARIES = Resource(
    document=AccessionRegisterSummary,
    noun="register summary",
    list_permission="accessionregisters:read",
    read_permission="accessionregisters:read",
)
REGISTER_DETAILS = Resource(
    document=AccessionRegisterDetail,
    noun="register entry",
    list_permission="accessionregisterdetails:read",
    read_permission="accessionregisters:id:accessionregisterdetails:read",
)
OPERATIONS = Resource(
    document=Operation,
    noun="operation",
    list_permission="logbookoperations:read",
    read_permission="logbookoperations:id:read",
)
API_KEYS = Resource(document=ApiKey, noun="key", list_permission=FULL_ACCESS, read_permission=FULL_ACCESS)
TENANTS = Resource(document=Tenant, noun="tenant", list_permission=FULL_ACCESS, read_permission=FULL_ACCESS)
