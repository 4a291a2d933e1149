import { G13Error } from "../../core/errors";
import { ELECTRICITY } from "../../model/media";
import type { Meter, Ration } from "../../model/meter";
import type { Readout } from "../../model/sample";
import type { SenderOptions } from "../listening/schemas";
import type { MainAddress } from "./address";
import type { AskingBus } from "./asking-bus";

/**
 * The default interval of all but electricity meters. They run on a battery, and each readout takes a little of that.
 */
const BATTERY_INTERVAL_SECONDS = 86_400;
/** How long a meter with a ration is left alone after a failure. */
const RETRY_MS = 15 * 60_000;

export type AskedOptions = SenderOptions & { min_interval?: number };

/** A meter of IEC 62056-21 that sends only when it is asked. */
export class AskedMeter implements Meter {
  readonly ration: Ration;
  private last: Promise<Readout> | undefined;
  private nextAt = Number.NEGATIVE_INFINITY;
  private heard: Readout | undefined;

  /** `listener` judges its telegrams, as those of a meter that pushes. */
  constructor(
    private readonly found: MainAddress,
    options: AskedOptions,
    private readonly listener: Meter,
    private readonly bus: AskingBus,
  ) {
    const seconds = options.min_interval ?? (found.medium === ELECTRICITY ? 0 : BATTERY_INTERVAL_SECONDS);
    this.ration = { intervalMs: 1000 * seconds, nextReadoutAt: () => this.nextAt };
  }

  /** Its readouts reach the feed as polls do, so nothing is emitted. */
  listen(): Disposable {
    return (this.listener as Required<Meter>).listen((readout) => {
      this.heard = readout;
    });
  }

  read(): Promise<Readout> {
    if (!this.last || this.bus.context.timers.now() >= this.nextAt) this.last = this.readNow();
    return this.last;
  }

  private async readNow(): Promise<Readout> {
    const { intervalMs } = this.ration;
    const startedAt = this.bus.context.timers.now();
    // Until it is done, others share this readout.
    this.nextAt = Number.POSITIVE_INFINITY;
    this.heard = undefined;
    let waitMs = Math.min(intervalMs, RETRY_MS);
    try {
      const { meter } = await this.bus.ask(this.found.medium !== ELECTRICITY);
      if (meter.address !== this.found.address)
        throw new G13Error("wrong-meter", `another meter (${meter.name ?? "with no id"}) answers on its port`);
      if (!this.heard)
        throw new G13Error("garbled", "its readout was refused, since it lacks its checksum or its values");
      waitMs = intervalMs;
      return this.heard;
    } finally {
      this.nextAt = startedAt + waitMs;
    }
  }
}
