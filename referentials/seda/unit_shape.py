"""The shape that Vitam gives each SEDA element in a unit's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass

from models.archive_unit import MANAGEMENT, PROFILE
from models.vocabulary import RuleType
from referentials.seda.terms import EVENT_FIELDS


@dataclass(frozen=True, slots=True)
class Part:
    is_array: bool = False
    members: "Mapping[str, Part] | None" = None
    """None for a leaf."""


EXTERNAL = Part(is_array=True)
"""Any element that SEDA does not define: an array at every depth, of text or of objects."""

BY_LANGUAGE = ("Title_", "Description_")


def _texts(names: str) -> dict[str, Part]:
    return dict.fromkeys(names.split(), Part())


def _arrays(names: str) -> dict[str, Part]:
    return dict.fromkeys(names.split(), Part(is_array=True))


def _objects(names: str, members: Mapping[str, Part], *, is_array: bool = False) -> dict[str, Part]:
    return dict.fromkeys(names.split(), Part(is_array, members))


_REFERENCE = _texts("DataObjectReferenceId DataObjectGroupReferenceId")
_AGENT = {
    **_texts("FirstName BirthName FullName GivenName Gender BirthDate DeathDate Corpname"),
    **_arrays("Nationality Identifier Function Activity Position Role Mandate"),
    **_objects("BirthPlace DeathPlace", _texts("Geogname Address PostalCode City Region Country")),
}
_SIGNER = _AGENT | _texts("SigningTime")
_VALIDATOR = _AGENT | _texts("ValidationTime")
_RELATION = {
    **_texts("ArchiveUnitRefId RepositoryArchiveUnitPID RepositoryObjectPID ExternalReference"),
    **_objects("DataObjectReference", _REFERENCE),
}
_LINKING_AGENT = _texts("LinkingAgentIdentifierType LinkingAgentIdentifierValue LinkingAgentRole")
EVENT = _texts(" ".join(EVENT_FIELDS.values())) | _objects("linkingAgentIdentifier", _LINKING_AGENT, is_array=True)
_SIGNED_OBJECT = _texts("SignedObjectId") | _objects("SignedObjectDigest", _texts("MessageDigest Algorithm"))
_SIGNATURE = {
    **_objects("Signer", _SIGNER, is_array=True),
    **_objects("Validator", _VALIDATOR),
    **_objects("Masterdata", _texts("Value")),
    **_objects("ReferencedObject", _SIGNED_OBJECT),
}
_SIGNATURE_DESCRIPTION = _objects("Signer", _SIGNER) | _objects("Validator", _VALIDATOR) | _texts("SigningType")
_SIGNING_INFORMATION = {
    **_arrays("SigningRole DetachedSigningRole"),
    **_objects("SignatureDescription", _SIGNATURE_DESCRIPTION, is_array=True),
    **_objects("TimestampingInformation", _texts("TimeStamp AdditionalTimestampingInformation"), is_array=True),
    **_objects("AdditionalProof", _arrays("AdditionalProofInformation"), is_array=True),
    **_objects("Extended", {}),
}
_PERSISTENT_IDENTIFIER = {f"PersistentIdentifier{end}": Part() for end in ("Type", "Origin", "Reference", "Content")}
_GPS = "GpsVersionID GpsAltitude GpsAltitudeRef GpsLatitude GpsLatitudeRef GpsLongitude GpsLongitudeRef GpsDateStamp"

CONTENT: Mapping[str, Part] = {
    **_texts("Title Description DescriptionLevel Type DocumentType DescriptionLanguage Status Version Source"),
    **_texts("CreatedDate TransactedDate AcquiredDate SentDate ReceivedDate RegisteredDate StartDate EndDate"),
    **_texts("DateLitteral OriginatingSystemIdReplyTo"),
    **_arrays("FilePlanPosition SystemId OriginatingSystemId Language Tag TextContent"),
    **_arrays("ArchivalAgencyArchiveUnitIdentifier OriginatingAgencyArchiveUnitIdentifier"),
    **_arrays("TransferringAgencyArchiveUnitIdentifier"),
    **_objects(" ".join(BY_LANGUAGE), {}),
    **_objects("Keyword", _texts("KeywordContent KeywordReference KeywordType"), is_array=True),
    **_objects("Coverage", _arrays("Spatial Temporal Juridictional")),
    **_objects("CustodialHistory", _arrays("CustodialHistoryItem") | _objects("CustodialHistoryFile", _REFERENCE)),
    **_objects(
        "OriginatingAgency SubmissionAgency", _texts("Identifier") | _objects("OrganizationDescriptiveMetadata", {})
    ),
    **_objects("Agent AuthorizedAgent Writer Addressee Recipient Transmitter Sender", _AGENT, is_array=True),
    **_objects(
        "RelatedObjectReference",
        _objects("IsVersionOf Replaces Requires IsPartOf References", _RELATION, is_array=True),
    ),
    **_objects("Event", EVENT, is_array=True),
    **_objects("Signature", _SIGNATURE, is_array=True),
    **_objects("Gps", _texts(_GPS)),
    **_objects("PersistentIdentifier", _PERSISTENT_IDENTIFIER, is_array=True),
    **_objects("SigningInformation", _SIGNING_INFORMATION),
}

HOLD_FIELDS = _texts("HoldEndDate HoldOwner HoldReason HoldReassessingDate PreventRearrangement")
CLASSIFICATION_FIELDS = _texts(
    "ClassificationLevel ClassificationOwner ClassificationAudience ClassificationReassessingDate "
    "NeedReassessingAuthorization"
)
_OTHER_FIELDS = {
    RuleType.AppraisalRule: _texts("FinalAction"),
    RuleType.StorageRule: _texts("FinalAction"),
    RuleType.ClassificationRule: CLASSIFICATION_FIELDS,
}


def _category(category: RuleType) -> Part:
    rule = _texts("Rule StartDate") | (HOLD_FIELDS if category is RuleType.HoldRule else {})
    inheritance = _objects("Inheritance", _texts("PreventInheritance") | _arrays("PreventRulesId"))
    return Part(members=_objects("Rules", rule, is_array=True) | inheritance | _OTHER_FIELDS.get(category, {}))


_MANAGEMENT = _texts("NeedAuthorization") | {category.value: _category(category) for category in RuleType}

UNIT = Part(members={**CONTENT, **_texts(PROFILE), MANAGEMENT: Part(members=_MANAGEMENT)})
