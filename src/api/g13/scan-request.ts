// The body of a scan has one part for each kind of bus. Its schema is made from what each driver says it can scan.

import { type TProperties, type TSchema, Type } from "@sinclair/typebox";
import { addressRange } from "../../bus/scan";
import { requireValid } from "../../core/errors";
import { integerRange } from "../../core/schema";
import { DRIVERS } from "../../drivers/all";
import { busNameOf, type Driver } from "../../model/driver";
import { mergeSettings } from "../../model/port";
import type { ScanPlan, ScanScope } from "../../model/scan";
import type { Ports } from "../../ports/ports";
import { listOf } from "../fields";
import { changeKeys, settingsIn, withSettings } from "../setting-fields";

const MAX_LISTED_ADDRESSES = 1000;
const MAX_PARTS = 100;

interface Addresses {
  start?: number;
  end?: number;
  devices?: number[];
}

type Part = Addresses & { port?: string; primary?: Addresses; secondary?: { id?: string }; count?: number };

const SecondaryId = Type.String({
  pattern: "^[0-9a-fA-F]{8}$",
  trim: true,
  expected: "the meter's eight digits, with F for any",
});

function addressKeys({ min, max }: Driver["scan"]["limits"]): TProperties {
  const address = integerRange(min, max);
  const devices = listOf(address, 1, MAX_LISTED_ADDRESSES, "addresses");
  return Type.Partial(Type.Object({ start: address, end: address, devices })).properties;
}

function scanSettings({ meterSchema, scan }: Driver): TProperties {
  return Object.fromEntries(scan.settings.map((key) => [key, meterSchema.properties[key] as TSchema]));
}

/** A part is one object, or a list of them for ports that are scanned in different ways. */
function partSchema(driver: Driver): TSchema {
  const { modes, limits } = driver.scan;
  const keys: TProperties = { port: Type.Optional(Type.String({ trim: true })), ...changeKeys(scanSettings(driver)) };
  if (modes.includes("range") || modes.includes("list")) Object.assign(keys, addressKeys(limits));
  if (modes.includes("primary")) keys.primary = Type.Optional(Type.Object(addressKeys(limits)));
  if (modes.includes("secondary")) keys.secondary = Type.Optional(Type.Object({ id: Type.Optional(SecondaryId) }));
  if (modes.includes("join")) keys.count = integerRange(limits.min, limits.max);
  const forms = [Type.Object(keys), Type.Array(Type.Object(keys), { maxItems: MAX_PARTS })];
  if (!modes.includes("join")) return Type.Union(forms);
  // The G13 takes the number of meters that may join as the whole part, with 0 for no scan.
  const count = integerRange(0, limits.max);
  return Type.Union([count, ...forms], { expected: `${count.expected}, or an object with count and port` });
}

export const Token = integerRange(0, Number.MAX_SAFE_INTEGER);

export const ScanRequest = withSettings(
  // `port` is here only to be refused: passed over, it would have every port scanned.
  { token: Type.Optional(Token), port: Type.Optional(Type.String({ expected: "in the part for its bus" })) },
  Object.fromEntries(DRIVERS.map((driver) => [busNameOf(driver), Type.Optional(partSchema(driver))])),
);

function listedScope(bus: string, { start, end, devices = [] }: Addresses): ScanScope | undefined {
  requireValid(start !== undefined || end === undefined, `${bus}.start is missing`);
  requireValid(end !== undefined || start === undefined, `${bus}.end is missing`);
  const hasRange = start !== undefined && end !== undefined;
  requireValid(!hasRange || start <= end, `${bus}.start (${start}) is above ${bus}.end (${end})`);
  const addresses = [...new Set([...(hasRange ? addressRange(start, end) : []), ...devices])];
  return addresses.length > 0 ? { mode: "addresses", addresses } : undefined;
}

function scopeOf(driver: Driver, part: Part): ScanScope {
  const bus = busNameOf(driver);
  if (driver.scan.modes.includes("listen")) return { mode: "primary" };
  if (part.count !== undefined) return { mode: "join", count: part.count };
  const listed = listedScope(bus, { ...part.primary, ...part });
  if (part.secondary) {
    const advice = "scan them one after the other";
    requireValid(!listed && !part.primary, `${bus} names both primary and secondary addresses; ${advice}`);
    return { mode: "secondary", id: part.secondary.id };
  }
  if (listed) return listed;
  const hasSearch = driver.scan.modes.includes("secondary");
  const needs = hasSearch ? "start and end, devices, primary or secondary" : "start and end, or devices";
  requireValid(part.primary, `${bus} needs ${needs}`);
  return { mode: "primary" };
}

function partsOf(given: unknown): Part[] {
  if (typeof given === "number") return given > 0 ? [{ count: given }] : [];
  return given === undefined ? [] : ([given].flat() as Part[]);
}

/** A part that names no port is for every port of its kind. Where there is none, the scan reports the bus as missing. */
function portIdsOf(driver: Driver, { port }: Part, ports: Ports): string[] {
  const bus = busNameOf(driver);
  const ofKind = ports.ofDriver(driver).map((active) => active.port.id);
  if (port === undefined) return ofKind.length > 0 ? ofKind : [bus];
  const choice = ofKind.length > 0 ? `there are ${ofKind.join(", ")}` : "there is none";
  requireValid(ofKind.includes(port), `${bus}.port names ${port}, which is no port of that kind; ${choice}`);
  return [port];
}

/** What to scan on each port, by its id. */
export function scanPlans(request: Record<string, unknown>, ports: Ports): Map<string, ScanPlan> {
  const example = '{"mbus-wired": {"port": "cellar", "secondary": {}}}';
  requireValid(request.port === undefined, `port belongs in the part for its bus, as in ${example}`);
  const plans = new Map<string, ScanPlan>();
  for (const driver of DRIVERS) {
    for (const part of partsOf(request[busNameOf(driver)])) {
      const options = mergeSettings({}, settingsIn({ ...part }, scanSettings(driver)));
      const plan = { scope: scopeOf(driver, part), options };
      for (const portId of portIdsOf(driver, part, ports)) {
        requireValid(!plans.has(portId), `${busNameOf(driver)} names the port ${portId} twice`);
        plans.set(portId, plan);
      }
    }
  }
  requireValid(plans.size > 0, `the body names no bus: give one of ${DRIVERS.map(busNameOf).join(", ")}`);
  return plans;
}
