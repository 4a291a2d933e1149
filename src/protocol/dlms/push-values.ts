// The value of a data notification. Makers lay it out in four ways.
import { parseScalerUnit } from "./cosem";
import { bytesOf, type Data, itemsOf, smallIntegerOf } from "./data";

export interface PushedValue {
  /** The six OBIS groups. A bare value has none. */
  obis?: Uint8Array;
  data: Data;
  scalerUnit?: { scaler: number; unit: string };
}

const VALUE_ATTRIBUTE = 2;

/** An id of six characters is as long as a code, but no code's first group is printable. */
function obisOf(data: Data | undefined): Uint8Array | undefined {
  const bytes = bytesOf(data);
  return bytes?.length === 6 && (bytes[0] ?? 0) < 16 ? bytes : undefined;
}

/** Landis+Gyr and Iskra begin with a list of the objects, which counts itself. */
function listedValues([first, ...rest]: readonly Data[]): PushedValue[] | undefined {
  const objects = itemsOf(first)?.map((entry) => itemsOf(entry) ?? []);
  if (!first || objects?.length !== rest.length + 1 || !objects.every(([, name]) => obisOf(name))) return undefined;
  const values = [first, ...rest].map((data, index) => {
    const [, name, attribute] = objects[index] ?? [];
    return smallIntegerOf(attribute) === VALUE_ATTRIBUTE ? { obis: obisOf(name), data } : undefined;
  });
  return values.filter((value) => value !== undefined);
}

/** Each code is followed by its value, and maybe by its scaler and unit. Some meters wrap each such group. */
export function pushedValues(value: Data): PushedValue[] {
  const top = itemsOf(value) ?? [value];
  const listed = listedValues(top);
  if (listed) return listed;
  const items = top.flatMap((item) => (obisOf(itemsOf(item)?.[0]) ? (itemsOf(item) ?? []) : [item]));
  const values: PushedValue[] = [];
  for (let at = 0; at < items.length; at++) {
    const obis = obisOf(items[at]);
    if (obis) at++;
    const data = items[at];
    const isScaled = obis !== undefined && itemsOf(items[at + 1])?.length === 2;
    if (isScaled) at++;
    const scalerUnit = isScaled ? parseScalerUnit(items[at]) : undefined;
    if (data) values.push({ obis, data, scalerUnit });
  }
  return values;
}
