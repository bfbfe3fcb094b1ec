"""Trying a draft of a unit profile on the units of a manifest."""

from collections.abc import Callable

from archive.core.problems import About, Place, Report
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_thread
from archive.holdings.transfers.intake import TransferOptions, read_transfer
from archive.holdings.units.checker import CHECK, SchemaTrial, add_faults, trial


async def check_manifest_units(caller: Caller, file: Callable[[], bytes], draft: str) -> SchemaTrial:
    """Every new unit is tried, whichever profile it declares. What else is wrong with the transfer is not told."""
    report, reading = Report(CHECK), Report(CHECK)
    add_faults(report, Place(), (each for each in (await trial(draft, [{}]))[0] if each.path == "controlSchema"))
    transfer = await read_transfer(caller, file, TransferOptions(), reading) if report.ok else None
    if transfer is None:
        return {"Checked": 0, "Failing": 0, "Errors": report.errors or reading.errors}
    found = await trial(draft, [unit.metadata for unit in transfer.new_units], remember=False)

    def tell() -> None:
        for unit, faults in zip(transfer.new_units, found, strict=True):
            add_faults(
                report, Place(line=unit.at.line, unit=unit.name, about=About.new_unit(unit.metadata)), iter(faults)
            )

    await in_thread(tell)
    return {"Checked": len(found), "Failing": sum(map(bool, found)), "Errors": report.errors}
