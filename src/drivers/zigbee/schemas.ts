import type { Static } from "@sinclair/typebox";
import { integerRange } from "../../core/schema";
import type { Steps } from "../../devices/formats/zigbee-schema";
import { SCALE_NAMES } from "../../devices/generic/zigbee-map";
import { PROFILE_SETTING } from "../../model/device-profile";
import { setting, settingsSchema } from "../../model/setting-schemas";
import { AmountText } from "../../model/typed-amounts";
import { ACCESS_SETTINGS } from "../dlms/schemas";

export const ZigbeePortSettings = settingsSchema({ channel: setting(integerRange(11, 26), "Radio channel") });
export type ZigbeePortSettings = Static<typeof ZigbeePortSettings>;

const { client_address, password, response_timeout } = ACCESS_SETTINGS;

const step = (title: string, example: string) =>
  setting(AmountText, title, `What one count is worth, such as ${example}`);

/** A meter's own scales, and the settings of its DLMS tunnel. */
export const ZigbeeOptions = settingsSchema({
  profile: { ...PROFILE_SETTING, hint: "By default the one that matches its manufacturer and model" },
  counter_step: step("Step of the counter", "0.01 kWh or 1 l"),
  rate_step: step("Step of the demand or flow", "1 W or 1 l/h"),
  power_step: step("Step of the power", "0.1 W"),
  voltage_step: step("Step of the voltage", "1 V"),
  current_step: step("Step of the current", "1 mA"),
  frequency_step: step("Step of the frequency", "0.01 Hz"),
  client_address,
  password,
  response_timeout,
});
export type ZigbeeOptions = Static<typeof ZigbeeOptions>;

export function stepsOf(options: ZigbeeOptions): Steps {
  const entries = SCALE_NAMES.map((scale) => [scale, options[`${scale}_step`]]);
  return Object.fromEntries(entries.filter(([, text]) => text !== undefined));
}
