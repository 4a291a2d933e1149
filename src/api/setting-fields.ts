// The settings of ports and meters in requests and replies. Each driver has its own, and checks that a request's fit it.
import { type TObject, type TProperties, type TSchema, Type } from "@sinclair/typebox";
import { oneOf, resettable } from "../core/schema";
import { DRIVERS } from "../drivers/all";
import { POLL_INTERVALS } from "../model/poll-intervals";
import type { SettingChanges, Settings } from "../model/port";

/** The values of a schema that is a choice of fixed ones. */
export function choicesOf({ anyOf }: TSchema): (string | number)[] | undefined {
  const isChoice = anyOf?.every((choice: TSchema) => "const" in choice);
  return isChoice ? anyOf.map((choice: TSchema) => choice.const) : undefined;
}

const inNumberOrder = (left: string | number, right: string | number) => Number(left) - Number(right) || 0;

/** One schema for a key that several drivers have, such as the baud rate. */
function widest(schemas: readonly TSchema[]): TSchema {
  const distinct = [...new Map(schemas.map((schema) => [schema.expected, schema])).values()];
  if (distinct.length === 1) return distinct[0] as TSchema;
  const choices = distinct.map(choicesOf);
  if (choices.every((each) => each !== undefined)) return oneOf([...new Set(choices.flat())].sort(inNumberOrder));
  return Type.Union(distinct, { expected: distinct.map(({ expected }) => expected).join(", or ") });
}

function merged(schemas: readonly TObject[]): TProperties {
  const entries = schemas.flatMap(({ properties }) => Object.entries(properties));
  const byKey = Map.groupBy(entries, ([key]) => key);
  return Object.fromEntries([...byKey].map(([key, group]) => [key, widest(group.map(([, schema]) => schema))]));
}

/** The keys of a body that changes these settings, where null takes one back to its default. */
export function changeKeys(properties: TProperties): TProperties {
  return Object.fromEntries(Object.entries(properties).map(([key, schema]) => [key, resettable(schema)]));
}

/** The keys of a reply that shows these settings, which never has a secret one. */
export function shownKeys(properties: TProperties): TProperties {
  const shown = Object.entries(properties).filter(([, schema]) => !schema.writeOnly);
  return Object.fromEntries(shown.map(([key, schema]) => [key, Type.Optional(schema)]));
}

/** An object with fixed keys and with settings, whose keys are known only when the program runs. */
export function withSettings<Fixed extends TProperties>(fixed: Fixed, settings: TProperties) {
  return Type.Unsafe<TObject<Fixed>["static"] & Record<string, unknown>>(Type.Object({ ...fixed, ...settings }));
}

/** Those of a body's keys that are among these settings. */
export function settingsIn(body: Record<string, unknown>, properties: TProperties): SettingChanges {
  return Object.fromEntries(Object.entries(body).filter(([key]) => key in properties)) as SettingChanges;
}

/** What stands for secret settings in a reply. Undefined where none is set. */
export function hasPassword(secrets: Settings): boolean | undefined {
  const values = Object.values(secrets);
  return values.length === 0 ? undefined : values.some((value) => value !== "");
}

export const METER_SETTINGS: TProperties = {
  poll_interval: oneOf(POLL_INTERVALS),
  ...merged(DRIVERS.map(({ meterSchema }) => meterSchema)),
};

export const PORT_SETTINGS: TProperties = merged(DRIVERS.map(({ portSchema }) => portSchema));
