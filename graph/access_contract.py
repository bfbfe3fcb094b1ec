"""Access contracts."""

import strawberry

from archive.core.rights.record_kinds import UNITS
from archive.referentials.collections.access_contracts import ACCESS_CONTRACTS
from archive.referentials.collections.agencies import AGENCIES
from graph.agency import Agency
from graph.change_set import ChangeSetResult
from graph.parts import roots
from graph.parts.connection import Connection
from graph.parts.fields import Fields, given
from graph.parts.filters import filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyArchiveUnit, LazyContext
from graph.parts.links import history_of, links, listed_by_contexts
from graph.parts.record import PATCH, ActivatedFilter, History, Notice, NoticeInput, NoticePatch
from graph.parts.result import Result
from models import access_contract as documents
from models.vocabulary import RuleType, Status, Usage

_contract = Fields(documents.AccessContract)
_SHOWN = "Those units, as far as your own access contract shows them."


@strawberry.type(description="An access contract: which archives its holder may read and change.")
class AccessContract(Notice):
    every_originating_agency: bool = _contract.stored("EveryOriginatingAgency")
    originating_agency_identifiers: list[str] = _contract.stored("OriginatingAgencies")
    originating_agencies: list[Agency] = links("OriginatingAgencies", AGENCIES, "Those agencies, in the same order.")
    every_data_object_version: bool = _contract.stored("EveryDataObjectVersion")
    data_object_version: list[Usage] = _contract.stored("DataObjectVersion")
    root_unit_ids: list[strawberry.ID] = _contract.stored("RootUnits")
    root_units: list[LazyArchiveUnit] = links("RootUnits", UNITS, _SHOWN)
    excluded_root_unit_ids: list[strawberry.ID] = _contract.stored("ExcludedRootUnits")
    excluded_root_units: list[LazyArchiveUnit] = links("ExcludedRootUnits", UNITS, _SHOWN)
    writing_permission: bool = _contract.stored("WritingPermission")
    writing_restricted_desc: bool = _contract.stored("WritingRestrictedDesc")
    access_log: Status = _contract.stored("AccessLog")
    rule_category_to_filter: list[RuleType] = _contract.stored("RuleCategoryToFilter")
    rule_category_to_filter_for_the_other_originating_agencies: list[RuleType] | None = _contract.stored(
        "RuleCategoryToFilterForTheOtherOriginatingAgencies"
    )
    do_not_filter_filing_schemes: bool | None = _contract.stored("DoNotFilterFilingSchemes")
    skip_filing_scheme_rule_category_filter: bool | None = _contract.stored("SkipFilingSchemeRuleCategoryFilter")
    contexts: Connection[LazyContext] = listed_by_contexts("AccessContracts")
    history: History = history_of(ACCESS_CONTRACTS)
    node_id: strawberry.ID = node_id_of(ACCESS_CONTRACTS)


@strawberry.input
class _Terms:
    every_originating_agency: bool | None = _contract.given("EveryOriginatingAgency")
    originating_agencies: list[str] | None = _contract.given("OriginatingAgencies")
    every_data_object_version: bool | None = _contract.given("EveryDataObjectVersion")
    data_object_version: list[Usage] | None = _contract.given("DataObjectVersion")
    root_units: list[strawberry.ID] | None = _contract.given("RootUnits")
    excluded_root_units: list[strawberry.ID] | None = _contract.given("ExcludedRootUnits")
    writing_permission: bool | None = _contract.given("WritingPermission")
    writing_restricted_desc: bool | None = _contract.given("WritingRestrictedDesc")
    access_log: Status | None = _contract.given("AccessLog")
    rule_category_to_filter: list[RuleType] | None = _contract.given("RuleCategoryToFilter")
    rule_category_to_filter_for_the_other_originating_agencies: list[RuleType] | None = _contract.given(
        "RuleCategoryToFilterForTheOtherOriginatingAgencies"
    )
    do_not_filter_filing_schemes: bool | None = _contract.given("DoNotFilterFilingSchemes")
    skip_filing_scheme_rule_category_filter: bool | None = _contract.given("SkipFilingSchemeRuleCategoryFilter")


@strawberry.input(description="A new access contract.")
class AccessContractInput(_Terms, NoticeInput):
    pass


@strawberry.input(description=PATCH)
class AccessContractPatch(_Terms, NoticePatch):
    pass


@filter_input
class AccessContractFilter(ActivatedFilter):
    originating_agency: str | None = given("OriginatingAgencies", "Lists this agency.")
    root_unit: strawberry.ID | None = given("RootUnits", "Lists this root unit.")
    writing_permission: bool | None = given("WritingPermission", "Allows changes, or does not.")


@strawberry.type
class AccessContractQueries:
    access_contract: AccessContract | None = roots.lookup(ACCESS_CONTRACTS)
    access_contracts: Connection[AccessContract] = roots.listing(ACCESS_CONTRACTS, AccessContractFilter)


@strawberry.type
class AccessContractMutations:
    create_access_contracts: Result[AccessContract] = roots.creation(ACCESS_CONTRACTS, AccessContractInput)
    update_access_contract: Result[AccessContract] = roots.update(ACCESS_CONTRACTS, AccessContractPatch)
    update_access_contracts: ChangeSetResult = roots.update_each(ACCESS_CONTRACTS, AccessContractPatch)
