// A listening port's test: it finds the line settings at which telegrams come.
import type { LineSettings } from "../../bus/transport";
import { hasCode } from "../../core/errors";
import { waitAtMost } from "../../core/timers";
import type { Probe } from "../../model/driver";
import type { Report, SenderAddress } from "../../model/telegrams";
import type { ListeningBus } from "./bus";

/** The slowest main meters send every ten seconds, and a telegram may take two. */
export const LISTEN_MS = 13_000;

export interface Hearing {
  report?: Report;
  hadBytes: boolean;
  /** What was wrong with the last damaged telegram. */
  damage?: string;
}

/** Ends with the first telegram that names a meter. */
export async function listenFor<Address extends SenderAddress>(
  bus: ListeningBus<Address>,
  ms: number,
): Promise<Hearing> {
  const hearing: Hearing = { hadBytes: false };
  const { promise, resolve } = Promise.withResolvers<void>();
  using _bytes = bus.bytes.listen(() => {
    hearing.hadBytes = true;
  });
  using _telegrams = bus.telegrams.listen(({ reports: [report], damage }) => {
    hearing.damage = damage;
    hearing.report ??= report;
    if (report) resolve();
  });
  await waitAtMost(bus.context.timers, ms, promise);
  return hearing;
}

export function heardSentence({ meter, isEncrypted }: Report): string {
  return `${meter.name ? `The meter ${meter.name}` : "A meter with no id"} is heard${isEncrypted ? ", and encrypts" : ""}`;
}

/** At wrong settings bytes still come, so silence ends the search. */
export async function searchLine<Address extends SenderAddress>(
  bus: ListeningBus<Address>,
  own: LineSettings,
  usual: readonly LineSettings[],
): Promise<Probe> {
  const { report, hadBytes, damage } = await listenFor(bus, LISTEN_MS);
  if (report) return { hasAnswered: true, message: `${heardSentence(report)}.` };
  if (!hadBytes) {
    const advice = "Check the cable, and whether the meter's port has been switched on.";
    return { hasAnswered: false, message: `Nothing came in ${LISTEN_MS / 1000} s. ${advice}` };
  }
  try {
    for (const line of usual.filter(({ baudRate, parity }) => baudRate !== own.baudRate || parity !== own.parity)) {
      const isSet = await bus.connection.configure(line).then(() => true, refusedSetting);
      const found = isSet && (await listenFor(bus, LISTEN_MS)).report;
      const parity = line.parity === own.parity ? "" : ` and the parity to ${line.parity}`;
      if (found)
        return {
          hasAnswered: true,
          message: `${heardSentence(found)} if you set the baud rate to ${line.baudRate}${parity}.`,
        };
    }
  } finally {
    await bus.connection.configure(own);
  }
  if (damage)
    return { hasAnswered: true, message: `A telegram came, but ${damage}. Check the cable or the head's place.` };
  const advice = "The meter may speak another protocol, or a converter may have other line settings.";
  return { hasAnswered: false, message: `Bytes come, but no telegram at any usual setting. ${advice}` };
}

function refusedSetting(error: unknown): false {
  if (!hasCode(error, "port")) throw error;
  return false;
}
