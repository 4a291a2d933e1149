import { MAX_TRIES, RetryPolicy } from "../../bus/retry-policy";
import { type ScanObserver, scanAddresses } from "../../bus/scan";
import { G13Error, hasCode } from "../../core/errors";
import { WrapperDeframer } from "../../protocol/dlms/wrapper";
import { Habits } from "./habits";
import { type EqIdentity, readIdentity } from "./identity";
import { type DlmsLink, type EqBusMaster, isHeard } from "./master";
import { associate, openClient } from "./opening";
import { securityOf } from "./security";
import { type EqAccess, NO_SECURITY } from "./settings";
import { WrapperLink } from "./wrapper-link";

const WRAPPER_TRIAL_MS = 500;

export interface EqScanPlan {
  addresses: readonly number[];
  access: Partial<EqAccess>;
  mayMeetWrapper?: boolean;
}

export interface EqAddress {
  address: number;
  identity: EqIdentity;
}

/** Reads the identity of the meter at an address. Returns undefined if nothing answers. */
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
    if (!isHeard(link) && hasCode(error, "silent")) return undefined;
    throw error;
  } finally {
    // A link that stays open times out by itself.
    if (isHeard(link)) await link.disconnect().catch(() => {});
  }
}

/** True if anything answers an association request in the TCP wrapper, even with a refusal. */
async function speaksWrapper({ line, settings }: EqBusMaster): Promise<boolean> {
  const wire = { line, deframer: new WrapperDeframer() };
  const link = new WrapperLink(wire, 1, { ...settings, responseTimeoutMs: WRAPPER_TRIAL_MS }, new RetryPolicy());
  try {
    await associate(link, { security: securityOf(NO_SECURITY), habits: new Habits() });
    await link.disconnect();
  } catch (error) {
    if (!(error instanceof G13Error)) throw error;
  }
  return isHeard(link);
}

export async function scanEqBus(
  master: EqBusMaster,
  plan: EqScanPlan,
  observer: ScanObserver<EqAddress>,
): Promise<void> {
  let isSilent = true;
  await scanAddresses(plan.addresses, observer, async (address) => {
    for (let tries = 1; ; tries++) {
      try {
        const identity = await master.queue.run("background", () => identify(master, address, plan));
        if (identity) isSilent = false;
        if (identity) await observer.found({ address, identity });
        return;
      } catch (error) {
        if (hasCode(error, "silent", "garbled", "link-lost") && tries < MAX_TRIES) continue;
        if (!hasCode(error, "silent", "garbled", "link-lost", "refused", "unsupported", "malformed", "meter-error")) {
          throw error;
        }
        isSilent = false;
        return observer.problem(`address ${address}: ${error.message}`);
      }
    }
  });
  if (isSilent && plan.mayMeetWrapper && (await master.queue.run("background", () => speaksWrapper(master))))
    observer.problem("the device speaks the TCP wrapper, not HDLC; add it as a port of the driver dlms-tcp");
}
