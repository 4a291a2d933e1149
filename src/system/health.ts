import { statfsSync } from "node:fs";
import { dirname } from "node:path";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { Recorder } from "../history/recorder";
import type { DataFiles } from "../store/data-folder";
import { DAMAGE_ADVICE } from "../store/database";
import type { Store } from "../store/store";
import type { Watchdog } from "./watchdog";

const CHECK_AFTER_MS = 1000;
const MIN_FREE_BYTES = 256 * 1024;

interface HealthDeps {
  store: Store;
  files: DataFiles;
  watchdog: Watchdog;
  recorder: Recorder;
  timers: Timers;
  log: Log;
}

/** Reports what keeps the gateway itself from doing all its work. Faults of meters and ports do not count. */
export class Health {
  private damage: string | undefined;

  constructor(private readonly deps: HealthDeps) {}

  /**
   * Schedules an integrity check, which reads the whole database and so must not delay the start. Returns a function
   * that cancels it.
   */
  checkSoon(): () => void {
    const { timers, store, log } = this.deps;
    return timers.after(CHECK_AFTER_MS, () => {
      const damage = store.damage();
      this.damage = damage && `the database is damaged (${damage}); ${DAMAGE_ADVICE}`;
      if (this.damage) log.error(this.damage);
    });
  }

  problems(): string[] {
    const { watchdog, recorder } = this.deps;
    const history = recorder.trouble && `history is not being stored: ${recorder.trouble}`;
    return [this.diskProblem(), this.damage, watchdog.trouble, history].filter((problem) => problem !== undefined);
  }

  private diskProblem(): string | undefined {
    try {
      const { bavail, bsize } = statfsSync(dirname(this.deps.files.database));
      return bavail * bsize < MIN_FREE_BYTES ? "the disk is full, so changes cannot be stored" : undefined;
    } catch {
      return "the data folder is gone";
    }
  }
}
