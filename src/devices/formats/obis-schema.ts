// Profiles of main meters whose telegrams lack the scale of their values, or their codes.
import { type Static, Type } from "@sinclair/typebox";
import { keyed, label } from "../../core/schema";
import { type DeviceProfile, listOf } from "../../model/device-profile";
import { AmountText, parseStep } from "../../model/typed-amounts";

/** The steps of energy and power hold for the reactive ones too. */
const STEP_UNITS = { energy: "Wh", power: "W", voltage: "V", current: "A", frequency: "Hz", power_factor: "" };
export type StepName = keyof typeof STEP_UNITS;
const STEP_NAMES = Object.keys(STEP_UNITS) as StepName[];

const Code = Type.String({
  pattern: "^(\\d{1,3}\\.\\d{1,3}\\.\\d{1,3})?$",
  trim: true,
  expected: 'the OBIS groups C, D and E in quotes, such as "1.8.0", or "" to pass over a value',
});

export const ObisKeys = Type.Object({
  /** How one of the marks begins by which the meter's telegrams show their kind. */
  match: listOf(label(64), 20),
  /** What one count is worth, where the telegram does not say. */
  steps: Type.Unsafe<Partial<Record<StepName, string>>>(
    keyed(STEP_NAMES, AmountText, { additionalProperties: false, expected: "a table" }),
  ),
  /** The codes of bare values. A telegram is read by the list that is as long as it is. */
  lists: Type.Optional(listOf(listOf(Code, 100), 10)),
});
export type ObisProfile = DeviceProfile & Static<typeof ObisKeys>;

export function checkObisProfile({ steps }: ObisProfile): void {
  for (const name of STEP_NAMES)
    if (steps[name] !== undefined) parseStep(steps[name], [STEP_UNITS[name]], `steps.${name}`);
}
