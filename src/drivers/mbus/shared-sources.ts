// Meters of one model have their quantities in the same records. They share the list of those, which takes 20 kB.
import { BoundedMap } from "../../core/bounded-map";
import type { QuantityId } from "../../model/catalogue/quantities";
import type { Source } from "./record-index";

type Sources = Map<QuantityId, Source>;

const MAX_MODELS = 32;
const byContent = new BoundedMap<string, { sources: Sources; keys: ReadonlySet<string> }>(MAX_MODELS);

/** The keys of all the records that some quantities are made of. */
export function keysIn(sources: Sources): Set<string> {
  return new Set([...sources.values()].flatMap(({ plus, minus }) => (minus ? [...plus, minus] : plus)));
}

/** An equal list that other meters may hold too, and its keys. Neither may be changed. */
export function sharedSources(sources: Sources): { sources: Sources; keys: ReadonlySet<string> } {
  return byContent.getOrInsertComputed(JSON.stringify([...sources]), () => ({ sources, keys: keysIn(sources) }));
}
