"""Security profiles."""

from pydantic import Field

from models.base_document import Named, list_indexes
from models.values.guid import GuidType
from models.vocabulary import StoredRow


class SecurityProfileRow(StoredRow):
    """The keys that rights depend on."""

    FullAccess: bool
    Permissions: list[str]


class SecurityProfile(Named):
    row_type = SecurityProfileRow  # type: ignore[assignment]
    sequence = "SEC_PROFILE"
    scope = "platform"
    is_rights = True
    guid_type = GuidType.CONTEXT

    full_access: bool = Field(False, description="Whether everything is granted. No permission is listed then.")
    permissions: list[str] = Field([], description="What is granted, by Vitam's names, such as `agencies:read`.")

    class Settings:
        name = "SecurityProfile"
        indexes = list_indexes()
