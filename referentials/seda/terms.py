"""The built-in ontology: the leaf fields of SEDA 2.1 to 2.3, under the names and types that Vitam gives them."""

from models.ontology import TermOrigin
from models.vocabulary import Row

_UNIT = {
    "BOOLEAN": """
        NeedAuthorization NeedReassessingAuthorization PreventInheritance PreventRearrangement
    """,
    "DATE": """
        AcquiredDate BirthDate ClassificationReassessingDate CreatedDate DeathDate EndDate evDateTime HoldEndDate
        HoldReassessingDate ReceivedDate RegisteredDate SentDate SigningTime StartDate TimeStamp TransactedDate
        ValidationTime
    """,
    "KEYWORD": """
        Algorithm ArchivalAgencyArchiveUnitIdentifier ArchiveUnitProfile ArchiveUnitRefId ClassificationLevel
        DataObjectGroupReferenceId DataObjectReferenceId DescriptionLanguage DescriptionLevel DetachedSigningRole
        evDetData evId evType evTypeProc FilePlanPosition FinalAction GpsAltitudeRef GpsDateStamp GpsLatitude
        GpsLatitudeRef GpsLongitude GpsLongitudeRef GpsVersionID Identifier KeywordContent KeywordReference
        KeywordType Language LinkingAgentIdentifierType LinkingAgentRole MessageDigest
        OriginatingAgencyArchiveUnitIdentifier OriginatingSystemId outcome outDetail PersistentIdentifierContent
        PersistentIdentifierOrigin PersistentIdentifierReference PersistentIdentifierType PostalCode PreventRulesId
        RepositoryArchiveUnitPID RepositoryObjectPID Rule SignedObjectId SigningRole SigningType Status SystemId Tag
        TransferringAgencyArchiveUnitIdentifier Type Version
    """,
    "LONG": """
        GpsAltitude
    """,
    "TEXT": """
        Activity AdditionalProofInformation AdditionalTimestampingInformation Address BirthName City
        ClassificationAudience ClassificationOwner Corpname Country CustodialHistoryItem DateLitteral Description
        DocumentType evTypeDetail ExternalReference FirstName FullName Function Gender Geogname GivenName HoldOwner
        HoldReason Juridictional LinkingAgentIdentifierValue Mandate Nationality OriginatingSystemIdReplyTo outMessg
        Position Region Role Source Spatial Temporal TextContent Title
    """,
}
_OBJECT_GROUP = {
    "DATE": """
        DateCreatedByApplication LastModified
    """,
    "DOUBLE": """
        dValue
    """,
    "KEYWORD": """
        Algorithm DataObjectGroupId DataObjectGroupSystemId DataObjectProfile DataObjectSystemId DataObjectUse
        DataObjectVersion Encoding FormatId FormatLitteral MessageDigest MimeType PersistentIdentifierContent
        PersistentIdentifierOrigin PersistentIdentifierReference PersistentIdentifierType PhysicalId Shape unit Uri
    """,
    "LONG": """
        DataObjectNumber NumberOfPage Size
    """,
    "TEXT": """
        Compressed CreatingApplicationName CreatingApplicationVersion CreatingOs CreatingOsVersion Filename
        RawMetadata
    """,
}

EVENT_FIELDS = {
    "EventIdentifier": "evId",
    "EventTypeCode": "evTypeProc",
    "EventType": "evType",
    "EventDateTime": "evDateTime",
    "EventDetail": "evTypeDetail",
    "Outcome": "outcome",
    "OutcomeDetail": "outDetail",
    "OutcomeDetailMessage": "outMessg",
    "EventDetailData": "evDetData",
}
"""The children of an Event, which Vitam renames."""

_ELEMENTS = {name: element for element, name in EVENT_FIELDS.items()} | {"PreventRulesId": "RefNonRuleId"}


def built_in_terms() -> list[Row]:
    terms: dict[str, Row] = {}
    for collection, by_type in (("Unit", _UNIT), ("ObjectGroup", _OBJECT_GROUP)):
        for term_type, names in by_type.items():
            for name in names.split():
                term = {"Identifier": name, "Type": term_type, "Origin": TermOrigin.INTERNAL.value}
                terms.setdefault(name, term | {"SedaField": _ELEMENTS.get(name, name), "Collections": []})
                terms[name]["Collections"].append(collection)
    return list(terms.values())
