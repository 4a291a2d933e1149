import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type ApiError, dated, isLoggedOut, type Line, type Options, type Reply } from "../api";
import { isUnreachable } from "../live";
import { useStore } from "../store";
import { sentence } from "../words";

export interface Loading<Value> {
  value?: Value;
  error?: ApiError;
  takenAt: number;
  reload(): void;
}

/** Reads a route when it or its options change. `again` gives the ms after which to read it once more, if at all. */
export function useGet<Wanted extends Line>(
  line: Wanted,
  options: Options<Wanted> = {},
  again?: (reply: Reply<Wanted>) => number | false,
): Loading<Reply<Wanted>> {
  const key = JSON.stringify([line, options]);
  const [state, setState] = useState<{ key?: string; value?: Reply<Wanted>; error?: ApiError; takenAt: number }>({
    takenAt: 0,
  });
  const [round, setRound] = useState(0);
  const reload = () => setRound((count) => count + 1);
  const isCutOff = [useStore(isUnreachable), useStore(isLoggedOut)].includes(true);
  useEffect(() => {
    if (!isCutOff && state.error) reload();
  }, [isCutOff]);
  useEffect(() => {
    const leaving = new AbortController();
    const { signal } = leaving;
    const repeat = () => {
      if (signal.aborted) return;
      if (document.hidden) document.addEventListener("visibilitychange", reload, { once: true, signal });
      else reload();
    };
    setState((last) => ({ ...last, error: undefined }));
    dated(line, { ...options, signal }).then(
      ({ reply, takenAt }) => {
        if (signal.aborted) return;
        setState({ key, value: reply, takenAt });
        const waitMs = again?.(reply);
        if (waitMs) setTimeout(repeat, waitMs);
      },
      (error) => signal.aborted || setState({ key, error, takenAt: 0 }),
    );
    return () => leaving.abort();
  }, [key, round]);
  return { ...(state.key === key ? state : { takenAt: 0 }), reload };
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

/** Shows the wait or the failure, until there is a value. */
export function Loaded<Value>({ of, children }: { of: Loading<Value>; children(value: Value): ComponentChildren }) {
  const { value, error, reload } = of;
  if (error?.status === 501) return <Empty>{sentence(error.message.replace(/^\S+: /, ""))}.</Empty>;
  if (!error) return value === undefined ? <Waiting /> : children(value);
  return (
    <div class="notice error" role="alert">
      <span>{sentence(error.message)}</span>
      <button type="button" onClick={reload}>
        Try again
      </button>
    </div>
  );
}
