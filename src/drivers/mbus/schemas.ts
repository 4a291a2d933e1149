import { type Static, Type } from "@sinclair/typebox";
import { integerRange, oneOf, timeout } from "../../core/schema";
import { VendorRequest } from "../../devices/formats/mbus-schema";
import { PROFILE_SETTING } from "../../model/device-profile";
import { RESPONSE_TIMEOUT, secretSetting, setting, settingsSchema } from "../../model/setting-schemas";
import { BAUD_RATES } from "../../protocol/mbus/frame";
import { MBUS_DEFAULTS, type MbusSettings } from "./settings";

const AUTOMATIC = "0 is automatic";

/** The G13's timing settings, under its names. */
export const TIMING_SETTINGS = {
  ack: setting(timeout(200, 2000), "Acknowledgement (ms)", AUTOMATIC),
  delay_after_telegram: setting(timeout(50, 60_000), "Pause after a telegram (ms)", AUTOMATIC),
  delay_before_requd2: setting(timeout(50, 1000), "Pause before a request (ms)", AUTOMATIC),
  get_request: setting(timeout(10, 75_000), "Keep retrying for (ms)", AUTOMATIC),
  meter_contact: setting(timeout(10, 25_000), "First contact (ms)", AUTOMATIC),
  response_timeout: RESPONSE_TIMEOUT,
  response_timeout_base: setting(timeout(100, 10_000), "Minimum automatic timeout (ms)", AUTOMATIC),
};

export const MbusPortSettings = settingsSchema({
  baudrate: setting(oneOf(BAUD_RATES), "Baud rate", "For scans; each meter keeps its own"),
  ...TIMING_SETTINGS,
});
export type MbusPortSettings = Static<typeof MbusPortSettings>;

const WritePassword = Type.String({
  pattern: "^([0-9a-fA-F]{2} ?){8}$",
  trim: true,
  expected: "eight bytes in hex, in the order they are sent",
});

export const MbusOptions = settingsSchema({
  baudrate: setting(oneOf(BAUD_RATES), "Baud rate"),
  response_timeout: RESPONSE_TIMEOUT,
  min_interval: setting(integerRange(0, 31 * 86_400), "Minimum interval (s)", "Spares a battery"),
  application_reset: setting(integerRange(0, 255), "Application reset", "A subcode, sent before each readout"),
  pre_read: setting(VendorRequest, "Command before readout", "In hex, such as 51 7F"),
  write_password: secretSetting(WritePassword, "Write password", "Eight bytes in hex; empty keeps it"),
  profile: { ...PROFILE_SETTING, hint: "By default the one that matches its maker, medium and version" },
});
export type MbusOptions = Static<typeof MbusOptions>;

export function masterSettingsOf(settings: MbusPortSettings): MbusSettings {
  return {
    baudRate: settings.baudrate ?? MBUS_DEFAULTS.baudRate,
    ackTimeoutMs: settings.ack ?? 0,
    responseTimeoutMs: settings.response_timeout ?? 0,
    minTimeoutMs: settings.response_timeout_base ?? 0,
    minFirstFrameTimeoutMs: settings.meter_contact ?? 0,
    minRetryPeriodMs: settings.get_request ?? 0,
    pauseAfterTelegramMs: settings.delay_after_telegram ?? 0,
    pauseBeforeRequestMs: settings.delay_before_requd2 ?? 0,
  };
}
