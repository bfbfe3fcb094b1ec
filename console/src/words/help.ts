// A line of help for each field of a form, in English and in French.
import type { Label } from "./labels";

export const HELP: { [name in Label]?: readonly [string, string] } = {
  name: [
    "What people will see in lists. Choose one that no other has.",
    "Ce que l’on verra dans les listes. Choisissez-en un qui ne serve pas déjà.",
  ],
  identifier: [
    "What files and applications call it. It never changes.",
    "Le code par lequel fichiers et applications la désignent. Il ne changera plus.",
  ],
  id: [
    "Only if another system already has an identifier for this unit.",
    "Seulement si un autre système a déjà un identifiant pour cette unité.",
  ],
  status: ["It has no effect until it is active.", "Tant qu’elle n’est pas active, cette fiche reste sans effet."],
  description: [
    "What it is for, in a sentence or two, for your colleagues.",
    "À quoi elle sert, en une ou deux phrases, pour vos collègues.",
  ],
  activationDate: [
    "Filled in by itself on activation. A date alone activates nothing.",
    "Se remplit seule à l’activation. Une date ne suffit pas à activer.",
  ],
  deactivationDate: [
    "Filled in by itself on deactivation. A date alone deactivates nothing.",
    "Se remplit seule à la désactivation. Une date ne suffit pas à désactiver.",
  ],
  archiveProfiles: [
    "Each transfer must follow one of these. With none, SEDA alone is checked.",
    "Chaque versement doit respecter l’un d’eux. Sans profil, seul le SEDA est contrôlé.",
  ],
  managementContractId: [
    "Says how the transferred objects are to be stored.",
    "Fixe la manière de stocker les objets versés.",
  ],
  computeInheritedRulesAtIngest: [
    "Only Vitam uses this: here, inherited rules are always up to date.",
    "Ne sert qu’à Vitam : ici, les règles héritées sont toujours à jour.",
  ],
  linkParentId: [
    "Every transfer under this contract is filed there.",
    "Tout versement fait au titre de ce contrat y sera classé.",
  ],
  checkParentLink: [
    "Whether a producer may, or must, say where its units go.",
    "Dit si le producteur peut, ou doit, indiquer où classer ses unités.",
  ],
  checkParentId: [
    "Limits the places that a producer may choose. Empty: anywhere.",
    "Limite les emplacements que le producteur peut choisir. Vide : partout.",
  ],
  masterMandatory: [
    "Refuses a document that comes only as a copy or a thumbnail.",
    "Refuse un document qui ne serait versé qu’en copie ou en vignette.",
  ],
  everyDataObjectVersion: [
    "Originals, copies for dissemination, thumbnails, and so on.",
    "Originaux, copies de diffusion, vignettes, etc.",
  ],
  dataObjectVersion: [
    "For an ingest contract, those that may be added to stored units.",
    "Pour un contrat d’entrée, ceux que l’on peut ajouter à des unités conservées.",
  ],
  everyFormatType: [
    "Turn this off to accept only some file formats.",
    "Décochez pour n’accepter que certains formats de fichier.",
  ],
  formatType: [
    "A file in any other format has its transfer refused.",
    "Un fichier d’un autre format fait refuser le versement.",
  ],
  formatUnidentifiedAuthorized: [
    "Accepts files whose format cannot be recognised.",
    "Accepte les fichiers dont le format ne peut pas être reconnu.",
  ],
  signaturePolicy: [
    "Recorded for information: transfers are not checked against it.",
    "Notée pour information : les versements ne sont pas contrôlés sur ce point.",
  ],
  signedDocument: [
    "Whether transfers hold electronically signed documents.",
    "Dit si les versements contiennent des documents signés électroniquement.",
  ],
  declaredSignature: ["The manifest must describe each signature.", "Le bordereau doit décrire chaque signature."],
  declaredTimestamp: ["The manifest must describe each timestamp.", "Le bordereau doit décrire chaque horodatage."],
  declaredAdditionalProof: [
    "The manifest must describe the further evidence.",
    "Le bordereau doit décrire les preuves complémentaires.",
  ],
  everyOriginatingAgency: [
    "Opens the archives of all agencies, present and future.",
    "Ouvre les archives de tous les services, présents et à venir.",
  ],
  originatingAgencies: [
    "Only their archives are shown. With none, the contract shows nothing.",
    "Seules leurs archives sont visibles. Sans service, le contrat ne montre rien.",
  ],
  rootUnits: [
    "Shows only these parts of the tree. Empty: all of it.",
    "Ne montre que ces parties de l’arborescence. Vide : toute l’arborescence.",
  ],
  excludedRootUnits: [
    "Hides these units, and all that they hold.",
    "Masque ces unités et tout ce qu’elles contiennent.",
  ],
  ruleCategoryToFilter: [
    "For a reading room, choose Access. A unit without such a rule is hidden.",
    "Pour une salle de lecture, choisissez Communicabilité. Une unité sans règle de ce type est masquée.",
  ],
  ruleCategoryToFilterForTheOtherOriginatingAgencies: [
    "The listed agencies see all their own units. Not together with the field above.",
    "Les services listés restent entièrement visibles. Ne se combine pas avec le champ précédent.",
  ],
  doNotFilterFilingSchemes: [
    "Shows every filing plan, whatever its agency and its rules.",
    "Montre tous les plans de classement, quels que soient leur service et leurs règles.",
  ],
  skipFilingSchemeRuleCategoryFilter: [
    "Filing plans are not hidden for their rules alone.",
    "Les plans de classement ne sont pas masqués du seul fait de leurs règles.",
  ],
  writingPermission: [
    "Allows changing, moving and eliminating the units that it shows.",
    "Permet de modifier, de reclasser et d’éliminer les unités visibles.",
  ],
  writingRestrictedDesc: [
    "Forbids changing rules, and eliminating.",
    "Interdit de modifier les règles de gestion et d’éliminer.",
  ],
  accessLog: ["Vitam notes each download of an object.", "Vitam note chaque téléchargement d’objet."],
  storage: [
    "The names of storage strategies that your platform offers.",
    "Les noms des stratégies de stockage qu’offre votre plateforme.",
  ],
  unitStrategy: ["Where descriptions are stored.", "Là où sont stockées les descriptions."],
  objectGroupStrategy: [
    "Where the technical data of objects is stored.",
    "Là où sont stockées les données techniques des objets.",
  ],
  objectStrategy: ["Where the files are stored.", "Là où sont stockés les fichiers."],
  versionRetentionPolicy: [
    "Which versions of a file stay when it is converted.",
    "Quelles versions d’un fichier restent après une conversion.",
  ],
  initialVersion: ["The file as it was transferred.", "Le fichier tel qu’il a été versé."],
  intermediaryVersion: ["Those that came after it.", "Celles qui l’ont suivi."],
  usages: [
    "Exceptions, for originals, copies or thumbnails.",
    "Des exceptions, pour les originaux, les copies ou les vignettes.",
  ],
  usageName: ["The kind of object that this is about.", "La sorte d’objet concernée."],
  persistentIdentifierPolicy: [
    "Has Vitam give lasting identifiers to what is transferred.",
    "Fait attribuer par Vitam des identifiants pérennes à ce qui est versé.",
  ],
  persistentIdentifierPolicyType: ["The scheme of those identifiers.", "Le système de ces identifiants."],
  persistentIdentifierAuthority: [
    "Your institution’s ARK number, such as 12345.",
    "Le numéro ARK de votre institution, tel que 12345.",
  ],
  persistentIdentifierUnit: [
    "Descriptions get one, and not only files.",
    "Les descriptions en reçoivent un, et pas seulement les fichiers.",
  ],
  persistentIdentifierUsages: ["The objects that get one.", "Les objets qui en reçoivent un."],
  format: ["A profile that is written here is in RELAX NG.", "Un profil écrit ici est en RELAX NG."],
  sedaVersion: ["For your information, such as 2.2.", "Pour mémoire, telle que 2.2."],
  entityType: ["A body, a person or a family (ISAAR).", "Collectivité, personne ou famille (ISAAR)."],
  entityId: ["An official number, such as a SIRET.", "Un numéro officiel, tel que le SIRET."],
  authorizedForm: [
    "The name as your rules of description have it.",
    "Le nom tel que le fixent vos règles de description.",
  ],
  nameEntryParallel: ["The name in other languages or scripts.", "Le nom dans d’autres langues ou écritures."],
  alternativeForm: ["Acronyms, and former names.", "Sigles et anciens noms."],
  fromDate: ["When it was founded.", "Sa date de création."],
  toDate: ["Empty if it still exists.", "Vide s’il existe toujours."],
  biogHist: ["How it came about, and how it changed.", "Ses origines et ses évolutions."],
  places: ["Where it has its seat, and where it acts.", "Son siège et son ressort."],
  legalStatuses: [
    "Such as a local authority, or an association.",
    "Par exemple collectivité territoriale ou association.",
  ],
  functions: ["What it does.", "Ce dont il a la charge."],
  mandates: [
    "The laws and decisions that give it its powers.",
    "Les lois et décisions dont il tient ses attributions.",
  ],
  structureOrGenealogy: [
    "Its departments; for a family, its members.",
    "Ses divisions ; pour une famille, ses membres.",
  ],
  generalContext: ["The setting in which it acts.", "Le cadre dans lequel il agit."],
  maintenanceStatus: ["Such as draft, final or revised.", "Par exemple projet, validée ou révisée."],
  localStatus: ["Such as minimal, partial or full.", "Par exemple élémentaire, moyenne ou complète."],
  sources: ["What this record was written from.", "Ce qui a servi à rédiger cette notice."],
  eventDescription: ["Who changed this record, and why.", "Qui a modifié cette notice, et pourquoi."],
  ruleValue: ["What people will see, such as Private life.", "Ce que l’on verra, par exemple Vie privée."],
  ruleId: [
    "What manifests call it, such as ACC-00003. It never changes.",
    "Le code que citent les bordereaux, tel que ACC-00003. Il ne changera plus.",
  ],
  ruleDescription: ["Its legal basis, and from when it runs.", "Son fondement juridique et son point de départ."],
  ruleType: ["What the rule governs.", "Ce que la règle gouverne."],
  ruleDuration: [
    "A whole number, or “unlimited”. A hold may have none.",
    "Un nombre entier, ou « illimitée ». Un gel peut ne pas en avoir.",
  ],
  ruleMeasurement: ["That of the duration.", "Celle de la durée."],
  puid: ["Its number in the PRONOM registry, such as fmt/18.", "Son numéro dans le registre PRONOM, tel que fmt/18."],
  formatVersion: ["Such as 1.4.", "Par exemple 1.4."],
  mimeType: ["Such as application/pdf.", "Par exemple application/pdf."],
  extension: ["Without the dot, such as pdf.", "Sans le point, par exemple pdf."],
  hasPriorityOver: [
    "If a file fits both, it is taken to have this format.",
    "Si un fichier répond aux deux, c’est ce format-ci qui est retenu.",
  ],
  group: ["Your own grouping, such as Images.", "Votre propre regroupement, par exemple Images."],
  comment: ["For your colleagues.", "Pour vos collègues."],
  alert: ["Marks a format that may become unreadable.", "Signale un format qui risque de devenir illisible."],
  versionPronom: ["That of the registry which it comes from.", "Celle du registre dont il provient."],
  createdDate: ["When that version was published.", "La date de publication de cette version."],
  shortName: ["What forms call this field.", "Le nom de ce champ dans les formulaires."],
  type: [
    "A transfer is refused if a value is not of this type.",
    "Un versement est refusé si une valeur n’est pas de ce type.",
  ],
  collections: [
    "Unit for a unit’s field, ObjectGroup for an object’s.",
    "Unit pour un champ d’unité, ObjectGroup pour un champ d’objet.",
  ],
  sedaField: ["Only if it differs from the identifier.", "Seulement s’il diffère de l’identifiant."],
  apiField: ["Only if it differs from the identifier.", "Seulement s’il diffère de l’identifiant."],
  typeDetail: ["Such as STRING or DATETIME.", "Par exemple STRING ou DATETIME."],
  stringSize: ["SHORT, MEDIUM or LARGE.", "SHORT, MEDIUM ou LARGE."],
  kind: [
    "A holding tree holds filing plans, which hold archives.",
    "Un arbre de positionnement contient des plans de classement, qui contiennent des archives.",
  ],
  parentIds: ["Empty for a unit at the top of the tree.", "Vide pour une unité placée à la racine."],
  originatingAgency: ["The agency whose archives these are.", "Le service dont ce sont les archives."],
  securityProfile: ["Says what may be done in this context.", "Fixe ce qu’il est permis de faire dans ce contexte."],
  signInRoles: [
    "People who have one of these at your sign-in provider get this context.",
    "Les personnes qui ont l’un d’eux chez votre fournisseur d’identité obtiennent ce contexte.",
  ],
  enableControl: [
    "If this is off, the context opens every tenant and every contract.",
    "Sinon, le contexte ouvre tous les tenants et tous les contrats.",
  ],
  permissions: ["What is allowed. All else is forbidden.", "Ce qui est permis. Tout le reste est interdit."],
  tenant: ["The part of the archive that is opened.", "La partie des archives qui est ouverte."],
  ingestContracts: ["Those under which it may deposit.", "Ceux au titre desquels il peut verser."],
  accessContracts: ["Those through which it may consult.", "Ceux par lesquels il peut consulter."],
  fullAccess: [
    "Everything is allowed, keys and settings too.",
    "Tout est permis, y compris les clés et les paramètres.",
  ],
  label: ["Who or what will hold this key.", "La personne ou l’application qui détiendra cette clé."],
  context: ["Says what the key may do, and where.", "Fixe ce que la clé peut faire, et où."],
  expiresAt: ["It stops working on that day. Empty: never.", "Elle cesse de fonctionner ce jour-là. Vide : jamais."],
};
