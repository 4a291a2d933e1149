import { MAX_TRIES, RetryPolicy } from "../../bus/retry-policy";
import { type ScanObserver, scanAddresses } from "../../bus/scan";
import { G13Error, hasCode } from "../../core/errors";
import { PUBLIC_CLIENT } from "../../protocol/dlms/cosem";
import { WrapperDeframer } from "../../protocol/dlms/wrapper";
import { Habits } from "./habits";
import { type EqIdentity, readIdentity } from "./identity";
import { type LineChoice, usualLineChoices } from "./line-choices";
import { closeIfHeard, type DlmsLink, type EqBusMaster, isHeard } from "./master";
import { associate, openClient } from "./opening";
import { securityOf } from "./security";
import { type EqAccess, type EqBusSettings, NO_SECURITY } from "./settings";
import { WrapperLink } from "./wrapper-link";

const WRAPPER_TRIAL_MS = 500;
/** The highest address that fits in one byte. */
const LAST_SHORT_ADDRESS = 125;

export interface EqScanPlan {
  addresses: readonly number[];
  access: Partial<EqAccess>;
  /** True to try the usual line settings, and the public client, where the given ones fail. */
  triesUsual?: boolean;
  mayMeetWrapper?: boolean;
}

export interface EqAddress {
  address: number;
  identity: EqIdentity;
  baudRate?: number;
  /** What the scan had to change of the port's settings to reach the meter. */
  found?: LineChoice;
}

/** Reads the identity of the meter at an address. Returns undefined if nothing answers. */
async function identify(
  master: EqBusMaster,
  address: number,
  settings: EqBusSettings,
): Promise<EqIdentity | undefined> {
  const meter = { master, address, settings, retries: new RetryPolicy(), habits: new Habits() };
  let link: DlmsLink | undefined;
  try {
    const { client } = await openClient(meter, false, (connected) => {
      link = connected;
    });
    return await readIdentity(client);
  } catch (error) {
    if (!isHeard(link) && hasCode(error, "silent")) return undefined;
    throw error;
  } finally {
    await closeIfHeard(link);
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

/** What came of talking to an address with some settings. Undefined if nothing answered. */
async function attempt(
  master: EqBusMaster,
  address: number,
  settings: EqBusSettings,
): Promise<EqIdentity | G13Error | undefined> {
  for (let tries = 1; ; tries++) {
    try {
      return await master.queue.run("background", () => identify(master, address, settings));
    } catch (error) {
      if (hasCode(error, "silent", "garbled", "link-lost") && tries < MAX_TRIES) continue;
      if (hasCode(error, "silent", "garbled", "link-lost", "refused", "unsupported", "malformed", "meter-error"))
        return error;
      throw error;
    }
  }
}

/** Tries each choice of line settings until a meter answers. Noise, or a rate that the port refuses, is no answer. */
async function firstAnswer(
  master: EqBusMaster,
  address: number,
  plan: EqScanPlan,
  choices: LineChoice[],
  signal: AbortSignal,
) {
  let noise: G13Error | undefined;
  for (const found of choices.filter(({ addressSize }) => addressSize !== 1 || address <= LAST_SHORT_ADDRESS)) {
    signal.throwIfAborted();
    const outcome = await attempt(master, address, master.settingsFor({ ...found, ...plan.access })).catch((error) => {
      if (found.baudRate && hasCode(error, "port") && master.line.connection.isOpen) return undefined;
      throw error;
    });
    if (hasCode(outcome, "garbled")) noise ??= outcome;
    else if (outcome) return { outcome, found };
  }
  return noise && { outcome: noise, found: {} as LineChoice };
}

export async function scanEqBus(
  master: EqBusMaster,
  plan: EqScanPlan,
  observer: ScanObserver<EqAddress>,
): Promise<void> {
  const choices: LineChoice[] = plan.triesUsual ? usualLineChoices(master.settingsFor(plan.access), plan.access) : [{}];
  let isSilent = true;
  await scanAddresses(plan.addresses, observer, async (address) => {
    const answer = await firstAnswer(master, address, plan, choices, observer.signal);
    if (!answer) return;
    isSilent = false;
    const { outcome, found } = answer;
    // The meters of one bus are mostly set alike.
    choices.sort((left, right) => Number(right === found) - Number(left === found));
    const report = (identity: EqIdentity) =>
      observer.found(
        Object.keys(found).length > 0 ? { address, identity, found, baudRate: found.baudRate } : { address, identity },
      );
    if (!(outcome instanceof G13Error)) return report(outcome);
    observer.problem(`address ${address}: ${outcome.message}`);
    if (!plan.triesUsual || outcome.code !== "refused") return;
    const asPublic = master.settingsFor({ ...found, ...plan.access, ...NO_SECURITY, clientAddress: PUBLIC_CLIENT });
    const shown = await attempt(master, address, asPublic);
    if (shown && !(shown instanceof G13Error)) await report(shown);
  });
  if (isSilent && plan.mayMeetWrapper && (await master.queue.run("background", () => speaksWrapper(master))))
    observer.problem("the device speaks the TCP wrapper, not HDLC; add it as a port of the driver dlms-tcp");
}
