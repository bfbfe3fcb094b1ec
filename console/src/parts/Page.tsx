import { Anchor, Group, Paper, Stack, Text, Title } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import type { ReactNode } from "react";
import { Link } from "../api/address";
import { addressOf } from "../collections";
import type { Collection } from "../collections/declaration";
import { label } from "../words";

type PageProps = {
  title: string;
  under?: Collection;
  trail?: ReactNode;
  about?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
};

export function Page({ title, under, trail, about, actions, children }: PageProps) {
  useDocumentTitle(`${title} · MasterData`);
  return (
    <Stack gap="lg">
      <Group justify="space-between" align="flex-end" gap="sm">
        <div className="heading">
          {under && (
            <Anchor component={Link} to={addressOf(under)} fz="sm" fw={500}>
              {label(under.all)}
            </Anchor>
          )}
          {trail}
          <Title order={1} className="cut" title={title.length > 100 ? title : undefined}>
            {title}
          </Title>
          {about && (
            <Text component="div" c="dimmed" size="sm" mt={4}>
              {about}
            </Text>
          )}
        </div>
        <Group gap="xs">{actions}</Group>
      </Group>
      {children}
    </Stack>
  );
}

export function Card({ title, aside, children }: { title?: ReactNode; aside?: ReactNode; children: ReactNode }) {
  return (
    <Paper component="section" withBorder className="card">
      {title && (
        <Group justify="space-between" gap="xs" mb="sm">
          <Title order={2}>{title}</Title>
          {aside}
        </Group>
      )}
      {children}
    </Paper>
  );
}

export function Figures({ figures }: { figures: [string, string][] }) {
  return (
    <dl className="figures">
      {figures.map(([name, figure]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{figure}</dd>
        </div>
      ))}
    </dl>
  );
}
