"""The facts of SEDA's ArchiveTransfer, versions 2.1 to 2.4, as published and as Vitam 7 extends it.

The check of a manifest, the built-in ontology and the shape of a unit's JSON all come from here.
No Vitam is known to take 2.4: there, `vitam` means the published 2.4 with the extensions that Vitam makes to 2.3.

    name = ...             defines a content; a bare name includes one
    Tag:name               an element and its content; Tag>json:name if Vitam renames it; Tag>-:name if it drops it
    @tag:name              an attribute
    ? * +   ( | & )        optional, any number, at least one; a sequence, a choice, any order
    'text'                 that value; 'text'! if spaces around it count
    ANY  FOREIGN           any element that is not expected by name; any of another namespace
    [2.2+] [vitam] [...]   what follows exists only there; a comma means or, and a space means and
"""

VITAMS_VERSIONS = ("2.1", "2.2", "2.3")
VERSIONS = (*VITAMS_VERSIONS, "2.4")
NAMESPACE = "fr:gouv:culture:archivesdefrance:seda:v"

VALUES = {
    # The XML Schema types of which it is one, and the type of its term in the ontology.
    "string": ("string", "TEXT"),
    "verbatim": ("string", "KEYWORD"),
    "phrase": ("filled", "TEXT"),
    "token": ("filled", "KEYWORD"),
    "id": ("ID", "KEYWORD"),
    "reference": ("IDREF", "KEYWORD"),
    "language": ("language", "KEYWORD"),
    "digest": ("hexBinary base64Binary", "KEYWORD"),
    "base64": ("base64Binary", "KEYWORD"),
    "boolean": ("boolean", "BOOLEAN"),
    "int": ("int", "LONG"),
    "integer": ("integer", "LONG"),
    "size": ("positiveInteger", "LONG"),
    "decimal": ("decimal", "DOUBLE"),
    "day": ("date", "DATE"),
    "instant": ("dateTime", "DATE"),
    "date": ("date dateTime gYear gYearMonth gMonth gMonthDay gDay", "DATE"),
    "duration": ("duration", "KEYWORD"),
    "playingTime": ("token", "KEYWORD"),
}
PATTERNS = {"playingTime": r"[0-9]{2,}(:[0-5][0-9]){2}(\.[0-9]{1,9})?"}
"""What some of those values must match too, as XML Schema writes it."""

CONTENTS = """
document = ArchiveTransfer:transfer
transfer = @xml:id:id? Comment:text* Date:instant
    ([standard, 2.1] MessageIdentifier:identifier | [vitam 2.2+] MessageIdentifier:token)
    Signature:open? ArchivalAgreement:identifier? CodeListVersions:codeLists DataObjectPackage:package?
    RelatedTransferReference:identifier* TransferRequestReplyIdentifier:identifier?
    ArchivalAgency:party TransferringAgency:party
party = @xml:id:id? organization
organization = Identifier:identifier OrganizationDescriptiveMetadata:open?
codeLists = @xml:id:id? ReplyCodeListVersion:code? MessageDigestAlgorithmCodeListVersion:code?
    MimeTypeCodeListVersion:code? EncodingCodeListVersion:code? FileFormatCodeListVersion:code?
    CompressionAlgorithmCodeListVersion:code? DataObjectVersionCodeListVersion:code?
    [2.4+] (AudiovisualContainerFormatCodeListVersion:code? AudiovisualAudioCodecCodeListVersion:code?
        AudiovisualVideoCodecCodeListVersion:code?)
    StorageRuleCodeListVersion:code? AppraisalRuleCodeListVersion:code? AccessRuleCodeListVersion:code?
    DisseminationRuleCodeListVersion:code? ReuseRuleCodeListVersion:code? ClassificationRuleCodeListVersion:code?
    [2.2+] HoldRuleCodeListVersion:code? AcquisitionInformationCodeListVersion:code?
    AuthorizationReasonCodeListVersion:code? RelationshipCodeListVersion:code? extensions
package = @xml:id:id? (DataObjectGroup:group | dataObject)* DescriptiveMetadata:units ManagementMetadata:shared
units = ArchiveUnit:unit*
shared = @xml:id:id? ArchivalProfile:identifier? ServiceLevel:identifier? AcquisitionInformation:token?
    LegalStatus:legalStatus? OriginatingAgencyIdentifier:identifier? SubmissionAgencyIdentifier:identifier? management
legalStatus = 'Public Archive' | 'Private Archive' | 'Public and Private Archive'

group = @id:id dataObject* LogBook:groupLog?
groupLog = Event:groupEvent*
groupEvent = event DataObjectReferenceId:reference?
dataObject = BinaryDataObject:binary | PhysicalDataObject:physical
anyObject = @id:id [2.2+] DataObjectProfile:identifier? DataObjectSystemId:token? DataObjectGroupSystemId:token?
    Relationship>-:relationship* (DataObjectGroupReferenceId>-:reference | DataObjectGroupId:id)?
    DataObjectVersion:token? [2.3+] (PersistentIdentifier:persistentId* DataObjectUse:token? DataObjectNumber:int?)
relationship = @target:reference @type:token ''!
binary = anyObject ((Attachment>-:attachment | Uri:verbatim)? MessageDigest:messageDigest)? Size:size?
    Compressed:compressed? FormatIdentification:format? FileInfo:fileInfo? Metadata:technical? OtherMetadata:open?
attachment = @filename:string? @uri:string? base64
messageDigest = @algorithm:token digest
compressed = @algorithm:token @uncompressedSize:size string
format = FormatLitteral:verbatim? MimeType:token? FormatId:token? Encoding:token?
fileInfo = Filename:string CreatingApplicationName:string? CreatingApplicationVersion:string?
    DateCreatedByApplication:instant? CreatingOs:string? CreatingOsVersion:string? LastModified:instant?
technical = Text:open | Document:open | Image:open | [2.1, 2.2, 2.3] Audio:open | [2.1, 2.2, 2.3] Video:open
    | [2.4+] Audio:audio | [2.4+] Video:video | [vitam] ANY?
audio = AudioMetadata:audioStreams others
video = VideoMetadata:videoStreams others
audioStreams = ContainerInfo:container? AudioStream:audioStream*
videoStreams = ContainerInfo:container? VideoStream:videoStream* AudioStream:audioStream*
container = Format:mediaFormat? & Duration:duration? & BitRate:integer?
mediaFormat = FormatCode:token? FormatName:token? FormatLongName:token?
audioStream = StreamNumber:token? & ShortName:token? & Format:mediaFormat? & Duration:duration? & BitRateMode:token?
    & BitRate:integer? & Channels:integer? & SamplingRate:token? & BitDepth:integer? & CompressionMode:token?
    & StreamLanguage:token?
videoStream = StreamNumber:token? & ShortName:token? & Format:mediaFormat? & Duration:duration? & BitRateMode:token?
    & BitRate:integer? & PixelWidth:integer? & PixelHeight:integer? & PixelAspectRatio:token?
    & DisplayAspectRatio:token? & FrameRate:token? & ColorSpace:token? & ChromaSubsampling:token? & BitDepth:integer?
    & ScanType:token? & CompressionMode:token? & StreamLanguage:token?
physical = anyObject PhysicalId:identifier? PhysicalDimensions:dimensions? extensions [2.4+] OtherMetadata:open?
dimensions = Width>dValue:length? Height>dValue:length? Depth>dValue:length? Shape:verbatim? Diameter>dValue:length?
    Length>dValue:length? Thickness>dValue:length? Weight>dValue:weight? NumberOfPage:int?
length = @unit:lengthUnit decimal
lengthUnit = 'micrometre'! | '4H'! | 'millimetre'! | 'MMT'! | 'centimetre'! | 'CMT'! | 'metre'! | 'inch'! | 'INH'!
    | 'foot'! | 'FOT'!
weight = @unit:weightUnit decimal
weightUnit = 'microgram'! | 'MC'! | 'milligram'! | 'MGM'! | 'gram'! | 'GRM'! | 'kilogram'! | 'KGM'!

unit = @id:id (ArchiveUnitRefId:reference | ArchiveUnitProfile:identifier? Management:management? Content:content
    (ArchiveUnit:unit | DataObjectReference:objectReference | [vitam] (DataObjectGroup:storedGroup | ANY))*)
objectReference = @id:id? (DataObjectReferenceId:reference | DataObjectGroupReferenceId:reference)
storedGroup = DataObjectReference:objectReference? DataObjectGroupExistingReferenceId:token

management = StorageRule:storageRules? AppraisalRule:appraisalRules? AccessRule:plainRules?
    DisseminationRule:plainRules? ReuseRule:plainRules? ClassificationRule:classificationRules? LogBook>-:log?
    NeedAuthorization:boolean? [2.2+, vitam] HoldRule:holdRules? [vitam] UpdateOperation>-:update? extensions
log = Event:event+
rule = Rule:ruleId StartDate:ruleDay?
ruleId = @id:id? token
ruleDay = @xsi:nil:yes ''! | @xsi:nil:no? day
yes = 'true' | '1'
no = 'false' | '0'
switch = boolean | ''!
inheritance = (PreventInheritance:switch | RefNonRuleId>PreventRulesId:ruleId+)?
plainRules = rule* inheritance
storageRules = plainRules FinalAction:storageAction
storageAction = 'RestrictAccess' | 'Transfer' | 'Copy'
appraisalRules = plainRules FinalAction:appraisalAction
appraisalAction = 'Keep' | 'Destroy'
classificationRules = rule* ClassificationAudience:phrase? inheritance ClassificationLevel:token
    ClassificationOwner:phrase ClassificationReassessingDate:day? NeedReassessingAuthorization:boolean?
holdRules = holdRule* inheritance
holdRule = rule HoldEndDate:ruleDay? HoldOwner:phrase? HoldReassessingDate:ruleDay? HoldReason:phrase?
    PreventRearrangement:boolean?
update = (SystemId:token | ArchiveUnitIdentifierKey:unitKey) ToDelete:unitList? FullUpdate:switch?
unitKey = MetadataName:token MetadataValue:string
unitList = ArchiveUnitRefId:reference+

content = DescriptionLevel:level? Title:text* FilePlanPosition:token* SystemId:token* OriginatingSystemId:token*
    ArchivalAgencyArchiveUnitIdentifier:token* OriginatingAgencyArchiveUnitIdentifier:token*
    TransferringAgencyArchiveUnitIdentifier:token* Description:text* CustodialHistory:custody? Type:label?
    DocumentType:text? Language:language* DescriptionLanguage:language? Status:token? Version:verbatim? Tag:token*
    Keyword:keyword* Coverage:coverage? OriginatingAgency:organization? SubmissionAgency:organization?
    [2.2+, vitam] Agent:agent* AuthorizedAgent:agent* Writer:agent* Addressee:agent* Recipient:agent*
    Transmitter:agent* Sender:agent* Source:string? RelatedObjectReference:relations?
    CreatedDate:date? TransactedDate:date? AcquiredDate:date? SentDate:date? ReceivedDate:date? RegisteredDate:date?
    StartDate:date? EndDate:date? [2.2+] DateLitteral:phrase? Event:event*
    ([2.1, 2.2] (Signature:signature* closing | [vitam] SigningInformation:signing)
        | [2.3+] (SigningInformation:signing? closing))
    [2.3+, vitam] PersistentIdentifier:persistentId*
    [2.4+] (CreditLine:text? ReadingDuration:text? Segments:segments*) extensions [vitam] History>-:history*
closing = Gps:gps? [2.2+] (OriginatingSystemIdReplyTo:phrase? TextContent:phrase*)
level = 'Fonds' | 'Subfonds' | 'Class' | 'Collection' | 'Series' | 'Subseries' | 'RecordGrp' | 'SubGrp' | 'File'
    | 'Item' | 'OtherLevel'
custody = CustodialHistoryItem:custodyItem+ CustodialHistoryFile:objectReference?
custodyItem = @when:date? text
keyword = @id:id? KeywordContent:label KeywordReference:identifier? KeywordType:keywordType?
keywordType = @listVersionID:string? ('corpname' | 'famname' | 'geogname' | 'name' | 'occupation' | 'persname'
    | 'subject' | 'genreform' | 'function')
coverage = Spatial:text* Temporal:text* Juridictional:text*
agent = someone business
someone = (FirstName:string? BirthName:string? FullName:string? GivenName:string? Gender:phrase? BirthDate:day?
    BirthPlace:place? DeathDate:day? DeathPlace:place? Nationality:phrase* | Corpname:string) Identifier:token*
business = Function:text* Activity:text* Position:text* Role:text* Mandate:text*
place = Geogname:string? & Address:string? & PostalCode:verbatim? & City:string? & Region:string? & Country:string?
relations = IsVersionOf:relation* Replaces:relation* Requires:relation* IsPartOf:relation* References:relation*
relation = ArchiveUnitRefId:reference | DataObjectReference:objectReference | RepositoryArchiveUnitPID:token
    | RepositoryObjectPID:token | ExternalReference:phrase
event = EventIdentifier>evId:token? EventTypeCode>evTypeProc:token? EventType>evType:token?
    EventDateTime>evDateTime:date EventDetail>evTypeDetail:text? Outcome>outcome:token? OutcomeDetail>outDetail:token?
    OutcomeDetailMessage>outMessg:phrase? EventDetailData>evDetData:token?
    [2.2+] LinkingAgentIdentifier>linkingAgentIdentifier:linkingAgent* extensions
linkingAgent = LinkingAgentIdentifierType:token? LinkingAgentIdentifierValue:phrase? LinkingAgentRole:token?
signature = Signer:signer+ Validator:validator Masterdata:code? ReferencedObject:signedObject
signer = someone SigningTime:instant business
validator = someone ValidationTime:instant business
signedObject = SignedObjectId:reference SignedObjectDigest:messageDigest
signing = SigningRole:signingRole+ DetachedSigningRole:detachedRole* SignedDocumentReferenceId:reference*
    SignatureDescription:signatureDescription* TimestampingInformation:timestamping* AdditionalProof:proof*
    [vitam] Extended:open?
signingRole = 'SignedDocument' | detachedRole
detachedRole = 'Timestamp' | 'Signature' | 'AdditionalProof'
signatureDescription = Signer:signer? Validator:validator? SigningType:token?
timestamping = TimeStamp:instant? AdditionalTimestampingInformation:phrase?
proof = AdditionalProofInformation:phrase*
gps = GpsVersionID:verbatim? GpsAltitude:integer? GpsAltitudeRef:verbatim? GpsLatitude:verbatim?
    GpsLatitudeRef:verbatim? GpsLongitude:verbatim? GpsLongitudeRef:verbatim? GpsDateStamp:verbatim?
persistentId = PersistentIdentifierType:token PersistentIdentifierOrigin:token? PersistentIdentifierReference:token?
    PersistentIdentifierContent:token
segments = SegmentsTitle:phrase? SegmentsDescription:phrase? Segment:segment+
segment = SegmentTitle:phrase? SegmentDescription:phrase? StartTime:playingTime? EndTime:playingTime?
    ReadingDuration:text?
history = UpdateDate:instant Data:pastState
pastState = Version:string Management:management?

text = @xml:lang:anyLanguage? string
label = @xml:lang:anyLanguage? verbatim
anyLanguage = language | ''!
identifier = @schemeID:string? @schemeName:string? @schemeAgencyID:string? @schemeAgencyName:string?
    @schemeVersionID:string? @schemeDataURI:string? @schemeURI:string?
    ([vitam, 2.1] verbatim | [standard 2.2+] token)
code = @listID:string? @listAgencyID:string? @listAgencyName:string? @listName:string? @listVersionID:string?
    @name:string? @languageID:language? @listURI:string? @listSchemeURI:string? token
open = @xml:id:id? @xlink:href:string? others
others = ([standard] FOREIGN | [vitam] ANY)*
extensions = [vitam] ANY*
"""
