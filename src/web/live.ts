// One stream of server-sent events carries the meter list, and the values that the open page is showing.
import { useEffect } from "preact/hooks";
import type { QuantityId } from "../model/catalogue/quantities";
import { api, followEvents, isLoggedOut, type Reply } from "./api";
import { Store, useStore } from "./store";

type Events = Reply<"GET /ext/live">;
export type Meter = Events["meters"]["meters"][number];

export interface Reading {
  /** Energies are in thousands. */
  values?: Partial<Record<QuantityId, string>>;
  takenAt: number;
  error?: string;
}

/** A meter's channels, from its latest poll. */
export interface Sample {
  values: NonNullable<Events["sample"]["values"]>;
  takenAt: number;
}

const RECONNECT_MS = 2000;
/** The gateway sends something every ten seconds. */
const SILENCE_MS = 25_000;
const REDRAW_MS = 150;

export const meters = new Store<Meter[] | undefined>(undefined);
export const isUnreachable = new Store(false);
/** By the quantities asked for, and then by serial. */
const readings = new Map<string, Map<string, Reading>>();
/** By serial. */
const samples = new Map<string, Sample>();
const changes = new Store(0);
/** The query of the stream, in lists with commas. */
const watched = { meters: "", quantities: "", samples: "" };
/** Which component has set each part of it. */
const owners = new Map<keyof typeof watched, object>();
let stream: AbortController | undefined;
let isRedrawDue = false;

export async function refreshMeters(): Promise<void> {
  meters.set((await api("GET /ext/meters")).meters);
}

function keep(quantities: string, { serial, age_ms = 0, values, error }: Events["reading"]): void {
  const kept = readings.get(quantities) ?? new Map();
  const texts = values && Object.fromEntries(Object.entries(values).map(([id, [text]]) => [id, text]));
  readings.set(quantities, kept.set(serial, { values: texts, error, takenAt: performance.now() - age_ms }));
  redrawSoon();
}

function keepSample({ serial, age_ms = 0, values }: Events["sample"]): void {
  if (values) samples.set(serial, { values, takenAt: performance.now() - age_ms });
  redrawSoon();
}

function redrawSoon(): void {
  if (isRedrawDue) return;
  isRedrawDue = true;
  setTimeout(() => {
    isRedrawDue = false;
    changes.set(changes.value + 1);
  }, REDRAW_MS);
}

async function listen(signal: AbortSignal): Promise<void> {
  const { quantities } = watched;
  const silence = new AbortController();
  const expectMore = () => setTimeout(() => silence.abort(), SILENCE_MS);
  let timer = expectMore();
  const query = new URLSearchParams(watched);
  await followEvents(`/ext/live?${query}`, AbortSignal.any([signal, silence.signal]), (name, data) => {
    clearTimeout(timer);
    timer = expectMore();
    isUnreachable.set(false);
    if (name === "meters") meters.set(JSON.parse(data).meters);
    if (name === "reading") keep(quantities, JSON.parse(data));
    if (name === "sample") keepSample(JSON.parse(data));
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

/** Sets a part of the stream's query for as long as the component is shown. */
function useWatched(part: Partial<typeof watched>): void {
  useStore(changes);
  useEffect(() => {
    const keys = Object.keys(part) as (keyof typeof watched)[];
    const owner = {};
    Object.assign(watched, part);
    for (const key of keys) owners.set(key, owner);
    reconnect();
    return () => {
      // The next page may have taken over already.
      for (const key of keys.filter((each) => owners.get(each) === owner)) watched[key] = "";
      reconnect();
    };
  }, Object.values(part));
}

/** Has these meters read for as long as the component is shown. One component at a time may do so. */
export function useLive(serials: readonly string[], ids: readonly QuantityId[]): (meter: Meter) => Reading | undefined {
  const quantities = ids.join();
  useWatched({ meters: serials.join(), quantities });
  return ({ serial, status }) => {
    const reading = readings.get(quantities)?.get(serial);
    // An offline meter shows no old values.
    return status === "offline" && reading?.values ? undefined : reading;
  };
}

/** Follows these meters' polls, which costs no bus time and no battery. One component at a time may do so. */
export function useSamples(serials: readonly string[]): (meter: Meter) => Sample | undefined {
  useWatched({ samples: serials.join() });
  return ({ serial, status }) => (status === "offline" ? undefined : samples.get(serial));
}
