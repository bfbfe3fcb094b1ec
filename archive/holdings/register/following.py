"""How the register follows the units that are stored here: as they leave, and as they come under other agencies.

A transferred unit counts as attached for each agency above it but its own, and an object group for each agency that
one of its units does. A unit lists those agencies in `ATTACHED_TO`, and only what it lists is ever detached. So a
transfer that an earlier release counted for nobody takes no counter below zero.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.staging import BeyondContract, UnitChange, Write
from archive.holdings.register.ledger import Amounts, Register
from models.accession_register import FOLLOWS, TOTALS, AccessionRegisterDetail, Movement
from models.archive_unit import (
    ATTACHED_TO,
    HELD_GROUP,
    HELD_OBJECTS,
    REGISTER_ENTRY,
    ArchiveUnit,
    HeldRow,
    UnitKind,
    UnitRow,
)
from models.storage.store import Store, batches
from models.vocabulary import Row

_ONE_UNIT = Amounts(units=1)
_FROM_THE_TRANSFERS_ENTRY = (
    *("SubmissionAgency", "ArchivalAgreement", "ArchivalProfile"),
    *("AcquisitionInformation", "LegalStatus", "obIdIn", "Comment"),
)


def agencies_among(keys: Iterable[str], units: Mapping[str, UnitRow | None]) -> set[str]:
    """Those of these units. A holding tree describes the archive itself, so nothing is attached to its agency."""
    rows = filter(None, map(units.get, keys))
    return {
        row["OriginatingAgency"] for row in rows if row["Kind"] != UnitKind.HOLDING_UNIT and "OriginatingAgency" in row
    }


async def record_deletion(write: Write, unit: UnitRow) -> None:
    await record_deletions(write, [unit])


async def record_deletions(write: Write, units: list[UnitRow]) -> None:
    """Transferred units leave the register, and with them the objects that no other unit holds."""
    register = Register(write.reaching(BeyondContract.REGISTER_OF_A_DELETED_UNIT))
    leaving: defaultdict[str, Amounts] = defaultdict(Amounts)
    groups: dict[str, HeldRow] = {}
    async for unit in sharing_the_loop(units):
        groups |= {held["Group"]: held for held in unit.get(HELD_OBJECTS, ())}
        if REGISTER_ENTRY in unit:
            leaving[unit[REGISTER_ENTRY]] = leaving[unit[REGISTER_ENTRY]].plus(_ONE_UNIT)
    staying = await _other_holders(write.store, groups, units)
    still_held = {held["Group"] for unit in staying for held in unit[HELD_OBJECTS]}
    async for held in sharing_the_loop(held for key, held in groups.items() if key not in still_held):
        leaving[held["Detail"]] = leaving[held["Detail"]].plus(Amounts.of_held(held))
    for key, entry in (await register.entries(leaving)).items():
        await register.move(entry, Movement.ELIMINATION, write.id, leaving[key])
    await count_attachments(register, [UnitChange(unit, None) for unit in units])
    await register.close()


async def _other_holders(store: Store, groups: Iterable[str], but: Iterable[UnitRow]) -> list[UnitRow]:
    """The stored units that hold any of these object groups, but for some."""
    left_out, found = {unit["_id"] for unit in but}, []
    for batch in batches(sorted(groups)):
        found += await store.parts(ArchiveUnit, {HELD_GROUP: {"$in": batch}}, [HELD_OBJECTS, ATTACHED_TO])
    return [unit for unit in found if unit["_id"] not in left_out]


async def count_attachments(register: Register, changes: Sequence[UnitChange]) -> None:
    """Move the symbolic entries by the difference between what these units attached before and what they do after."""
    before, after = ([unit for change in changes if (unit := change[side])] for side in (0, 1))
    attached = [unit for unit in (*before, *after) if unit.get(ATTACHED_TO)]
    if not attached:
        return
    groups = {held["Group"] for unit in attached for held in unit.get(HELD_OBJECTS, ())}
    others = await _other_holders(register.write.store, groups, before)
    old, new = await _attached_by(before, others), await _attached_by(after, others)
    entries = await register.entries(entry for _, entry, _ in (*old, *new))
    symbolic: dict[tuple[str, str], Row] = {}
    for movement, moving, staying in ((Movement.DETACHMENT, old, new), (Movement.ATTACHMENT, new, old)):
        totals: defaultdict[tuple[str, str], Amounts] = defaultdict(Amounts)
        async for (agency, entry_id, thing), amounts in sharing_the_loop(moving.items()):
            if (agency, entry_id, thing) not in staying and agency != entries[entry_id]["OriginatingAgency"]:
                totals[agency, entry_id] = totals[agency, entry_id].plus(amounts)
        for (agency, entry_id), amounts in totals.items():
            entry = symbolic.get((agency, entry_id)) or await _symbolic_entry(register, agency, entries[entry_id])
            symbolic[agency, entry_id] = entry
            if movement is Movement.DETACHMENT:  # An entry that was first recorded by hand may have been emptied so.
                amounts = Amounts(*map(min, amounts, (entry[total]["symbolicRemained"] for total in TOTALS)))
            await register.move(entry, movement, register.write.id, amounts)


async def _attached_by(units: list[UnitRow], others: list[UnitRow]) -> dict[tuple[str, str, str], Amounts]:
    """By agency, transfer's entry, and the id of a unit or of a group. Of the `others`, only their groups count."""
    found = {}
    async for unit in sharing_the_loop((*units, *others)):
        for agency in unit.get(ATTACHED_TO) or ():
            if REGISTER_ENTRY in unit:
                found[agency, unit[REGISTER_ENTRY], unit["_id"]] = _ONE_UNIT
            for held in unit.get(HELD_OBJECTS, ()):
                found[agency, held["Detail"], held["Group"]] = Amounts.of_held(held)
    return found


async def _symbolic_entry(register: Register, agency: str, of_transfer: Row) -> Row:
    """An agency has one for each transfer, under that transfer's operation."""
    where = {"OriginatingAgency": agency, "Opi": of_transfer["Opi"], "Symbolic": True}
    if stored := await register.write.store.first(AccessionRegisterDetail, where):
        return stored
    fields = {name: of_transfer.get(name) for name in _FROM_THE_TRANSFERS_ENTRY}
    fields |= {"OriginatingAgency": agency, FOLLOWS: of_transfer["_id"]}
    return register.open_entry(fields, Movement.ATTACHMENT, of_transfer["Opi"])
