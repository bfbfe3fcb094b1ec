"""Reading the journal."""

from collections.abc import Sequence

from models.operation import Operation
from models.vocabulary import Row
from referentials.catalogue import VERSIONED, quoted_by
from referentials.problems import Denied
from referentials.rights.caller import Caller
from referentials.rights.perimeter import UNDER_CONTRACT
from referentials.rights.record_kinds import OPERATIONS, UNITS

_WITHHELD = "The details are withheld: they quote records that your context may not list."


def problems_for(caller: Caller, operation: Row, kind: str) -> list[Row]:
    """The errors or warnings of an entry. Messages quote records of any kind, so not everyone gets them."""
    if _may_see_details(caller, operation):
        return list(operation[kind])
    return [{"Reason": each["Reason"], "Code": each["Code"], "Message": _WITHHELD} for each in operation[kind]]


def _may_see_details(caller: Caller, operation: Row) -> bool:
    if operation["Context"] == caller.context["Identifier"]:
        return True
    resource = VERSIONED.get(operation["Collection"], UNITS)  # A configuration holds units too.
    if resource in UNDER_CONTRACT:
        return caller.full_access and not caller.credentials.access_contract
    if resource.document.scope == "platform" and caller.context["EnableControl"]:
        return False
    return all(caller.may_list(each) for each in quoted_by(resource))


async def operations_by_id(caller: Caller, tenant: int, identifiers: Sequence[str]) -> dict[str, Row]:
    caller.require_read(OPERATIONS)
    if not caller.may_use(tenant):
        raise Denied(f"This operation is in the journal of tenant {tenant}, which your context may not use.")
    return await caller.view.store.of(tenant).by_key(Operation, identifiers)
