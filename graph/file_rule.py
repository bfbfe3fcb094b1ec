"""Management rules."""

from typing import Annotated, Any

import strawberry

from archive.core.problems import Denied
from archive.core.rights.record_kinds import UNITS
from archive.formats.seda.management_rules import end_date
from archive.referentials.collections.file_rules import FILE_RULES
from graph.change_set import ChangeSetResult
from graph.parts import roots
from graph.parts.arguments import about
from graph.parts.connection import Connection
from graph.parts.fields import Fields, computed, given
from graph.parts.filters import DateFilter, StringFilter, filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import (
    LazyArchiveUnit,
)
from graph.parts.links import cited_by, history_of
from graph.parts.record import (
    PATCH,
    History,
    Record,
)
from graph.parts.result import Result
from graph.parts.scalars import Date, DateTime
from models import file_rule as documents
from models.archive_unit import CITED_RULES
from models.file_rule import RuleMeasurement
from models.values.message import message_of
from models.vocabulary import Row, RuleType

_rule = Fields(documents.FileRule)


def _end_date(root: Row, start_date: Annotated[Date, about("The day from which the rule runs.")]) -> Any:
    try:
        return end_date(root, start_date)
    except ValueError as error:
        raise Denied(message_of(error), "BAD_USER_INPUT") from None


@strawberry.type(description="A management rule: how long archives are kept, closed or held.")
class FileRule(Record):
    rule_id: str = _rule.stored("RuleId")
    rule_type: RuleType = _rule.stored("RuleType")
    rule_value: str = _rule.stored("RuleValue")
    rule_description: str | None = _rule.stored("RuleDescription")
    rule_duration: str | None = _rule.stored("RuleDuration")
    rule_measurement: RuleMeasurement | None = _rule.stored("RuleMeasurement")
    creation_date: DateTime = _rule.stored("CreationDate")
    update_date: DateTime = _rule.stored("UpdateDate")
    end_date: Date | None = computed(
        _end_date,
        "The due date; null if the rule has no end. A day that does not exist becomes the month's last.",
    )
    archive_units: Connection[LazyArchiveUnit] = cited_by(
        documents.FileRule, UNITS, CITED_RULES, "The units that cite or block it."
    )
    history: History = history_of(FILE_RULES)
    node_id: strawberry.ID = node_id_of(FILE_RULES)


@strawberry.input
class _Details:
    rule_description: str | None = _rule.given("RuleDescription")
    rule_duration: str | None = _rule.given("RuleDuration")
    rule_measurement: RuleMeasurement | None = _rule.given("RuleMeasurement")


@strawberry.input(description="A new rule.")
class FileRuleInput(_Details):
    rule_id: str = _rule.required("RuleId")
    rule_type: RuleType = _rule.required("RuleType")
    rule_value: str = _rule.required("RuleValue")


@strawberry.input(description=f"{PATCH} A new duration moves the end dates of the units that cite the rule.")
class FileRulePatch(_Details):
    rule_type: RuleType | None = _rule.given("RuleType")
    rule_value: str | None = _rule.given("RuleValue")


@filter_input
class FileRuleFilter:
    rule_id: StringFilter | None = given("RuleId", "By identifier.")
    rule_value: StringFilter | None = given("RuleValue", "By title.")
    rule_type: RuleType | None = given("RuleType", "Is of this category.")
    update_date: DateFilter | None = given("UpdateDate", "By the date of the last change.")


@strawberry.type
class FileRuleQueries:
    file_rule: FileRule | None = roots.lookup(FILE_RULES, "ruleId")
    file_rules: Connection[FileRule] = roots.listing(FILE_RULES, FileRuleFilter)


@strawberry.type
class FileRuleMutations:
    create_file_rules: Result[FileRule] = roots.creation(FILE_RULES, FileRuleInput)
    update_file_rule: Result[FileRule] = roots.update(FILE_RULES, FileRulePatch, "ruleId")
    update_file_rules: ChangeSetResult = roots.update_each(FILE_RULES, FileRulePatch)
    delete_file_rule: Result[FileRule] = roots.deletion(FILE_RULES, "ruleId")
