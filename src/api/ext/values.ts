import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { withContext } from "../../core/errors";
import { type Measurement, type Sample, shownAmount } from "../../model/sample";
import { Text, zonedTimestamp } from "../fields";
import { maxAgeMs, meterOf, noteAge } from "../meter-calls";
import { routeOptions } from "../route-options";

/** `time` is there only if the value is older than the others. */
const Amount = Type.Object({ value: Text, unit: Text, time: Type.Optional(Text) });

/** A sample by its channels' keys. Elysia's types lose what a plain Record holds, so these state theirs. */
export const Values = Type.Object({
  time: Text,
  values: Type.Unsafe<Record<string, Static<typeof Amount>>>(Type.Record(Text, Amount)),
  labels: Type.Unsafe<Record<string, string>>(Type.Record(Text, Text)),
  incomplete: Type.Optional(Text),
  warnings: Type.Optional(Type.Array(Text)),
});

export function valuesOf(sample: Omit<Sample, "meterId">): Static<typeof Values> {
  const { epochMs, takenAt, measurements, problem, warnings } = sample;
  const amountOf = (measurement: Measurement) => {
    const { carriedFrom } = measurement;
    const time = carriedFrom === undefined ? undefined : zonedTimestamp(epochMs - (takenAt - carriedFrom));
    return { ...shownAmount(measurement), time };
  };
  return {
    time: zonedTimestamp(epochMs),
    values: Object.fromEntries(measurements.map((each) => [each.channel.key, amountOf(each)])),
    labels: Object.fromEntries(measurements.map(({ channel }) => [channel.key, channel.label])),
    incomplete: problem?.message,
    warnings: warnings?.length ? [...warnings] : undefined,
  };
}

export const valueRoutes = new Elysia({ tags: ["Present values"] }).use(routeOptions).get(
  "/ext/meters/:serial/values",
  async ({ call }) => {
    const meter = meterOf(call);
    const sample = await meter.readChannels(maxAgeMs(call));
    const { problem, measurements } = sample;
    if (problem && measurements.length === 0) throw withContext(meter.serial, problem);
    if (problem) call.notes.push(problem.message);
    if (measurements.length === 0) call.notes.push("the meter answers, but with no value that is one of our channels");
    noteAge(call, sample.takenAt);
    return valuesOf(sample);
  },
  {
    access: "meter-view",
    response: Values,
    detail: { summary: "The channels of any meter: electricity, water, gas, heat or cooling" },
  },
);
