// The channels that standard records fill on a meter for heat, water, gas or anything else but electricity.
import { add, approximate, type Decimal, shift } from "../../core/decimal";
import type { MappedRecords } from "../../devices/formats/mbus-rows";
import { type Channel, type ChannelKey, channelIn, partOf, qualified } from "../../model/channels";
import { familyOf, type Medium } from "../../model/media";
import { PROFILE_KEYS } from "../../model/profile-keys";
import { type DataRecord, decimalIn } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";
import { AT_BASE_CONDITIONS, NON_METRIC, UNCORRECTED } from "../../protocol/mbus/vife";

/** The channel of each record that has one, by the standard's name for what the record holds. */
const RECORD_CHANNELS = new Map<string, ChannelKey>([
  ["energy", "energy"],
  ["volume", "volume"],
  ["mass", "mass"],
  ["heat cost allocator units", "allocator_units"],
  ["power", "power"],
  ["volume flow", "volume_flow"],
  ["flow temperature", "flow_temperature"],
  ["return temperature", "return_temperature"],
  ["temperature difference", "temperature_difference"],
  ["external temperature", "temperature"],
  ["relative humidity", "humidity"],
]);

/** A gas meter's volumes that are not plain, the better to bill from first. */
const GAS_VOLUMES = [
  { qualifier: AT_BASE_CONDITIONS, key: "volume_base", label: "Volume at base conditions" },
  { qualifier: UNCORRECTED, key: "volume_uncorrected", label: "Volume at metering conditions" },
];

/** A counter that a later telegram repeats may have moved on by this share. */
const MAX_REPEAT_DRIFT = 0.001;

/** A channel's value, which is absent if the meter marks it invalid. */
export interface Candidate {
  channel: Channel;
  value?: Decimal;
}

function plainCandidate(record: DataRecord, medium: Medium): Candidate | undefined {
  const { quantity, unit, qualifiers } = record.kind;
  const value = decimalIn(record, "fewest");
  // Sensors that are older than the standard's code for humidity name it in text.
  if (quantity === "%RH" && qualifiers.length === 1) return { channel: channelIn("humidity", "%"), value };
  const key = RECORD_CHANNELS.get(quantity);
  if (key === undefined || qualifiers.length > 1) return undefined;
  const channel = channelIn(key, unit);
  if (qualifiers.length === 0) return { channel, value };
  if (key !== "volume") return undefined;
  if (qualifiers[0] === NON_METRIC && familyOf(medium) === "water") {
    // The code for litres then stands for US gallons.
    const exponent = (record.shape.meaning.metricExponent ?? 0) + 3;
    return { channel: channelIn(key, "US gal"), value: value && shift(value, exponent) };
  }
  const gas = GAS_VOLUMES.find(({ qualifier }) => qualifier === qualifiers[0]);
  return gas && { channel: { key: gas.key, label: gas.label, unit, kind: "counter" }, value };
}

function candidatesIn({ records }: Telegram, medium: Medium, mapped: MappedRecords): Candidate[] {
  const candidates: Candidate[] = [];
  for (const record of records) {
    const { kind } = record;
    const plain = kind.function === "instantaneous" && kind.storage === 0 ? plainCandidate(record, medium) : undefined;
    if (!plain) continue;
    const channel = qualified(plain.channel, kind);
    // A profile that takes the forward flow for the total does not make it anything else.
    const use = mapped.uses.get(record);
    if (use !== undefined && use !== partOf(channel.key)?.total) continue;
    candidates.push({ channel, value: mapped.hasOverflowed(record) ? undefined : plain.value });
  }
  return candidates;
}

function isRepeat(first: Candidate, later: Candidate): boolean {
  if (!first.value || !later.value || first.channel.unit !== later.channel.unit) return false;
  const rise = approximate(later.value) - approximate(first.value);
  return first.channel.kind === "gauge" || (rise >= 0 && rise <= MAX_REPEAT_DRIFT * approximate(first.value));
}

/** A meter that sends no plain register has it in its forward flow, in its tariffs, or as a gas volume. */
function addTotals(byKey: Map<ChannelKey, Candidate>, mapped: MappedRecords): void {
  const isMissing = (key: string) => !byKey.has(key) && !mapped.amounts.has(key);
  const gas = GAS_VOLUMES.map(({ key }) => byKey.get(key)).find((candidate) => candidate !== undefined);
  if (gas && isMissing("volume")) {
    byKey.delete(gas.channel.key);
    byKey.set("volume", { ...gas, channel: { ...channelIn("volume", gas.channel.unit), label: gas.channel.label } });
  }
  const counters = [...byKey.values()].filter(({ channel }) => channel.kind === "counter");
  for (const [key, parts] of Map.groupBy(counters, ({ channel }) => partOf(channel.key)?.total)) {
    if (key === undefined || !PROFILE_KEYS.has(key) || !isMissing(key)) continue;
    const forward = parts.filter(({ channel }) => !partOf(channel.key)?.isTariff);
    const summed = forward.length > 0 ? forward : parts;
    const unit = summed[0]?.channel.unit ?? "";
    const values = summed.map(({ channel, value }) => (channel.unit === unit ? value : undefined));
    const isKnown = values.every((value) => value !== undefined);
    if (isKnown && mapped.mayAddTariffs) byKey.set(key, { channel: channelIn(key, unit), value: values.reduce(add) });
  }
}

/** If two records fit one channel and the second is no repeat, both are left out, and `problems` says so. */
export function standardChannels(
  telegrams: readonly Telegram[],
  medium: Medium,
  mapped: MappedRecords,
  isWhole: boolean,
) {
  const byKey = new Map<ChannelKey, Candidate>();
  const ambiguous = new Set<ChannelKey>();
  for (const telegram of telegrams) {
    const earlier = new Map(byKey);
    for (const candidate of candidatesIn(telegram, medium, mapped)) {
      const { key } = candidate.channel;
      const first = earlier.get(key);
      if (mapped.namedKeys.includes(key) || (first && isRepeat(first, candidate))) continue;
      if (byKey.has(key)) ambiguous.add(key);
      byKey.set(key, ambiguous.has(key) ? { channel: candidate.channel } : candidate);
    }
  }
  if (isWhole) addTotals(byKey, mapped);
  const problems = [...ambiguous].map((key) => `${key} is left out, since the meter sends several records for it`);
  // A bill has its rows in this order, so the totals go before their parts.
  const isPart = ({ channel }: Candidate) => Number(partOf(channel.key) !== undefined);
  return { candidates: [...byKey.values()].sort((left, right) => isPart(left) - isPart(right)), problems };
}
