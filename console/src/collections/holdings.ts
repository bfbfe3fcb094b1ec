import { ChartColumn, FolderTree, PackageCheck, ScrollText } from "lucide-react";
import * as S from "../generated/schema";
import {
  choice,
  date,
  declare,
  type Field,
  fixed,
  flag,
  group,
  many,
  number,
  reference,
  shown,
  text,
} from "./declaration";

const counts = (unit: Field) => group({ remained: unit, ingested: unit, deleted: unit, symbolicRemained: unit });
const totals = {
  totalUnits: counts(number),
  totalObjectGroups: counts(number),
  totalObjects: counts(number),
  objectSize: counts({ kind: "bytes" }),
};
const originatingAgency = reference("Agency", "originatingAgencyIdentifier");

export const ArchiveUnit = declare<S.ArchiveUnit, S.ArchiveUnitFilter>({
  icon: FolderTree,
  path: "units",
  one: "archiveUnit",
  all: "archiveUnits",
  storedAs: "Unit",
  reach: "contract",
  rights: {
    list: "units:read",
    read: "units:id:read:json",
    create: "ingests:create",
    update: "units:id:update",
    delete: "elimination:action",
  },
  key: "id",
  title: "metadata",
  orders: { IDENTIFIER: "id", NAME: "metadata", LAST_UPDATE: "lastUpdate" },
  columns: ["kind", "originatingAgency", "lastUpdate"],
  filters: {
    kind: choice(S.UnitKind),
    originatingAgency,
    archiveUnitProfile: reference("ArchiveUnitProfile"),
    rule: reference("FileRule"),
    isRoot: flag,
  },
  template: {
    table: [
      ["id", "parent", "title", "level"],
      ["1", "", "Finances", "Série"],
      ["2", "1", "Budgets", "Sous-série"],
      ["3", "1", "Factures", "Sous-série"],
    ],
  },
  exports: { name: "archive_units", formats: ["xlsx", "csv"], receiver: "resip" },
  sections: {
    metadata: { metadata: { kind: "metadata", initial: { Title: "", DescriptionLevel: "RecordGrp" } } },
    placement: {
      id: fixed(text),
      kind: fixed(choice(S.UnitKind, "INGEST")),
      parentIds: fixed(many(reference("ArchiveUnit"))),
      originatingAgency: fixed(originatingAgency),
      accessionRegisterDetail: shown(reference("AccessionRegisterDetail", "accessionRegisterDetail")),
    },
    dates: { creationDate: shown(date), lastUpdate: shown(date) },
  },
  citedBy: {
    children: "ArchiveUnit",
    ingestContracts: "IngestContract",
    checkingIngestContracts: "IngestContract",
    accessContracts: "AccessContract",
    excludingAccessContracts: "AccessContract",
  },
});

export const AccessionRegisterSummary = declare<S.AccessionRegisterSummary, S.AccessionRegisterSummaryFilter>({
  icon: ChartColumn,
  path: "register",
  one: "accessionRegisterSummary",
  all: "accessionRegisterSummaries",
  reach: "contract",
  rights: { list: "accessionregisters:read", read: "accessionregisters:read" },
  key: "originatingAgency",
  title: "originatingAgency",
  columns: ["totalUnits", "totalObjects", "objectSize", "lastUpdate"],
  filters: { originatingAgency },
  exports: { name: "accession_register_summaries", formats: ["xlsx", "csv"] },
  sections: { general: { originatingAgency, creationDate: date, lastUpdate: date }, totals },
  citedBy: { details: "AccessionRegisterDetail" },
});

export const AccessionRegisterDetail = declare<S.AccessionRegisterDetail, S.AccessionRegisterDetailFilter>({
  icon: PackageCheck,
  path: "accessions",
  one: "accessionRegisterDetail",
  all: "accessionRegisterDetails",
  reach: "contract",
  rights: { list: "accessionregisterdetails:read", read: "accessionregisters:id:accessionregisterdetails:read" },
  key: "id",
  title: "comment",
  columns: ["originatingAgency", "startDate", "totalUnits", "objectSize"],
  filters: {
    originatingAgency,
    archivalAgreement: reference("IngestContract"),
    status: choice(S.RegisterStatus),
    startDate: date,
  },
  exports: { name: "accession_register_details", formats: ["xlsx", "csv"] },
  sections: {
    general: {
      comment: many(text),
      status: choice(S.RegisterStatus),
      originatingAgency,
      submissionAgency: reference("Agency", "submissionAgencyIdentifier"),
      archivalAgreement: reference("IngestContract"),
      archivalProfile: reference("Profile"),
      obIdIn: text,
      opi: text,
      symbolic: flag,
      acquisitionInformation: text,
      legalStatus: text,
    },
    totals,
    dates: { startDate: date, endDate: date, lastUpdate: date },
  },
  citedBy: { archiveUnits: "ArchiveUnit" },
});

export const Operation = declare<S.Operation, S.OperationFilter>({
  icon: ScrollText,
  path: "journal",
  one: "operation",
  all: "operations",
  rights: { list: "logbookoperations:read", read: "logbookoperations:id:read" },
  key: "id",
  title: "type",
  columns: ["summary", "outcome", "actor", "date"],
  filters: { outcome: choice(S.Outcome), collection: choice(S.Collection), actorId: { kind: "actorId" }, date },
  exports: { name: "operations", formats: ["xlsx", "csv"] },
  sections: {
    general: {
      type: { kind: "event" },
      summary: { kind: "prose" },
      outcome: choice(S.Outcome),
      recordType: { kind: "recordType" },
      date,
      actor: { kind: "actor" },
      contextIdentifier: reference("Context"),
      code: text,
    },
  },
});
