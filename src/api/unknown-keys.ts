// Decides about the keys of a body or query that its schema lacks: each is either refused or named in a note.

import type { TSchema } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";
import type { UnknownKey } from "../core/coerce";
import { G13Error } from "../core/errors";
import { nearMissOf } from "../core/near-miss";
import { describeUnknownKey } from "../core/schema";
import { shortened } from "../core/text";
import type { Call } from "./call";

const MAX_NAMED_KEYS = 20;
const MAX_FIELD_LENGTH = 80;

export interface KeyRules {
  /** The request erases what it does not name, so a key that is passed over could cost data. */
  erases: boolean;
  /** The schemas of the replies that a client may post back. */
  postedBack: readonly TSchema[];
}

/** Whether `schema` has this key, with such a value, at any depth. */
function holdsKey(schema: TSchema, unknown: UnknownKey): boolean {
  const properties: Record<string, TSchema> = schema.properties ?? {};
  const property = Object.hasOwn(properties, unknown.key) ? properties[unknown.key] : undefined;
  if (property && Value.Check(property, unknown.value)) return true;
  const inner = [Object.values(properties), schema.items ?? [], schema.anyOf ?? []].flat();
  return inner.some((each) => holdsKey(each, unknown));
}

function repeatsPath({ field, value }: UnknownKey, { params }: Call): boolean {
  const isScalar = typeof value === "string" || typeof value === "number";
  return isScalar && params[field] === String(value);
}

/** A key's schema may list other words for it in `mistakes`, such as "serial" for "meter". */
function keyMistakenFor({ key, parent }: UnknownKey): string | undefined {
  const isMeant = ([, schema]: [string, TSchema]) => nearMissOf(key, schema.mistakes ?? []) !== undefined;
  return Object.entries(parent.properties).find(isMeant)?.[0];
}

function refuseIfRisky(unknown: UnknownKey, { erases }: KeyRules): void {
  const field = shortened(unknown.field, MAX_FIELD_LENGTH);
  const meant = nearMissOf(unknown.key, Object.keys(unknown.parent.properties)) ?? keyMistakenFor(unknown);
  if (meant) throw new G13Error("invalid", `${field} is not a known key; did you mean ${meant}?`);
  if (!erases) return;
  const refusal = describeUnknownKey({ ...unknown, field });
  throw new G13Error("invalid", `${refusal}. Nothing was done, since this request erases what it does not name`);
}

export function noteIgnored(call: Call, what: string, fields: readonly string[]): void {
  if (fields.length === 0) return;
  const named = fields.slice(0, MAX_NAMED_KEYS).map((field) => shortened(field, MAX_FIELD_LENGTH));
  const more = fields.length > named.length ? ` and ${fields.length - named.length} more` : "";
  call.notes.push(`${what} keys were ignored: ${named.join(", ")}${more}`);
}

/** Throws for a near miss of a known key, and for any unknown key of a request that erases. The rest become notes. */
export function judgeUnknownKeys(call: Call, keys: readonly UnknownKey[], rules: KeyRules): void {
  const readOnly: string[] = [];
  const unknown: UnknownKey[] = [];
  for (const key of keys) {
    if (repeatsPath(key, call)) continue;
    const isPostedBack = !rules.erases && rules.postedBack.some((reply) => holdsKey(reply, key));
    if (isPostedBack) readOnly.push(key.field);
    else unknown.push(key);
  }
  for (const key of unknown) refuseIfRisky(key, rules);
  noteIgnored(
    call,
    "unknown",
    unknown.map(({ field }) => field),
  );
  noteIgnored(call, "read-only", readOnly);
}
