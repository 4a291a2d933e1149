// From a meter's address and settings to a client that may talk to it.

import type { RetryPolicy } from "../../bus/retry-policy";
import { hasCode } from "../../core/errors";
import { dataIn } from "../../protocol/dlms/apdu";
import { ClassId, PUBLIC_CLIENT } from "../../protocol/dlms/cosem";
import { smallIntegerOf } from "../../protocol/dlms/data";
import { type ApduTransport, LogicalAssociation, type Opening } from "./association";
import { DlmsClient } from "./client";
import type { Habits } from "./habits";
import { closeIfHeard, type DlmsLink, type EqBusMaster } from "./master";
import { securityOf, usesKeys } from "./security";
import { type EqBusSettings, NO_SECURITY } from "./settings";
import { ShortAssociation } from "./short-association";

/** One meter as a master reaches it. */
export interface MeterOnBus {
  master: EqBusMaster;
  address: number;
  settings: EqBusSettings;
  retries: RetryPolicy;
  habits: Habits;
}

const COUNTER_EPOCH_MS = Date.UTC(2025, 0, 1);
/** A clock that is far ahead must not use the counters up. */
const MAX_GUESSED_COUNTER = 2 ** 30;

export async function associate(transport: ApduTransport, opening: Opening): Promise<DlmsClient> {
  const kind = opening.security.usesShortNames ? ShortAssociation : LogicalAssociation;
  return new DlmsClient(await kind.open(transport, opening), opening.habits);
}

/** The last invocation counter that the meter has taken, if it shows that to the public client. */
async function readMetersCounter({ master, address, settings, retries, habits }: MeterOnBus, useLongTimeout: boolean) {
  const asPublic = { ...settings, ...NO_SECURITY, clientAddress: PUBLIC_CLIENT };
  const link = master.newLink(address, asPublic, retries);
  try {
    await link.connect(useLongTimeout);
    const client = await associate(link, { security: securityOf(asPublic), habits });
    const result = await client.tryGet({ classId: ClassId.data, obis: settings.counterCode, attribute: 2 });
    return smallIntegerOf(dataIn(result));
  } catch (error) {
    if (hasCode(error, "refused", "malformed", "link-lost", "silent")) return undefined;
    throw error;
  } finally {
    await closeIfHeard(link);
  }
}

/** Where the meter shows no counter, the seconds since 2025 most likely lie above those of a board that this one replaces. */
function guessedCounter(): number {
  return Math.min(MAX_GUESSED_COUNTER, Math.floor((Date.now() - COUNTER_EPOCH_MS) / 1000));
}

/** Opens a link and an association. `connected` is told of the link before the association is asked for. */
export async function openClient(
  meter: MeterOnBus,
  useLongTimeout: boolean,
  connected?: (link: DlmsLink) => void,
): Promise<{ link: DlmsLink; client: DlmsClient }> {
  const { master, address, settings, retries, habits } = meter;
  const { counters } = master;
  const security = securityOf(settings);
  const needsCounter = usesKeys(security);
  const taken = needsCounter && habits.showsCounter ? await readMetersCounter(meter, useLongTimeout) : undefined;
  const link = master.newLink(address, settings, retries);
  await link.connect(useLongTimeout);
  connected?.(link);
  if (needsCounter) counters?.of(security.keys.encryption).raiseTo(taken === undefined ? guessedCounter() : taken + 1);
  // If the association fails, the counter is asked for again the next time.
  habits.showsCounter = true;
  const client = await associate(link, { security, habits, counters });
  habits.showsCounter = taken !== undefined;
  return { link, client };
}
