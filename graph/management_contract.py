"""Management contracts."""

import strawberry

from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.management_contracts import MANAGEMENT_CONTRACTS
from graph.change_set import ChangeSetResult
from graph.parts import roots
from graph.parts.connection import Connection
from graph.parts.fields import Fields
from graph.parts.filters import filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyIngestContract
from graph.parts.links import cited_by, history_of
from graph.parts.record import PATCH, ActivatedFilter, History, Notice, NoticeInput, NoticePatch
from graph.parts.result import Result
from models import management_contract as documents
from models.management_contract import IntermediaryVersion, PersistentIdentifierType
from models.vocabulary import Usage

_contract, _storage = Fields(documents.ManagementContract), Fields(documents.Storage)
_retention, _usage = Fields(documents.VersionRetentionPolicy), Fields(documents.UsageVersions)
_policy = Fields(documents.PersistentIdentifierPolicy)


@strawberry.type(description="Storage strategies, among those that the server is set up with.")
class Storage:
    unit_strategy: str | None = _storage.stored("UnitStrategy")
    object_group_strategy: str | None = _storage.stored("ObjectGroupStrategy")
    object_strategy: str | None = _storage.stored("ObjectStrategy")


@strawberry.input(description="Storage strategies, among those that the server is set up with.")
class StorageInput:
    unit_strategy: str | None = _storage.given("UnitStrategy")
    object_group_strategy: str | None = _storage.given("ObjectGroupStrategy")
    object_strategy: str | None = _storage.given("ObjectStrategy")


@strawberry.type(description="Some versions of the objects of one usage.")
class UsageVersions:
    usage_name: Usage = _usage.stored("UsageName")
    initial_version: bool = _usage.stored("InitialVersion")
    intermediary_version: IntermediaryVersion = _usage.stored("IntermediaryVersion")


@strawberry.input(description="Some versions of the objects of one usage.")
class UsageVersionsInput:
    usage_name: Usage = _usage.required("UsageName")
    initial_version: bool | None = _usage.given("InitialVersion")
    intermediary_version: IntermediaryVersion | None = _usage.given("IntermediaryVersion")


@strawberry.type(description="Which versions of an object are kept.")
class VersionRetentionPolicy:
    initial_version: bool = _retention.stored("InitialVersion")
    intermediary_version: IntermediaryVersion = _retention.stored("IntermediaryVersion")
    usages: list[UsageVersions] = _retention.stored("Usages")


@strawberry.input(description="Which versions to keep. The default and BinaryMaster keep at least the first and last.")
class VersionRetentionPolicyInput:
    initial_version: bool | None = _retention.given("InitialVersion")
    intermediary_version: IntermediaryVersion | None = _retention.given("IntermediaryVersion")
    usages: list[UsageVersionsInput] | None = _retention.given("Usages")


@strawberry.type(description="What gets a persistent identifier.")
class PersistentIdentifierPolicy:
    persistent_identifier_policy_type: PersistentIdentifierType = _policy.stored("PersistentIdentifierPolicyType")
    persistent_identifier_unit: bool = _policy.stored("PersistentIdentifierUnit")
    persistent_identifier_authority: str = _policy.stored("PersistentIdentifierAuthority")
    persistent_identifier_usages: list[UsageVersions] = _policy.stored("PersistentIdentifierUsages")


@strawberry.input(description="What gets a persistent identifier.")
class PersistentIdentifierPolicyInput:
    persistent_identifier_policy_type: PersistentIdentifierType = _policy.required("PersistentIdentifierPolicyType")
    persistent_identifier_unit: bool = _policy.required("PersistentIdentifierUnit")
    persistent_identifier_authority: str = _policy.required("PersistentIdentifierAuthority")
    persistent_identifier_usages: list[UsageVersionsInput] = _policy.required("PersistentIdentifierUsages")


@strawberry.type(description="A management contract: how archives are stored and identified once taken in.")
class ManagementContract(Notice):
    storage: Storage | None = _contract.stored("Storage")
    version_retention_policy: VersionRetentionPolicy = _contract.stored("VersionRetentionPolicy")
    persistent_identifier_policy: list[PersistentIdentifierPolicy] = _contract.stored("PersistentIdentifierPolicy")
    ingest_contracts: Connection[LazyIngestContract] = cited_by(
        documents.ManagementContract, INGEST_CONTRACTS, "ManagementContractId", "The ingest contracts that name it."
    )
    history: History = history_of(MANAGEMENT_CONTRACTS)
    node_id: strawberry.ID = node_id_of(MANAGEMENT_CONTRACTS)


@strawberry.input
class _Terms:
    storage: StorageInput | None = _contract.given("Storage")
    version_retention_policy: VersionRetentionPolicyInput | None = _contract.given("VersionRetentionPolicy")
    persistent_identifier_policy: list[PersistentIdentifierPolicyInput] | None = _contract.given(
        "PersistentIdentifierPolicy"
    )


@strawberry.input(description="A new management contract.")
class ManagementContractInput(_Terms, NoticeInput):
    pass


@strawberry.input(description=PATCH)
class ManagementContractPatch(_Terms, NoticePatch):
    pass


@filter_input
class ManagementContractFilter(ActivatedFilter):
    pass


@strawberry.type
class ManagementContractQueries:
    management_contract: ManagementContract | None = roots.lookup(MANAGEMENT_CONTRACTS)
    management_contracts: Connection[ManagementContract] = roots.listing(MANAGEMENT_CONTRACTS, ManagementContractFilter)


@strawberry.type
class ManagementContractMutations:
    create_management_contracts: Result[ManagementContract] = roots.creation(
        MANAGEMENT_CONTRACTS, ManagementContractInput
    )
    update_management_contract: Result[ManagementContract] = roots.update(MANAGEMENT_CONTRACTS, ManagementContractPatch)
    update_management_contracts: ChangeSetResult = roots.update_each(MANAGEMENT_CONTRACTS, ManagementContractPatch)
