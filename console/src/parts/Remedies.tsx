// A button for each way out that the server advises.
import { Button, CopyButton, Group } from "@mantine/core";
import { createContext, use } from "react";
import { useLocation } from "react-router";
import { Link } from "../api/address";
import { useSession } from "../api/session";
import { useWrite } from "../api/write";
import { addressOf, COLLECTIONS } from "../collections";
import { graphql } from "../generated";
import type { ProblemFragment, Remedy, TenantSettings } from "../generated/graphql";
import { type Sentence, t } from "../words";
import { Failure } from "./States";

const CONFIGURE = graphql(`
  mutation Configure($id: Int!, $settings: TenantSettings!) { result: configureTenant(id: $id, settings: $settings) { ...Outcome } }
`);

/** What only the page can do: try the same write again, keep what a file lacks, or take another file. */
export const Retries = createContext<{ again?: () => unknown; keepAbsent?: () => unknown; startOver?: () => unknown }>(
  {},
);

const LOOK = { variant: "default", size: "xs" } as const;

function Setting({ words, settings }: { words: Sentence; settings: TenantSettings }) {
  const { viewer, scope, adminTenant } = useSession();
  const { again } = use(Retries);
  const write = useWrite();
  if (!viewer.fullAccess || adminTenant === undefined) return null;

  async function change() {
    const done = await write.confirm((send) =>
      send(CONFIGURE, { id: Number(scope.tenant), settings }, undefined, adminTenant),
    );
    if (done?.ok) again?.();
  }

  return (
    <>
      <Button {...LOOK} loading={write.isBusy} disabled={!!write.done} onClick={change}>
        {t(words)}
      </Button>
      <Failure error={write.error ?? write.plan?.errors[0]?.statement} />
    </>
  );
}

function Offer({ remedy, unit }: { remedy: Remedy; unit: string | null }) {
  const { adminTenant } = useSession();
  const { keepAbsent, startOver } = use(Retries);
  const { pathname } = useLocation();
  const { ApiKey, ArchiveUnit, ArchiveUnitProfile, OntologyTerm } = COLLECTIONS;
  const press = (words: Sentence, act?: () => unknown) =>
    act && (
      <Button {...LOOK} onClick={act}>
        {t(words)}
      </Button>
    );
  const link = (words: Sentence, to: string, tenant?: number) => (
    <Button {...LOOK} component={Link} to={to} tenant={tenant}>
      {t(words)}
    </Button>
  );
  const profiles = addressOf(ArchiveUnitProfile);

  switch (remedy) {
    case "KEEP_ABSENT":
      return press("Add and update, without deleting", keepAbsent);
    case "RELAX_STRICT":
      return (
        <Setting words="Stop requiring descriptions and unique names on this tenant" settings={{ strict: false }} />
      );
    case "ALLOW_UNITS_ELSEWHERE":
      return (
        <Setting words="Say that this tenant’s units are kept elsewhere" settings={{ checkUnitReferences: false }} />
      );
    case "IMPORT_TERMS":
      return link("Add terms to the ontology", addressOf(OntologyTerm), adminTenant);
    case "CHANGE_UNIT_PROFILE":
      return link(
        "Go to the profile, to move its units",
        pathname.startsWith(`${profiles}/`) ? pathname.replace(/\/edit$/, "") : profiles,
      );
    case "DELETE_UNIT":
      return link("Go to the units", addressOf(ArchiveUnit, unit ?? undefined));
    case "LIST_KEYS":
      return link("See the keys", addressOf(ApiKey), adminTenant);
    case "SEND_IN_PARTS":
      return press("Start again with a smaller part", startOver);
    case "CHECK_LOCALLY":
      return (
        <CopyButton value="masterdata check">
          {({ copied, copy }) => press(copied ? "Copied" : "Copy the command", copy)}
        </CopyButton>
      );
  }
}

export function Remedies({ faults }: { faults: ProblemFragment[] }) {
  const first = new Map(faults.toReversed().flatMap(({ remedy, unit }) => (remedy ? [[remedy, unit] as const] : [])));
  return (
    first.size > 0 && (
      <Group gap="xs" mt="xs">
        {[...first].map(([remedy, unit]) => (
          <Offer key={remedy} {...{ remedy, unit }} />
        ))}
      </Group>
    )
  );
}
