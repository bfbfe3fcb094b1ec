import { KeyRound, ShieldCheck, Users } from "lucide-react";
import type * as S from "../generated/schema";
import { date, declare, flag, group, many, on, reference, required, shown, text, unless } from "./declaration";
import { byIdentifier, lifeDates, named, noticeRights, status } from "./notices";

/** No permission has this name, so only full access grants it. */
export const FULL_ACCESS = "full access";

export const Context = declare<S.Context, S.ContextFilter>({
  ...byIdentifier,
  icon: Users,
  path: "contexts",
  one: "context",
  all: "contexts",
  referential: "CONTEXTS",
  reach: "shared",
  rights: { ...noticeRights("contexts"), delete: "contexts:id:update" },
  columns: ["status", "securityProfile", "lastUpdate"],
  filters: { status, securityProfile: reference("SecurityProfile") },
  template: {
    json: {
      Name: "Application à décrire",
      Status: "INACTIVE",
      SecurityProfile: "admin-security-profile",
      EnableControl: true,
      Permissions: [{ tenant: 0, IngestContracts: [], AccessContracts: [] }],
    },
  },
  exports: { name: "contexts", formats: ["json"], receiver: "vitam" },
  sections: {
    general: { ...named, status },
    rights: {
      securityProfile: required(reference("SecurityProfile", "securityProfileIdentifier")),
      signInRoles: many(text),
      enableControl: on(flag),
      permissions: many(
        group({
          tenant: { kind: "tenant", initial: 0 },
          ingestContracts: many(reference("IngestContract", "ingestContractIdentifiers")),
          accessContracts: many(reference("AccessContract", "accessContractIdentifiers")),
        }),
      ),
    },
    dates: lifeDates,
  },
  citedBy: { apiKeys: "ApiKey" },
});

export const SecurityProfile = declare<S.SecurityProfile, S.SecurityProfileFilter>({
  ...byIdentifier,
  icon: ShieldCheck,
  path: "security-profiles",
  one: "securityProfile",
  all: "securityProfiles",
  referential: "SECURITY_PROFILES",
  reach: "shared",
  rights: { ...noticeRights("securityprofiles"), delete: "securityprofiles:id:update" },
  columns: ["fullAccess", "lastUpdate"],
  filters: { fullAccess: flag, permission: { kind: "permission" } },
  template: { json: { Name: "Lecture des contrats", FullAccess: false, Permissions: ["ingestcontracts:read"] } },
  exports: { name: "security_profiles", formats: ["json"], receiver: "vitam" },
  sections: {
    general: { ...named, lastUpdate: shown(date) },
    rights: { fullAccess: flag, permissions: unless("fullAccess", many({ kind: "permission" })) },
  },
  citedBy: { contexts: "Context" },
});

export const ApiKey = declare<S.ApiKey, S.ApiKeyFilter>({
  icon: KeyRound,
  path: "keys",
  one: "apiKey",
  all: "apiKeys",
  reach: "admin",
  rights: { list: FULL_ACCESS, read: FULL_ACCESS },
  key: "id",
  title: "label",
  columns: ["context", "revoked", "expiresAt", "creationDate"],
  filters: { context: reference("Context"), revoked: flag, expiresAt: date },
  sections: {
    general: {
      label: text,
      context: required(reference("Context", "contextIdentifier")),
      expiresAt: date,
      revoked: shown(flag),
      creationDate: shown(date),
    },
  },
});
