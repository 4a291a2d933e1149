import { G13Error, requireValid } from "../core/errors";
import type { Bus, WantedMeter } from "../model/driver";
import type { MeterAddress } from "../model/registration";

/** Finds the meter at an address, by the driver's own way or by a scan of just that address. */
export async function locateMeter(bus: Bus, wanted: WantedMeter): Promise<MeterAddress> {
  if (bus.locate) return bus.locate(wanted);
  requireValid(wanted.serial === undefined, "serial is only for a meter that tells none; leave it out");
  const { address, options } = wanted;
  const found: MeterAddress[] = [];
  const problems: string[] = [];
  await bus.scan(
    { scope: { mode: "addresses", addresses: [address] }, options },
    {
      signal: new AbortController().signal,
      found: (meterAddress) => void found.push(meterAddress),
      problem: (text) => problems.push(text),
      progress() {},
    },
  );
  const [only, other] = found;
  if (other) throw new G13Error("conflict", `several meters share address ${address}; a scan lists each`);
  if (!only) throw new G13Error("silent", problems[0] ?? `no meter answers at address ${address}`);
  return only;
}
