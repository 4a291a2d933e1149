import { G13Error, messageOf } from "../../core/errors";
import type { Log } from "../../core/log";
import type { LiveMeter } from "../../meters/live-meter";
import type { EventLog } from "../events";
import type { Maintenance } from "../maintenance";
import type { ImageFile } from "./image-file";

export interface MeterUpdate {
  serial: string;
  status: "pending" | "success" | "failed";
  /** The share of the image that has been sent, from 0 to 1. */
  progress: number;
  error?: string;
}

/** Sends the stored image to meters, one after the other, in the background. */
export class MeterUpdates {
  /** The running job, or the last one since start-up. */
  latest: { isRunning: boolean; meters: MeterUpdate[] } | undefined;
  finished: Promise<void> = Promise.resolve();
  private readonly controller = new AbortController();

  constructor(
    private readonly image: ImageFile,
    private readonly events: EventLog,
    private readonly maintenance: Maintenance,
    private readonly log: Log,
  ) {}

  start(meters: readonly LiveMeter[]): void {
    const unable = meters.find((meter) => !meter.takesFirmware);
    if (unable)
      throw new G13Error(
        "unsupported",
        `${unable.serial}: its bus cannot carry firmware; the EQ bus and a Zigbee tunnel can`,
      );
    this.image.requireStored();
    const updates = meters.map((meter) => ({
      meter,
      update: { serial: meter.serial, status: "pending", progress: 0 } as MeterUpdate,
    }));
    const job = { isRunning: true, meters: updates.map(({ update }) => update) };
    this.finished = this.maintenance.run("a meter firmware update", async () => {
      this.latest = job;
      for (const { meter, update } of updates) await this.update(meter, update);
      job.isRunning = false;
    });
  }

  stop(): Promise<void> {
    this.controller.abort(new G13Error("cancelled", "the gateway was stopped"));
    return this.finished;
  }

  private async update(meter: LiveMeter, update: MeterUpdate): Promise<void> {
    const progress = (fraction: number) => {
      update.progress = fraction;
    };
    this.events.raise("meterUpdateStarted", meter.serial);
    try {
      await meter.updateFirmware(await this.image.forMeters(), progress, this.controller.signal);
      update.status = "success";
      this.events.raise("meterUpdateComplete", meter.serial);
    } catch (error) {
      update.status = "failed";
      update.error = messageOf(error);
      this.events.raise("meterUpdateFailed", meter.serial);
      this.log.warn(`a firmware update failed: ${messageOf(error)}`);
    }
  }
}
