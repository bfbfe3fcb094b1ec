// What most referentials share.
import { Status } from "../generated/schema";
import { choice, date, fixed, required, shown, text } from "./declaration";

export const status = choice(Status, "INACTIVE");
export const named = { name: required(text), identifier: fixed(text) };
export const lifeDates = {
  activationDate: date,
  deactivationDate: date,
  creationDate: shown(date),
  lastUpdate: shown(date),
};

export const byIdentifier = {
  key: "identifier",
  title: "name",
  orders: { IDENTIFIER: "identifier", NAME: "name", LAST_UPDATE: "lastUpdate" },
} as const;

/** Vitam's permissions for a kind of record that is created from JSON. */
export function noticeRights(name: string, suffix = "") {
  return {
    list: `${name}:read`,
    read: `${name}:id:read${suffix}`,
    create: `${name}:create:json`,
    update: `${name}:id:update${suffix}`,
  };
}

/** The same, for a list that one permission writes. */
export function listRights(name: string) {
  return { list: `${name}:read`, read: `${name}:id:read`, create: `${name}:create`, update: `${name}:create` };
}
