import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { type ApiError, apiWithAge, type Endpoint, isLoggedOut, type Options, type Reply } from "../api";
import { isUnreachable } from "../live";
import { type Store, useStore } from "../store";
import { capitalize, phrase } from "../words";

/** The state of a GET request. It has neither a value nor an error while the first reply is awaited. */
export interface RequestState<Value> {
  value?: Value;
  error?: ApiError;
  /** When the value was read from the meter, by `performance.now()`. */
  takenAt: number;
  reload(): void;
}

/**
 * Reads an endpoint, and reads it anew when it or its options change. `refreshAfterMs` gives the time from a reply to
 * the next read, or false for none. With `isOff` it reads nothing.
 */
export function useGet<Wanted extends Endpoint>(
  endpoint: Wanted,
  { isOff, ...options }: Options<Wanted> & { isOff?: boolean } = {},
  refreshAfterMs?: (reply: Reply<Wanted>) => number | false,
): RequestState<Reply<Wanted>> {
  const key = JSON.stringify([endpoint, options, isOff]);
  const [state, setState] = useState<{ key?: string; value?: Reply<Wanted>; error?: ApiError; takenAt: number }>({
    takenAt: 0,
  });
  const [reloadCount, setReloadCount] = useState(0);
  const reload = () => setReloadCount((count) => count + 1);
  const isDown = useStore(isUnreachable);
  const hasSessionEnded = useStore(isLoggedOut);
  const isCutOff = isDown || hasSessionEnded;
  useEffect(() => {
    if (!isCutOff && state.error) reload();
  }, [isCutOff]);
  useEffect(() => {
    if (isOff) return;
    const leaving = new AbortController();
    const { signal } = leaving;
    const repeat = () => {
      if (signal.aborted) return;
      if (document.hidden) document.addEventListener("visibilitychange", reload, { once: true, signal });
      else reload();
    };
    setState((last) => ({ ...last, error: undefined }));
    apiWithAge(endpoint, { ...options, signal }).then(
      ({ reply, takenAt }) => {
        if (signal.aborted) return;
        setState({ key, value: reply, takenAt });
        const waitMs = refreshAfterMs?.(reply);
        if (waitMs) setTimeout(repeat, waitMs);
      },
      (error) => {
        if (!signal.aborted) setState({ key, error, takenAt: 0 });
      },
    );
    return () => leaving.abort();
  }, [key, reloadCount]);
  return { ...(state.key === key ? state : { takenAt: 0 }), reload };
}

/** Reads a request anew each time that `changes` is set. */
export function useReloadOn<Value>(changes: Store<Value>, { reload }: RequestState<unknown>): void {
  useEffect(() => changes.listen(reload), [changes]);
}

/** The value, or while that is undefined, the last one that was not. */
export function useLatest<Value>(value: Value | undefined): Value | undefined {
  const latest = useRef(value);
  latest.current = value ?? latest.current;
  return latest.current;
}

export function Waiting({ children = "Loading…" }: { children?: string }) {
  return (
    <p class="waiting" role="status">
      {children}
    </p>
  );
}

export function Empty({ children }: { children: ComponentChildren }) {
  return <p class="empty">{children}</p>;
}

/** Shows its children once a request has a value, and until then the wait or the failure. */
export function Loaded<Value>({
  request,
  children,
}: {
  request: RequestState<Value>;
  children(value: Value): ComponentChildren;
}) {
  const { value, error, reload } = request;
  if (error?.status === 501) return <Empty>{capitalize(error.message.replace(/^\S+: /, ""))}.</Empty>;
  if (!error) return value === undefined ? <Waiting /> : children(value);
  return (
    <div class="notice error" role="alert">
      <span>{phrase(error.message)}</span>
      <button type="button" onClick={reload}>
        Try again
      </button>
    </div>
  );
}
