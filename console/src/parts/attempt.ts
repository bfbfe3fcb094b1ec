import { useState } from "react";

/** For something that a button fetches: its result, or why there is none. */
export function useAttempt<T>() {
  const [state, setState] = useState<{ result?: T; isBusy?: boolean; error?: unknown }>({});
  async function run(work: () => Promise<T>) {
    setState({ isBusy: true });
    setState(
      await work().then(
        (result) => ({ result }),
        (error: unknown) => ({ error }),
      ),
    );
  }
  return { ...state, run };
}
