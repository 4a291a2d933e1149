import { G13Error, withContext } from "../core/errors";
import type { LiveMeter } from "../meters/live-meter";
import type { NamedChange } from "../meters/meter-writes";
import type { Details } from "../model/details";
import type { Item, Reading } from "../model/quantity-reading";
import type { Call } from "./call";
import { SUCCESS } from "./route-options";

export function meterOf({ gateway, params }: Call): LiveMeter {
  return gateway.registry.get(params.serial ?? "");
}

export function maxAgeMs({ request, gateway }: Call): number {
  const directives = request.headers.get("cache-control");
  if (directives === null) return gateway.settings.maxAgeMs;
  if (/\bno-(cache|store)\b/i.test(directives)) return 0;
  const seconds = /\bmax-age\s*=\s*"?(\d+)/i.exec(directives)?.[1];
  return seconds === undefined ? gateway.settings.maxAgeMs : Number(seconds) * 1000;
}

/** A reply made of several readings is as old as the oldest. */
export function noteAge({ headers, gateway }: Call, takenAt: number): void {
  headers.Age = String(Math.max(Number(headers.Age ?? 0), Math.floor((gateway.timers.now() - takenAt) / 1000)));
}

/**
 * Reads the path's meter and shapes the reply. `shape` gives undefined where the reading holds nothing for it:
 * then the meter lacks `what`, unless the reading tells of a failure.
 */
export async function replyFromMeter<Reply>(
  call: Call,
  what: string,
  items: readonly Item[],
  shape: (reading: Reading) => Reply | undefined,
): Promise<Reply> {
  const meter = meterOf(call);
  const reading = await meter.read(items, maxAgeMs(call));
  const reply = shape(reading);
  if (reply === undefined)
    throw withContext(meter.serial, reading.problem ?? new G13Error("unsupported", `the meter has no ${what}`));
  if (reading.problem) call.notes.push(reading.problem.message);
  noteAge(call, reading.takenAt);
  return reply;
}

export async function detailOf<Name extends keyof Details>(call: Call, name: Name): Promise<Details[Name]> {
  const { value, takenAt } = await meterOf(call).detail(name, maxAgeMs(call));
  noteAge(call, takenAt);
  return value;
}

/** `plan` may read the meter to decide; no other write comes between. */
export async function writeToMeter(
  call: Call,
  plan: readonly NamedChange[] | ((meter: LiveMeter) => Promise<readonly NamedChange[]>),
) {
  if (typeof plan !== "function" && plan.length === 0) throw new G13Error("invalid", "the body names nothing to write");
  const meter = meterOf(call);
  const changes = async () => (typeof plan === "function" ? plan(meter) : plan);
  call.notes.push(...(await meter.write(changes, call.gateway.settings.unverifiedWrites)));
  return SUCCESS;
}
