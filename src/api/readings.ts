import { about, G13Error } from "../core/errors";
import type { Item, Reading } from "../meter/meter";
import type { Call } from "./route";

function maxAgeMs({ request, gateway }: Call): number {
  const directives = request.headers.get("cache-control") ?? "";
  if (/\bno-(cache|store)\b/i.test(directives)) return 0;
  const seconds = /\bmax-age\s*=\s*"?(\d+)/i.exec(directives)?.[1];
  return seconds === undefined ? gateway.settings.maxAgeMs : Number(seconds) * 1000;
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
  const { registry, timers } = call.gateway;
  const meter = registry.get(call.params.serial ?? "");
  const reading = await meter.read(items, maxAgeMs(call));
  const reply = shape(reading);
  if (reply === undefined) {
    throw about(meter.serial, reading.problem ?? new G13Error("unsupported", `the meter has no ${what}`));
  }
  call.problem = reading.problem;
  call.headers.Age = String(Math.floor((timers.now() - reading.takenAt) / 1000));
  return reply;
}
