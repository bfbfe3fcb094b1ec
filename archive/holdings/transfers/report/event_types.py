"""What a reply calls each step of a check, for the people who read its events."""

from models.values.message import Message

_PACKAGE = Message("Check of the package")
_FILES = Message("Check of the files")
_UNITS = Message("Check of the units")
_OBJECTS = Message("Check of the objects and links")

_BY_STEP = {
    "CHECK_CONTAINER": _PACKAGE,
    "MANIFEST_FILE_NAME_CHECK": _PACKAGE,
    "UPLOAD_SIP": _PACKAGE,
    "MANIFEST_DIGEST_CHECK": _PACKAGE,
    "CHECK_SEDA": Message("Check against SEDA"),
    "CHECK_HEADER": Message("Check of the agencies, the contract and the archive profile"),
    "CHECK_DATAOBJECTPACKAGE": _OBJECTS,
    "CHECK_OBJECT_GROUP_SCHEMA": _OBJECTS,
    "OBJECTS_LIST_EMPTY": _OBJECTS,
    "CHECK_DIGEST": _FILES,
    "CHECK_OBJECT_SIZE": _FILES,
    "OG_OBJECTS_FORMAT_CHECK": _FILES,
    "CHECK_UNIT_SCHEMA": _UNITS,
    "CHECK_ARCHIVE_UNIT_PROFILE": _UNITS,
    "CHECK_CLASSIFICATION_LEVEL": _UNITS,
    "UNITS_RULES_COMPUTE": Message("Check of the rules"),
}


def event_type(step: str) -> Message:
    """`step` is the first word of a problem's code."""
    return _BY_STEP.get(step) or Message("Check of the transfer")
