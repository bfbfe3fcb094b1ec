import { Button, Group } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { ChevronLeft, ChevronRight } from "lucide-react";
import { type ReactNode, useState } from "react";
import { flushSync } from "react-dom";
import type { PageInfo } from "../generated/schema";
import { t } from "../words";

type Move = false | (() => void);

export function Pager({ back, forth }: { back: Move; forth: Move }) {
  if (!back && !forth) return null;
  const look = (move: Move) => ({ variant: "default", size: "xs", disabled: !move, onClick: move || undefined });
  return (
    <Group gap="xs" justify="flex-end" className="pager">
      <Button {...look(back)} leftSection={<ChevronLeft />}>
        {t("Previous")}
      </Button>
      <Button {...look(forth)} rightSection={<ChevronRight />}>
        {t("Next")}
      </Button>
    </Group>
  );
}

/** For a list that is read forwards only: the way back is the cursors that were used. */
export function useTrail() {
  const [trail, setTrail] = useState<unknown[]>([]);
  const pager = ({ hasNextPage, endCursor }: PageInfo) => (
    <Pager
      back={trail.length > 0 && (() => setTrail(trail.slice(0, -1)))}
      forth={hasNextPage && (() => setTrail([...trail, endCursor]))}
    />
  );
  return { after: trail.at(-1), pager };
}

const STEP = 50;

/** For a list that came whole. */
export function Gradually<T>({ items, children }: { items: T[]; children: (some: T[]) => ReactNode }) {
  const [count, setCount] = useState(STEP);
  useWindowEvent("beforeprint", () => flushSync(() => setCount(Infinity)));
  return (
    <>
      {children(items.slice(0, count))}
      {items.length > count && (
        <Button variant="subtle" size="xs" mt="xs" onClick={() => setCount(count + 4 * STEP)}>
          {t("Show more ({count} left)", { count: items.length - count })}
        </Button>
      )}
    </>
  );
}
