// Makes a profile of what an admin says on a meter's Records page.
import { G13Error, requireValid } from "../core/errors";
import { formatToml } from "../core/toml";
import type { LiveMeter } from "../meters/live-meter";
import { type Assignment, NO_CHANNEL } from "../model/device-profile";
import type { Ports } from "../ports/ports";
import type { ProfileLibrary } from "./library";

/** Saves the profile for the meter's model, once each row has given a value on this meter. Returns its id. */
export async function assignRecords(
  meter: LiveMeter,
  rows: readonly Assignment[],
  { ports, profiles }: { ports: Ports; profiles: ProfileLibrary },
): Promise<string> {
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
  const reading = await ports
    .get(portId)
    .bus.attach(meterAddress, options, entry.profile)
    .quantities?.read(["records"], "foreground");
  for (const { channel, record } of rows.filter((row) => row.channel !== NO_CHANNEL)) {
    const problem = reading?.rowProblems?.get(channel);
    if (problem) throw new G13Error("invalid", problem);
    const used = reading?.records?.records.find((each) => each.channel === channel);
    requireValid(used, `the meter sends no record "${record}" for ${channel}`);
  }
  profiles.save(entry);
  return entry.profile.id;
}
