// Any record's form, to create it or to change it.
import { useApolloClient, useQuery } from "@apollo/client/react";
import { Button, Group, Stack } from "@mantine/core";
import { useEffect, useRef, useState } from "react";
import { useParams, useSearchParams } from "react-router";
import { useGo, withTenant } from "../api/address";
import { useSession } from "../api/session";
import { useWrite } from "../api/write";
import { addressOf, keyIn } from "../collections";
import { type Collection, entries, type Fields, type Row } from "../collections/declaration";
import { creationOf, updateOf, type Written } from "../collections/operations";
import { Inputs } from "../forms/Inputs";
import { saveWithFile, type Wanted } from "../forms/outline";
import { drafted, type Rules, readRules } from "../forms/rules";
import { blank, inputOf, patchOf, rebased, under } from "../forms/values";
import { graphql } from "../generated";
import { Card, Page } from "../parts/Page";
import { faultsOf, Problems, placeOf } from "../parts/Problems";
import { titleOf } from "../parts/Reference";
import { Retries } from "../parts/Remedies";
import { Review } from "../parts/Review";
import { Failure, Forbidden, Loaded, Notice } from "../parts/States";
import { useUnitFields } from "../parts/unitFields";
import { Values } from "../parts/Value";
import { label, t } from "../words";
import { ContextInWords } from "./ContextInWords";
import { Missing, useRecord } from "./RecordPage";

const MODE = graphql(
  `query Mode($collection: Collection!) { viewer { tenant { id identifierMode(collection: $collection) } } }`,
);

export function Edit({ collection }: { collection: Collection }) {
  const step = useParams().key;
  const id = step && keyIn(step);
  const [address] = useSearchParams();
  const source = address.get("from") ?? id;
  const parent = address.get("parent");
  const above = useRecord(collection, parent);
  const query = useRecord(collection, source);
  const { may } = useSession();
  const action = id ? "update" : "create";
  if (!may(action, collection) || (source && !may("read", collection))) {
    return <Forbidden title={label(collection.type)} need={[may(action, collection) ? "read" : action, collection]} />;
  }
  if (parent)
    return (
      <Loaded query={above}>
        {({ record }) => <Form collection={collection} record={childOf(collection, record)} />}
      </Loaded>
    );
  if (!source) return <Form collection={collection} record={blank(collection.fields)} />;
  const unnamed = { [collection.key]: null, inUse: false, activationDate: null, deactivationDate: null };
  return (
    <Loaded query={query}>
      {({ record }) =>
        record ? (
          <Form {...{ collection, id }} record={id ? record : { ...record, ...unnamed }} />
        ) : (
          <Missing collection={collection} id={source} />
        )
      }
    </Loaded>
  );
}

/** A new unit, of its parent's kind and agency. */
function childOf(units: Collection, parent: Row | null): Row {
  const { id, kind, originatingAgency } = parent ?? {};
  return { ...blank(units.fields), ...(parent && { parentIds: [id], kind, originatingAgency }) };
}

const deservesALook = ({ impact, warnings }: Written) => impact.length > 0 || warnings.length > 0;

type Draft = { base: Row; values: Row };

/** What was typed outlives a reload, a detour or an expired sign-in. `base` is the record that it started from. */
function useDraft(record: Row) {
  const name = `draft ${withTenant(location.pathname + location.search, useSession().scope.tenant)}`;
  const [kept] = useState(() => sessionStorage.getItem(name));
  const [draft, setDraft] = useState<Draft | null>(() => JSON.parse(kept ?? "null"));

  function keep(next: Draft | null) {
    setDraft(next);
    try {
      if (next) sessionStorage.setItem(name, JSON.stringify(next));
      else sessionStorage.removeItem(name);
    } catch {
      // The tab's storage is full. The form works without it.
    }
  }

  return { ...(draft ?? { base: record, values: record }), isRestored: !!kept && JSON.stringify(draft) === kept, keep };
}

function Form({ collection, id, record }: { collection: Collection; id?: string; record: Row }) {
  const client = useApolloClient();
  const navigate = useGo();
  const write = useWrite<Written>();
  const top = useRef<HTMLDivElement>(null);
  const { base, values, isRestored, keep } = useDraft(record);
  const { referential, isWholeList, key } = collection;
  const modes = useQuery(MODE, {
    variables: { collection: referential ?? "AGENCIES" },
    skip: !!id || !referential || isWholeList,
  });
  const mode = modes.data?.viewer.tenant?.identifierMode;
  const isUnit = collection.type === "ArchiveUnit";
  const unitFields = useUnitFields({ isNeeded: isUnit });
  const labelOf = isUnit ? unitFields.labelOf : undefined;
  const depth = isUnit ? 99 : 1;

  function editable(all: Fields): Fields {
    const kept = entries(all).filter(
      ([name, { use }]) => (!use || (use === "fixed" && !id)) && !(name === key && mode === "GENERATED"),
    );
    return Object.fromEntries(
      kept.map(([name, field]) => [name, name === key && mode === "SUPPLIED" ? { ...field, required: true } : field]),
    );
  }
  const fields = editable(collection.fields);

  const refusal = write.plan?.ok === false ? faultsOf({ errors: write.plan.errors }) : [];
  const inside = id ? under(refusal, "patch") : [...under(under(refusal, "inputs"), "0"), ...under(refusal, "input")];
  const faults =
    id && isUnit ? inside.map((fault) => ({ ...fault, path: ["metadata", ...(fault.path ?? [])] })) : inside;
  const isStale = !!id && record.version !== base.version;
  const theirs = Object.keys(patchOf(inputOf(fields, base), inputOf(fields, record)));

  useEffect(() => {
    if (write.plan?.ok === false) top.current?.focus();
  }, [write.plan]);

  function leave(to?: string, state?: string) {
    keep(null);
    if (top.current) navigate(addressOf(collection, to), { state }); // Unless one went elsewhere while it was saved.
  }
  const finish = ({ records }: Written) => leave(id ?? (records[0]?.[key] as string | undefined), "saved");

  async function save() {
    const plan = await write.check(async (send, dryRun) => {
      const input = inputOf(fields, values);
      if (typeof input.controlSchema === "object" || input.controlSchema === "") {
        input.controlSchema = await drafted(client, (input.controlSchema || readRules("")) as Rules);
      }
      const patch = patchOf(inputOf(fields, base), input, depth);
      const file = values.outline as Wanted;
      if (file)
        return saveWithFile(
          send,
          file,
          id ? patch : input,
          id ? { key: id, version: Number(base.version) } : undefined,
          dryRun,
        );
      if (!id) return send(creationOf(collection), { input, dryRun });
      return send(updateOf(collection), {
        key: id,
        version: base.version,
        patch: isUnit ? (patch.metadata ?? {}) : patch,
        dryRun,
      });
    });
    if (!plan?.ok || deservesALook(plan)) return;
    const done = await write.confirm();
    if (done?.ok) finish(done);
  }

  function resume(next: Draft | null) {
    write.reset();
    keep(next);
  }
  const discard = (
    <Button variant="default" size="xs" onClick={() => resume(null)}>
      {t("Discard my changes")}
    </Button>
  );
  const merge = (
    <Group gap="xs">
      {discard}
      <Button size="xs" onClick={() => resume({ base: record, values: rebased(base, values, record, depth) })}>
        {t("Put my changes over theirs")}
      </Button>
    </Group>
  );
  const { plan } = write;
  const needsReview = !!plan?.ok && (deservesALook(plan) || !!write.error || !!write.isReplanned);

  return (
    <Page
      title={id ? titleOf(collection, base) : t("New {name}", { name: label(collection.type).toLowerCase() })}
      under={collection}
      about={id && t("Nothing changes until you save.")}
    >
      <Retries value={{ again: save }}>
        <form
          className="form"
          // Enter belongs to the pickers. It must not create what can never be deleted.
          onKeyDown={(event) =>
            event.key === "Enter" && event.target instanceof HTMLInputElement && event.preventDefault()
          }
          onSubmit={(event) => {
            event.preventDefault();
            void save();
          }}
        >
          <Stack>
            <Stack ref={top} tabIndex={-1} className="summary">
              {isRestored && !isStale && (
                <Notice tone="info" action={discard}>
                  {t("Your unsaved changes are back.")}
                </Notice>
              )}
              {isStale && (
                <Notice
                  tone="warning"
                  title={t("Someone else changed this record while you were editing it")}
                  action={merge}
                >
                  {t("Nothing of yours is saved yet. It now reads:")}
                  <Values
                    fields={Object.fromEntries(entries(fields).filter(([name]) => theirs.includes(name)))}
                    row={record}
                    keepsEmpty
                  />
                </Notice>
              )}
              {!isStale && refusal.length > 0 && (
                <Notice
                  tone="bad"
                  title={t("Not saved: {count} problem|Not saved: {count} problems", { count: refusal.length })}
                >
                  <Problems
                    faults={refusal}
                    place={(fault) =>
                      placeOf({ ...fault, index: null, ...(isUnit && { unit: null, unitTitle: null }) }, labelOf)
                    }
                  />
                </Notice>
              )}
            </Stack>
            {entries(collection.sections).map(
              ([name, all]) =>
                entries(editable(all)).length > 0 && (
                  <Card key={name} title={label(name)}>
                    <Stack gap="md">
                      <Inputs
                        fields={editable(all)}
                        value={values}
                        faults={faults}
                        onChange={(changed) => write.isBusy || keep({ base, values: changed })}
                      />
                    </Stack>
                  </Card>
                ),
            )}
            {collection.type === "Context" && <ContextInWords record={values} />}
            <Stack gap="xs" className="form-end">
              {!needsReview && <Failure error={write.error} />}
              <Group gap="xs">
                <Button type="submit" loading={write.isBusy}>
                  {t("Save")}
                </Button>
                <Button variant="default" onClick={() => leave(id)}>
                  {t("Cancel")}
                </Button>
              </Group>
            </Stack>
          </Stack>
        </form>
        <Review
          write={write}
          opened={needsReview}
          labelOf={labelOf}
          title={t("Before you save")}
          verb={t("Save")}
          onClose={() => {}}
          onDone={finish}
        />
      </Retries>
    </Page>
  );
}
