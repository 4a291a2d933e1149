// The registers of ABB's logs and settings on Modbus, and how they name quantities. Lengths are in registers.

import { DEMAND_SOURCES } from "../../model/catalogue/parameters";
import { QUANTITIES, type QuantityId, quantity, quantityAt } from "../../model/catalogue/quantities";
import { DemandCode } from "../../model/catalogue/settings";
import type { Obis } from "../../protocol/dlms/obis";
import { ABB_OBIS } from "./obis-codes";

export const SERIAL_NUMBER = 0x8900;
export const SUMMER_TIME_ACTIVE = 0x8a04;

/** Offsets into the header of each log. */
export const Header = { next: 0, entry: 1, channel: 3, time: 4, direction: 7 } as const;
export const Direction = { backwards: 0, forwards: 1 } as const;
export const ValueType = { signed: 20, unsigned: 21 } as const;
export const ValueStatus = { good: 0, unavailable: 1, error: 2 } as const;
export const ENTRIES_IN_BLOCK = 15;
export const CHANNELS_IN_BLOCK = 8;
export const BLOCKS = 7;

/** The first register of each event log's header. */
export const LOG_HEADERS = { system: 0x6500, event: 0x65b0, quality: 0x6710 } as const;
/** An event log. `block` is an offset from its header. An entry holds: time 3, category, id, seconds 2. */
export const Log = { block: 0x10, entry: 7 } as const;
/** The log of previous values. A block holds: time 3, and for each channel OBIS 3, type, scaler, status, value 4. */
export const PreviousValues = { header: 0x8000, block: 0x8010, step: 0x60, channel: 10 } as const;
/**
 * The demand log, whose entry 0 is the running period. A block holds: time 3, and for each channel OBIS 3, level, type,
 * scaler, time 3, status, value 4.
 */
export const Demand = { header: 0x8300, block: 0x8310, step: 0x80, channel: 14 } as const;
/**
 * The load profile. `about` describes the selected channel: OBIS 3, scaler, minutes 2, type. An entry holds: time 3,
 * status, value 4.
 */
export const Load = { header: 0x8700, about: 0x8710, block: 0x8720, entry: 8 } as const;
/** The registers that erase a log when 1 is written to them. No source confirms them. */
export const CLEAR = { "previous-values": 0x8f1f, demand: 0x8f20, "load-profile": 0x8f21 } as const;

/**
 * A list that is read and written one item at a time. Accessing the register `count` rewinds it, and each access to
 * `item` is to the next item.
 */
export interface CursorList {
  count: number;
  item: number;
  words: number;
  maxCount: number;
}

export const LISTS = {
  demand: { count: 0x8c30, item: 0x8c32, words: 3, maxCount: 50 },
  previousValues: { count: 0x8c50, item: 0x8c52, words: 3, maxCount: 50 },
  seasons: { count: 0x8c92, item: 0x8c94, words: 33, maxCount: 4 },
  weeks: { count: 0x8cb5, item: 0x8cb7, words: 22, maxCount: 4 },
  /**
   * The switch points of the day profile that `DAY_COUNT`'s cursor is at. Accessing their count moves that cursor on.
   */
  actions: { count: 0x8ccf, item: 0x8cd1, words: 2, maxCount: 30 },
  specialDays: { count: 0x8cd3, item: 0x8cd5, words: 3, maxCount: 50 },
} as const satisfies Record<string, CursorList>;
/** The register with the number of day profiles. */
export const DAY_COUNT = 0x8ccd;
export const NAME_WORDS = 15;

export const PORT_FUNCTION = 0x8c0c;
export const Pulse = {
  select: 0x8c10,
  port: 0x8c11,
  obis: 0x8c12,
  active: 0x8c15,
  reactive: 0x8c17,
  length: 0x8c19,
  off: 0x8c1b,
} as const;
export const LoadSetting = { select: 0x8c20, obis: 0x8c21, minutes: 0x8c24, capacity: 0x8c26 } as const;
export const DemandSetting = {
  select: 0x8c35,
  levels: 0x8c38,
  minutes: 0x8c39,
  subMinutes: 0x8c3a,
  period: 0x8c3b,
} as const;
export const PREVIOUS_VALUES_PERIOD = 0x8c55;
export const AlarmSetting = {
  select: 0x8c60,
  obis: 0x8c61,
  thresholds: 0x8c64,
  delays: 0x8c6c,
  actions: 0x8c70,
} as const;
export const AlarmBit = { log: 1, output: 2, flag: 4 } as const;
export const TARIFF_INPUTS = 0x8c91;
export const SummerSetting = { start: 0x8ce6, end: 0x8ce8, enabled: 0x8cea } as const;

/** The quantity that a pulse output counts, by its index in `ENERGY_TYPES`. */
export const PULSE_SOURCES: readonly QuantityId[] = [
  "ACTIVE_ENERGY_IMPORT_TOTAL",
  "ACTIVE_ENERGY_EXPORT_TOTAL",
  "REACTIVE_ENERGY_IMPORT_TOTAL",
  "REACTIVE_ENERGY_EXPORT_TOTAL",
];

/** The register of a pulse output's frequency. There is one for active and one for reactive energy. */
export function pulseFrequencyRegister(source: QuantityId | undefined): number {
  const unit = source && quantity(source).unit;
  return unit === "varh" || unit === "var" ? Pulse.reactive : Pulse.active;
}

/** Values of an OBIS code's group D, which tells how a quantity is processed. */
const GroupD = { instantaneous: 7, average: 27 } as const;
/** Group D for each kind of demand, which is a demand code without its level. */
const DEMAND_GROUPS = new Map([
  [0, 3],
  [DemandCode.maximum, 6],
  [DemandCode.sliding, 13],
  [DemandCode.sliding | DemandCode.maximum, 16],
]);

function groupD(obis: Obis): number {
  return Number(obis.split(".")[3]);
}

function withGroupD(obis: Obis, group: number): Obis {
  return obis.split(".").with(3, String(group)).join(".");
}

/** The OBIS code by which ABB's settings name a quantity. Empty for the few that have none. */
export function abbObis(id: QuantityId): Obis {
  return quantity(id).cosem.find(({ minus }) => !minus)?.obis ?? ABB_OBIS[id] ?? "";
}

/** A quantity's OBIS code in a load profile, which holds the interval's average of an instantaneous value. */
export function loadObis(id: QuantityId): Obis {
  const obis = abbObis(id);
  return groupD(obis) === GroupD.instantaneous ? withGroupD(obis, GroupD.average) : obis;
}

/** The OBIS code of a quantity's demand. The level in the demand `code` makes no difference. */
export function demandObis(id: QuantityId, code: number): Obis {
  return withGroupD(abbObis(id), DEMAND_GROUPS.get(code & ~DemandCode.level) ?? 0);
}

const BY_OBIS = new Map(QUANTITIES.flatMap(({ id }) => [abbObis(id), loadObis(id)].map((obis) => [obis, id] as const)));
const DEMAND_QUANTITIES = DEMAND_SOURCES.map(quantityAt).filter((entry) => entry !== undefined);
const BY_DEMAND_OBIS = new Map(
  DEMAND_QUANTITIES.flatMap(({ id }) =>
    [...DEMAND_GROUPS.keys()].map((kind) => [demandObis(id, kind), { quantity: id, kind }] as const),
  ),
);

export function quantityOfObis(obis: Obis | undefined): QuantityId | undefined {
  return obis ? BY_OBIS.get(obis) : undefined;
}

/** The quantity and the kind of demand that an OBIS code names. `kind` is a demand code without its level. */
export function demandOfObis(obis: Obis | undefined) {
  return obis ? BY_DEMAND_OBIS.get(obis) : undefined;
}
