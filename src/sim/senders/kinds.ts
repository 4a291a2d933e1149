import { parseHex } from "../../core/bytes";
import { requireValid } from "../../core/errors";
import type { DeviceProfile } from "../../model/device-profile";
import { firstExample } from "../counting";
import { pushingDlmsMeter, smlMeter } from "./binary-meters";
import { radioMeter } from "./radio-meters";
import type { Sender, SenderSpec } from "./sender";
import { askedHeatMeter, p1Meter, pushingIecMeter } from "./text-meters";

/** For each driver of meters that send, the models that can be simulated. The first is the default. */
export const SENDER_MODELS: Record<string, Record<string, (spec: SenderSpec) => Sender>> = {
  wmbus: { water: radioMeter, allocator: radioMeter },
  p1: { dsmr5: p1Meter },
  sml: { electricity: smlMeter },
  iec62056: { electricity: pushingIecMeter, heat: askedHeatMeter },
  "dlms-push": { electricity: pushingDlmsMeter },
};

export function simulatedSender(driver: string, spec: SenderSpec): Sender {
  const models = SENDER_MODELS[driver] ?? {};
  requireValid(Object.hasOwn(models, spec.model), `the model must be one of ${Object.keys(models).join(", ")}`);
  return (models[spec.model] as (spec: SenderSpec) => Sender)(spec);
}

/** It repeats the profile's first example, slowly enough that the line is quiet in between. */
export function profiledSender(profile: DeviceProfile): Sender {
  const example = parseHex(firstExample(profile).frames.join(" "));
  return { description: profile.id, intervalMs: 2500, telegram: () => example };
}
