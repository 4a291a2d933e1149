import type { TObject, TProperties } from "@sinclair/typebox";
import type { BusConnection } from "../bus/connection";
import type { ScanObserver } from "../bus/scan";
import type { Tap } from "../bus/trace";
import type { LineSettings, TransportSource } from "../bus/transport";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { DeviceProfile, ProfileFormat } from "./device-profile";
import type { Meter } from "./meter";
import type { Port, Settings } from "./port";
import type { MeterAddress, MeterIdentity } from "./registration";
import type { ScanAbilities, ScanPlan } from "./scan";
import type { CaptureAccess, HeardMeter, Telegram } from "./telegrams";

export type LinkKind = "wired" | "wireless";

/** What the gateway lends a driver for one port. */
export interface DriverContext {
  /** The bytes to and from the port's address. */
  transport: TransportSource;
  timers: Timers;
  log: Log;
  /** The gateway's data folder. */
  dataFolder: string;
  /** A folder within that for this port's own files. The driver makes it if it needs it. */
  portFolder: string;
  /** The config file's OBIS codes, which take the place of ours, by the name of a quantity or object. */
  obis: Partial<Record<string, string>>;
  /** Allows writes through codes that are not confirmed for real meters. */
  unverifiedWrites: boolean;
  /** The device profiles that there are just now in the driver's format. */
  profiles(): DeviceProfile[];
  /** The one object that all of the driver's ports have in common. The first to ask makes it. */
  shared<Shared>(make: () => Shared): Shared;
}

/** One way to talk to meters. Its flag, config section, API schemas and web forms are all made from this. */
export interface Driver<Address extends MeterAddress = MeterAddress, PortSettings = Settings, Options = Settings> {
  /** Its name in `/ext/ports`, and its flag. */
  id: string;
  /** Its name in the G13's API and in the config file, where that is not the id. */
  busName?: string;
  /** Its name for people. */
  label: string;
  /** What to connect to a port of this kind. */
  hardware: string;
  /** Its `protocol` in the G13's API. The manual has 1 to 4. */
  protocolNumber: number;
  link: LinkKind;
  /** The settings of a port, all optional. The form shows the first, and folds the others away. */
  portSchema: TObject;
  portDefaults: PortSettings;
  /** What its serial device is opened with, if not 9600 baud and no parity. */
  lineSettings?(settings: PortSettings): LineSettings;
  /** The keys of `portSchema` that the G13's `/configuration` has. */
  tuningKeys?: readonly string[];
  /** Further keys of its config section, which hold for the whole gateway. */
  configKeys?: TProperties;
  /** The settings of one meter, all optional. */
  meterSchema: TObject;
  scan: ScanAbilities;
  /** The format of its device profiles, if it has any. */
  profiles?: ProfileFormat<DeviceProfile, Address>;
  identify(address: Address, portId: string): MeterIdentity;
  /** For meters that send by themselves: the telegrams in a capture. The line was quiet after each piece. */
  decode?(pieces: readonly Uint8Array[], access: CaptureAccess): Telegram[];
  /** Opens nothing yet. The port's settings have the defaults filled in. */
  createBus(port: Port<PortSettings>, context: DriverContext): Bus<Address, PortSettings, Options>;
}

/** What a port's test found on the wire. */
export interface Probe {
  hasAnswered: boolean;
  /** A sentence or two for the person who is testing. */
  message: string;
}

/** A meter as a person names it. */
export interface WantedMeter<Options = Settings> {
  address: number;
  options: Options;
  profile?: DeviceProfile;
  /** The serial for a meter that tells none. */
  serial?: string;
}

/** A driver at work on one port. */
export interface Bus<Address extends MeterAddress = MeterAddress, PortSettings = Settings, Options = Settings> {
  readonly connection: BusConnection;
  scan(plan: ScanPlan<Options>, observer: ScanObserver<Address>): Promise<void>;
  /** `profile` is in the driver's format. */
  attach(address: Address, options: Options, profile?: DeviceProfile): Meter;
  /** Finds the meter that a person adds by hand. Without it, that one address is scanned. */
  locate?(wanted: WantedMeter<Options>): Promise<Address>;
  /** The ids of the profiles that seem to fit the meter at an address, the likeliest first. */
  suggestProfiles?(address: number, options: Options): Promise<string[]>;
  /** Throws an "invalid" error for options that cannot work at these addresses. */
  check?(addresses: readonly MeterAddress["address"][], options: Options): void;
  /** Asks, in a moment and without changing anything, whether any meter is there. */
  probe?(): Promise<Probe>;
  /** Takes new values of the driver's `tuningKeys`, from the next request on. */
  tune?(settings: PortSettings): void;
  /** Where meters join by themselves: only those with these serials may stay. */
  permit?(serials: readonly string[]): void;
  /** Where meters send by themselves: those that have lately been heard here, by their addresses. */
  heard?(): Map<string, HeardMeter>;
  /** Has every request and its answer reported. */
  watch?(tap: Tap): void;
  /** How long work has been waiting without any request going out. */
  stalledForMs?(): number;
}

/** `settings` need not have the defaults filled in. */
export function lineSettingsOf(driver: Driver, settings: Settings): LineSettings {
  return driver.lineSettings?.({ ...driver.portDefaults, ...settings }) ?? { baudRate: 9600, parity: "none" };
}

export function busNameOf({ id, busName }: Driver): string {
  return busName ?? id;
}
