// The settings of a bus that the G13's API can change, under its names.
import { type Static, Type } from "@sinclair/typebox";
import { oneOf, timeout } from "../core/schema";
import { EQBUS_BAUD_RATES } from "../drivers/dlms/settings";
import { RESPONSE_TIMEOUT } from "./options";

export const EqBusTuning = Type.Object({ baudrate: oneOf(EQBUS_BAUD_RATES), interoctettimeout: timeout(20, 6000) });

export const MbusTuning = Type.Object({
  ack: timeout(200, 2000),
  delay_after_telegram: timeout(50, 60_000),
  delay_before_requd2: timeout(50, 1000),
  get_request: timeout(10, 75_000),
  meter_contact: timeout(10, 25_000),
  response_timeout: RESPONSE_TIMEOUT,
  response_timeout_base: timeout(100, 10_000),
});

export interface Tunings {
  eqbus: Static<typeof EqBusTuning>;
  "mbus-wired": Static<typeof MbusTuning>;
  "mbus-ir": Static<typeof MbusTuning>;
}

const AUTOMATIC = {
  ack: 0,
  delay_after_telegram: 0,
  delay_before_requd2: 0,
  get_request: 0,
  meter_contact: 0,
  response_timeout: 0,
  response_timeout_base: 0,
};

export const DEFAULT_TUNINGS: Tunings = {
  eqbus: { baudrate: 500000, interoctettimeout: 0 },
  "mbus-wired": AUTOMATIC,
  "mbus-ir": AUTOMATIC,
};
