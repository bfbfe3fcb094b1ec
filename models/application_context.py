"""Application contexts."""

from typing import Literal, NotRequired, TypedDict

from pydantic import AliasChoices, Field

from models.base_document import KEYS, Activated, Block, list_indexes
from models.values.guid import GuidType
from models.vocabulary import AnyRow, Key, Row, Status

CONTRACTS = f"{KEYS}.contracts"


def contract_key(kind: str, tenant: int, identifier: str) -> str:
    return f"{kind} {tenant} {identifier}"


class ContextPermission(Block):
    tenant: int = Field(
        alias="tenant",
        validation_alias=AliasChoices("tenant", "_tenant", "#tenant"),
        description="A tenant that the application may use.",
    )
    access_contracts: list[Key] = Field([], description="The access contracts that it may use there.")
    ingest_contracts: list[Key] = Field([], description="The ingest contracts that it may use there.")


ContractKind = Literal["AccessContracts", "IngestContracts"]


class PermissionRow(TypedDict):
    tenant: int
    AccessContracts: list[str]
    IngestContracts: list[str]


class ContextRow(TypedDict):
    """The keys that rights depend on. The server's own context is not stored, and has only those that are required."""

    Identifier: str
    EnableControl: bool
    Permissions: list[PermissionRow]
    Status: NotRequired[str]
    SecurityProfile: NotRequired[str]
    SignInRoles: NotRequired[list[str]]


class Context(Activated):
    row_type = ContextRow  # type: ignore[assignment]
    sequence = "CT"
    scope = "platform"
    is_rights = True
    guid_type = GuidType.CONTEXT

    security_profile: Key = Field(description="The security profile that says what the application may do.")
    enable_control: bool = Field(False, description="Whether only the listed tenants and contracts may be used.")
    permissions: list[ContextPermission] = Field([], description="The tenants and contracts open to the application.")
    sign_in_roles: list[Key] = Field([], description="A person who has one of these roles acts in this context.")

    class Settings:
        name = "Context"
        indexes = list_indexes(links=("SecurityProfile", "SignInRoles", CONTRACTS))

    @classmethod
    def shuts_out(cls, row: AnyRow) -> bool:
        return bool(row["Status"] != Status.ACTIVE)

    @classmethod
    def index_keys(cls, row: Row) -> Row:
        contracts = [
            contract_key(kind, entry["tenant"], identifier)
            for entry in row["Permissions"]
            for kind in ("AccessContracts", "IngestContracts")
            for identifier in entry[kind]
        ]
        return super().index_keys(row) | {"contracts": contracts}
