const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const shown = (value) => JSON.stringify(value)?.slice(0, 200) ?? "missing";

/** Lists what `actual` has lost or changed of `released`. An object may gain keys; a list must keep its length. */
export function differences(released, actual, path = "") {
  if (isObject(released) && isObject(actual)) {
    return Object.entries(released).flatMap(([key, value]) => differences(value, actual[key], `${path}/${key}`));
  }
  if (Array.isArray(released) && Array.isArray(actual)) {
    if (released.length !== actual.length) return [`${path} had ${released.length} items, now ${actual.length}`];
    return released.flatMap((item, index) => differences(item, actual[index], `${path}/${index}`));
  }
  return released === actual ? [] : [`${path} was ${shown(released)}, now ${shown(actual)}`];
}
