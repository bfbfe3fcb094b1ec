// Giving an application access, in one form: a security profile, a context and a key.
import { Button, Checkbox, Group, Stack, TextInput } from "@mantine/core";
import { KeyRound } from "lucide-react";
import { useState } from "react";
import { useSearchParams } from "react-router";
import { Link } from "../api/address";
import { useSession } from "../api/session";
import { type Outcome, type Run, useWrite } from "../api/write";
import { addressOf, COLLECTIONS } from "../collections";
import { FULL_ACCESS } from "../collections/access";
import type { Row } from "../collections/declaration";
import { creationOf, only } from "../collections/operations";
import { Inputs } from "../forms/Inputs";
import { Card, Page } from "../parts/Page";
import { PermissionList } from "../parts/Permissions";
import { faultsOf, Problems } from "../parts/Problems";
import { listed } from "../parts/Reference";
import { Replanned } from "../parts/Review";
import { Failure, Forbidden, Notice } from "../parts/States";
import { dayFromNow, type Sentence, t } from "../words";
import { ISSUE, Secret } from "./actions";

const READS = /:read(:json|:binary)?$/;
const OF_THE_PLATFORM = /^(contexts|securityprofiles):/;

/** Each job of an application, and which of the permissions that do something here it needs. */
const JOBS = {
  deposits: {
    words: [
      "It deposits",
      "It checks and registers transfers, and reads the contracts, profiles and lists that they cite.",
    ],
    needs: (name) =>
      name === "ingests:create" ||
      (READS.test(name) &&
        /^(ingestcontracts|profiles|archiveunitprofiles|agencies|rules|formats|ontologies):/.test(name)),
  },
  consults: {
    words: ["It consults", "It reads the units and the register, as far as its access contracts show them."],
    needs: (name) => READS.test(name) && /^(units|accessionregister\w+|agencies|rules|ontologies):/.test(name),
  },
  administers: {
    words: ["It administers", "It reads and changes all that these tenants hold. It cannot give access to others."],
    needs: (name) => !OF_THE_PLATFORM.test(name),
  },
} satisfies Record<string, { words: [Sentence, Sentence]; needs: (permission: string) => boolean }>;
type Job = keyof typeof JOBS;

type Granted = Outcome & { secret?: string | null; context?: string };

export function GrantButton() {
  const { may, adminTenant, scope } = useSession();
  return (
    may("list", COLLECTIONS.ApiKey, true) && (
      <Button
        component={Link}
        to={`/application?for=${scope.tenant}`}
        tenant={adminTenant}
        variant="light"
        leftSection={<KeyRound />}
      >
        {t("Give an application access")}
      </Button>
    )
  );
}

/** What would leave the application unable to do its job. */
function lacksOf(name: string, jobs: Job[], tenants: Row[], expiresAt: string | null): Sentence[] {
  const lacksEverywhere = (contracts: string) => !tenants.some((each) => listed(each[contracts]).length);
  const found: (Sentence | false)[] = [
    !name.trim() && "Give the application a name.",
    !jobs.length && "Say what it does.",
    !tenants.length && "Add at least one tenant.",
    jobs.includes("deposits") && lacksEverywhere("ingestContracts") && "To deposit, it needs an ingest contract.",
    jobs.includes("consults") && lacksEverywhere("accessContracts") && "To consult, it needs an access contract.",
    !!expiresAt && expiresAt <= dayFromNow() && "Choose an expiry in the future.",
  ];
  return found.filter((each) => each !== false);
}

export function Grant() {
  const { may, server, has, adminTenant } = useSession();
  const { ApiKey, Context, SecurityProfile } = COLLECTIONS;
  const write = useWrite<Granted>();
  const [name, setName] = useState("");
  const [jobs, setJobs] = useState<Job[]>([]);
  const cameFrom = Number(useSearchParams()[0].get("for"));
  const tenant = cameFrom === adminTenant ? 0 : cameFrom || 0;
  const [values, setValues] = useState<Row>({ permissions: [{ tenant, ingestContracts: [], accessContracts: [] }] });
  const [wasSubmitted, setSubmitted] = useState(false);
  const title = t("Give an application access");
  if (!may("list", ApiKey)) return <Forbidden title={title} need={has(FULL_ACCESS) ? ["list", ApiKey] : FULL_ACCESS} />;

  const permissions = server.permissions.filter(
    (each) => !server.idlePermissions.includes(each) && jobs.some((job) => JOBS[job].needs(each)),
  );
  const expiresAt = values.expiresAt ? String(values.expiresAt) : null;

  // The dry run of the context borrows a security profile that exists, since its own does not yet.
  const grant: Run<Granted> = async (send, dryRun) => {
    const profile = await send(creationOf(SecurityProfile), { input: { name, permissions }, dryRun });
    if (!profile.ok) return profile;
    const securityProfile = dryRun ? "admin-security-profile" : profile.records[0]?.identifier;
    const input = { name, securityProfile, status: "ACTIVE", enableControl: true, permissions: values.permissions };
    const made = await send(creationOf(Context), { input, dryRun });
    const context = String(made.records[0]?.identifier);
    return made.ok && !dryRun ? { ...(await send(ISSUE, { context, label: name, expiresAt })), context } : made;
  };

  const lacks = lacksOf(name, jobs, listed(values.permissions) as Row[], expiresAt);

  async function submit() {
    setSubmitted(true);
    // After a lost answer, the same requests are sent again under their keys.
    if (!lacks.length && ((write.error && write.plan?.ok) || (await write.check(grant))?.ok)) await write.confirm();
  }

  if (write.done) {
    return (
      <Page title={title}>
        <Card title={t("The key of “{name}”", { name })}>
          <Stack align="flex-start">
            <Problems faults={faultsOf(write.done)} />
            {write.done.secret && <Secret secret={write.done.secret} />}
            <Button component={Link} to={addressOf(Context, write.done.context)} variant="default">
              {t("See what it opens")}
            </Button>
          </Stack>
        </Card>
      </Page>
    );
  }
  return (
    <Page title={title} about={t("This makes its security profile, its context and its key.")}>
      <Stack className="form">
        <Card title={t("1. What it does")}>
          <Stack>
            <TextInput
              label={t("Name of the application")}
              withAsterisk
              value={name}
              onChange={(event) => setName(event.target.value)}
            />
            {Object.entries(JOBS).map(([job, { words }]) => (
              <Checkbox
                key={job}
                label={t(words[0])}
                description={t(words[1])}
                checked={jobs.includes(job as Job)}
                onChange={({ target }) =>
                  setJobs(target.checked ? [...jobs, job as Job] : jobs.filter((each) => each !== job))
                }
              />
            ))}
            {permissions.length > 0 && (
              <details className="aside">
                <summary>{t("The permissions that this gives")}</summary>
                <PermissionList permissions={permissions} />
              </details>
            )}
          </Stack>
        </Card>
        <Card title={t("2. On which tenants and contracts")}>
          <Inputs fields={only(Context, ["permissions"])} value={values} faults={[]} onChange={setValues} />
        </Card>
        <Card title={t("3. Its key")}>
          <Inputs fields={only(ApiKey, ["expiresAt"])} value={values} faults={[]} onChange={setValues} />
        </Card>
        {wasSubmitted && lacks.length > 0 && <Notice tone="bad">{lacks.map((each) => t(each)).join(" ")}</Notice>}
        {write.plan?.ok === false && (
          <Problems faults={faultsOf(write.plan)} place={({ fieldLabel }) => [fieldLabel]} />
        )}
        <Replanned write={write} />
        <Failure error={write.error} />
        <Group>
          <Button loading={write.isBusy} onClick={submit}>
            {t("Give access, and show the key")}
          </Button>
        </Group>
      </Stack>
    </Page>
  );
}
