import { ApiKey, Context, SecurityProfile } from "./access";
import { AccessContract, IngestContract, ManagementContract } from "./contracts";
import type { Collection, TypeName } from "./declaration";
import { AccessionRegisterDetail, AccessionRegisterSummary, ArchiveUnit, Operation } from "./holdings";
import { Agency, ArchiveUnitProfile, FileFormat, FileRule, OntologyTerm, Profile } from "./references";

const declared = {
  IngestContract,
  AccessContract,
  ManagementContract,
  Profile,
  ArchiveUnitProfile,
  Agency,
  FileRule,
  FileFormat,
  OntologyTerm,
  AccessionRegisterSummary,
  AccessionRegisterDetail,
  ArchiveUnit,
  Operation,
  Context,
  SecurityProfile,
  ApiKey,
};

export type { TypeName };
export const ALL = Object.entries(declared).map(([type, declaration]) => ({ ...declaration, type }) as Collection);
export const COLLECTIONS = Object.fromEntries(ALL.map((each) => [each.type, each])) as Record<TypeName, Collection>;

/** From what the journal, a plan or an impact calls it. */
export function collectionNamed(name?: string | null) {
  return name ? ALL.find((each) => [each.type, each.storedAs, each.referential].includes(name)) : undefined;
}

/** An identifier is one step of an address, whatever it holds: proxies would decode a %2F, and browsers resolve "..". */
export function addressOf({ path }: Collection, key?: string) {
  const escaped = key?.replace(/[/\\%~]|^\.(?=\.?$)/g, (sign) => `~${sign.charCodeAt(0).toString(16)}`);
  return escaped === undefined ? `/${path}` : `/${path}/${encodeURIComponent(escaped)}`;
}

export function keyIn(step: string) {
  return step.replace(/~([0-9a-f]{2})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}
