import { parseHex, toHex } from "../core/bytes";
import { hasCode } from "../core/errors";
import type { Feed } from "../meters/feed";
import type { Registry } from "../meters/registry";
import { KEY_DIGITS, type KeyRow } from "./key-list";
import type { Ports } from "./ports";
import type { NamedHookup, ScanList } from "./scan-list";

export interface KeyOutcome {
  line: number;
  serial?: string;
  result: "set" | "added" | "skipped";
  /** Why it was skipped. It never quotes the row, which may hold a key. */
  reason?: string;
}

export class KeyImport {
  constructor(private readonly deps: { registry: Registry; scanList: ScanList; ports: Ports; feed: Feed }) {}

  /** Gives registered meters their keys, and registers those that have been heard. Other rows are not kept. */
  run(rows: readonly KeyRow[]): KeyOutcome[] {
    const byId = this.metersById();
    const matches = rows.map((row) => ({ row, meters: [...new Set(row.ids.flatMap((id) => byId.get(id) ?? []))] }));
    const keysByMeter = new Map<NamedHookup | undefined, Set<string>>();
    for (const { row, meters } of matches)
      for (const key of row.keys) keysByMeter.getOrInsert(meters[0], new Set()).add(key);
    return matches.map(({ row, meters }) => ({
      line: row.line,
      ...this.apply(row, meters, keysByMeter.get(meters[0])?.size ?? 0),
    }));
  }

  /** The meters that can have a key. Their names end in the id on their label. */
  private metersById(): Map<string, NamedHookup[]> {
    const { scanList, ports } = this.deps;
    return Map.groupBy(
      scanList.withRegistered().filter(({ driverId }) => "key" in ports.driver(driverId).meterSchema.properties),
      ({ driverId, meterAddress, portId }) =>
        ports.driver(driverId).identify(meterAddress, portId).name.split("_").at(-1) ?? "",
    );
  }

  private apply(
    { keys: [key], ids }: KeyRow,
    meters: readonly NamedHookup[],
    keysForMeter: number,
  ): Omit<KeyOutcome, "line"> {
    const { registry, feed } = this.deps;
    const [meter] = meters;
    const skipped = (reason: string) => ({ serial: meter?.serial, result: "skipped" as const, reason });
    if (key === undefined) return skipped(`it has no key of ${KEY_DIGITS} hex digits`);
    if (ids.length === 0) return skipped("it has no meter id");
    if (!meter)
      return skipped(`no meter ${ids.slice(0, 2).join(" or ")} has been heard yet; import the list again later`);
    if (meters.length > 1) return skipped(`it fits several meters: ${meters.map(({ serial }) => serial).join(", ")}`);
    if (keysForMeter > 1) return skipped("the list has several keys for this meter");
    const { serial } = meter;
    const registered = registry.find(serial);
    const isNew = !registered;
    const oldKey = meter.options.key;
    const replacesKey = typeof oldKey === "string" && oldKey !== "" && toHex(parseHex(oldKey)) !== key;
    if (replacesKey && new Set(ids).size > 1) return skipped("the row has several numbers, so the meter's key is kept");
    if (replacesKey && registered && feed.latest(registered)?.measurements.length)
      return skipped("the meter has another key that works, which is kept");
    try {
      if (isNew) registry.register(serial, { key }, meter);
      else registry.update(serial, { key });
      return { serial, result: isNew ? "added" : "set" };
    } catch (error) {
      if (!hasCode(error, "conflict")) throw error;
      return skipped(error.message);
    }
  }
}
