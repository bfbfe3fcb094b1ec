// Who is signed in, where they work, and what they may do there.
import { createContext, use } from "react";
import type { Action, Collection } from "../collections/declaration";
import { graphql } from "../generated";
import type { RightsQuery } from "../generated/graphql";
import { t } from "../words";
import { clientFor, type Scope } from "./client";
import { type Choice, choose, chosen } from "./credentials";

const CONTEXTS = graphql(`query Contexts { viewer { contextIdentifiers } }`);
const TENANTS = graphql(`query Tenants { tenants { id } }`);
const START = graphql(`query Start { latestCursor viewer { fullAccess accessContractIdentifiers } }`);
export const RIGHTS = graphql(`
  query Rights {
    viewer {
      actor { kind id name }
      contextIdentifiers
      accessContractIdentifiers
      writingPermission
      fullAccess
      permissions
      tenant { id isAdmin strict }
    }
    tenants { id isAdmin }
    server { requestBytes permissions idlePermissions }
  }
`);

function pick<T>(name: Choice, among: T[]) {
  return among.find((each) => String(each) === chosen(name));
}

/** On the tenant that the address names. Each other choice is the one that was made before, if it is still allowed. */
export async function connect(asked: string | null) {
  const who = await clientFor({}).query({ query: CONTEXTS });
  const contexts = who.data?.viewer.contextIdentifiers ?? [];
  let context: string | undefined;
  let tenants: number[] = [];
  for (context of [pick("context", contexts) ?? [], contexts].flat()) {
    tenants = (await clientFor({ context }).query({ query: TENANTS })).data?.tenants.map(({ id }) => id) ?? [];
    if (tenants.length) break;
  }
  const tenant = tenants.find((each) => String(each) === asked) ?? pick("tenant", tenants) ?? tenants[0];
  const start = tenant === undefined ? undefined : (await clientFor({ context, tenant }).query({ query: START })).data;
  if (!start) throw new Error(t("Your context may use no tenant. Ask an administrator."));

  choose("tenant", String(tenant));
  const { fullAccess, accessContractIdentifiers: contracts } = start.viewer;
  const accessContract = pick("accessContract", contracts) ?? (fullAccess ? undefined : contracts[0]);
  const scope: Scope = { context, tenant, accessContract };
  const client = clientFor(scope);
  const { data: rights } = await client.query({ query: RIGHTS });
  return { scope, client, cursor: start.latestCursor, rights: rights as RightsQuery };
}

export type Connection = Awaited<ReturnType<typeof connect>>;

export function sessionOf(scope: Scope, rights: RightsQuery, switchTo: (name: Choice, value: string) => void) {
  const { fullAccess, permissions, tenant } = rights.viewer;
  const has = (permission?: string) => !!permission && (fullAccess || permissions.includes(permission));

  /** Shared data is read from any tenant, and written from the admin tenant. */
  function may(action: Action, collection: Collection, fromAdminTenant = !!tenant?.isAdmin) {
    const isRead = action === "list" || action === "read";
    if (collection.reach === "contract" && !fullAccess && !scope.accessContract) return false;
    if (collection.reach === "contract" && !isRead && !rights.viewer.writingPermission) return false;
    if (!fromAdminTenant && (collection.reach === "admin" || (collection.reach === "shared" && !isRead))) return false;
    return has(collection.rights[action]);
  }

  return { ...rights, scope, has, may, switchTo, adminTenant: rights.tenants.find((each) => each.isAdmin)?.id };
}

export type Session = ReturnType<typeof sessionOf>;
export const SessionContext = createContext<Session | null>(null);
export const useSession = () => use(SessionContext) as Session;
