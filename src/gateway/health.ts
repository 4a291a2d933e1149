import { statfsSync } from "node:fs";
import { dirname } from "node:path";
import type { Log } from "../core/log";
import type { DataFiles } from "../store/data-folder";
import { DAMAGE_ADVICE } from "../store/database";
import type { Store } from "../store/store";
import type { Recorder } from "./history/recorder";
import type { Watchdog } from "./watchdog";

const LEAST_FREE_BYTES = 256 * 1024;

interface Parts {
  store: Store;
  files: DataFiles;
  watchdog: Watchdog;
  recorder: Recorder;
  log: Log;
}

/** What keeps the gateway itself from doing all its work. Meters and ports are not among that. */
export class Health {
  private readonly damage: string | undefined;

  constructor(private readonly parts: Parts) {
    const damage = parts.store.damage();
    this.damage = damage && `the database is damaged (${damage}); ${DAMAGE_ADVICE}`;
    if (this.damage) parts.log(this.damage);
  }

  problems(): string[] {
    const { watchdog, recorder } = this.parts;
    const history = recorder.trouble && `history is not being stored: ${recorder.trouble}`;
    return [this.diskProblem(), this.damage, watchdog.trouble, history].filter((problem) => problem !== undefined);
  }

  private diskProblem(): string | undefined {
    try {
      const { bavail, bsize } = statfsSync(dirname(this.parts.files.database));
      return bavail * bsize < LEAST_FREE_BYTES ? "the disk is full, so changes cannot be stored" : undefined;
    } catch {
      return "the data folder is gone";
    }
  }
}
