// Every address names its tenant, so that Back, a bookmark or a shared link never shows another tenant's record.
import type { ComponentProps } from "react";
import { type NavigateOptions, Link as RouterLink, useNavigate } from "react-router";
import { useSession } from "./session";

export const tenantIn = (search: string) => new URLSearchParams(search).get("tenant");

export function withTenant(address: string, tenant: unknown) {
  const [path, search] = address.split("?");
  const parameters = new URLSearchParams(search);
  parameters.set("tenant", String(tenant));
  return `${path}?${parameters}`;
}

type LinkProps = Omit<ComponentProps<typeof RouterLink>, "to"> & { to: string; tenant?: unknown };

/** By default, on the tenant where one works. */
export function Link({ to, tenant, ...props }: LinkProps) {
  const { scope } = useSession();
  return <RouterLink {...props} to={withTenant(to, tenant ?? scope.tenant)} />;
}

export function useGo() {
  const navigate = useNavigate();
  const { scope } = useSession();
  return (to: string, options?: NavigateOptions) => navigate(withTenant(to, scope.tenant), options);
}
