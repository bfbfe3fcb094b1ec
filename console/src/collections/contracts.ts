import { FileInput, FileKey, FileSliders } from "lucide-react";
import * as S from "../generated/schema";
import {
  choice,
  date,
  declare,
  flag,
  group,
  many,
  on,
  prose,
  reference,
  required,
  text,
  unless,
  wanted,
} from "./declaration";
import { byIdentifier, lifeDates, named, noticeRights, status } from "./notices";

const general = { ...named, status, description: wanted(prose) };
const usages = {
  everyDataObjectVersion: flag,
  dataObjectVersion: unless("everyDataObjectVersion", many(choice(S.Usage))),
};
const keptVersions = { initialVersion: on(flag), intermediaryVersion: choice(S.IntermediaryVersion, "LAST") };
const versionsByUsage = many(group({ usageName: choice(S.Usage, "BinaryMaster"), ...keptVersions }));

export const IngestContract = declare<S.IngestContract, S.IngestContractFilter>({
  ...byIdentifier,
  icon: FileInput,
  path: "ingest-contracts",
  one: "ingestContract",
  all: "ingestContracts",
  referential: "INGEST_CONTRACTS",
  rights: noticeRights("ingestcontracts"),
  columns: ["status", "archiveProfiles", "lastUpdate"],
  filters: { status, archiveProfile: reference("Profile"), lastUpdate: date },
  template: {
    table: [
      ["identifier", "name", "description", "status", "archiveProfiles", "masterMandatory"],
      ["IC-EXEMPLE", "Versements courants", "Contrat à adapter", "ACTIVE", "", "oui"],
    ],
  },
  exports: { name: "ingest_contracts", formats: ["xlsx", "csv", "json"], receiver: "vitam" },
  sections: {
    general,
    controls: {
      archiveProfiles: many(reference("Profile", "archiveProfileIdentifiers")),
      managementContractId: reference("ManagementContract"),
      computeInheritedRulesAtIngest: flag,
    },
    attachment: {
      linkParentId: reference("ArchiveUnit"),
      checkParentLink: choice(S.ParentLinkPolicy, "AUTHORIZED"),
      checkParentId: many(reference("ArchiveUnit")),
    },
    objects: {
      masterMandatory: on(flag),
      ...usages,
      everyFormatType: on(flag),
      formatType: unless("everyFormatType", many(reference("FileFormat"))),
      formatUnidentifiedAuthorized: flag,
      signaturePolicy: group(
        {
          signedDocument: choice(S.SignedDocumentPolicy, "ALLOWED"),
          declaredSignature: { kind: "flag" },
          declaredTimestamp: { kind: "flag" },
          declaredAdditionalProof: { kind: "flag" },
        },
        true,
      ),
    },
    dates: lifeDates,
  },
  citedBy: { contexts: "Context", accessionRegisterDetails: "AccessionRegisterDetail" },
});

export const AccessContract = declare<S.AccessContract, S.AccessContractFilter>({
  ...byIdentifier,
  icon: FileKey,
  path: "access-contracts",
  one: "accessContract",
  all: "accessContracts",
  referential: "ACCESS_CONTRACTS",
  rights: noticeRights("accesscontracts"),
  columns: ["status", "writingPermission", "lastUpdate"],
  filters: { status, originatingAgency: reference("Agency"), writingPermission: flag },
  template: {
    table: [
      ["identifier", "name", "description", "status", "everyOriginatingAgency", "writingPermission"],
      ["AC-EXEMPLE", "Consultation interne", "Contrat à adapter", "ACTIVE", "oui", "non"],
    ],
  },
  exports: { name: "access_contracts", formats: ["xlsx", "csv", "json"], receiver: "vitam" },
  sections: {
    general,
    perimeter: {
      everyOriginatingAgency: flag,
      originatingAgencies: unless("everyOriginatingAgency", many(reference("Agency", "originatingAgencyIdentifiers"))),
      rootUnits: many(reference("ArchiveUnit", "rootUnitIds")),
      excludedRootUnits: many(reference("ArchiveUnit", "excludedRootUnitIds")),
      ruleCategoryToFilter: many(choice(S.RuleType)),
      ruleCategoryToFilterForTheOtherOriginatingAgencies: many(choice(S.RuleType)),
      doNotFilterFilingSchemes: { kind: "flag" },
      skipFilingSchemeRuleCategoryFilter: { kind: "flag" },
      writingPermission: flag,
      writingRestrictedDesc: flag,
    },
    forVitam: {
      ...usages,
      accessLog: status,
    },
    dates: lifeDates,
  },
  citedBy: { contexts: "Context" },
});

export const ManagementContract = declare<S.ManagementContract, S.ManagementContractFilter>({
  ...byIdentifier,
  icon: FileSliders,
  path: "management-contracts",
  one: "managementContract",
  all: "managementContracts",
  referential: "MANAGEMENT_CONTRACTS",
  rights: noticeRights("managementcontracts"),
  columns: ["status", "lastUpdate"],
  filters: { status, lastUpdate: date },
  template: {
    json: {
      Name: "Conservation courante",
      Description: "Contrat à adapter",
      Status: "ACTIVE",
      VersionRetentionPolicy: { InitialVersion: true, IntermediaryVersion: "LAST" },
    },
  },
  exports: { name: "management_contracts", formats: ["json"], receiver: "vitam" },
  sections: {
    general: { ...general, description: prose },
    conservation: {
      storage: group({ unitStrategy: text, objectGroupStrategy: text, objectStrategy: text }, true),
      versionRetentionPolicy: group({ ...keptVersions, usages: versionsByUsage }),
      persistentIdentifierPolicy: many(
        group({
          persistentIdentifierPolicyType: choice(S.PersistentIdentifierType, "ARK"),
          persistentIdentifierAuthority: required(text),
          persistentIdentifierUnit: flag,
          persistentIdentifierUsages: versionsByUsage,
        }),
      ),
    },
    dates: lifeDates,
  },
  citedBy: { ingestContracts: "IngestContract" },
});
