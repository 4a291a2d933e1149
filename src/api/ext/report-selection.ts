import { type Static, Type } from "@sinclair/typebox";
import { G13Error, requireValid } from "../../core/errors";
import { localMidnight } from "../../history/periods";
import { keysOfSeries } from "../../history/reports";
import { CHANNELS } from "../../model/channels";
import type { Call } from "../call";
import { localTime } from "../fields";

const COUNTER_KEYS = new Set(CHANNELS.filter(({ kind }) => kind === "counter").map(({ key }) => key));
const Text = Type.String();
const Day = Type.String({ pattern: "^\\d{4}-\\d\\d-\\d\\d$", trim: true, expected: "a date such as 2027-01-31" });

/** An empty list is refused, since it would pass for "all". */
export function nameList(what: string) {
  return Type.Array(Text, { minItems: 1, expected: `one or more ${what}` });
}

/** Chooses a report's days and meters. Both dates count. With neither meter nor location, all of the user's meters. */
export const Selection = Type.Object({
  from: Day,
  to: Day,
  meter: Type.Optional({ ...nameList("serials"), mistakes: ["serial", "device"] }),
  location: Type.Optional(Text),
});
export type Selection = Static<typeof Selection>;

export const KnownMeter = Type.Object({ serial: Text, alias: Text, location: Text, medium: Text });
type Meter = Static<typeof KnownMeter>;

/** The meters whose history the user may see. A removed meter has no bindings, so its history is the admins'. */
export function visibleMeters({ gateway: { recorder, registry, users }, user }: Call) {
  const isAdmin = users.isAdmin(user);
  return recorder.meters().filter(({ serial }) => (registry.find(serial) ? users.access(user, serial) : isAdmin));
}

/** Also the user's meters that have no history yet. */
function locationsBySerial(call: Call): Map<string, string> {
  const registered = call.gateway.metersOf(call.user.name).map(({ registration }) => registration);
  return new Map([...visibleMeters(call), ...registered].map(({ serial, location }) => [serial, location]));
}

/** Refuses a meter or location that the user does not have, and notes the chosen meters that have no history. */
function chosenMeters(call: Call, { meter: named, location }: Selection) {
  const locations = locationsBySerial(call);
  const isThere = (serial: string) => location === undefined || locations.get(serial) === location;
  for (const serial of named ?? []) {
    if (!locations.has(serial)) throw new G13Error("not-found", `this user has no meter ${serial}`);
    requireValid(isThere(serial), `the meter ${serial} is not in the location "${location}"`);
  }
  const chosen = new Set(named ?? [...locations.keys()].filter(isThere));
  if (location !== undefined && chosen.size === 0) {
    throw new G13Error("not-found", `this user has no meter in the location "${location}"`);
  }
  const meters = visibleMeters(call).filter(({ serial }) => chosen.has(serial));
  const lacking = chosen.difference(new Set(meters.map(({ serial }) => serial)));
  if (lacking.size > 0) call.notes.push(`no history is stored of ${[...lacking].join(", ")}`);
  return meters.sort(
    (left, right) => left.location.localeCompare(right.location) || left.alias.localeCompare(right.alias),
  );
}

export function select(call: Call, selection: Selection) {
  const from = localTime(selection.from, "from");
  const to = localTime(selection.to, "to");
  requireValid(from <= to, "to is before from");
  return { meters: chosenMeters(call, selection), from, to, fromMs: localMidnight(from), toMs: localMidnight(to, 1) };
}

/** Refuses a name that is no register at all, and notes the registers that none of `meters` has. */
export function checkRegisters(call: Call, meters: readonly Meter[], names: readonly string[]): void {
  const keysOf = ({ serial, medium }: Meter) =>
    call.gateway.recorder.store.series(serial).flatMap(({ key }) => keysOfSeries(key, medium));
  const storedKeys = (some: readonly Meter[]) => new Set(some.flatMap(keysOf));
  const chosen = storedKeys(meters);
  const lacking = names.filter((name) => !chosen.has(name));
  if (lacking.length === 0) return;
  const known = storedKeys(visibleMeters(call)).union(COUNTER_KEYS);
  const unknown = lacking.find((name) => !known.has(name));
  requireValid(unknown === undefined, `registers: ${unknown} is not a register; there are ${[...known].join(", ")}`);
  call.notes.push(`none of the chosen meters has history of ${lacking.join(", ")}`);
}
