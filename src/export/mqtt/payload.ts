import type { Channel } from "../../model/channels";
import { exportedMeasurements, type Sample } from "../../model/sample";
import { inExportUnit } from "../../model/units";

/** A sample as JSON, with its numbers digit for digit. One of `expected` that it lacks is null, never 0. */
export function payloadOf(sample: Sample, expected: readonly Channel[] = []): string {
  const time = new Date(sample.epochMs).toISOString().replace(/\.\d+/, "");
  const payload: Record<string, string | number | null> = { time };
  for (const { key } of expected) payload[key] = null;
  for (const { channel, value } of exportedMeasurements(sample)) {
    payload[channel.key] = JSON.rawJSON(inExportUnit({ value, unit: channel.unit }).text);
  }
  return JSON.stringify(payload);
}
