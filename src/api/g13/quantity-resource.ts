import { type TSchema, type TUnsafe, Type } from "@sinclair/typebox";
import { formatDecimal } from "../../core/decimal";
import { keyed } from "../../core/schema";
import { type Quantity, type QuantityId, quantitiesInResource } from "../../model/catalogue/quantities";
import type { Reading, Value } from "../../model/quantity-reading";
import { inExportUnit } from "../../model/units";
import { cacheJson } from "../responses";

/** How the manual writes one value, which differs between resources. */
export interface Notation {
  schema: TSchema;
  write(value: Value, quantity: Quantity): unknown;
}

function text(value: Value): string {
  return typeof value === "string" ? value : formatDecimal(value);
}

export const PLAIN: Notation = { schema: Type.String(), write: text };

/** `["227.1", "V"]`. Energies are in thousands. */
export const WITH_UNIT: Notation = {
  schema: Type.Tuple([Type.String(), Type.String()]),
  write(value, { unit }) {
    if (typeof value === "string") return [value, unit];
    const written = inExportUnit({ value, unit });
    return [written.text, written.unit];
  },
};

/** `["1758397.363", "Wh"]`, and the manual's own spelling of what energy converts to. */
export const WITH_BASE_UNIT: Notation = {
  schema: WITH_UNIT.schema,
  write: (value, { unit }) => [text(value), { kg: "KG", currency: "curr" }[unit] ?? unit],
};

/** `[1.123, "kg/kWh"]`: a JSON number, though still never a float on our side. */
export const NUMBER_WITH_UNIT: Notation = {
  schema: Type.Tuple([Type.Number(), Type.String()]),
  write: (value, { unit }) => [JSON.rawJSON(text(value)), unit],
};

type Groups = Record<string, Record<string, unknown>>;

/** A reply made of groups of quantities, laid out as the catalogue's `place` column says. */
export class QuantityResource {
  readonly items: readonly QuantityId[];
  readonly schema: TUnsafe<Groups>;
  private readonly members: { entry: Quantity; group: string; key: string; notation: Notation }[] = [];
  /** Clients that share a reading share its reply, which saves a quarter of the work of a cached read. */
  private readonly replies = new WeakMap<Reading, Groups | undefined>();

  constructor(resource: string, notationOf: (group: string) => Notation = () => WITH_UNIT, onlyGroup?: string) {
    for (const entry of quantitiesInResource(resource)) {
      const { place } = entry;
      if (!place || (onlyGroup !== undefined && place.group !== onlyGroup)) continue;
      this.members.push({ entry, group: place.group, key: place.key, notation: notationOf(place.group) });
    }
    this.items = this.members.map(({ entry }) => entry.id);
    const groups = [...Map.groupBy(this.members, ({ group }) => group)].map(([group, members]) => {
      const keys = members.map(({ key }) => key);
      return [group, Type.Optional(keyed(keys, notationOf(group).schema))];
    });
    this.schema = Type.Unsafe(Type.Object(Object.fromEntries(groups)));
  }

  /** What the meter lacks is left out, down to whole groups. Undefined where that is everything. */
  shape(reading: Reading): Groups | undefined {
    return this.replies.getOrInsertComputed(reading, () => this.layOut(reading));
  }

  private layOut({ values }: Reading): Groups | undefined {
    let reply: Groups | undefined;
    for (const { entry, group, key, notation } of this.members) {
      const value = values.get(entry.id);
      if (value === undefined) continue;
      reply ??= {};
      reply[group] ??= {};
      reply[group][key] = notation.write(value, entry);
    }
    return reply && cacheJson(reply);
  }
}
