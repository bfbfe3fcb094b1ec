// The buttons that add an item to a list of a form, and remove one.
import { ActionIcon, Button } from "@mantine/core";
import { Plus, Trash2 } from "lucide-react";
import { t } from "../words";

type Press = { name: string; onClick: () => void };

export function Add({ name, onClick }: Press) {
  return (
    <Button
      variant="default"
      size="xs"
      w="fit-content"
      leftSection={<Plus />}
      aria-label={t("Add: {name}", { name })}
      onClick={onClick}
    >
      {t("Add")}
    </Button>
  );
}

export function Remove({ name, onClick }: Press) {
  return (
    <ActionIcon variant="subtle" color="gray" aria-label={t("Remove: {name}", { name })} onClick={onClick}>
      <Trash2 />
    </ActionIcon>
  );
}
