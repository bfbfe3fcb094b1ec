"""Management rules, from which due dates are computed."""

from enum import StrEnum
from typing import NewType

from pydantic import Field

from models.base_document import Listed, list_indexes
from models.vocabulary import Key, RuleType, Timestamp

Duration = NewType("Duration", str)
UNLIMITED = "unlimited"


class RuleMeasurement(StrEnum):
    YEAR = "YEAR"
    MONTH = "MONTH"
    DAY = "DAY"


class FileRule(Listed):
    sequence = "RULE"
    key_field = "RuleId"
    name_field = "RuleValue"
    description_field = "RuleDescription"
    date_field = "UpdateDate"

    rule_id: Key = Field(description="The identifier that units cite. It never changes.")
    rule_type: RuleType = Field(description="The category of the rule.")
    rule_value: str = Field(description="The title of the rule.")
    rule_description: str | None = Field(None, description="What the rule covers, and when it starts to run.")
    rule_duration: Duration | None = Field(
        None, description="A whole number, 999 years at most, or `unlimited`. Only a hold rule may have none."
    )
    rule_measurement: RuleMeasurement | None = Field(None, description="The unit of the duration.")
    creation_date: Timestamp = Field(frozen=True, description="When the rule was created.")
    update_date: Timestamp = Field(frozen=True, description="When the rule last changed.")

    class Settings:
        name = "FileRules"
        indexes = list_indexes("RuleId", "UpdateDate", links=("RuleType",))
