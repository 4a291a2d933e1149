// One stream of server-sent events carries the meter list, and the values that the open page is showing.
import { useEffect } from "preact/hooks";
import type { QuantityId } from "../model/catalogue/quantities";
import { api, follow, isLoggedOut, type Reply } from "./api";
import { Store, useStore } from "./store";

type Events = Reply<"GET /ext/live">;
export type Meter = Events["meters"]["meters"][number];

export interface Reading {
  /** Energies are in thousands. */
  values?: Partial<Record<QuantityId, string>>;
  takenAt: number;
  error?: string;
}

const RECONNECT_MS = 2000;
/** The gateway sends something every ten seconds. */
const SILENCE_MS = 25_000;
const REDRAW_MS = 150;

export const meters = new Store<Meter[] | undefined>(undefined);
export const isUnreachable = new Store(false);
/** By the quantities asked for, and then by serial. */
const readings = new Map<string, Map<string, Reading>>();
const changes = new Store(0);
let watched = { serials: "", quantities: "" };
let stream: AbortController | undefined;
let isRedrawDue = false;

export async function refreshMeters(): Promise<void> {
  meters.set((await api("GET /ext/meters")).meters);
}

function keep(quantities: string, { serial, age_ms = 0, values, error }: Events["reading"]): void {
  const kept = readings.get(quantities) ?? new Map();
  const texts = values && Object.fromEntries(Object.entries(values).map(([id, [text]]) => [id, text]));
  readings.set(quantities, kept.set(serial, { values: texts, error, takenAt: performance.now() - age_ms }));
  if (isRedrawDue) return;
  isRedrawDue = true;
  setTimeout(() => {
    isRedrawDue = false;
    changes.set(changes.value + 1);
  }, REDRAW_MS);
}

async function listen(signal: AbortSignal): Promise<void> {
  const { serials, quantities } = watched;
  const silence = new AbortController();
  const expectMore = () => setTimeout(() => silence.abort(), SILENCE_MS);
  let timer = expectMore();
  const query = new URLSearchParams({ meters: serials, quantities });
  await follow(`/ext/live?${query}`, AbortSignal.any([signal, silence.signal]), (name, data) => {
    clearTimeout(timer);
    timer = expectMore();
    isUnreachable.set(false);
    if (name === "meters") meters.set(JSON.parse(data).meters);
    if (name === "reading") keep(quantities, JSON.parse(data));
  });
}

/** A hidden tab has no stream, and so costs no bus time. */
function reconnect(): void {
  stream?.abort();
  stream = new AbortController();
  const { signal } = stream;
  // A moment's wait lets a page that is leaving and one that is coming agree on what is watched.
  setTimeout(async () => {
    while (!signal.aborted && !document.hidden && !isLoggedOut.value) {
      await listen(signal).catch(() => {});
      if (signal.aborted) return;
      // This tells a stream that merely ended from a gateway that is gone.
      await refreshMeters().catch(({ status }) => isUnreachable.set(status === 0));
      await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
    }
  }, 30);
}

export function startLive(): void {
  document.addEventListener("visibilitychange", reconnect);
  isLoggedOut.listen(reconnect);
  reconnect();
}

/** Has these meters read for as long as the component is shown. One component at a time may do so. */
export function useLive(serials: readonly string[], ids: readonly QuantityId[]): (meter: Meter) => Reading | undefined {
  const [list, quantities] = [serials.join(), ids.join()];
  useStore(changes);
  useEffect(() => {
    const mine = { serials: list, quantities };
    watched = mine;
    reconnect();
    return () => {
      if (watched !== mine) return;
      watched = { serials: "", quantities: "" };
      reconnect();
    };
  }, [list, quantities]);
  return ({ serial, status }) => {
    const reading = readings.get(quantities)?.get(serial);
    // An offline meter shows no old values.
    return status === "offline" && reading?.values ? undefined : reading;
  };
}
