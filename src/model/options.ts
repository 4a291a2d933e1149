// Settings of one meter, under the names that the API, the config file and the database share.
import { type Static, type TProperties, Type } from "@sinclair/typebox";
import { PARITIES } from "../bus/transport";
import { G13Error } from "../core/errors";
import { integerRange, oneOf, resettable, timeout, validate } from "../core/schema";
import { BAUD_RATES, MAX_DATA_LENGTH } from "../protocol/mbus/frame";
import { MODBUS_BAUD_RATES } from "../protocol/modbus/frame";
import { POLL_INTERVALS } from "./poll-intervals";

export const RESPONSE_TIMEOUT = timeout(300, 15_000);
export const MBUS_BAUD_RATE = oneOf(BAUD_RATES);

export const EQBUS_OPTIONS = {
  client_address: resettable(integerRange(1, 126)),
  logical_address: resettable(integerRange(1, 16381)),
  address_size: resettable(oneOf([0, 1, 2, 4])),
  parity: resettable(oneOf(PARITIES)),
  password: resettable(Type.String({ maxLength: 64, expected: "text with at most 64 characters" })),
  response_timeout: resettable(RESPONSE_TIMEOUT),
};

export const MBUS_OPTIONS = {
  baudrate: resettable(MBUS_BAUD_RATE),
  response_timeout: resettable(RESPONSE_TIMEOUT),
  /** Seconds. */
  min_interval: resettable(integerRange(0, 31 * 86_400)),
  application_reset: resettable(integerRange(0, 255)),
  write_password: resettable(
    Type.String({
      pattern: "^([0-9a-fA-F]{2} ?){8}$",
      trim: true,
      expected: "eight bytes in hex, in the order they are sent",
    }),
  ),
  pre_read: resettable(
    Type.String({
      pattern: `^([0-9a-fA-F]{2} ?){1,${MAX_DATA_LENGTH + 1}}$`,
      trim: true,
      expected: 'a CI field and its data in hex, such as "51 7F"',
    }),
  ),
};

const MODBUS_BAUD_RATE = oneOf(MODBUS_BAUD_RATES);

export const MODBUS_OPTIONS = {
  baudrate: resettable(MODBUS_BAUD_RATE),
  parity: EQBUS_OPTIONS.parity,
  response_timeout: EQBUS_OPTIONS.response_timeout,
};

/** For the DLMS tunnel. */
export const ZIGBEE_OPTIONS = {
  client_address: EQBUS_OPTIONS.client_address,
  password: EQBUS_OPTIONS.password,
  response_timeout: EQBUS_OPTIONS.response_timeout,
};

/** Each begins on the clock's whole minutes, quarters, hours or days. 0 is never. */
export const POLL_INTERVAL = oneOf(POLL_INTERVALS);
const ON_EVERY_BUS = { poll_interval: resettable(POLL_INTERVAL) };

/** Of any bus. Each checks that they fit it. */
export const MeterOptions = Type.Object({
  ...ON_EVERY_BUS,
  ...EQBUS_OPTIONS,
  ...MBUS_OPTIONS,
  baudrate: resettable(oneOf([...new Set([...BAUD_RATES, ...MODBUS_BAUD_RATES])])),
});

/** As requested: null takes a setting back to the bus's. */
export type OptionChanges = Static<typeof MeterOptions>;
export type MeterOptions = { [Key in keyof OptionChanges]: NonNullable<OptionChanges[Key]> };

/** Takes the option keys of `changes`, and ignores its others. */
export function mergeOptions(options: MeterOptions, changes: OptionChanges): MeterOptions {
  const merged = Object.entries({ ...options, ...changes });
  const kept = merged.filter(([key, value]) => key in MeterOptions.properties && value !== null && value !== undefined);
  return Object.fromEntries(kept);
}

/** Refuses settings that belong to another kind of bus, since ignoring them would mislead. */
export function checkOptionsFit(options: MeterOptions, known: TProperties, bus: string): void {
  const foreign = Object.keys(options).find((key) => !(key in known || key in ON_EVERY_BUS));
  if (foreign) throw new G13Error("invalid", `${foreign} is not a setting of a meter on ${bus}`);
  validate(Type.Object(known), options, "the settings");
}
