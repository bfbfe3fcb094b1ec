"""The fields of an archive unit that depend on those above it: its path, its rules in force and its disposal."""

import datetime
from typing import Annotated, Any

import strawberry

from archive.core.languages import translate
from archive.core.rights.record_kinds import UNITS
from archive.holdings.retention import disposal as analysis
from archive.holdings.retention.disposal import DisposalReasonKind, DisposalStatus
from archive.holdings.retention.inheritance import Category, InForce, Property, Rule
from archive.holdings.retention.lineage import Lineage, keys_above
from archive.referentials.collections.file_rules import FILE_RULES
from graph.engine.request_context import Info, RequestContext
from graph.file_rule import FileRule
from graph.parts.arguments import about
from graph.parts.fields import COSTLY_WEIGHT, computed, stored
from graph.parts.lazy import LazyArchiveUnit
from graph.parts.links import link, linked
from graph.parts.scalars import JSON, Date
from models.archive_unit import ANCESTORS, UnitRow
from models.storage.past import AS_OF
from models.values.clock import today
from models.vocabulary import TENANT, Row, RuleType

_DECLARER = "The unit that declares it; null if you are not shown that one."
_AGENCY = "The agency of that unit."
_FEW_ANCESTORS = 10
_CATEGORIES = [category.value for category in RuleType]


@strawberry.type(description="A management rule that applies to a unit.")
class RuleInForce:
    rule_id: str = stored("RuleId", "The identifier of the rule.")
    rule: FileRule | None = link("RuleId", FILE_RULES, "That rule.")
    start_date: Date | None = stored("StartDate", "When it starts to run.")
    end_date: Date | None = stored("EndDate", "When it ends; null without a start, or if it has no end.")
    prevent_rearrangement: bool | None = stored("PreventRearrangement", "For a hold, whether it forbids a move.")
    declared_by: LazyArchiveUnit | None = link("DeclaredBy", UNITS, _DECLARER)
    originating_agency_identifier: str | None = stored("OriginatingAgency", _AGENCY)


@strawberry.type(description="A setting of a category of rules that applies to a unit.")
class PropertyInForce:
    name: str = stored("Name", "Such as `FinalAction` or `ClassificationLevel`.")
    value: JSON = stored("Value", "Its value.")
    declared_by: LazyArchiveUnit | None = link("DeclaredBy", UNITS, _DECLARER)
    originating_agency_identifier: str | None = stored("OriginatingAgency", _AGENCY)


@strawberry.type(description="What applies to a unit in one category of rules, whether its own or inherited.")
class RulesInForce:
    category: RuleType = stored("Category", "The category.")
    rules: list[RuleInForce] = stored("Rules", "A rule that two units declare comes twice.")
    properties: list[PropertyInForce] = stored("Properties", "So does a property.")
    max_end_date: Date | None = stored("MaxEndDate", "The latest of the end dates that exist.")
    open_ended: bool = stored("OpenEnded", "Whether a rule has no end date.")


@strawberry.type(description="Why a unit's disposal is in conflict.")
class DisposalReason:
    kind: DisposalReasonKind = stored("Kind", "Vitam's name for it.")
    message: str = stored("Message", "The same in words.")


@strawberry.type(description="Whether a unit may be destroyed on a given day.")
class Disposal:
    status: DisposalStatus = stored("Status", "The verdict.")
    destroyable_agencies: list[str] = stored("Destroyable", "Those for which it is due.")
    non_destroyable_agencies: list[str] = stored("NonDestroyable", "Those for which it is to be kept, or not yet due.")
    reasons: list[DisposalReason] = stored("Reasons", "What stands in the way, for a CONFLICT.")


async def _lineage(unit: UnitRow, context: RequestContext) -> Lineage:
    """Once it knows this unit's ancestors. Those of all the units of a page come in one query."""
    lineage = context.lineage(unit.get(AS_OF))

    async def fetch(wanted: list[tuple[str, ...]]) -> list[None]:
        await lineage.load_keys({key for keys in wanted for key in keys})
        return [None] * len(wanted)

    await context.load(lineage, keys_above(unit), fetch)
    await context.pace.wait()  # All the units of the page go on from here at the same moment.
    return lineage


async def _lineage_with_rules(unit: UnitRow, context: RequestContext) -> Lineage:
    """Once it has worked out the rules of this unit's ancestors too.

    Left to itself it would do a thousand of them in one call. Asked from the top down, it does one at a time.
    """
    lineage, pace = await _lineage(unit, context), context.pace

    async def work_out(wanted: list[tuple[str, ...]]) -> list[None]:
        ancestors = [row for key in set().union(*wanted) if (row := lineage.rows[key])]
        ancestors.sort(key=lambda row: len(row.get(ANCESTORS, ())))
        async for ancestor in pace.through(ancestors):
            lineage.of_parents(ancestor)
        return [None] * len(wanted)

    if len(unit.get(ANCESTORS, ())) > _FEW_ANCESTORS:
        await context.load((lineage, "rules"), keys_above(unit), work_out)
        await pace.wait()
    return lineage


def _date(day: str | None) -> datetime.date | None:
    return datetime.date.fromisoformat(day) if day else None


def _as_row(name: str, category: Category, unit: UnitRow) -> Row:
    for_links = {key: value for key, value in unit.items() if key in (TENANT, AS_OF)}

    def origin(entry: Rule | Property) -> Row:
        return {"DeclaredBy": entry.declared_by, "OriginatingAgency": entry.agency, **for_links}

    def of_rule(rule: Rule) -> Row:
        dates = {"StartDate": _date(rule.start), "EndDate": _date(rule.end)}
        return {"RuleId": rule.rule_id, "PreventRearrangement": rule.prevents_rearrangement, **dates, **origin(rule)}

    return {
        "Category": name,
        "Rules": list(map(of_rule, category.rules)),
        "Properties": [{"Name": each.name, "Value": each.value, **origin(each)} for each in category.properties],
        "MaxEndDate": _date(category.latest_end),
        "OpenEnded": category.is_open_ended,
    }


def _as_rows(rules: InForce, unit: UnitRow) -> list[Row]:
    return [_as_row(name, rules[name], unit) for name in _CATEGORIES if any(rules.get(name, ()))]


async def _inherited_rules(root: UnitRow, info: Info) -> Any:
    context = info.context
    lineage = await _lineage_with_rules(root, context)
    rules = context.once(Lineage.rules_of, root, lambda: lineage.rules_of(root))
    context.count_links(sum(len(each.rules) + len(each.properties) for each in rules.values()))
    return context.once(_inherited_rules, root, lambda: _as_rows(rules, root))


def _verdict(unit: UnitRow, lineage: Lineage, day: str, language: str) -> Row:
    found = analysis.Disposal(unit, lineage.of_parents(unit), day)
    return {
        "Status": found.status.value,
        "Destroyable": sorted(filter(None, found.agencies.destroyable)),
        "NonDestroyable": sorted(filter(None, found.agencies.non_destroyable)),
        "Reasons": [{"Kind": kind.value, "Message": translate(text, language)} for kind, text in found.reasons()],
    }


async def _disposal(
    root: UnitRow, info: Info, date: Annotated[Date | None, about("By default today, or the day of `asOf`.")] = None
) -> Any:
    day = date.isoformat() if date else root.get(AS_OF, today())[:10]
    lineage, language = await _lineage_with_rules(root, info.context), info.context.caller.credentials.language
    return info.context.once((_disposal, day), root, lambda: _verdict(root, lineage, day, language))


async def _path(root: UnitRow, info: Info) -> Any:
    lineage = await _lineage(root, info.context)
    keys = info.context.once(_path, root, lambda: [row["Identifier"] for row in lineage.path_to(root)])
    return await linked(info.context, UNITS, root[TENANT], keys, root.get(AS_OF))


def inherited_rules_field() -> Any:
    description = "The rules that apply to it, its own too: one item for each category that has anything."
    return computed(_inherited_rules, description, weight=COSTLY_WEIGHT)


def disposal_field() -> Any:
    return computed(_disposal, "Whether it may be destroyed.", weight=COSTLY_WEIGHT)


def path_field() -> Any:
    return computed(
        _path, "The units from a root down to its first parent, as far as you are shown them.", weight=COSTLY_WEIGHT
    )
