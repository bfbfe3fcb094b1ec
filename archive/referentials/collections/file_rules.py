"""Management rules."""

from archive.core import limits
from archive.core.problems import PLAIN, Event
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.size import units_to_write
from archive.core.writes.staging import BeyondContract
from archive.formats.files.table_records import read_table_records
from archive.formats.seda.management_rules import with_end_dates
from archive.formats.shapes.durations import Length
from archive.formats.shapes.shape import report_missing
from archive.referentials.declaration import Batch, Draft, Referential
from models.archive_unit import CITED_RULES, ArchiveUnit
from models.file_rule import UNLIMITED, FileRule, RuleMeasurement
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Collection, Row, RuleType

_LONGEST = {RuleMeasurement.YEAR: 999, RuleMeasurement.MONTH: 11_988, RuleMeasurement.DAY: 359_640}
_LENGTH = ("RuleDuration", "RuleMeasurement")


async def _check(batch: Batch) -> None:
    altered: dict[str, Draft] = {}
    async for draft in sharing_the_loop(batch.drafts):
        _take_unit_from_duration(batch, draft)
        if not draft.is_faulty("RuleType", *_LENGTH) and "RuleType" in draft.row:
            _check_duration(batch, draft)
        if draft.before and any(draft.changes(name) for name in ("RuleType", *_LENGTH)):
            altered[draft.before["RuleId"]] = draft
    cited = sorted(await batch.write.store.present(ArchiveUnit, CITED_RULES, altered))
    for draft in (altered[key] for key in cited):
        assert draft.before is not None
        if draft.changes("RuleType") or ("RuleDuration" in draft.before) != ("RuleDuration" in draft.row):
            message = Message(
                "archive units cite {rule_id}, so it keeps its type, and cannot gain or lose a duration",
                rule_id=quoted(draft.before["RuleId"]),
            )
            batch.report.error(Reason.IN_USE, message, draft.at)
    if cited and batch.report.ok:
        await _recompute_units(batch, {key: altered[key].row for key in cited})


def _take_unit_from_duration(batch: Batch, draft: Draft) -> None:
    """`5 ans` fills two fields. An unlimited duration needs no unit, but Vitam wants one in its files."""
    duration, stated = draft.row.get("RuleDuration"), draft.given.get("RuleMeasurement")
    if duration == UNLIMITED:
        draft.row.setdefault("RuleMeasurement", RuleMeasurement.YEAR.value)
    elif isinstance(duration, Length):
        measurement = str(duration.measurement)
        draft.row |= {"RuleDuration": duration.duration, "RuleMeasurement": measurement}
        if isinstance(stated, str) and stated != measurement:
            message = Message(
                "{stated} contradicts the duration, which is {duration} {measurement}; give the unit only once",
                stated=stated,
                duration=duration.duration,
                measurement=measurement,
            )
            batch.invalid(draft, "RuleMeasurement", message)


def _check_duration(batch: Batch, draft: Draft) -> None:
    duration, measurement = (draft.row.get(name) for name in _LENGTH)
    if draft.row["RuleType"] == RuleType.HoldRule and not duration and not measurement:
        return
    for name in _LENGTH:
        if name not in draft.row:
            report_missing(batch.report, draft.at, name)
    if duration and measurement and duration != UNLIMITED and int(duration) > _LONGEST[measurement]:
        message = Message(
            '{duration} {measurement} is over the limit of {limit}; for no end, write "{unlimited}"',
            duration=duration,
            measurement=measurement,
            limit=_LONGEST[measurement],
            unlimited=UNLIMITED,
        )
        batch.invalid(draft, "RuleDuration", message, "STP_IMPORT_RULES_WRONG_TOTALDURATION.KO")


async def _recompute_units(batch: Batch, rules: dict[str, Row]) -> None:
    units = await units_to_write(batch.write.store, {CITED_RULES: {"$in": list(rules)}})
    if len(units) > limits.RECORDS:
        message = Message(
            "this would change the end dates of more than {limit:,} units; create a new rule instead",
            limit=limits.RECORDS,
        )
        batch.report.error(Reason.LIMIT_EXCEEDED, message)
        return
    write = batch.write.reaching(BeyondContract.END_DATES_OF_A_RULE)
    async for unit in sharing_the_loop(units):
        write.update(ArchiveUnit, unit, unit | {"Metadata": with_end_dates(unit["Metadata"], rules)})


_IMPORT = Event(
    "STP_IMPORT_RULES",
    {
        Reason.EMPTY_REQUIRED_FIELD: "STP_IMPORT_RULES_NOT_CSV_FORMAT.KO",
        Reason.IDENTIFIER_DUPLICATION: "STP_IMPORT_RULES_RULEID_DUPLICATION.KO",
        (Reason.INVALID_VALUE, "RuleType"): "STP_IMPORT_RULES_WRONG_RULETYPE_UNKNOW.KO",
        (Reason.INVALID_VALUE, "RuleMeasurement"): "STP_IMPORT_RULES_WRONG_RULEMEASUREMENT.KO",
        (Reason.INVALID_VALUE, "RuleDuration"): "STP_IMPORT_RULES_WRONG_RULEDURATION.KO",
        Reason.MALFORMED_FILE: "CHECK_RULES.INVALID_CSV.KO",
        Reason.IN_USE: PLAIN,
    },
)

FILE_RULES = Referential(
    collection=Collection.FILE_RULES,
    document=FileRule,
    noun=Message("rule"),
    import_event=_IMPORT,
    update_event=_IMPORT,
    delete_event=_IMPORT,
    backup_event="STP_IMPORT_RULES_BACKUP",
    list_permission="rules:read",
    read_permission="rules:id:read",
    create_permission="rules:create",
    update_permission="rules:create",
    check_permission="rulesfile:check",
    read_file=read_table_records,
    whole_list=True,
    own_rules=_check,
    warns_when_used=True,
)
