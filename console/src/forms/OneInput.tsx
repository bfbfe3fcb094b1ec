// The input of one value, by the kind of its field.

import { useQuery } from "@apollo/client/react";
import { MultiSelect, Select, Switch, TagsInput, Textarea, TextInput } from "@mantine/core";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import type { Field } from "../collections/declaration";
import { graphql } from "../generated";
import { PermissionInputs } from "../parts/Permissions";
import { listed } from "../parts/Reference";
import { actorName, choiceName } from "../parts/Value";
import { t } from "../words";
import { permissionLabel } from "../words/permissions";
import { AS_TYPED, clearing, type Look, Picker } from "./Picker";
import type { Bound } from "./values";

const ACTORS = graphql(`query Actors { journalActors { kind id name } }`);

type OneInputProps = Omit<Bound, "faults"> & { field: Field; look: Look; tenant?: unknown };

export function OneInput({ field, look, tenant, value, onChange }: OneInputProps) {
  const { server, tenants } = useSession();
  const actors = useQuery(ACTORS, { skip: field.kind !== "actorId" }).data?.journalActors ?? [];
  const typed = {
    ...look,
    value: String(value ?? ""),
    onChange: (event: { target: { value: string } }) => onChange(event.target.value),
  };

  function among(data: { value: string; label: string }[], read: (text: string) => unknown = String) {
    const shared = { ...look, data, searchable: data.length > 12, limit: 200 };
    if (field.many) return <MultiSelect {...shared} value={listed(value) as string[]} onChange={onChange} />;
    const change = (text: string | null) => onChange(text === null ? null : read(text));
    const emptiable = field.initial === undefined ? clearing() : { allowDeselect: false };
    return <Select {...shared} {...emptiable} value={value == null ? null : String(value)} onChange={change} />;
  }
  const options = (values: readonly unknown[], say: (text: string) => string = String) =>
    [...new Set([...values, ...listed(value)].map(String))].map((each) => ({ value: each, label: say(each) }));

  switch (field.kind) {
    case "flag":
      // Without a default, it has three states: yes, no, and not said.
      if (field.initial === undefined) {
        return among(
          options([true, false], (each) => t(each === "true" ? "Yes" : "No")),
          (each) => each === "true",
        );
      }
      return (
        <Switch
          label={look.label}
          description={look.description}
          error={look.error}
          checked={!!value}
          onChange={(event) => onChange(event.target.checked)}
        />
      );
    case "choice":
      return among(options(field.values, field.say ?? choiceName));
    case "permission":
      if (field.many) return <PermissionInputs {...look} value={listed(value).map(String)} onChange={onChange} />;
      return among(
        options(server.permissions, (name) => (server.idlePermissions.includes(name) ? name : permissionLabel(name))),
      );
    case "actorId":
      return among(actors.map((actor) => ({ value: actor.id, label: actorName(actor) ?? actor.id })));
    case "tenant":
      return among(options(tenants.map(({ id }) => id)), Number);
    case "reference":
      return (
        <Picker
          key={String(tenant)}
          {...look}
          to={COLLECTIONS[field.to]}
          many={field.many}
          {...{ tenant, value, onChange }}
        />
      );
    case "date":
      return <TextInput {...typed} type="date" max="9999-12-31" value={typed.value.slice(0, 10)} />;
    case "prose":
      return <Textarea {...typed} autosize minRows={2} maxRows={14} />;
    default:
      if (!field.many) return <TextInput {...typed} />;
      return (
        <TagsInput
          placeholder={t("Type, then Enter")}
          {...look}
          {...AS_TYPED}
          value={listed(value) as string[]}
          onChange={onChange}
        />
      );
  }
}
