"""What archivists call SEDA's fields, in French and in English. They are not stored, so every database has them."""

from typing import NamedTuple

from models.vocabulary import Row

# After a slash come other names, by which a field is found too.
_TABLE = """
DescriptionLevel | Niveau de description | Level of description
Title | Titre/Intitulé | Title
FilePlanPosition | Position dans le plan de classement | Position in the filing plan
SystemId | Identifiant dans le système d’archivage | Identifier in the archiving system
OriginatingSystemId | Identifiant dans l’application d’origine | Identifier in the source application
ArchivalAgencyArchiveUnitIdentifier | Cote du service d’archives/Cote | Reference code of the archives
OriginatingAgencyArchiveUnitIdentifier | Référence du service producteur | Reference of the originating agency
TransferringAgencyArchiveUnitIdentifier | Référence du service versant | Reference of the transferring agency
Description | Description/Objet | Description/Subject
CustodialHistory | Historique de la conservation | Custodial history
CustodialHistoryItem | Étape de la conservation | Stage of custody
DataObjectReferenceId | Objet cité | Cited object
DataObjectGroupReferenceId | Groupe d’objets cité | Cited object group
Type | Type d’information | Kind of information
DocumentType | Typologie documentaire/Type de document | Document type
Language | Langue du document/Langue | Language of the document
DescriptionLanguage | Langue de la description | Language of the description
Status | État du document | Status of the document
Version | Version du document | Version of the document
Tag | Étiquette | Tag
Keyword | Indexation | Indexing
KeywordContent | Mot-clé | Keyword term
KeywordReference | Référence du mot-clé dans son vocabulaire | Reference of the keyword in its vocabulary
KeywordType | Type de mot-clé | Kind of keyword
Coverage | Couverture | Coverage
Spatial | Couverture géographique | Area covered
Temporal | Période couverte | Period covered
Juridictional | Ressort administratif | Jurisdiction
OriginatingAgency | Service producteur | Originating agency
SubmissionAgency | Service versant | Submitting agency
Agent | Personne concernée | Person concerned
AuthorizedAgent | Titulaire des droits | Rights holder
Writer | Auteur/Rédacteur | Author
Addressee | Destinataire | Addressee
Recipient | Destinataire pour information | Copied to
Transmitter | Émetteur | Transmitter
Sender | Expéditeur | Sender
Identifier | Identifiant | Identifier
FirstName | Prénom | First name
BirthName | Nom de naissance/Nom/Nom de famille | Birth name/Surname/Last name
FullName | Nom complet | Full name
GivenName | Nom d’usage | Name in use
Gender | Sexe | Gender
BirthDate | Date de naissance | Date of birth
BirthPlace | Lieu de naissance | Place of birth
DeathDate | Date de décès | Date of death
DeathPlace | Lieu de décès | Place of death
Geogname | Nom du lieu | Place name
Address | Adresse | Address
PostalCode | Code postal | Postcode
City | Commune/Ville | Town
Region | Région | Region
Country | Pays | Country
Nationality | Nationalité | Nationality
Corpname | Nom de l’organisme/Raison sociale | Name of the body
Function | Fonction | Function
Activity | Activité | Activity
Position | Poste occupé | Post held
Role | Rôle | Role
Mandate | Mandat | Mandate
Source | Source de la copie numérique | Source of the digital copy
RelatedObjectReference | Documents liés | Related documents
ArchiveUnitRefId | Unité archivistique citée | Cited archive unit
RepositoryArchiveUnitPID | Identifiant d’une unité déjà conservée | Identifier of a stored unit
RepositoryObjectPID | Identifiant d’un objet déjà conservé | Identifier of a stored object
ExternalReference | Référence extérieure | Outside reference
CreatedDate | Date de création/Date | Date created
TransactedDate | Date de la transaction | Date of the transaction
AcquiredDate | Date de numérisation | Date digitised
SentDate | Date d’envoi | Date sent
ReceivedDate | Date de réception | Date received
RegisteredDate | Date d’enregistrement | Date registered
StartDate | Date de début | Start date
EndDate | Date de fin | End date
DateLitteral | Date en toutes lettres | Date in words
Event | Événement | Event
evId | Identifiant de l’événement | Identifier of the event
evTypeProc | Code du type d’événement | Code of the kind of event
evType | Type d’événement | Kind of event
evDateTime | Date de l’événement | Date of the event
evTypeDetail | Précisions sur l’événement | Details of the event
outcome | Résultat de l’événement | Outcome of the event
outDetail | Détail du résultat | Details of the outcome
outMessg | Message du résultat | Message of the outcome
evDetData | Données techniques de l’événement | Technical data of the event
LinkingAgentIdentifierType | Type d’identifiant de l’intervenant | Kind of identifier of the participant
LinkingAgentIdentifierValue | Identifiant de l’intervenant | Identifier of the participant
LinkingAgentRole | Rôle de l’intervenant | Role of the participant
Signature | Signature | Signature
SigningTime | Date de la signature | Date signed
ValidationTime | Date de validation de la signature | Date the signature was validated
SignedObjectId | Objet signé | Signed object
MessageDigest | Empreinte | Digest
Algorithm | Algorithme de l’empreinte | Algorithm of the digest
Gps | Coordonnées GPS | GPS position
GpsVersionID | Version du GPS | GPS version
GpsAltitude | Altitude | Altitude
GpsAltitudeRef | Au-dessus ou au-dessous de la mer | Above or below sea level
GpsLatitude | Latitude | Latitude
GpsLatitudeRef | Latitude nord ou sud | North or south
GpsLongitude | Longitude | Longitude
GpsLongitudeRef | Longitude est ou ouest | East or west
GpsDateStamp | Date du relevé GPS | Date of the GPS reading
SigningInformation | Informations de signature | Signing information
SigningRole | Rôle dans la signature | Role in the signing
DetachedSigningRole | Rôle des pièces de signature détachées | Role of the detached signing files
SignedDocumentReferenceId | Document signé | Signed document
SigningType | Type de signature | Kind of signature
TimeStamp | Horodatage | Timestamp
AdditionalTimestampingInformation | Précisions sur l’horodatage | Details of the timestamp
AdditionalProofInformation | Preuve complémentaire | Further proof
PersistentIdentifier | Identification pérenne | Persistent identification
PersistentIdentifierType | Type d’identifiant pérenne | Kind of persistent identifier
PersistentIdentifierOrigin | Origine de l’identifiant pérenne | Origin of the persistent identifier
PersistentIdentifierReference | Autorité de l’identifiant pérenne | Authority of the persistent identifier
PersistentIdentifierContent | Identifiant pérenne | Value of the persistent identifier
OriginatingSystemIdReplyTo | Message auquel il est répondu | Message replied to
TextContent | Texte du message | Text of the message
ArchiveUnitProfile | Profil d’unité archivistique | Archive unit profile
AccessRule | Règle de communicabilité/Délai de communicabilité | Access rule
AppraisalRule | Durée d’utilité administrative/DUA | Appraisal rule
StorageRule | Durée d’utilité courante/DUC | Storage rule
DisseminationRule | Règle de diffusion | Dissemination rule
ReuseRule | Règle de réutilisation | Reuse rule
ClassificationRule | Règle de classification | Classification rule
HoldRule | Règle de gel | Hold rule
Rule | Règle de gestion | Management rule
PreventInheritance | Blocage de l’héritage des règles | No rule is inherited
PreventRulesId | Règle non héritée | Rule that is not inherited
FinalAction | Sort final | Final action
ClassificationAudience | Champ de diffusion | Audience
ClassificationLevel | Niveau de classification | Classification level
ClassificationOwner | Autorité de classification | Classifying authority
ClassificationReassessingDate | Date de réexamen de la classification | Date to review the classification
NeedReassessingAuthorization | Réexamen soumis à autorisation | Review needs permission
NeedAuthorization | Opérations soumises à autorisation | Operations need permission
HoldEndDate | Date de fin du gel | End of the hold
HoldOwner | Demandeur du gel | Who asked for the hold
HoldReassessingDate | Date de réexamen du gel | Date to review the hold
HoldReason | Motif du gel | Reason for the hold
PreventRearrangement | Reclassement interdit | No rearrangement
DataObjectSystemId | Identifiant de l’objet | Identifier of the object
DataObjectGroupSystemId | Identifiant du groupe d’objets | Identifier of the object group
DataObjectGroupId | Groupe de l’objet dans le bordereau | Group of the object in the manifest
DataObjectVersion | Usage et version de l’objet | Usage and version of the object
DataObjectProfile | Profil de l’objet | Profile of the object
DataObjectUse | Usage de l’objet | Usage of the object
DataObjectNumber | Numéro de version de l’objet | Version number of the object
Uri | Chemin du fichier | Path of the file
Size | Taille en octets | Size in bytes
Compressed | Compression | Compression
FormatLitteral | Nom du format | Name of the format
MimeType | Type MIME | MIME type
FormatId | Identifiant PRONOM du format | PRONOM identifier of the format
Encoding | Encodage | Encoding
Filename | Nom du fichier | File name
CreatingApplicationName | Logiciel de création | Creating application
CreatingApplicationVersion | Version du logiciel de création | Version of the creating application
DateCreatedByApplication | Date de création du fichier | Date the file was created
CreatingOs | Système d’exploitation | Operating system
CreatingOsVersion | Version du système d’exploitation | Version of the operating system
LastModified | Dernière modification du fichier | Last change of the file
PhysicalId | Identifiant de l’objet physique | Identifier of the physical object
dValue | Valeur de la mesure | Measured value
unit | Unité de mesure | Unit of measure
Shape | Forme | Shape
NumberOfPage | Nombre de pages | Number of pages
RawMetadata | Métadonnées techniques brutes | Raw technical metadata
AdditionalProof | Preuves complémentaires jointes | Additional proofs
CustodialHistoryFile | Fichier de l’historique | File of the custodial history
DataObjectReference | Renvoi à un objet | Reference to an object
IsPartOf | Fait partie de | Is part of
IsVersionOf | Est une version de | Is a version of
ReferencedObject | Objet de la signature | Object of the signature
References | Fait référence à | Refers to
Replaces | Remplace | Replaces
Requires | Requiert | Requires
SignatureDescription | Description de la signature | Description of the signature
SignedObjectDigest | Empreinte de l’objet signé | Digest of the signed object
Signer | Signataire | Signer
TimestampingInformation | Informations d’horodatage | Timestamping information
Validator | Validateur | Validator
linkingAgentIdentifier | Agent lié à l’événement | Agent linked to the event
"""


class Labels(NamedTuple):
    french: str
    english: str
    every: tuple[str, ...]


def _labels(french: str, english: str) -> Labels:
    return Labels(french.partition("/")[0], english.partition("/")[0], (*french.split("/"), *english.split("/")))


LABELS = {name: _labels(*sides) for name, *sides in (line.split(" | ") for line in _TABLE.strip().splitlines())}


def label_of(term: Row, *, in_french: bool) -> str:
    """A ShortName is taken to be French, as in Vitam's files. It serves in English too, for a term of your own."""
    own, labels = term.get("ShortName"), LABELS.get(term["Identifier"])
    built_in = labels and (labels.french if in_french else labels.english)
    return str(((own or built_in) if in_french else (built_in or own)) or term["Identifier"])
