"""Access contracts."""

from pydantic import Field

from models.base_document import Notice, list_indexes
from models.values.guid import GuidType
from models.vocabulary import Key, RuleType, Status, Usage


class AccessContract(Notice):
    sequence = "AC"
    guid_type = GuidType.CONTRACT

    every_originating_agency: bool = Field(False, description="Whether the archives of every agency may be read.")
    originating_agencies: list[Key] = Field([], description="The agencies whose archives may be read.")
    every_data_object_version: bool = Field(False, description="Whether objects of every usage may be read.")
    data_object_version: list[Usage] = Field([], description="The usages of the objects that may be read.")
    root_units: list[Key] = Field([], description="If any, only these units and their descendants may be read.")
    excluded_root_units: list[Key] = Field([], description="Units that may not be read, nor may their descendants.")
    writing_permission: bool = Field(False, description="Whether units may be changed.")
    writing_restricted_desc: bool = Field(False, description="Whether changes are limited to descriptive metadata.")
    access_log: Status = Field(Status.INACTIVE, description="Whether Vitam logs each download of an object.")
    rule_category_to_filter: list[RuleType] = Field(
        [], description="The rule categories by which Vitam filters units. Stored here, not enforced."
    )
    rule_category_to_filter_for_the_other_originating_agencies: list[RuleType] | None = Field(
        None, description="Those by which Vitam filters the units of the other agencies. Stored here, not enforced."
    )
    do_not_filter_filing_schemes: bool | None = Field(
        None, description="Whether Vitam shows filing plans whatever their agency. Stored here, not enforced."
    )

    class Settings:
        name = "AccessContract"
        indexes = list_indexes(links=("OriginatingAgencies", "RootUnits", "ExcludedRootUnits"))
