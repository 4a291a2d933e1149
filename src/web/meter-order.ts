import { locationKey } from "../model/registration";
import type { Meter } from "./live";

type Named = Pick<Meter, "alias" | "location">;

export const { compare: compareText } = new Intl.Collator(undefined, { numeric: true });

/** Meters in the order in which the pages list them: by location, and then by alias. */
export function sortMeters<Each extends Named>(meters: readonly Each[]): Each[] {
  return meters.toSorted(
    (left, right) => compareText(left.location, right.location) || compareText(left.alias, right.alias),
  );
}

/** Each location with its meters, in the order of `sortMeters`. */
export function groupByLocation<Each extends Named>(meters: readonly Each[]): [string, Each[]][] {
  const groups = Map.groupBy(meters, ({ location }) => locationKey(location)).values();
  const named = groups.map((there): [string, Each[]] => [there[0]?.location ?? "", sortMeters(there)]);
  return [...named].sort(([left], [right]) => compareText(left, right));
}
