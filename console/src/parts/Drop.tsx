import { Stack, Text } from "@mantine/core";
import { Dropzone } from "@mantine/dropzone";
import { FileCheck, Upload } from "lucide-react";
import { formatBytes, t } from "../words";

export function Drop({ file, hint, onDrop }: { file?: File; hint: string; onDrop: (file: File) => void }) {
  const Icon = file ? FileCheck : Upload;
  return (
    <Dropzone
      className="drop"
      useFsAccessApi={false}
      inputProps={{ "aria-label": t("Choose a file") }}
      onDrop={([first]) => first && onDrop(first)}
    >
      <Stack align="center" gap={4} ta="center" py={file ? 0 : "xl"}>
        <Icon size={26} strokeWidth={1.5} />
        <Text fw={550}>{file ? `${file.name} · ${formatBytes(file.size)}` : t("Drop a file here, or choose one")}</Text>
        <Text size="sm" c="dimmed">
          {file ? t("Drop another to replace it.") : hint}
        </Text>
      </Stack>
    </Dropzone>
  );
}
