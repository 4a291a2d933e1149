// The JSON of the messages, with numbers digit for digit. A value that is lacking is null or absent, and never 0.
import type { KeptValue } from "../../history/polled";
import { keysOfSeries } from "../../history/totals";
import type { Channel } from "../../model/channels";
import type { Medium } from "../../model/media";
import { exportedMeasurements, type Sample } from "../../model/sample";
import { inExportUnit } from "../../model/units";

function payloadOf(epochMs: number, values: readonly KeptValue[], expected: readonly Channel[]): string {
  const time = new Date(epochMs).toISOString().replace(/\.\d+/, "");
  const payload: Record<string, string | number | null> = { time };
  for (const { key } of expected) payload[key] = null;
  for (const { key, unit, value } of values) payload[key] = JSON.rawJSON(inExportUnit({ value, unit }).text);
  return JSON.stringify(payload);
}

/** A sample as the meter gave it. */
export function statePayload(sample: Sample, expected: readonly Channel[]): string {
  const values = exportedMeasurements(sample).map(({ channel: { key, unit }, value }) => ({ key, unit, value }));
  return payloadOf(sample.epochMs, values, expected);
}

export function totalsPayload(sample: Sample, totals: readonly KeptValue[], expected: readonly Channel[]): string {
  const counters = expected.filter(({ kind }) => kind === "counter");
  return payloadOf(sample.epochMs, totals, counters);
}

/** `time` is in seconds. */
export function readingPayload(time: number, values: readonly KeptValue[], medium: Medium): string {
  const underEachKey = values.flatMap((each) => keysOfSeries(each.key, medium).map((key) => ({ ...each, key })));
  return payloadOf(1000 * time, underEachKey, []);
}
