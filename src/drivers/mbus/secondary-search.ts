import { MAX_TRIES } from "../../bus/retry-policy";
import type { ScanObserver } from "../../bus/scan";
import { hexByte } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { secondaryAddress } from "../../protocol/mbus/identity";
import type { Response } from "./link";
import type { MbusFind, ProbeResult, Prober } from "./prober";

/** Maximum probes in a search, several times what 250 meters need. On a noisy line everything collides, without end. */
const MAX_PROBES = 10_000;
/** A secondary address that no meter has. */
const NO_METER = "EEEEEEEE0000FEFE";

const DECIMAL_DIGITS = [..."0123456789"];
const HEX_DIGITS = [..."ABCDE"];
const BYTES = Array.from({ length: 0xff }, (_, byte) => hexByte(byte));
/** Where medium, version and manufacturer stand in a mask, in the order they are tried. */
const BYTE_POSITIONS = [14, 12, 8, 10];

function withValue(mask: string, position: number, value: string): string {
  return mask.slice(0, position) + value + mask.slice(position + value.length);
}

/** The wildcard search: wherever several meters answer, fix one more part of the address. */
export class SecondarySearch {
  private readonly seen = new Set<string>();
  private probeCount = 0;
  private doneShare = 0;

  constructor(
    private readonly prober: Prober,
    private readonly observer: ScanObserver<MbusFind>,
  ) {}

  /**
   * Searches the addresses that match `mask`, and returns how many meters do. `share` is their part of the progress.
   */
  async explore(mask: string, share = 1): Promise<number> {
    const probe = await this.probe(mask, 1);
    if (probe === "nobody") return this.advance(share, 0);
    if (typeof probe === "object") {
      const isConfirmed = await this.confirm(probe);
      if (isConfirmed) return this.advance(share, 1);
    }
    const digit = mask.slice(0, 8).indexOf("F");
    if (digit >= 0) {
      const count = await this.branch(mask, digit, DECIMAL_DIGITS, share);
      if (count >= 2 || probe !== "collision") return count;
      // The decimal digits do not explain the collision, so an id may have a hex digit here.
      return count + (await this.branch(mask, digit, HEX_DIGITS, 0));
    }
    await this.failIfNoisy();
    const position = BYTE_POSITIONS.find((at) => mask.slice(at, at + 2) === "FF");
    if (probe === "collision" && position !== undefined) return this.branch(mask, position, BYTES, share);
    const cause = probe === "collision" ? "several meters share it" : "it cannot be selected and read";
    this.observer.problem(`something answers at secondary address ${mask}, but ${cause}`);
    return this.advance(share, probe === "collision" ? 2 : 1);
  }

  private async branch(mask: string, position: number, values: readonly string[], share: number): Promise<number> {
    let count = 0;
    for (const value of values) count += await this.explore(withValue(mask, position, value), share / values.length);
    return count;
  }

  /**
   * Selects a meter by its full address and reports it if it answers. Colliding telegrams can add up to a valid one
   * from a meter that does not exist.
   */
  private async confirm({ telegram: { identity } }: Response): Promise<boolean> {
    if (!identity) return false;
    const address = secondaryAddress(identity);
    if (this.seen.has(address)) return true;
    const again = await this.probe(address, MAX_TRIES);
    if (typeof again !== "object") return false;
    this.seen.add(address);
    await this.observer.found({ address, primaryAddress: again.address, identity });
    return true;
  }

  private async failIfNoisy(): Promise<void> {
    const probe = await this.probe(NO_METER, 1);
    if (probe === "nobody") return;
    throw new G13Error("garbled", "the line is too noisy to search: even an address that no meter has gets an answer");
  }

  private probe(mask: string, maxDamagedReads: number): Promise<ProbeResult> {
    this.observer.signal.throwIfAborted();
    this.probeCount++;
    if (this.probeCount > MAX_PROBES) throw new G13Error("garbled", `the search gave up after ${MAX_PROBES} probes`);
    return this.prober.secondary(mask, maxDamagedReads);
  }

  /** Adds a finished branch to the progress, and passes on its count of meters. */
  private advance(share: number, count: number): number {
    this.doneShare += share;
    this.observer.progress(Math.min(1, this.doneShare));
    return count;
  }
}
