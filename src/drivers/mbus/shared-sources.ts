// Meters of one model have their quantities in the same records. They share the lists of those, which take 20 kB.
import { BoundedMap } from "../../core/bounded-map";
import type { QuantityId } from "../../model/catalogue/quantities";
import type { Source } from "./record-index";

type Sources = Map<QuantityId, Source>;

const MAX_SHARED = 64;
const sourcesByContent = new BoundedMap<string, Sources>(MAX_SHARED);
const keysByContent = new BoundedMap<string, ReadonlySet<string>>(MAX_SHARED);

/** An equal list that other meters may hold too, so it must not be changed. */
export function sharedSources(sources: Sources): Sources {
  return sourcesByContent.getOrInsertComputed(JSON.stringify([...sources]), () => sources);
}

/** The keys of all the records that some quantities are made of, added to `earlier` ones. */
export function sharedKeys(sources: Sources, earlier: ReadonlySet<string> = new Set()): ReadonlySet<string> {
  const keys = [...sources.values()].flatMap(({ plus, minus }) => (minus ? [...plus, minus] : plus));
  if (keys.every((key) => earlier.has(key))) return earlier;
  const all = new Set([...earlier, ...keys]);
  return keysByContent.getOrInsertComputed(JSON.stringify([...all]), () => all);
}
