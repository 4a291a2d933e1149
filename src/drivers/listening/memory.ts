import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../core/errors";
import type { DriverContext } from "../../model/driver";
import type { RecordFormat } from "../../protocol/wmbus/compact";
import { writeFileDurably } from "../../store/durable";
import type { Rhythm } from "./rhythm";

/** What changes with every telegram is written no more often, to spare the flash. */
const SAVE_INTERVAL_MS = 3_600_000;

/** What has been learnt of a registered meter. */
export interface Remembered {
  rhythm: Rhythm;
  formats: [signature: number, RecordFormat][];
  /** Its highest counter, and a digest of the key that this holds for. */
  counter?: { value: number; keyDigest: string };
}

/** What a port has learnt of its meters, kept over a restart in senders.json. */
export class PortMemory {
  private readonly path: string;
  private byAddress: Map<string, Remembered> | undefined;
  private hasChanged = false;
  private savedAt: number;

  constructor(private readonly context: Pick<DriverContext, "portFolder" | "timers" | "log">) {
    this.path = join(context.portFolder, "senders.json");
    this.savedAt = context.timers.now();
  }

  of(address: string): Remembered {
    this.byAddress ??= this.load();
    return this.byAddress.getOrInsert(address, { rhythm: { listenedMs: 0, longestGapMs: 0 }, formats: [] });
  }

  noteChange(isUrgent = false): void {
    this.hasChanged = true;
    if (isUrgent || this.context.timers.now() - this.savedAt >= SAVE_INTERVAL_MS) this.save();
  }

  /** Readings go on if it fails. */
  save(): void {
    const { portFolder, timers, log } = this.context;
    if (!this.hasChanged) return;
    this.hasChanged = false;
    this.savedAt = timers.now();
    try {
      mkdirSync(portFolder, { recursive: true, mode: 0o700 });
      writeFileDurably(this.path, JSON.stringify([...(this.byAddress ?? [])]), 0o600);
    } catch (error) {
      log.warn(`cannot save ${this.path}: ${messageOf(error)}`);
    }
  }

  private load(): Map<string, Remembered> {
    try {
      return new Map(existsSync(this.path) ? JSON.parse(readFileSync(this.path, "utf8")) : []);
    } catch (error) {
      this.context.log.warn(`cannot read ${this.path}, so its meters are learnt anew: ${messageOf(error)}`);
      return new Map();
    }
  }
}
