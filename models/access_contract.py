"""Access contracts."""

from typing import Final, NotRequired

from pydantic import Field

from models.base_document import Notice, notice_indexes
from models.values.guid import GuidType
from models.vocabulary import Key, RuleType, Status, StoredRow, Usage

# The keys of a contract's rule filters.
FOR_ALL: Final = "RuleCategoryToFilter"
FOR_OTHERS: Final = "RuleCategoryToFilterForTheOtherOriginatingAgencies"
SPARES_PLANS: Final = "DoNotFilterFilingSchemes"
SKIPS_PLANS_RULES: Final = "SkipFilingSchemeRuleCategoryFilter"


class AccessContractRow(StoredRow):
    """The keys that rights depend on."""

    Identifier: str
    Status: str
    EveryOriginatingAgency: bool
    OriginatingAgencies: list[str]
    RootUnits: list[str]
    ExcludedRootUnits: list[str]
    WritingPermission: bool
    WritingRestrictedDesc: bool
    RuleCategoryToFilter: list[str]
    RuleCategoryToFilterForTheOtherOriginatingAgencies: NotRequired[list[str]]
    DoNotFilterFilingSchemes: NotRequired[bool]
    SkipFilingSchemeRuleCategoryFilter: NotRequired[bool]


class AccessContract(Notice):
    row_type = AccessContractRow  # type: ignore[assignment]
    in_every_row = ("Status", "WritingPermission")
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
        [], description="If any, a unit is shown only once its rules of each of these categories have all ended."
    )
    rule_category_to_filter_for_the_other_originating_agencies: list[RuleType] | None = Field(
        None,
        description="If any, other agencies' units are shown too, once their rules of these categories have ended.",
    )
    do_not_filter_filing_schemes: bool | None = Field(
        None, description="Whether filing plans are shown whatever their agency and their rules."
    )
    skip_filing_scheme_rule_category_filter: bool | None = Field(
        None, description="If set, whether filing plans are shown whatever their rules, in place of the field above."
    )

    class Settings:
        name = "AccessContract"
        indexes = notice_indexes(
            links=("OriginatingAgencies", "RootUnits", "ExcludedRootUnits"), choices=("WritingPermission",)
        )
