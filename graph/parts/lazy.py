"""The types that links lead to, for the modules that cannot import each other."""

from typing import TYPE_CHECKING, Annotated

import strawberry

if TYPE_CHECKING:
    from graph.access_contract import AccessContract
    from graph.accession_register import AccessionRegisterDetail, AccessionRegisterSummary
    from graph.api_key import ApiKey
    from graph.application_context import Context
    from graph.archive_unit import ArchiveUnit
    from graph.archive_unit_profile import ArchiveUnitProfile
    from graph.file_format import FileFormat
    from graph.ingest_contract import IngestContract

LazyAccessContract = Annotated["AccessContract", strawberry.lazy("graph.access_contract")]
LazyApiKey = Annotated["ApiKey", strawberry.lazy("graph.api_key")]
LazyArchiveUnit = Annotated["ArchiveUnit", strawberry.lazy("graph.archive_unit")]
LazyArchiveUnitProfile = Annotated["ArchiveUnitProfile", strawberry.lazy("graph.archive_unit_profile")]
LazyContext = Annotated["Context", strawberry.lazy("graph.application_context")]
LazyFileFormat = Annotated["FileFormat", strawberry.lazy("graph.file_format")]
LazyIngestContract = Annotated["IngestContract", strawberry.lazy("graph.ingest_contract")]
LazyRegisterDetail = Annotated["AccessionRegisterDetail", strawberry.lazy("graph.accession_register")]
LazyRegisterSummary = Annotated["AccessionRegisterSummary", strawberry.lazy("graph.accession_register")]
