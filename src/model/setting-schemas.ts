// The schemas of ports' and meters' settings also say how a web form shows them.
import { type TObject, type TProperties, type TSchema, Type } from "@sinclair/typebox";
import { PARITIES } from "../bus/transport";
import { integerRange, oneOf, timeout } from "../core/schema";
import type { Settings } from "./port";

/** `title` is the form field's label, and `hint` stands under it. */
export function setting<Schema extends TSchema>(schema: Schema, title: string, hint?: string): Schema {
  return { ...schema, title, hint };
}

/** A setting that no reply ever shows. */
export function secretSetting<Schema extends TSchema>(schema: Schema, title: string, hint?: string): Schema {
  return { ...setting(schema, title, hint), writeOnly: true };
}

export function settingsSchema<Properties extends TProperties>(properties: Properties) {
  return Type.Partial(Type.Object(properties));
}

/** The settings without their secrets, and which secrets are set. */
export function withoutSecrets(settings: Settings, schema: TObject): { shown: Settings; secrets: Settings } {
  const entries = Object.entries(settings);
  const isSecret = ([key]: [string, unknown]) => schema.properties[key]?.writeOnly === true;
  return {
    shown: Object.fromEntries(entries.filter((entry) => !isSecret(entry))),
    secrets: Object.fromEntries(entries.filter(isSecret)),
  };
}

export const SECRET_HINT = "Never shown; empty keeps it";

/** Bytes in hex, run together or parted as suppliers print them, or nothing. `count` is as in a regular expression. */
export function hexBytes(count: string, expected: string) {
  return Type.String({ pattern: `^((0[xX])?([0-9A-Fa-f]{2}[ :-]?){${count}})?$`, trim: true, expected });
}

export const AesKey = hexBytes("16", "32 hex digits");

export const RESPONSE_TIMEOUT = setting(timeout(300, 15_000), "Response timeout (ms)", "0 is automatic");
export const PARITY = setting(oneOf(PARITIES), "Parity");

/** For the ports of RS-485 buses, where the kernel may have to turn the transceiver. */
export const RS485_SETTINGS = {
  rs485: setting(oneOf(["off", "rts-high", "rts-low"]), "Direction by RTS", "Most adapters turn by themselves"),
  rs485_delay_before: setting(integerRange(0, 100), "RTS delay before (ms)"),
  rs485_delay_after: setting(integerRange(0, 100), "RTS delay after (ms)"),
};
