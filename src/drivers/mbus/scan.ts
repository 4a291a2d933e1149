import { addressRange, type ScanObserver, scanAddresses } from "../../bus/scan";
import { Address } from "../../protocol/mbus/frame";
import { ANY_METER } from "../../protocol/mbus/identity";
import type { MbusMaster } from "./master";
import { type MbusFind, Prober } from "./prober";
import { SecondarySearch } from "./secondary-search";

export type MbusScanPlan = { baudRate: number; responseTimeoutMs?: number } & (
  | { mode: "primary"; addresses: readonly number[] }
  | { mode: "secondary"; mask: string }
  /** The one meter in front of an infrared head, whatever its address. */
  | { mode: "point-to-point" }
);

async function scanPrimary(prober: Prober, addresses: readonly number[], observer: ScanObserver<MbusFind>) {
  const crowded = new Set<number>();
  await scanAddresses(addresses, observer, async (address) => {
    const probe = await prober.primary(address);
    if (probe === "nobody") return;
    if (probe === "collision") crowded.add(address);
    else if (probe === "mute") observer.problem(`address ${address} acknowledges but sends no data`);
    else if (probe.telegram.applicationError && !probe.telegram.identity) {
      observer.problem(`the meter at address ${address} answers only "${probe.telegram.applicationError.reason}"`);
    } else await observer.found({ address, primaryAddress: address, identity: probe.telegram.identity });
  });
  if (crowded.size === 0) return;
  const shared = [...crowded].join(", ");
  observer.problem(`answers collide at primary address ${shared}; meters there are listed by secondary address`);
  const found = (find: MbusFind) => (crowded.has(find.primaryAddress) ? observer.found(find) : undefined);
  await new SecondarySearch(prober, { ...observer, found, progress: () => {} }).explore(ANY_METER);
}

/** The addresses to scan for whoever answers the test address: its own if it tells that, else all. */
async function pointToPointAddresses(prober: Prober): Promise<number[]> {
  const probe = await prober.primary(Address.anyone);
  if (probe === "nobody") return [];
  if (typeof probe !== "object") return addressRange(0, Address.lastPrimary);
  return [probe.address <= Address.lastPrimary ? probe.address : Address.anyone];
}

export async function scanMbus(master: MbusMaster, plan: MbusScanPlan, observer: ScanObserver<MbusFind>) {
  const prober = new Prober(master, plan.baudRate, plan.responseTimeoutMs);
  if (plan.mode === "secondary") {
    await new SecondarySearch(prober, observer).explore(plan.mask);
    return;
  }
  const addresses = plan.mode === "primary" ? plan.addresses : await pointToPointAddresses(prober);
  await scanPrimary(prober, addresses, observer);
}
