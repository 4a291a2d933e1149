import { type Static, Type } from "@sinclair/typebox";
import { DAY_MS } from "../../core/calendar";
import { G13Error, requireValid } from "../../core/errors";
import { localMidnight } from "../../history/periods";
import { keysOfSeries } from "../../history/totals";
import { CHANNELS, partOf } from "../../model/channels";
import { toSeconds } from "../../model/history";
import { locationKey } from "../../model/registration";
import { byLocationAndAlias } from "../../site/placements";
import type { VisibleMeter } from "../../site/view";
import type { Call } from "../call";
import { listOf, localTime, Text } from "../fields";
import { Day } from "./site-fields";

const MAX_READING_DAYS = 92;
const MAX_READING_METERS = 10;
const COUNTER_KEYS = new Set(CHANNELS.filter(({ kind }) => kind === "counter").map(({ key }) => key));

/** An empty list is refused, since it would pass for "all". */
export function nameList(what: string) {
  return Type.Array(Text, { minItems: 1, expected: `one or more ${what}` });
}

export const MeterChoice = Type.Optional({ ...nameList("serials"), mistakes: ["serial", "device"] });

/** Chooses a report's days and meters. Both dates count. With neither meter nor location, all of the user's meters. */
export const Selection = Type.Object({ from: Day, to: Day, meter: MeterChoice, location: Type.Optional(Text) });
export type Selection = Static<typeof Selection>;

/** For the routes that give every quarter hour. */
export const FewMeters = Type.Object({
  ...Selection.properties,
  meter: listOf(Text, 1, MAX_READING_METERS, "serials"),
});

export const KnownMeter = Type.Object({ serial: Text, alias: Text, location: Text, medium: Text });
type Meter = Static<typeof KnownMeter>;

export function knownMeter({ serial, alias, location, medium }: Meter): Meter {
  return { serial, alias, location, medium };
}

/** The meters whose history the user may see, some of them only for a time. */
export function visibleMeters({ gateway: { site }, user }: Call): VisibleMeter[] {
  return site.viewOf(user).meters(site.meters());
}

function requireNamed(visible: readonly VisibleMeter[], serials: readonly string[] | undefined): VisibleMeter[] {
  const unknown = serials?.find((serial) => !visible.some((meter) => meter.serial === serial));
  if (unknown !== undefined) throw new G13Error("not-found", `this user has no meter ${unknown}`);
  return visible.filter(({ serial }) => serials?.includes(serial) ?? true);
}

/** Of the meters whose every reading the user may see, those with these serials, or all. Any other is refused. */
export function namedMeters(call: Call, serials: readonly string[] | undefined): VisibleMeter[] {
  return requireNamed(
    visibleMeters(call).filter(({ isWhole }) => isWhole),
    serials,
  );
}

/** The chosen meters, each with only its times in the chosen location. Refuses a location that the user does not have. */
function chosenMeters(call: Call, { meter: named, location }: Selection): VisibleMeter[] {
  const meters = requireNamed(visibleMeters(call), named).map((meter) => {
    const placements = meter.placements.filter(
      (each) => location === undefined || locationKey(each.location) === locationKey(location),
    );
    requireValid(!named || placements.length > 0, `the meter ${meter.serial} is not in the location "${location}"`);
    return { ...meter, placements };
  });
  const chosen = meters.filter(({ placements }) => placements.length > 0);
  if (location !== undefined && chosen.length === 0) {
    throw new G13Error("not-found", `this user has no meter in the location "${location}"`);
  }
  return chosen.sort(byLocationAndAlias);
}

export function select(call: Call, selection: Selection, { notesNoHistory } = { notesNoHistory: true }) {
  const from = localTime(selection.from, "from");
  const to = localTime(selection.to, "to");
  requireValid(from <= to, "to is before from");
  const meters = chosenMeters(call, selection);
  const withSeries = call.gateway.recorder.store.serialsWithSeries();
  const lacking = meters.map(({ serial }) => serial).filter((serial) => !withSeries.has(serial));
  if (notesNoHistory && lacking.length > 0) call.notes.push(`no history is stored of ${lacking.join(", ")}`);
  const period = { from: toSeconds(localMidnight(from)), to: toSeconds(localMidnight(to, 1)) };
  return { meters, from, to, period };
}

export function selectFew(...args: Parameters<typeof select>) {
  const selected = select(...args);
  const partial = selected.meters.find(({ isWhole }) => !isWhole);
  if (partial) throw new G13Error("not-found", `this user has only the sums and bills of ${partial.serial}`);
  requireValid(
    selected.to - selected.from < MAX_READING_DAYS * DAY_MS,
    `from and to span more than ${MAX_READING_DAYS} days`,
  );
  return selected;
}

/** Refuses a name that is no register at all, and notes the registers that none of `meters` has. */
export function checkRegisters(call: Call, meters: readonly Meter[], names: readonly string[]): void {
  if (names.length === 0) return;
  const keysOf = ({ serial, medium }: Meter) =>
    call.gateway.recorder.store
      .series(serial)
      .flatMap(({ key }) => [key, partOf(key)?.total ?? key])
      .flatMap((key) => keysOfSeries(key, medium));
  const storedKeys = (some: readonly Meter[]) => new Set(some.flatMap(keysOf));
  const chosen = storedKeys(meters);
  const lacking = names.filter((name) => !chosen.has(name));
  if (lacking.length === 0) return;
  const known = storedKeys(visibleMeters(call)).union(COUNTER_KEYS);
  const unknown = lacking.find((name) => !known.has(name));
  requireValid(unknown === undefined, `registers: ${unknown} is not a register; there are ${[...known].join(", ")}`);
  call.notes.push(`none of the chosen meters has history of ${lacking.join(", ")}`);
}
