import { Button, FileButton, Stack, Text } from "@mantine/core";
import { Dropzone } from "@mantine/dropzone";
import { FileCheck, Upload } from "lucide-react";
import { type MouseEvent, type ReactNode, useEffect, useEffectEvent } from "react";
import { useLocation, useNavigate } from "react-router";
import { formatBytes, t } from "../words";

/** A file that was dropped on another page, which knew it for one of ours. It is taken once. */
export function useHandedFile(take: (file: File) => void) {
  const { pathname, search, state } = useLocation();
  const navigate = useNavigate();
  const onHanded = useEffectEvent((file: File) => {
    navigate(pathname + search, { replace: true });
    take(file);
  });
  useEffect(() => {
    if (state instanceof File) onHanded(state);
  }, [state]);
}

type FilesProps = {
  words: string;
  icon: ReactNode;
  multiple?: boolean;
  isBusy?: boolean;
  onPick: (files: File[]) => void;
};

export function FilesButton({ words, icon, multiple, isBusy, onPick }: FilesProps) {
  // Emptied at each click, or the same file could not be picked again once it is mended.
  const inputProps = {
    "aria-label": words,
    onClick: (event: MouseEvent) => Object.assign(event.currentTarget, { value: "" }),
  };
  return (
    <FileButton
      multiple={multiple}
      inputProps={inputProps}
      onChange={(picked) => picked && [picked].flat().length && onPick([picked].flat())}
    >
      {(props) => (
        <Button {...props} variant="default" leftSection={icon} loading={isBusy}>
          {words}
        </Button>
      )}
    </FileButton>
  );
}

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
