"""What an access contract opens: which units, and whose part of the register."""

from collections.abc import Callable, Iterable

from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.rights.record_kinds import (
    MAY_ELIMINATE,
    MAY_INGEST,
    MAY_RECLASSIFY,
    MAY_UPDATE_UNITS,
    REGISTER_DETAILS,
    REGISTER_SUMMARIES,
    UNITS,
    Resource,
)
from models.access_contract import AccessContract, AccessContractRow
from models.archive_unit import UnitRow
from models.storage.store import Store
from models.values.message import Message, quoted
from models.vocabulary import Query, Status

UNDER_CONTRACT = (UNITS, REGISTER_DETAILS, REGISTER_SUMMARIES)
_WRITES = {MAY_INGEST, MAY_UPDATE_UNITS, MAY_ELIMINATE, MAY_RECLASSIFY}


async def access_contract(caller: Caller) -> AccessContractRow | None:
    """The contract in `X-Access-Contract-Id`. None, which opens everything, for full access without one."""
    identifier = caller.credentials.access_contract
    caller.require_tenant()
    if not identifier:
        if caller.full_access:
            return None
        raise Denied(Message("Name an access contract in the X-Access-Contract-Id header."))
    if not caller.may_use_contract("AccessContracts", identifier):
        raise Denied(
            Message(
                "Access contract {identifier} is not among the Permissions of your context.",
                identifier=quoted(identifier),
            )
        )
    contract = await caller.view.get(AccessContract, identifier)
    if contract is None or contract["Status"] != Status.ACTIVE:
        raise Denied(
            Message("There is no ACTIVE access contract {identifier} on this tenant.", identifier=quoted(identifier))
        )
    return contract


def may_browse(caller: Caller, resource: Resource) -> bool:
    """Whether it belongs in a list of all that the caller may see: one that needs a contract does if they name one."""
    has_way_in = resource not in UNDER_CONTRACT or caller.full_access or bool(caller.credentials.access_contract)
    return has_way_in and caller.may_list(resource)


async def usable_contracts(caller: Caller) -> list[str]:
    """Those that `X-Access-Contract-Id` may name. None for a caller whom no contract would serve."""
    served = {each.list_permission for each in UNDER_CONTRACT} | {each.read_permission for each in UNDER_CONTRACT}
    if caller.named_tenant() is None or caller.granted.isdisjoint(served | _WRITES):
        return []
    where: Query = {"Status": Status.ACTIVE.value}
    if caller.context["EnableControl"]:
        rights = caller.rights_on(caller.tenant)
        where = {**where, "Identifier": {"$in": rights["AccessContracts"] if rights else []}}
    return [row["Identifier"] for row in await caller.view.store.find(AccessContract, where, sort=[("Identifier", 1)])]


async def visible(
    caller: Caller, resource: Resource, tenant: int | None = None, prefix: str = "", *, in_the_past: bool = False
) -> Query:
    """The condition that the records open to this caller meet. For units it may hold a sieve (`storage/sieve.py`).

    `prefix` is their place in a change. `in_the_past` is for records as of a date.
    """
    if resource not in UNDER_CONTRACT:
        return {}
    contract = await access_contract(caller)
    if contract is None:
        return {}
    if tenant not in (None, caller.tenant):
        raise Denied(
            Message("Your access contract does not apply on tenant {tenant}. Ask that tenant directly.", tenant=tenant)
        )
    if resource is UNITS:
        if prefix or in_the_past:
            return caller.base.protection.condition_on_past_states(contract, prefix)
        return caller.base.protection.condition_on_units(contract)
    if contract["EveryOriginatingAgency"]:
        return {}
    return {f"{prefix}OriginatingAgency": {"$in": contract["OriginatingAgencies"]}}


async def require_writing(caller: Caller, *, management: bool) -> None:
    contract = await access_contract(caller)
    if contract and not contract["WritingPermission"]:
        raise Denied(
            Message("Access contract {identifier} has no WritingPermission.", identifier=quoted(contract["Identifier"]))
        )
    if contract and management and contract["WritingRestrictedDesc"]:
        raise Denied(
            Message(
                "Access contract {identifier} has WritingRestrictedDesc: it may change the description of a "
                "unit, but not its profile or #management, and may remove nothing.",
                identifier=quoted(contract["Identifier"]),
            )
        )


async def may_write(caller: Caller) -> bool:
    try:
        await require_writing(caller, management=False)
    except Denied:
        return False
    return True


async def contract_for_adding(caller: Caller, *, management: bool) -> AccessContractRow | None:
    """The contract that new units or counts must fall under. Only a controlled context has to name one."""
    if not caller.credentials.access_contract and not caller.context["EnableControl"]:
        return None
    await require_writing(caller, management=management)
    return await access_contract(caller)


async def contract_for_loosening(caller: Caller) -> AccessContractRow | None:
    """The contract that must show the units whose rules loosen. Only a controlled context has to name one."""
    if not caller.credentials.access_contract and not caller.context["EnableControl"]:
        return None
    return await access_contract(caller)


def opens_agency(contract: AccessContractRow, agency: str | None) -> bool:
    return bool(contract["EveryOriginatingAgency"] or agency in contract["OriginatingAgencies"])


async def shown_units(
    caller: Caller, among: Iterable[UnitRow] = (), store: Store | None = None
) -> Callable[[UnitRow], bool] | None:
    """A test of whether the caller's access contract shows each unit `among` these. None without a usable contract."""
    try:
        contract = await access_contract(caller)
    except Denied:
        return None
    return await caller.base.protection.unit_test(contract, store or caller.view.store, among)


async def may_see_register_of(caller: Caller, agency: str) -> bool:
    try:
        contract = await access_contract(caller)
    except Denied:
        return False
    return (contract is None or opens_agency(contract, agency)) and caller.may_read(REGISTER_DETAILS)
