// A file to fill in and import, from a collection's declaration.
import { Button } from "@mantine/core";
import { FileDown } from "lucide-react";
import { offer } from "../api/client";
import type { Collection } from "../collections/declaration";
import { isFrench, label, t } from "../words";

function fileOf({ template, all }: Collection): [Blob, string] {
  if (!template || "json" in template)
    return [new Blob([JSON.stringify([template?.json], null, 2)]), `${label(all)}.json`];
  // Excel needs the byte order mark to read accents, and in French it splits at semicolons.
  const lines = template.table.map((cells) => cells.map(label).join(isFrench ? ";" : ","));
  return [new Blob([`\ufeff${lines.join("\r\n")}\r\n`]), `${label(all)}.csv`];
}

export function Template({ collection, size }: { collection: Collection; size?: string }) {
  return (
    <Button
      variant="default"
      size={size}
      leftSection={<FileDown />}
      aria-label={t("Template: {name}", { name: label(collection.all) })}
      onClick={() => offer(...fileOf(collection))}
    >
      {t("Template")}
    </Button>
  );
}
