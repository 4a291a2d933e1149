import { type Static, Type } from "@sinclair/typebox";
import { parseHex } from "../../core/bytes";
import { requireValid } from "../../core/errors";
import { integerRange, keyed, label, oneOf } from "../../core/schema";
import { byProfileKey, type DeviceProfile, listOf, Sure, table } from "../../model/device-profile";
import { profileKey } from "../../model/profile-keys";
import { AmountText, parseStep } from "../../model/typed-amounts";
import { Cluster } from "../../protocol/zcl";
import { SCALE_NAMES, SCALES, type ScaleName } from "../generic/zigbee-map";

export type Steps = Partial<Record<ScaleName, string>>;
const Steps = Type.Unsafe<Steps>(keyed(SCALE_NAMES, AmountText, { additionalProperties: false, expected: "a table" }));

export const ZigbeeKeys = Type.Object({
  /** As the Basic cluster gives them. With no manufacturer, the model of any. */
  match: listOf(table({ manufacturer: Type.Optional(label(64)), model: label(64) }), 100),
  /** What one count is worth, whatever the device's multiplier and divisor say. */
  steps: Type.Optional(Steps),
  /** The same, for a device that gives neither multiplier nor divisor. */
  default_steps: Type.Optional(Steps),
  /** The attributes that mean something else than in the standard. */
  channels: Type.Optional(
    byProfileKey(
      table({
        cluster: oneOf([Cluster.metering, Cluster.electrical]),
        attribute: integerRange(0, 0xffff),
        scale: oneOf(SCALE_NAMES),
        sure: Type.Optional(Sure),
      }),
    ),
  ),
});
export type ZigbeeProfile = Omit<DeviceProfile, "channels"> & Static<typeof ZigbeeKeys>;

/** The Electrical Measurement cluster has one scale for active, reactive and apparent power. */
export function fitsScale(key: string, scale: ScaleName): boolean {
  const { units } = profileKey(key);
  const own: readonly string[] = scale === "power" ? ["W", "var", "VA"] : SCALES[scale].units;
  return units.some((unit) => own.includes(unit));
}

/** `fieldOf` names a step in an error. */
export function checkSteps(steps: Steps, fieldOf: (scale: ScaleName) => string): void {
  for (const scale of SCALE_NAMES) {
    const step = steps[scale];
    if (step !== undefined) parseStep(step, SCALES[scale].units, fieldOf(scale));
  }
}

export function checkZigbeeProfile({ steps = {}, default_steps = {}, channels = {} }: ZigbeeProfile): void {
  checkSteps(steps, (scale) => `steps.${scale}`);
  checkSteps(default_steps, (scale) => `default_steps.${scale}`);
  for (const [key, { cluster, scale }] of Object.entries(channels)) {
    requireValid(fitsScale(key, scale), `channels.${key}.scale is ${scale}, which has another unit`);
    requireValid(SCALES[scale].cluster === cluster, `channels.${key}.scale is ${scale}, which is of the other cluster`);
  }
}

/** An example's frame is a cluster's id in two bytes, and then a report or the answer to a read. */
export function splitExampleFrame(hex: string): { cluster: number; frame: Uint8Array } {
  const bytes = Buffer.from(parseHex(hex));
  requireValid(bytes.length > 2, "a frame must begin with its cluster, such as 0702");
  return { cluster: bytes.readUInt16BE(), frame: bytes.subarray(2) };
}
