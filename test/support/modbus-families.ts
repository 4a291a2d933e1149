// A simulated meter of every built-in Modbus profile and of ABB's own map, and the fewest requests that can poll each.
import { MODBUS_PLACES } from "../../src/devices/abb/modbus-map";
import { builtInProfiles } from "../../src/devices/built-in";
import { CHANNELS } from "../../src/model/channels";
import { profileKey } from "../../src/model/profile-keys";
import { NUMBER_TYPES } from "../../src/protocol/modbus/values";
import { B21 } from "./rigs";

const MAX_REGISTERS = 125;

/**
 * The fewest requests that hold the places, and the fewest registers that so many can ask for. It tries every way to cut
 * the places into runs, and shares no code with the driver's planners. A place is `{ code, address, words }`.
 */
export function fewestRequests(places, { max_registers = MAX_REGISTERS, even = false, across_gaps = false }) {
  const sorted = places.toSorted((left, right) => left.code - right.code || left.address - right.address);
  const registersOf = (run) => {
    const named = new Set(run.flatMap(({ address, words }) => Array.from({ length: words }, (_, at) => address + at)));
    if (even) for (const register of [...named]) named.add(register ^ 1);
    const count = Math.max(...named) - Math.min(...named) + 1;
    const isAllowed =
      run[0].code === run.at(-1).code && count <= max_registers && (across_gaps || count === named.size);
    return isAllowed ? count : undefined;
  };
  const bestUpTo = [{ requests: 0, registers: 0 }];
  for (let end = 1; end <= sorted.length; end++) {
    const ways = bestUpTo
      .map((before, start) => ({ before, count: registersOf(sorted.slice(start, end)) }))
      .filter(({ count }) => count !== undefined)
      .map(({ before, count }) => ({ requests: before.requests + 1, registers: before.registers + count }));
    bestUpTo.push(ways.sort((left, right) => left.requests - right.requests || left.registers - right.registers)[0]);
  }
  return bestUpTo.at(-1);
}

/** Each channel's first row, which is the one that holds for the simulated meter, and the factors that they name. */
function placesOf({ channels, factors = [], read }) {
  const rows = Object.entries(channels)
    .filter(([key]) => profileKey(key).kind !== undefined)
    .map(([, choices]) => [choices].flat()[0]);
  const needed = factors.filter(({ name }) => rows.some(({ times }) => times?.includes(name)));
  return [...rows, ...needed].map((row) => ({
    code: row.function ?? read.function,
    address: row.address,
    words: NUMBER_TYPES[row.type].words,
  }));
}

const ABB_PLACES = CHANNELS.map(({ quantity }) => MODBUS_PLACES.get(quantity))
  .filter((place) => place !== undefined)
  .map(({ register, words }) => ({ code: 3, address: register, words }));

const PROFILES = builtInProfiles()
  .map(({ profile }) => profile)
  .filter(({ driver }) => driver === "modbus");

/** A meter that says it is a B23, as this profile's example does in its last frames, would be read by ABB's map. */
function withNoType({ examples: [example], ...profile }) {
  return { ...profile, id: "abb/no-type", examples: [{ ...example, frames: example.frames.slice(0, -2) }] };
}

export const MODBUS_FAMILIES = [
  {
    name: "ABB's map",
    spec: { ...B21, model: "B23 312-100" },
    fewest: fewestRequests(ABB_PLACES, { across_gaps: true }),
  },
  ...PROFILES.map((profile) => ({
    name: profile.id,
    profile,
    spec: { model: profile.id, profile: profile.id === "abb/abb" ? withNoType(profile) : profile },
    fewest: fewestRequests(placesOf(profile), profile.read),
  })),
].map((family, index) => ({ ...family, spec: { ...family.spec, address: index + 1, id: String(30_000_001 + index) } }));
