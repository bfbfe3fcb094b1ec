// Vitam's permissions in words: what each is about, and what it allows there.
import { inOwnLanguage, label } from "./index";

type Pair = readonly [string, string];

const SUBJECTS: Record<string, string> = {
  ingestcontracts: "ingestContracts",
  accesscontracts: "accessContracts",
  managementcontracts: "managementContracts",
  profiles: "profiles",
  archiveunitprofiles: "archiveUnitProfiles",
  agencies: "agencies",
  agenciesfile: "agencies",
  rules: "fileRules",
  rulesfile: "fileRules",
  formats: "fileFormats",
  formatsfile: "fileFormats",
  ontologies: "ontologyTerms",
  units: "archiveUnits",
  ingests: "archiveUnits",
  elimination: "archiveUnits",
  reclassification: "archiveUnits",
  accessionregisters: "accessionRegisterSummaries",
  accessionregisterdetails: "accessionRegisterSummaries",
  logbookoperations: "operations",
  contexts: "contexts",
  securityprofiles: "securityProfiles",
};

/** By a whole permission, or else by what follows its subject. */
const ACTIONS: Record<string, Pair> = {
  "ingests:create": [
    "check and deposit transfers, create units",
    "contrôler et faire des versements, créer des unités",
  ],
  "elimination:action": ["eliminate", "éliminer"],
  "reclassification:update": ["move in the tree", "reclasser"],
  "accessionregisters:read": ["see the totals", "voir les totaux"],
  "accessionregisterdetails:read": ["list the accessions", "lister les entrées"],
  "id:accessionregisterdetails:read": ["open an accession", "consulter une entrée"],
  "profiles:id:read:binary": ["read its file", "lire son fichier"],
  "id:update:binaire": ["attach a file", "joindre un fichier"],
  read: ["list", "lister"],
  "id:read": ["open one", "consulter une fiche"],
  create: ["create, import and change", "créer, importer et modifier"],
  "create:json": ["create and import", "créer et importer"],
  "id:update": ["change", "modifier"],
  check: ["try an import", "essayer un import"],
};

export function subjectOf(permission: string) {
  const subject = SUBJECTS[permission.split(":")[0] ?? ""];
  return subject && label(subject);
}

export function actionOf(permission: string) {
  const action = permission.replace(/^\w+:/, "");
  const found = ACTIONS[permission] ?? ACTIONS[action] ?? ACTIONS[action.replace(/:json$/, "")];
  return found ? inOwnLanguage(found) : permission;
}

export const permissionLabel = (permission: string) =>
  `${subjectOf(permission) ?? permission} › ${actionOf(permission)}`;
