// The G13 manual's numbered parameters: 6.3.28, 6.3.29 and 6.3.30.
import { QUANTITIES, type Quantity, type QuantityId, quantityAt } from "./quantities";

/** What a meter may have besides quantities. */
export type Feature =
  | "previous-values"
  | "demand"
  | "load-profile"
  | "alarms"
  | "calendar"
  | "special-days"
  | "port-functions"
  | "pulse-outputs"
  | "outputs"
  | "summer-time"
  | "tariff-inputs"
  | `${"system" | "event" | "quality"}-log`
  | "records"
  | "hdlc"
  | "mbus";

export type Capability = QuantityId | Feature;

function range(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}

/** The quantities with the parameter indexes from `first` to `last`. */
function quantitiesBetween(first: number, last: number): Quantity[] {
  return range(first, last)
    .map(quantityAt)
    .filter((entry) => entry !== undefined);
}

const FIRST_THD_INDEX = 59;
const FIRST_HARMONICS_INDEX = 179;
/** The total harmonic distortions: six of voltages and four of currents. */
const THDS: readonly Quantity[] = quantitiesBetween(FIRST_THD_INDEX, FIRST_THD_INDEX + 9);

/** The parameters that are not quantities. */
const FEATURE_PARAMETERS: readonly (readonly [index: number, name: string, Capability])[] = [
  [109, "PREVIOUS_VALUES", "previous-values"],
  [110, "DEMAND", "demand"],
  [111, "LOAD_PROFILE_CH_1", "load-profile"],
  [112, "ALARM_SETTINGS_1", "alarms"],
  [114, "TARIFF_CALENDAR_CONFIG", "calendar"],
  [115, "TARIFF_SPECIAL_DAYS_CONFIG", "special-days"],
  [116, "IO_SETTING", "port-functions"],
  [117, "IO_PULSE_LENGTH_1", "pulse-outputs"],
  [121, "LOG_SYSTEM", "system-log"],
  [123, "LOG_EVENT", "event-log"],
  [124, "LOG_QUALITY", "quality-log"],
  [156, "HDLC_SLAVE_BACKPLANE_1", "hdlc"],
  ...THDS.map(({ id }, offset) => [FIRST_HARMONICS_INDEX + offset, id.replace("THD", "HARMONICS"), id] as const),
  [198, "MBUS_CLIENT_0", "mbus"],
  [199, "TARIFF_INPUT_CONFIG", "tariff-inputs"],
];

const PARAMETERS = [
  ...QUANTITIES.filter(({ index }) => index > 0).map(({ index, id }) => [index, id, id] as const),
  ...FEATURE_PARAMETERS,
];

export const PARAMETER_NAMES: Readonly<Record<number, string>> = Object.fromEntries(
  PARAMETERS.map(([index, name]) => [index, name]),
);

/** Gives the capabilities consecutive positions. */
function consecutive(first: number, ...capabilities: Capability[]): [number, Capability][] {
  return capabilities.map((capability, offset) => [first + offset, capability]);
}

function quantityIds(first: number, last: number): QuantityId[] {
  return quantitiesBetween(first, last).map(({ id }) => id);
}

/** The positions of `associationobjects`, from 1. They differ from the parameter indexes at 140 and 191-199. */
export const ASSOCIATION_POSITIONS = {
  read: new Map<number, Capability>([
    ...PARAMETERS.map(([index, , capability]): [number, Capability] => [index, capability]),
    ...[...range(45, 50), ...range(125, 136), 153].flatMap((index) => consecutive(index, "pulse-outputs")),
    ...consecutive(140, "tariff-inputs"),
    ...consecutive(147, "calendar", "calendar"),
    ...consecutive(154, "outputs", "summer-time"),
    ...consecutive(191, "HARDWARE_VERSION_0", ...quantityIds(191, 197), "mbus"),
  ]),
  reset: new Map(
    consecutive(201, "previous-values", "demand", "load-profile", ...quantityIds(171, 174), ...quantityIds(51, 58)),
  ),
  write: new Map([
    ...consecutive(
      221,
      "CLOCK",
      ...quantityIds(141, 144),
      "alarms",
      "previous-values",
      "demand",
      "load-profile",
      ...quantityIds(83, 84),
    ),
    ...consecutive(232, "calendar", "calendar", "calendar", "special-days", ...quantityIds(189, 190), "tariff-inputs"),
    ...consecutive(239, "outputs", "port-functions", "summer-time"),
  ]),
};

const COUNTERS = range(51, 54);
const CONVERSIONS = [113, 122];
const ONE_WAY_ENERGIES = [...range(1, 8), ...range(21, 28), ...range(33, 40)];

/** The parameter indexes that previous values (`pv`), load profiles (`lp`), demand (`dm`) and alarms (`ac`) accept. */
export const STORABLE = {
  pv: [...range(1, 44), ...COUNTERS, ...CONVERSIONS, ...range(85, 92), ...range(171, 174)],
  lp: [...ONE_WAY_ENERGIES, ...COUNTERS, ...CONVERSIONS, ...range(69, 82), ...range(179, 188)],
  dm: [...COUNTERS, ...range(59, 70), 72, 73, 75, 76, ...range(78, 81), ...range(93, 104)],
  ac: [...range(59, 82), ...range(93, 104)],
};

/**
 * The parameter indexes that we accept for demand. They include energy registers, which the manual's list lacks but its
 * own example uses.
 */
export const DEMAND_SOURCES = [
  ...STORABLE.dm,
  ...ONE_WAY_ENERGIES,
  ...range(9, 12),
  ...range(17, 20),
  ...range(85, 92),
];

/** The quantity that is stored for a parameter index. For a harmonics parameter, that is its THD. */
export function storedQuantity(index: number): Quantity | undefined {
  return THDS[index - FIRST_HARMONICS_INDEX] ?? quantityAt(index);
}

/** The parameter index that makes a load profile store this quantity. It is the inverse of `storedQuantity`. */
export function loadProfileIndex({ id, index }: Quantity): number {
  const thdOffset = THDS.findIndex((thd) => thd.id === id);
  return thdOffset < 0 ? index : FIRST_HARMONICS_INDEX + thdOffset;
}
