// A security profile's permissions, by what they are about. Those that only Vitam uses are set apart.
import { Checkbox, Fieldset, Input, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { useSession } from "../api/session";
import { sentenceCase, t } from "../words";
import { actionOf, subjectOf } from "../words/permissions";

/** A name without its suffix stands for all its suffixes. */
function spelledOut(permissions: string[], known: string[]) {
  const each = permissions.map((name) => {
    const meant = known.filter((one) => one === name || one.replace(/:(json|binary|binaire)$/, "") === name);
    return meant.length ? meant : [name];
  });
  return [...new Set(each.flat())];
}

function useGroups(permissions: string[]) {
  const { server } = useSession();
  const all = spelledOut(permissions, server.permissions);
  const idle = all.filter((name) => server.idlePermissions.includes(name) || !subjectOf(name));
  const used = all.filter((name) => !idle.includes(name));
  const subjects = [...new Set(used.map((name) => subjectOf(name) ?? ""))].sort((one, other) =>
    one.localeCompare(other),
  );
  return {
    all,
    idle,
    groups: subjects.map((subject) => [subject, used.filter((name) => subjectOf(name) === subject)] as const),
  };
}

function Idle({ count, children }: { count: number; children: ReactNode }) {
  return (
    count > 0 && (
      <details className="aside">
        <summary>
          {t("{count} permission of Vitam that does nothing here|{count} permissions of Vitam that do nothing here", {
            count,
          })}
        </summary>
        {children}
      </details>
    )
  );
}

export function PermissionList({ permissions }: { permissions: string[] }) {
  const { idle, groups } = useGroups(permissions);
  return (
    <>
      <ul className="values">
        {groups.map(([subject, names]) => (
          <li key={subject}>
            <b>{subject}</b> › {names.map(actionOf).join(" · ")}
          </li>
        ))}
      </ul>
      <Idle count={idle.length}>
        <Text size="sm">{idle.join(", ")}</Text>
      </Idle>
    </>
  );
}

type InputsProps = {
  label?: string;
  error?: ReactNode;
  description?: ReactNode;
  value: string[];
  onChange: (value: string[]) => void;
};

export function PermissionInputs({ value, onChange, ...look }: InputsProps) {
  const offered = useGroups(useSession().server.permissions);
  const { all: chosen } = useGroups(value);
  const box = (name: string, words: string) => (
    <Checkbox
      key={name}
      label={words}
      checked={chosen.includes(name)}
      onChange={(event) => onChange(event.target.checked ? [...chosen, name] : chosen.filter((each) => each !== name))}
    />
  );
  return (
    <Input.Wrapper {...look} labelElement="div">
      <div className="choices">
        {offered.groups.map(([subject, names]) => (
          <Fieldset key={subject} legend={subject} variant="unstyled">
            <Stack gap={6}>{names.map((name) => box(name, sentenceCase(actionOf(name))))}</Stack>
          </Fieldset>
        ))}
      </div>
      <Idle count={offered.idle.length}>
        <div className="choices">{offered.idle.map((name) => box(name, name))}</div>
      </Idle>
    </Input.Wrapper>
  );
}
