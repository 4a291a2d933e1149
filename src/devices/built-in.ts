import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseToml } from "../core/toml";
import type { DeviceProfile } from "../model/device-profile";

/** Set by the build. */
declare const G13_DEVICES: string[] | undefined;

/** The text of each `<maker>/<model>.toml` beside this file, so that a new model needs no line anywhere else. */
export function builtInTexts(): string[] {
  if (typeof G13_DEVICES !== "undefined") return G13_DEVICES;
  const paths = [...new Bun.Glob("*/*.toml").scanSync(import.meta.dir)].sort();
  return paths.map((path) => readFileSync(join(import.meta.dir, path), "utf8"));
}

/** They are not checked again at each start, since a test has done that. */
export function builtInProfiles(): { profile: DeviceProfile; text: string }[] {
  return builtInTexts().map((text) => ({ profile: parseToml(text, "a built-in profile") as DeviceProfile, text }));
}
