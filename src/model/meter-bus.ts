import type { BusConnection } from "../bus/connection";
import type { ScanObserver } from "../bus/scan";
import type { Tap } from "../bus/trace";
import type { Tunings } from "./bus-settings";
import type { BusName, Contact } from "./contact";
import type { Meter } from "./meter";
import type { MeterOptions } from "./options";

export type { Trace, TracedFrame } from "../bus/trace";

/** Which addresses a scan tries. */
export type ScanScope =
  | { mode: "addresses"; addresses: readonly number[] }
  /** Every primary address, or on an infrared port the one meter in front of it. */
  | { mode: "primary" }
  /** `id` has eight digits, of which F matches any. */
  | { mode: "secondary"; id?: string }
  /** Lets this many wireless meters join. */
  | { mode: "join"; count: number };

export interface ScanPlan {
  scope: ScanScope;
  /** What the scan talks with. The meters it finds keep them. */
  options: MeterOptions;
}

/** What the gateway knows of a bus, whatever its protocol. */
export interface MeterBus {
  readonly name: BusName;
  readonly connection: BusConnection;
  /** Throws an "invalid" error for options that cannot work at these addresses. */
  check(addresses: readonly (number | string)[], options: MeterOptions): void;
  /** How long work has been waiting without any request going out. */
  stalledForMs?(): number;
  /** Takes effect from the next request on. */
  tune?(tunings: Tunings): void;
  /** Where meters join by themselves: only these may stay. */
  permit?(serials: readonly string[]): void;
  /** Has every request and its answer reported. */
  watch(tap: Tap): void;
  scan(plan: ScanPlan, observer: ScanObserver<Contact>): Promise<void>;
  attach(contact: Contact, options: MeterOptions): Meter;
}

export { inBackground } from "../bus/queue";

export type Buses = ReadonlyMap<BusName, MeterBus>;
