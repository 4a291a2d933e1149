import type { Outcome } from "../../bus/exchange";
import { MAX_TRIES } from "../../bus/retry-policy";
import { Address } from "../../protocol/mbus/frame";
import { type Identity, matchesMask, secondaryAddress } from "../../protocol/mbus/identity";
import { type Response, standardTimeoutMs, type Timing } from "./link";
import type { MbusMaster } from "./master";

export interface MbusFind {
  /** The address that the meter was confirmed on: primary, or secondary in 16 hex digits. */
  address: number | string;
  /** The primary address that the meter says it has. */
  primaryAddress: number;
  identity?: Identity;
}

/** Who is at an address. "mute" means that something acknowledged, but sent no telegram, damaged or whole. */
export type ProbeResult = Response | "nobody" | "collision" | "mute";

/** Asks who is at an address. Each probe is one background turn, so readings go on during a scan. */
export class Prober {
  private readonly timing: Timing;

  constructor(
    private readonly master: MbusMaster,
    baudRate: number,
    responseTimeoutMs = 0,
  ) {
    this.timing = { baudRate, automaticTimeoutMs: standardTimeoutMs(baudRate), ownTimeoutMs: responseTimeoutMs };
  }

  primary(address: number): Promise<ProbeResult> {
    const isOurs = (response: Response) =>
      address === Address.anyone || response.address === address || response.address > Address.lastPrimary;
    return this.probe(() => this.master.link.reset(address, this.timing), address, isOurs, MAX_TRIES);
  }

  secondary(mask: string, maxDamagedReads = 1): Promise<ProbeResult> {
    const isOurs = ({ telegram: { identity } }: Response) => !identity || matchesMask(mask, secondaryAddress(identity));
    return this.probe(() => this.master.link.select(mask, this.timing), Address.selected, isOurs, maxDamagedReads);
  }

  /**
   * Calls an address and reads it. Only the read decides: overlapping acknowledgements can look like one, and noise
   * like several.
   */
  private probe(
    resetOrSelect: () => Promise<Outcome<true>>,
    address: number,
    isOurs: (response: Response) => boolean,
    maxDamagedReads: number,
  ): Promise<ProbeResult> {
    const ask = async (): Promise<ProbeResult> => {
      let verdict: ProbeResult = "nobody";
      let damagedReads = 0;
      for (let tries = 1; tries <= MAX_TRIES && damagedReads < maxDamagedReads; tries++) {
        const acknowledgement = await resetOrSelect();
        if (acknowledgement.kind === "silent") return damagedReads > 0 ? "collision" : "nobody";
        const outcome = await this.master.link.request(address, true, this.timing, isOurs);
        if (outcome.kind === "answer") return outcome.answer;
        if (outcome.kind === "garbled") damagedReads++;
        verdict = damagedReads > 0 ? "collision" : "mute";
      }
      return verdict;
    };
    // A probe rewinds whichever meter answers it, and that would break off a long readout.
    return this.master.queue.run("background", ask, address <= Address.lastPrimary ? address : "everyone");
  }
}
