"""Reading the journal."""

from collections.abc import Sequence

from archive.core.problems import Denied, problem_row, without_values
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import UNDER_CONTRACT, shown_units
from archive.core.rights.record_kinds import OPERATIONS, UNITS
from archive.referentials.catalogue import VERSIONED, quoted_by
from models.archive_unit import ArchiveUnit
from models.operation import Operation, OperationRow, ProblemKind, ProblemRow
from models.values.message import Message
from models.vocabulary import TENANT

_WITHHELD = Message("The details are withheld: they quote records that your context may not list.")


def problems_for(caller: Caller, operation: OperationRow, kind: ProblemKind) -> list[ProblemRow]:
    """The errors or warnings of an entry. Messages quote records of any kind, so not everyone gets them."""
    if _may_see_details(caller, operation):
        return list(operation[kind])
    return [problem_row(each["Reason"], each["Code"], _WITHHELD) for each in operation[kind]]


async def shown_problems(caller: Caller, operation: OperationRow, kind: ProblemKind) -> list[ProblemRow]:
    """As `problems_for`, and without the values of the units that the caller is not shown today."""
    problems = problems_for(caller, operation, kind)
    about = {problem["About"] for problem in problems if "About" in problem}
    if not about or (caller.full_access and not caller.credentials.access_contract):
        return problems
    store = caller.view.store.of(operation[TENANT])
    units = await store.by_key(ArchiveUnit, about) if caller.may_read(UNITS) else {}
    is_shown = await shown_units(caller, units.values(), store)
    hidden = about - {key for key, unit in units.items() if is_shown and is_shown(unit)}
    return [_without_its_unit(each) if each.get("About") in hidden else each for each in problems]


def _without_its_unit(problem: ProblemRow) -> ProblemRow:
    nameless = problem.copy()
    nameless.pop("Unit", None)
    return without_values(nameless)


def _may_see_details(caller: Caller, operation: OperationRow) -> bool:
    if operation["Context"] == caller.context["Identifier"]:
        return True
    resource = VERSIONED.get(operation["Collection"], UNITS)  # A configuration holds units too.
    if resource in UNDER_CONTRACT:
        return caller.full_access and not caller.credentials.access_contract
    if resource.document.scope == "platform" and caller.context["EnableControl"]:
        return False
    return all(caller.may_list(each) for each in quoted_by(resource))


async def operations_by_id(caller: Caller, tenant: int, identifiers: Sequence[str]) -> dict[str, OperationRow]:
    caller.require_read(OPERATIONS)
    if not caller.may_use(tenant):
        raise Denied(
            Message(
                "This operation is in the journal of tenant {tenant}, which your context may not use.", tenant=tenant
            )
        )
    return await caller.view.store.of(tenant).by_key(Operation, identifiers)
