// Every write goes the same way: a dry run, whose answer is shown, then the same request for good.
import type { ApolloClient, OperationVariables, TypedDocumentNode } from "@apollo/client";
import { useApolloClient } from "@apollo/client/react";
import { isQueryOperation } from "@apollo/client/utilities";
import { useRef, useState } from "react";
import { graphql } from "../generated";
import type { OutcomeFragment } from "../generated/graphql";
import { onTenant, refresh } from "./client";
import { type Digests, expecting, isOutdated, requestOf } from "./previews";

graphql(
  `fragment Problem on Problem { reason code statement remedy index line field fieldLabel file unit unitTitle path }`,
);
graphql(`
  fragment Outcome on Result {
    ok
    operationId
    previewDigest
    errors { ...Problem }
    warnings { ...Problem }
    impact { recordType count examples message }
  }
`);

export type Outcome = OutcomeFragment;
/** The value of `$file` for a file that goes beside the query. */
export const UPLOAD = { upload: null as unknown as Blob };

export type Send = <R, V extends OperationVariables>(
  document: TypedDocumentNode<{ result: R }, V>,
  variables: V,
  file?: Blob,
  tenant?: number,
) => Promise<R>;
export type Run<R> = (send: Send, dryRun: boolean) => Promise<R>;

export function sender(client: ApolloClient, key?: string, digests?: Digests): Send {
  let sent = 0; // A write of several requests gives each its own key, the same at every try.
  return async (document, variables, file, tenant) => {
    const context = {
      fetchOptions: { file },
      headers: { ...(key && { "Idempotency-Key": `${key}-${sent++}` }), ...onTenant(tenant) },
      queryDeduplication: false,
    };
    const options = { variables, context, fetchPolicy: "no-cache" } as const;
    const request = requestOf(document, variables, tenant);
    const digest = variables.dryRun === false && digests?.get(request);
    const { data } = await (isQueryOperation(document)
      ? client.query({ query: document, ...options })
      : client.mutate({ mutation: digest ? expecting(document, digest) : document, ...options }));
    const { result } = data as NonNullable<typeof data>;
    const shown = (result as Partial<Outcome> | null)?.previewDigest;
    if (shown) digests?.set(request, shown);
    return result;
  };
}

/** randomUUID would need https. */
const newKey = () => crypto.getRandomValues(new BigUint64Array(2)).join("-");

type State<R> = {
  isBusy?: boolean;
  isWriting?: boolean;
  /** The write was not made, since it would have done something else. `plan` is what it would do now. */
  isReplanned?: boolean;
  plan?: R;
  done?: R;
  error?: unknown;
};

export function useWrite<R extends Outcome>() {
  const client = useApolloClient();
  const [state, setState] = useState<State<R>>({});
  // One key for each plan: if an answer is lost, confirming again cannot write twice.
  const planned = useRef<{ run: Run<R>; key: string; digests: Digests }>(undefined);

  async function attempt(dryRun: boolean, isReplanned = false): Promise<R | undefined> {
    const mine = planned.current;
    if (!mine) return undefined;
    setState(({ plan }) => ({ isBusy: true, isWriting: !dryRun, plan: dryRun ? undefined : plan }));
    try {
      const result = await mine.run(sender(client, dryRun ? undefined : mine.key, mine.digests), dryRun);
      if (planned.current !== mine) return undefined;
      if (isOutdated(result)) {
        void refresh(client);
        prepare(mine.run);
        await attempt(true, true);
        return result;
      }
      setState(result.ok && !dryRun ? { done: result } : { plan: result, isReplanned });
      // A refusal may mean that what is on the screen is out of date.
      if (!dryRun || !result.ok) void refresh(client);
      return result;
    } catch (error) {
      if (planned.current === mine) setState(({ plan }) => ({ plan, error }));
      return undefined;
    }
  }

  function prepare(run?: Run<R>) {
    planned.current = run && { run, key: newKey(), digests: new Map() };
  }

  return {
    ...state,
    /** Without `run`, the same dry run again. */
    check: (run?: Run<R>) => {
      if (run) prepare(run);
      return attempt(true);
    },
    /** With `run`, for a write that has no dry run. The same one keeps its key after a lost answer. */
    confirm: (run?: Run<R>) => {
      if (run && !(state.error && run === planned.current?.run)) prepare(run);
      return attempt(false);
    },
    reset: () => {
      prepare();
      setState({});
    },
  };
}

export type Write<R extends Outcome = Outcome> = ReturnType<typeof useWrite<R>>;
