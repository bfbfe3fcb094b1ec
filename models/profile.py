"""Archive profiles, and the grammar files attached to them."""

from enum import StrEnum

from pydantic import Field

from models.base_document import Notice, Stored, index, notice_indexes
from models.values.guid import GuidType


class ProfileFormat(StrEnum):
    XSD = "XSD"
    RNG = "RNG"


class Profile(Notice):
    sequence = "PR"
    guid_type = GuidType.PROFILE

    format: ProfileFormat = Field(description="The language of the profile's file.")
    seda_version: str | None = Field(None, description="The version of SEDA that it is written for, such as `2.2`.")
    path: str | None = Field(None, frozen=True, description="The name given to the attached file.")
    file_digest: str | None = Field(None, frozen=True, description="The SHA-512 of the attached file.")

    class Settings:
        name = "Profile"
        indexes = notice_indexes(choices=("Format",))


class ProfileFile(Stored):
    """Kept for good, under its digest, since old versions of a profile cite it."""

    key_field = "Digest"

    digest: str = Field(description="The SHA-512 of the file, in hexadecimal.")
    size: int = Field(description="The size in bytes.")
    content: str = Field(description="The exact bytes, in base64.")

    class Settings:
        name = "ProfileFile"
        indexes = [index("Digest", unique=True)]
