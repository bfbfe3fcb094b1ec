"""What archivists call the elements of a manifest. A unit's fields have theirs in `term_labels` and the ontology."""

_TABLE = """
* | Tout autre élément | Any other element
@* | Tout autre attribut | Any other attribute
@id | Identifiant dans le bordereau | Id in the manifest
@xml:id | Identifiant XML | XML id
@xml:lang | Langue du texte | Language of the text
@xlink:href | Lien | Link
@xsi:nil | Sans valeur | Has no value
@algorithm | Algorithme | Algorithm
@filename | Nom du fichier joint | Name of the attached file
@uri | Adresse du fichier joint | Address of the attached file
@target | Cible de la relation | Target of the relationship
@type | Nature de la relation | Kind of relationship
@uncompressedSize | Taille avant compression | Size before compression
@unit | Unité de mesure | Unit of measure
@when | Date de l’étape | Date of the stage
@schemeID | Référentiel | Scheme
@schemeName | Nom du référentiel | Name of the scheme
@schemeAgencyID | Gestionnaire du référentiel | Keeper of the scheme
@schemeAgencyName | Nom du gestionnaire du référentiel | Name of the keeper of the scheme
@schemeVersionID | Version du référentiel | Version of the scheme
@schemeDataURI | Adresse des données du référentiel | Address of the data of the scheme
@schemeURI | Adresse du référentiel | Address of the scheme
@listID | Liste de codes | Code list
@listName | Nom de la liste | Name of the list
@listAgencyID | Gestionnaire de la liste | Keeper of the list
@listAgencyName | Nom du gestionnaire de la liste | Name of the keeper of the list
@listVersionID | Version de la liste | Version of the list
@listURI | Adresse de la liste | Address of the list
@listSchemeURI | Adresse du schéma de la liste | Address of the scheme of the list
@name | Libellé du code | Wording of the code
@languageID | Langue du libellé | Language of the wording
ArchiveTransfer | Versement | Transfer
Comment | Commentaire | Comment
Date | Date du versement | Date of the transfer
MessageIdentifier | Identifiant du versement | Identifier of the transfer
ArchivalAgreement | Contrat d’entrée | Ingest contract
RelatedTransferReference | Versement lié | Related transfer
TransferRequestReplyIdentifier | Réponse à la demande de versement | Reply to the request for transfer
ArchivalAgency | Service d’archives | Archival agency
TransferringAgency | Service qui envoie le versement | Transferring agency
OrganizationDescriptiveMetadata | Description du service | Description of the agency
CodeListVersions | Versions des listes de codes | Versions of the code lists
ReplyCodeListVersion | Liste des codes de réponse | List of reply codes
MessageDigestAlgorithmCodeListVersion | Liste des algorithmes d’empreinte | List of digest algorithms
MimeTypeCodeListVersion | Liste des types MIME | List of MIME types
EncodingCodeListVersion | Liste des encodages | List of encodings
FileFormatCodeListVersion | Liste des formats | List of formats
CompressionAlgorithmCodeListVersion | Liste des algorithmes de compression | List of compression algorithms
DataObjectVersionCodeListVersion | Liste des usages | List of usages
AudiovisualContainerFormatCodeListVersion | Liste des conteneurs audiovisuels | List of audiovisual containers
AudiovisualAudioCodecCodeListVersion | Liste des codecs audio | List of audio codecs
AudiovisualVideoCodecCodeListVersion | Liste des codecs vidéo | List of video codecs
StorageRuleCodeListVersion | Liste des durées d’utilité courante | List of storage rules
AppraisalRuleCodeListVersion | Liste des durées d’utilité administrative | List of appraisal rules
AccessRuleCodeListVersion | Liste des règles de communicabilité | List of access rules
DisseminationRuleCodeListVersion | Liste des règles de diffusion | List of dissemination rules
ReuseRuleCodeListVersion | Liste des règles de réutilisation | List of reuse rules
ClassificationRuleCodeListVersion | Liste des règles de classification | List of classification rules
HoldRuleCodeListVersion | Liste des règles de gel | List of hold rules
AcquisitionInformationCodeListVersion | Liste des modalités d’entrée | List of ways of acquisition
AuthorizationReasonCodeListVersion | Liste des motifs d’autorisation | List of reasons for permission
RelationshipCodeListVersion | Liste des relations | List of relationships
DataObjectPackage | Contenu du versement | Content of the transfer
DataObjectGroup | Groupe d’objets | Object group
BinaryDataObject | Fichier | File
PhysicalDataObject | Objet physique | Physical object
Relationship | Relation avec un autre objet | Relationship with another object
Attachment | Fichier inclus dans le bordereau | File inside the manifest
FormatIdentification | Format du fichier | Format of the file
FileInfo | Informations sur le fichier | About the file
Metadata | Métadonnées techniques | Technical metadata
OtherMetadata | Autres métadonnées | Other metadata
Text | Texte | Text
Document | Document | Document
Image | Image | Image
Audio | Son | Audio
Video | Vidéo | Video
AudioMetadata | Métadonnées du son | Audio metadata
VideoMetadata | Métadonnées de la vidéo | Video metadata
ContainerInfo | Conteneur | Container
AudioStream | Flux audio | Audio stream
VideoStream | Flux vidéo | Video stream
FormatCode | Code du format audiovisuel | Code of the audiovisual format
FormatName | Nom du format audiovisuel | Name of the audiovisual format
FormatLongName | Nom complet du format audiovisuel | Full name of the audiovisual format
StreamNumber | Numéro du flux | Number of the stream
StreamLanguage | Langue du flux | Language of the stream
BitRate | Débit | Bit rate
BitRateMode | Mode de débit | Bit rate mode
BitDepth | Profondeur en bits | Bit depth
CompressionMode | Mode de compression | Compression mode
Channels | Canaux | Channels
SamplingRate | Fréquence d’échantillonnage | Sampling rate
PixelWidth | Largeur en pixels | Width in pixels
PixelHeight | Hauteur en pixels | Height in pixels
PixelAspectRatio | Proportions du pixel | Pixel aspect ratio
DisplayAspectRatio | Proportions de l’image | Display aspect ratio
FrameRate | Images par seconde | Frame rate
ColorSpace | Espace colorimétrique | Colour space
ChromaSubsampling | Sous-échantillonnage de la chrominance | Chroma subsampling
ScanType | Type de balayage | Scan type
PhysicalDimensions | Dimensions | Dimensions
Width | Largeur | Width
Height | Hauteur | Height
Depth | Profondeur | Depth
Diameter | Diamètre | Diameter
Length | Longueur | Length
Thickness | Épaisseur | Thickness
Weight | Poids | Weight
LogBook | Journal | Logbook
DescriptiveMetadata | Description des archives | Description of the archives
ArchiveUnit | Unité archivistique | Archive unit
Content | Description de l’unité | Description of the unit
CreditLine | Mention de crédit | Credit line
ReadingDuration | Durée de lecture | Running time
Segments | Chapitrage | Chapters
SegmentsTitle | Titre du chapitrage | Title of the set of chapters
SegmentsDescription | Description du chapitrage | Description of the set of chapters
Segment | Séquence | Sequence
SegmentTitle | Titre de la séquence | Title of the sequence
SegmentDescription | Description de la séquence | Description of the sequence
StartTime | Début de la séquence | Start of the sequence
EndTime | Fin de la séquence | End of the sequence
Management | Règles de gestion | Management rules
RefNonRuleId | Règle non héritée | Rule that is not inherited
UpdateOperation | Rattachement à une unité conservée | Attachment to a stored unit
ArchiveUnitIdentifierKey | Unité désignée par une valeur | Unit named by a value
MetadataName | Champ cherché | Field to look in
MetadataValue | Valeur cherchée | Value to look for
ToDelete | Liens à retirer | Links to remove
FullUpdate | Mise à jour complète | Full update
DataObjectGroupExistingReferenceId | Groupe d’objets conservé | Stored object group
History | Historique | History
UpdateDate | Date de la modification | Date of the change
Data | État antérieur | Earlier state
Masterdata | Référentiel de validation | Reference data of the validation
Extended | Compléments sur la signature | More on the signature
ManagementMetadata | Informations communes au versement | Common to the whole transfer
ArchivalProfile | Profil d’archivage | Archive profile
ServiceLevel | Niveau de service | Service level
AcquisitionInformation | Modalité d’entrée | Way of acquisition
LegalStatus | Statut juridique | Legal status
OriginatingAgencyIdentifier | Identifiant du service producteur | Identifier of the originating agency
SubmissionAgencyIdentifier | Identifiant du service versant | Identifier of the submitting agency
"""
MANIFEST_LABELS = {
    name: (french, english) for name, french, english in (line.split(" | ") for line in _TABLE.strip().splitlines())
}

LABELLED_AS = {
    "EventIdentifier": "evId",
    "EventTypeCode": "evTypeProc",
    "EventType": "evType",
    "EventDateTime": "evDateTime",
    "EventDetail": "evTypeDetail",
    "Outcome": "outcome",
    "OutcomeDetail": "outDetail",
    "OutcomeDetailMessage": "outMessg",
    "EventDetailData": "evDetData",
    "LinkingAgentIdentifier": "linkingAgentIdentifier",
}
"""The elements of an event have the labels of these terms, which are their names in a unit's JSON."""
