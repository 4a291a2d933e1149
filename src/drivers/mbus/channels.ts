import type { Priority } from "../../bus/queue";
import { parseDecimal } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import { type ChannelKey, channelIn, qualified } from "../../model/channels";
import { ELECTRICITY, familyOf, type Medium } from "../../model/media";
import {
  CHANNEL_QUANTITIES,
  modelIn,
  type QuantityReader,
  type Reading,
  readoutOf,
} from "../../model/quantity-reading";
import type { Measurement, Readout } from "../../model/sample";
import type { RecordDescription } from "../../protocol/mbus/describe";

/** The channel of each record that has one, by the standard's name for what the record holds. */
const RECORD_CHANNELS: Record<string, ChannelKey> = {
  energy: "energy",
  volume: "volume",
  mass: "mass",
  "heat cost allocator units": "allocator_units",
  power: "power",
  "volume flow": "volume_flow",
  "flow temperature": "flow_temperature",
  "return temperature": "return_temperature",
  "temperature difference": "temperature_difference",
  "external temperature": "temperature",
  "relative humidity": "humidity",
};

function isPresentValue({ function: kind, storage, qualifiers = [] }: RecordDescription): boolean {
  return kind === "instantaneous" && storage === 0 && qualifiers.length === 0;
}

/** A measurement that may lack its value, because the meter marks it invalid. */
type Candidate = Omit<Measurement, "value"> & Partial<Measurement>;

function candidateOf(record: RecordDescription, resolution: number | undefined, medium: Medium): Candidate | undefined {
  const key = Object.hasOwn(RECORD_CHANNELS, record.quantity) ? RECORD_CHANNELS[record.quantity] : undefined;
  if (key === undefined || !isPresentValue(record)) return undefined;
  // The text has every digit down to the base unit, which is how MQTT and the history give these values.
  const value = parseDecimal(record.value ?? "");
  const channel = qualified(channelIn(key, record.unit), record);
  if (key !== "energy" || familyOf(medium) !== "cooling") return { channel, value, resolution };
  return {
    channel: qualified(channelIn("cooling_energy", record.unit), record),
    value,
    resolution,
    keptAs: channel,
  };
}

/** The measurements in a reading. If two records fit one channel, both are left out, and `problems` says so. */
function measurementsIn({ records, recordResolutions }: Reading, medium: Medium) {
  const candidates = (records?.records ?? [])
    .map((record, index) => candidateOf(record, recordResolutions?.[index], medium))
    .filter((candidate) => candidate !== undefined);
  const measurements: Measurement[] = [];
  const problems: string[] = [];
  for (const [key, [first, twin]] of Map.groupBy(candidates, ({ channel }) => channel.key)) {
    if (twin) problems.push(`${key} is left out, since the meter sends several records for it`);
    else if (first?.value) measurements.push({ ...first, value: first.value });
  }
  return { measurements, problems };
}

/**
 * Reads a meter's channels. For electricity it can stop at the last channel; for other media, only the whole readout
 * tells which there are.
 */
export async function readChannels(reader: QuantityReader, medium: Medium, priority: Priority): Promise<Readout> {
  if (medium === ELECTRICITY) return readoutOf(await reader.read(CHANNEL_QUANTITIES, priority));
  const reading = await reader.read(["records"], priority);
  const { measurements, problems } = measurementsIn(reading, medium);
  const ambiguity = problems.length > 0 ? new G13Error("malformed", problems.join("; ")) : undefined;
  return { takenAt: reading.takenAt, measurements, model: modelIn(reading), problem: reading.problem ?? ambiguity };
}
