import { existsSync } from "node:fs";
import { G13Error, withContext } from "../core/errors";
import { builtInProfiles } from "../devices/built-in";
import { DRIVERS } from "../drivers/all";
import type { DeviceProfile } from "../model/device-profile";
import { formatsOf, parseProfile } from "../profiles/parse";
import { readTextFile } from "./input";

export const FORMATS = formatsOf(DRIVERS);

/** Reads a profile that is named by its file, or else by the id of a built-in one. */
export async function readProfile(name: string): Promise<{ profile: DeviceProfile; text: string }> {
  if (name !== "-" && !existsSync(name)) {
    const builtIn = builtInProfiles().find(({ profile }) => profile.id === name.toLowerCase());
    if (builtIn) return builtIn;
    throw new G13Error("invalid", `${name} is neither a file nor a built-in profile; "g13 device list" names those`);
  }
  const text = await readTextFile(name);
  try {
    return { profile: parseProfile(text, FORMATS), text };
  } catch (error) {
    throw withContext(name, error);
  }
}
