// The channels of a readout that has ended: those of its standard records, and those that a profile names.
import { type Decimal, formatDecimal, parseDecimal } from "../../core/decimal";
import type { MappedRecords } from "../../devices/formats/mbus-rows";
import { type Channel, channelIn, channelLabel } from "../../model/channels";
import { ELECTRICITY, familyOf, type Medium } from "../../model/media";
import { type Amounts, measurementsOf, profileKey } from "../../model/profile-keys";
import { measurementsIn } from "../../model/quantity-reading";
import type { Measurement } from "../../model/sample";
import type { Content } from "./content";
import { standardChannels } from "./record-channels";

const UNCLEAR_TARIFFS =
  "its two registers are not added up, since on this model they may be import and export; an admin can say on its Records page what they are";

/** MQTT and the history give these values with every digit down to the base unit. */
function inFullDigits(channel: Channel, value: Decimal): Measurement {
  return { channel, value: parseDecimal(formatDecimal(value)) ?? value, resolution: value.exponent };
}

/** A cooling meter's energy goes out under both keys, and the history has it as `energy`. */
function asCooling(measurement: Measurement): Measurement {
  const { channel } = measurement;
  if (channel.key === "cooling_energy") return { ...measurement, keptAs: channelIn("energy", channel.unit) };
  if (!channel.key.startsWith("energy")) return measurement;
  const cooling = channelIn("cooling_energy", channel.unit);
  const key = `cooling_${channel.key}`;
  const part = { ...cooling, key, label: channelLabel(key), tariff: channel.tariff, register: undefined };
  return { ...measurement, channel: key === cooling.key ? cooling : part, keptAs: channel };
}

/** The history adds up what it knows as tariffs, so these go into it under other names. */
function asUnknownRegister(measurement: Measurement): Measurement {
  const { tariff, unit } = measurement.channel;
  if (tariff === undefined) return measurement;
  const key = `register_${tariff}`;
  return { ...measurement, keptAs: { key, label: channelLabel(key), unit, kind: "counter" } };
}

function mappedMeasurements({ amounts }: MappedRecords, isWanted: (key: string) => boolean): Measurement[] {
  const valid: Amounts = new Map();
  for (const [key, amount] of amounts) if (amount && isWanted(key)) valid.set(key, amount);
  return measurementsOf(valid);
}

function electricityChannels({ index: { mapped }, values }: Content) {
  const others = mappedMeasurements(mapped, (key) => !profileKey(key).quantity);
  const measurements = [...measurementsIn(values), ...others];
  const isUnclear = !mapped.mayAddTariffs && measurements.some(({ channel }) => channel.tariff !== undefined);
  if (!isUnclear) return { measurements, problems: [...mapped.problems.values()] };
  return {
    measurements: measurements.map(asUnknownRegister),
    problems: [...mapped.problems.values()],
    warnings: [UNCLEAR_TARIFFS],
  };
}

export function channelsOf(
  content: Content,
  medium: Medium,
): { measurements: Measurement[]; problems: string[]; warnings?: string[] } {
  if (medium === ELECTRICITY) return electricityChannels(content);
  const { mapped } = content.index;
  const { candidates, problems } = standardChannels(content.telegrams, medium, mapped, content.extent === "whole");
  const measurements: Measurement[] = [];
  for (const { channel, value } of [...mappedMeasurements(mapped, () => true), ...candidates]) {
    if (value) measurements.push(inFullDigits(channel, value));
  }
  return {
    measurements: familyOf(medium) === "cooling" ? measurements.map(asCooling) : measurements,
    problems: [...mapped.problems.values(), ...problems],
  };
}
