"""Which units an access contract shows: by their place, their agency and the rules in force on them.

`opens_unit` is the definition. `condition_on_units` asks the same of a store: MongoDB tests what it can, and a sieve
the rest.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from archive.holdings.retention.deleted_units import DeletedUnits
from archive.holdings.retention.inheritance import InForce, has_expired
from archive.holdings.retention.lineage import PLACE, Lineage, outlines
from archive.holdings.retention.sifting import Scan, under_ended_rule
from models.access_contract import FOR_ALL, FOR_OTHERS, SKIPS_PLANS_RULES, SPARES_PLANS, AccessContractRow
from models.archive_unit import ANCESTORS, MANAGEMENT, ArchiveUnit, UnitKind, UnitRow, at_or_below
from models.storage.criteria import all_of
from models.storage.sieve import Sift, sifting
from models.storage.store import Store
from models.values.clock import today
from models.vocabulary import Query, Row


def filtered_categories(contract: AccessContractRow) -> list[str]:
    return [*contract[FOR_ALL], *(contract.get(FOR_OTHERS) or ())]


def opens_unit(contract: AccessContractRow, unit: UnitRow, rules: InForce | None = None) -> bool:
    """`rules` are those in force on the unit. Without them, a rule filter hides it; `unit_test` reads them."""
    line = {unit["Identifier"], *unit[ANCESTORS]}
    is_inside = not contract["RootUnits"] or not line.isdisjoint(contract["RootUnits"])
    is_excluded = not line.isdisjoint(contract["ExcludedRootUnits"])
    return is_inside and not is_excluded and _passes_filters(contract, unit, rules or {}, today())


def _passes_filters(contract: AccessContractRow, unit: UnitRow, rules: InForce, day: str) -> bool:
    """Each filter that is set must hold. For a stored contract whose filters conflict, that is the narrower reading."""

    def has_all_expired(categories: list[str]) -> bool:
        return unit["Kind"] in _kinds_without_rules(contract) or all(
            has_expired(rules, each, day) for each in categories
        )

    is_spared = unit["Kind"] == UnitKind.FILING_UNIT and bool(contract.get(SPARES_PLANS))
    is_named = is_spared or unit.get("OriginatingAgency") in contract["OriginatingAgencies"]
    is_listed = is_named or bool(contract["EveryOriginatingAgency"])
    if contract[FOR_ALL] and not (is_listed and has_all_expired(contract[FOR_ALL])):
        return False
    return (is_named or has_all_expired(contract[FOR_OTHERS])) if contract.get(FOR_OTHERS) else is_listed


def _kinds_without_rules(contract: AccessContractRow) -> list[str]:
    """Those whose rules count as expired."""
    skips_plans = contract.get(SKIPS_PLANS_RULES)
    if skips_plans is None:
        skips_plans = contract.get(SPARES_PLANS)
    return [UnitKind.HOLDING_UNIT, UnitKind.FILING_UNIT] if skips_plans else [UnitKind.HOLDING_UNIT]


async def unit_test(
    contract: AccessContractRow | None,
    store: Store,
    units: Iterable[UnitRow],
    staged: Mapping[str, UnitRow] | None = None,
) -> Callable[[UnitRow], bool]:
    """A test of whether the contract, if any, shows each of `units`. With `staged`, as if those rows were stored."""
    if contract is None:
        return lambda unit: True
    if not filtered_categories(contract):
        return lambda unit: opens_unit(contract, unit)
    lineage = await Lineage.today(store, staged).load(units)
    return lambda unit: opens_unit(contract, unit, lineage.rules_of(unit))


def condition_on_units(contract: AccessContractRow) -> Query:
    conditions = [_on_agency(contract, "")]
    for operator, roots in (("$or", contract["RootUnits"]), ("$nor", contract["ExcludedRootUnits"])):
        if roots:
            conditions.append({operator: at_or_below(roots)})
    if filtered_categories(contract):
        conditions += [_without_running_rule(contract), sifting(_PassingFilters(contract, today()))]
    return all_of(*conditions)


def condition_on_past_states(contract: AccessContractRow, prefix: str) -> Query:
    """A unit's earlier versions are shown if the unit is: as it stands today or, if deleted, as it last stood.

    Otherwise history would still open a unit that has since been closed, or moved out of sight.
    """
    can_change = contract["RootUnits"] or contract["ExcludedRootUnits"] or filtered_categories(contract)
    return all_of(_on_agency(contract, prefix), sifting(_OfShownUnits(contract)) if can_change else None)


def _on_agency(contract: AccessContractRow, prefix: str) -> Query:
    return {} if contract["EveryOriginatingAgency"] or contract.get(FOR_OTHERS) else _is_named(contract, prefix)


def _is_named(contract: AccessContractRow, prefix: str) -> Query:
    is_named = {f"{prefix}OriginatingAgency": {"$in": contract["OriginatingAgencies"]}}
    if contract.get(SPARES_PLANS):
        return {"$and": [{"$or": [is_named, {f"{prefix}Kind": UnitKind.FILING_UNIT}]}]}
    return is_named


def _without_running_rule(contract: AccessContractRow) -> Query:
    """Spares the sieve the units that a rule of their own closes."""
    is_running = {"$elemMatch": {"EndDate": {"$not": {"$lt": today()}}}}
    closed = [{f"Metadata.{MANAGEMENT}.{name}.Rules": is_running} for name in contract[FOR_ALL]]
    return {"$nor": [{"Kind": {"$nin": _kinds_without_rules(contract)}, "$or": closed}]} if closed else {}


@dataclass(frozen=True)
class _PassingFilters:
    """A sieve for stored units."""

    contract: AccessContractRow
    day: str

    @property
    def fields(self) -> list[str]:
        return [*PLACE, *(f"Metadata.{MANAGEMENT}.{name}" for name in filtered_categories(self.contract))]

    async def narrowing(self, store: Store) -> Query:
        contract, conditions = self.contract, []
        without_rules = {"Kind": {"$in": _kinds_without_rules(contract)}}
        for categories, others in ((contract[FOR_ALL], []), (contract.get(FOR_OTHERS), [_is_named(contract, "")])):
            for name in categories or ():
                if may_have_expired := await under_ended_rule(store, name, self.day):
                    conditions.append({"$or": [*may_have_expired, without_rules, *others]})
        return all_of(*conditions)

    def start(self, store: Store) -> Sift:
        scan = Scan(Lineage.today(store))

        def passes(unit: UnitRow) -> bool:
            return _passes_filters(self.contract, unit, scan.lineage.rules_of(unit), self.day)

        return lambda units: scan.keep(passes, units)


@dataclass(frozen=True)
class _OfShownUnits:
    """A sieve for units as of a date, and for changes. Those of other collections pass."""

    contract: AccessContractRow
    fields: ClassVar = ("Collection", "Identifier", "Record._id")

    async def narrowing(self, store: Store) -> Query:
        return {}

    def start(self, store: Store) -> Sift:
        of_stored, deleted = Scan(Lineage.today(store)), DeletedUnits(store)

        def is_shown(unit: UnitRow) -> bool:
            return opens_unit(self.contract, unit, of_stored.lineage.rules_of(unit))

        async def sift(rows: list[Row]) -> list[Row]:
            # By `_id`, since an identifier may have been given to another unit since.
            keys = {_id_of(row): row["Identifier"] for row in rows if _is_of_a_unit(row)}
            stored = await outlines(store, set(keys.values()))
            shown = {unit["_id"] for unit in await of_stored.keep(is_shown, stored)}
            for unit in stored:
                keys.pop(unit["_id"], None)
            async for unit, readings in deleted.with_their_rules(keys):
                if all(opens_unit(self.contract, unit, rules) for rules in readings):
                    shown.add(unit["_id"])
            return [row for row in rows if not _is_of_a_unit(row) or _id_of(row) in shown]

        return sift


def _is_of_a_unit(row: Row) -> bool:
    return bool(row.get("Collection", ArchiveUnit.stored_name()) == ArchiveUnit.stored_name())


def _id_of(row: Row) -> str:
    return str(row.get("Record", row)["_id"])
