import type { TObject } from "@sinclair/typebox";
import { knownKey } from "../core/coerce";
import { requireValid } from "../core/errors";

/** A list may be given by repeating its key, with commas, or both. */
function listedItems(texts: readonly string[]): string[] {
  const items = texts.flatMap((text) => text.split(",")).map((item) => item.trim());
  return [...new Set(items.filter((item) => item !== ""))];
}

/** A query string as an object, with a list wherever `schema` has one. No value of a repeated key is lost. */
export function parseQuery(search: string, schema: TObject): Record<string, unknown> {
  const byKey = Map.groupBy(new URLSearchParams(search), ([given]) => knownKey(schema, given) ?? given);
  const entries = [...byKey].map(([key, pairs]) => {
    const texts = pairs.map(([, text]) => text);
    if (!Object.hasOwn(schema.properties, key)) return [key, texts.join()];
    if (schema.properties[key]?.type === "array") return [key, listedItems(texts)];
    requireValid(new Set(texts).size === 1, `${key} is given more than once, and takes one value`);
    return [key, texts[0]];
  });
  return Object.fromEntries(entries);
}
