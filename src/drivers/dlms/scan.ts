import { MAX_TRIES, RetryPolicy } from "../../bus/retry-policy";
import { type ScanObserver, scanAddresses } from "../../bus/scan";
import { hasCode } from "../../core/errors";
import { Habits } from "./habits";
import { type EqIdentity, readIdentity } from "./identity";
import type { DlmsLink, EqBusMaster } from "./master";
import { openClient } from "./opening";
import type { EqAccess } from "./settings";

export interface EqScanPlan {
  addresses: readonly number[];
  access: Partial<EqAccess>;
}

export interface EqAddress {
  address: number;
  identity: EqIdentity;
}

/** Reads the identity of the meter at an address. Returns undefined if nothing answers SNRM. */
async function identify(master: EqBusMaster, address: number, plan: EqScanPlan): Promise<EqIdentity | undefined> {
  const settings = master.settingsFor(plan.access);
  const contact = { master, address, settings, retries: new RetryPolicy(), habits: new Habits() };
  let link: DlmsLink | undefined;
  try {
    const { client } = await openClient(contact, false, (connected) => {
      link = connected;
    });
    return await readIdentity(client);
  } catch (error) {
    if (!link && hasCode(error, "silent")) return undefined;
    throw error;
  } finally {
    // A link that stays open times out by itself.
    await link?.disconnect().catch(() => {});
  }
}

export function scanEqBus(master: EqBusMaster, plan: EqScanPlan, observer: ScanObserver<EqAddress>): Promise<void> {
  return scanAddresses(plan.addresses, observer, async (address) => {
    for (let tries = 1; ; tries++) {
      try {
        const identity = await master.queue.run("background", () => identify(master, address, plan));
        if (identity) await observer.found({ address, identity });
        return;
      } catch (error) {
        if (hasCode(error, "silent", "garbled", "link-lost") && tries < MAX_TRIES) continue;
        if (!hasCode(error, "silent", "garbled", "link-lost", "refused", "unsupported", "malformed", "meter-error")) {
          throw error;
        }
        return observer.problem(`address ${address}: ${error.message}`);
      }
    }
  });
}
