import { hasCode } from "../../../core/errors";
import type { ModbusProfile } from "../../../devices/formats/modbus-schema";
import { holds, readAlone } from "./conditions";
import type { ReadRegisters } from "./place-reader";
import { implausibilities } from "./plausibility";
import { ProfileReader } from "./profile-reader";

/** Asks for each run of registers once, and takes silence for a refusal: some meters ignore what they do not know. */
function remembering(read: ReadRegisters): ReadRegisters {
  const known = new Map<string, ReturnType<ReadRegisters>>();
  const tolerate = (error: unknown) =>
    hasCode(error, "silent", "garbled", "refused", "meter-error") ? undefined : Promise.reject(error);
  return (code, start, count) =>
    known.getOrInsertComputed([code, start, count].join(), () => read(code, start, count).catch(tolerate));
}

const Fit = { none: 0, butForPhases: 1, onePhase: 2, threePhases: 3, named: 4 };

async function likelihood(profile: ModbusProfile, read: ReadRegisters): Promise<number> {
  const reader = new ProfileReader(profile);
  const isPlausible = async (wanted: string) => {
    const { amounts } = await reader.read(read, (key) => key === wanted);
    return amounts.has(wanted) && implausibilities(amounts).length === 0;
  };
  const { detect, channels } = profile;
  const isNamed = async () =>
    detect !== undefined && holds(await readAlone(read, detect, profile.read.function), detect);
  if (!channels.voltage_l1) return (await isNamed()) ? Fit.named : Fit.none;
  if (!(await isPlausible("voltage_l1"))) return Fit.none;
  if (channels.frequency && !(await isPlausible("frequency"))) return Fit.none;
  if (await isNamed()) return Fit.named;
  // A meter with one phase reads as the first of three, so the second tells them apart.
  if (!channels.voltage_l2) return Fit.onePhase;
  return (await isPlausible("voltage_l2")) ? Fit.threePhases : Fit.butForPhases;
}

/** The ids of the profiles by which a meter gives plausible values, the likeliest first. */
export async function suggestProfiles(profiles: readonly ModbusProfile[], read: ReadRegisters): Promise<string[]> {
  const readOnce = remembering(read);
  const rated: { id: string; rating: number }[] = [];
  for (const profile of profiles) rated.push({ id: profile.id, rating: await likelihood(profile, readOnce) });
  return rated
    .filter(({ rating }) => rating > Fit.none)
    .sort((left, right) => right.rating - left.rating)
    .map(({ id }) => id);
}
