import { Type } from "@sinclair/typebox";
import { G13Error, requireValid } from "../core/errors";
import { oneOf, validate } from "../core/schema";
import { parseToml } from "../core/toml";
import { CommonKeys, type DeviceProfile, type ProfileFormat, table } from "../model/device-profile";
import type { Driver } from "../model/driver";
import { parseAmount } from "../model/typed-amounts";

export const MAX_PROFILE_BYTES = 64 * 1024;
/** What an example expects of a value that must not be given. */
export const NO_VALUE = "none";

export function profileTooLarge(): G13Error {
  return new G13Error("too-large", `a profile may have at most ${MAX_PROFILE_BYTES / 1024} KiB`);
}

export function formatsOf(drivers: readonly Driver[]): ProfileFormat[] {
  const formats = drivers.map(({ profiles }) => profiles).filter((format) => format !== undefined);
  return formats.filter(({ id }, index) => formats.findIndex((first) => first.id === id) === index);
}

export function formatOf({ driver }: Pick<DeviceProfile, "driver">, formats: readonly ProfileFormat[]): ProfileFormat {
  const id = validate(oneOf(formats.map((format) => format.id)), driver, "driver");
  return formats.find((format) => format.id === id) as ProfileFormat;
}

/** Reads and checks a profile, but does not run its examples. */
export function parseProfile(text: string, formats: readonly ProfileFormat[]): DeviceProfile {
  if (text.length > MAX_PROFILE_BYTES) throw profileTooLarge();
  requireValid(text.trim() !== "", "the profile is empty");
  const parsed = parseToml(text, "the profile");
  const format = formatOf(validate(Type.Pick(CommonKeys, ["driver"]), parsed, "the profile"), formats);
  const schema = table({ ...CommonKeys.properties, ...format.schema.properties });
  const profile = { ...(validate(schema, parsed, "the profile") as DeviceProfile), driver: format.id };
  format.check(profile);
  for (const [index, { expect }] of (profile.examples ?? []).entries()) {
    const entries = Object.entries(expect);
    requireValid(entries.length > 0, `examples[${index}].expect names no value`);
    for (const [key, amount] of entries)
      if (amount !== NO_VALUE) parseAmount(amount, `examples[${index}].expect.${key}`);
  }
  return profile;
}
