"""The schema, put together."""

import functools

import strawberry
from graphql.type.directives import GraphQLDisableErrorPropagationDirective
from strawberry.schema.config import StrawberryConfig

from graph import (
    access_contract,
    accession_register,
    agency,
    api_key,
    application_context,
    archive_unit,
    archive_unit_profile,
    change,
    configuration,
    control_schema,
    file_format,
    file_rule,
    import_file,
    ingest_contract,
    management_contract,
    node,
    ontology,
    operation,
    profile,
    profile_outline,
    security_profile,
    server,
    tenant,
    transfer,
)
from graph.parts.scalars import SCALARS

_QUERIES = (
    tenant.TenantQueries,
    ingest_contract.IngestContractQueries,
    access_contract.AccessContractQueries,
    management_contract.ManagementContractQueries,
    profile.ProfileQueries,
    archive_unit_profile.ArchiveUnitProfileQueries,
    agency.AgencyQueries,
    file_rule.FileRuleQueries,
    file_format.FileFormatQueries,
    ontology.OntologyQueries,
    application_context.ContextQueries,
    security_profile.SecurityProfileQueries,
    api_key.ApiKeyQueries,
    archive_unit.ArchiveUnitQueries,
    control_schema.ControlSchemaQueries,
    profile_outline.ProfileOutlineQueries,
    import_file.ImportQueries,
    transfer.TransferQueries,
    accession_register.RegisterQueries,
    operation.OperationQueries,
    change.ChangeQueries,
    node.NodeQueries,
    server.ServerQueries,
)
_MUTATIONS = (
    import_file.ImportMutations,
    ingest_contract.IngestContractMutations,
    access_contract.AccessContractMutations,
    management_contract.ManagementContractMutations,
    profile.ProfileMutations,
    archive_unit_profile.ArchiveUnitProfileMutations,
    agency.AgencyMutations,
    file_rule.FileRuleMutations,
    file_format.FileFormatMutations,
    ontology.OntologyMutations,
    application_context.ContextMutations,
    security_profile.SecurityProfileMutations,
    api_key.ApiKeyMutations,
    archive_unit.ArchiveUnitMutations,
    transfer.TransferMutations,
    tenant.TenantMutations,
    configuration.ConfigurationMutations,
)


def _root(name: str, description: str, parts: tuple[type, ...]) -> type:
    return strawberry.type(type(name, parts[::-1], {}), description=description)


@functools.cache
def build_schema() -> strawberry.Schema:
    schema = strawberry.Schema(
        query=_root("Query", "Send `Authorization: Bearer <key or token>` and `X-Tenant-Id`.", _QUERIES),
        mutation=_root(
            "Mutation", "Each write is all or nothing, journaled and backed up. A refusal is data.", _MUTATIONS
        ),
        subscription=change.Subscription,
        config=StrawberryConfig(scalar_map=SCALARS),
    )
    # Strawberry has no way to declare a directive that graphql-core carries out itself.
    schema._schema.directives += (GraphQLDisableErrorPropagationDirective,)
    return schema
