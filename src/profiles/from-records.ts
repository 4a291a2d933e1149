// Makes a profile of what an admin says on a meter's Records page.

import { approximate } from "../core/decimal";
import { G13Error, requireValid } from "../core/errors";
import { formatToml } from "../core/toml";
import type { LiveMeter } from "../meters/live-meter";
import { type Assignment, NO_CHANNEL } from "../model/device-profile";
import { type Measurement, type Readout, shownAmount } from "../model/sample";
import type { Ports } from "../ports/ports";
import type { ProfileLibrary } from "./library";

/** The two readouts are seconds apart, so a counter may have moved on by this share. */
const MAX_DRIFT = 0.001;

/** A record that is named leaves the channel that the standard's rules gave it, and may then enter a sum of tariffs. */
function counterChanges(before: Readout | undefined, after: Readout | undefined): string[] {
  const text = (measurement: Measurement) => Object.values(shownAmount(measurement)).join(" ");
  const counters = before?.measurements.filter(({ channel }) => channel.kind === "counter") ?? [];
  return counters.flatMap((old) => {
    const now = after?.measurements.find(({ channel }) => channel.key === old.channel.key);
    if (!now) return [`${old.channel.key} is no longer read`];
    const hasJumped = Math.abs(approximate(now.value) - approximate(old.value)) > MAX_DRIFT * approximate(old.value);
    return hasJumped
      ? [`${old.channel.key} changes from ${text(old)} to ${text(now)}; compare it with the display`]
      : [];
  });
}

/** Saves the profile for the meter's model, once each row has given a value on this meter. `changes` tells of counters that it alters. */
export async function assignRecords(
  meter: LiveMeter,
  rows: readonly Assignment[],
  { ports, profiles }: { ports: Ports; profiles: ProfileLibrary },
): Promise<{ id: string; changes: string[] }> {
  const { driverId, portId, meterAddress, options } = meter.registration;
  const draft = ports.driver(driverId).profiles?.draft;
  if (!draft) throw new G13Error("unsupported", `${meter.serial} has no records to name`);
  requireValid(
    options.profile === undefined,
    `the meter is set to the profile ${options.profile}; edit that, or clear the setting`,
  );
  const channels = rows.map(({ channel }) => channel).filter((channel) => channel !== NO_CHANNEL);
  const twice = channels.find((channel, index) => channels.indexOf(channel) !== index);
  requireValid(twice === undefined, `two records are named as ${twice}`);
  const entry = await profiles.checked(formatToml(draft(meterAddress, meter.profile, rows)));
  const before = await meter.read(["records"], 0);
  for (const { record, nth = 1 } of rows.filter((row) => row.channel === NO_CHANNEL)) {
    const isNamed = before.records?.records.some(
      (each) => each.name === record && (each.nth ?? 1) === nth && each.channel,
    );
    requireValid(isNamed, `no profile names the record "${record}", so there is no choice to undo`);
  }
  const reading = await ports
    .get(portId)
    .bus.attach(meterAddress, options, entry.profile)
    .quantities?.read(["records"], "foreground");
  for (const { channel, record, nth = 1 } of rows.filter((row) => row.channel !== NO_CHANNEL)) {
    const problem = reading?.rowProblems?.get(channel);
    if (problem) throw new G13Error("invalid", problem);
    const used = reading?.records?.records.find((each) => each.channel === channel);
    requireValid(
      used,
      `the meter sends ${nth > 1 ? `fewer than ${nth} records` : "no record"} "${record}" for ${channel}`,
    );
  }
  profiles.save(entry);
  return { id: entry.profile.id, changes: counterChanges(before.readout, reading?.readout) };
}
