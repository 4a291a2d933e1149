// The reference's register maps of other makers' meters, which were drawn from other programs and not from our profiles.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { builtInProfiles } from "../../src/devices/built-in";
import { CORPUS } from "./corpus";

const PATH = join(CORPUS, "../reference/modbus-meters.json");
export const FAMILIES = existsSync(PATH) ? JSON.parse(readFileSync(PATH, "utf8")) : {};

export const profileOfFamily = (family) =>
  builtInProfiles().find(({ profile }) => profile.driver === "modbus" && profile.id.endsWith(`/${family}`)).profile;

const phases = (name, route, field) => [1, 2, 3].map((line) => [`${name}${line}`, [route, ...field(`l${line}`)]]);
const tariffs = (name, group) => [1, 2].map((tariff) => [`${name}T${tariff}`, ["energy/active", group, `t${tariff}`]]);

/** For each of the reference's quantities, the G13's route that serves it, and its place in the reply. */
export const ROUTE_FIELDS = Object.fromEntries([
  ["Imp", ["energy/active", "importenergy", "total"]],
  ["Exp", ["energy/active", "exportenergy", "total"]],
  ...tariffs("Imp", "importenergy"),
  ...tariffs("Exp", "exportenergy"),
  ["P", ["power", "active", "total"]],
  ...phases("P", "power", (line) => ["active", line]),
  ...phases("V", "instrument", (line) => [line, "voltage"]),
  ...phases("I", "instrument", (line) => [line, "current"]),
  ...phases("PF", "instrument", (line) => [line, "powerfactor"]),
  ["PF", ["instrument", "total", "powerfactor"]],
  ["F", ["instrument", "frequency", "frequency"]],
]);
