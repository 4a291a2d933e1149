import type { Priority } from "../../bus/queue";
import type { CodeTables } from "../../devices/abb/cosem-objects";
import { ABB_OBIS, type ObisTable } from "../../devices/abb/obis-codes";
import type { DlmsClient } from "./client";
import { Directory } from "./directory";
import type { Habits } from "./habits";
import type { EqBusMaster } from "./master";
import { EqStation, type EqTarget } from "./station";

const DIRECTORY_LIFETIME_MS = 24 * 3_600_000;

/** One meter on the EQ bus, with its directory of objects. */
export class DlmsDevice {
  private readonly station: EqStation;
  private readonly tables: CodeTables;
  private cached: { directory: Directory; readAt: number } | undefined;

  constructor(
    readonly master: EqBusMaster,
    readonly target: EqTarget,
    overrides: ObisTable,
  ) {
    this.station = new EqStation(master, target);
    this.tables = { overrides, vendor: this.isAbb ? ABB_OBIS : {} };
  }

  /** A logical device name begins with its maker's three letters. */
  get isAbb(): boolean {
    return this.target.identity.name.startsWith("ABB");
  }

  get habits(): Habits {
    return this.station.habits;
  }

  /** Runs `action` in one turn on the bus. After a lost link it runs again from its start, so it must be repeatable. */
  talk<Result>(
    action: (client: DlmsClient, directory: Directory) => Promise<Result>,
    priority: Priority = "foreground",
  ) {
    return this.station.transact(priority, async (client) => action(client, await this.directory(client)));
  }

  /** Runs `action` like `talk`, but does not read the meter's directory of objects first. */
  talkWithoutDirectory<Result>(action: (client: DlmsClient) => Promise<Result>, priority: Priority = "foreground") {
    return this.station.transact(priority, action);
  }

  /** Has the directory read again on its next use, since new firmware may have other objects. */
  forgetDirectory(): void {
    this.cached = undefined;
  }

  private async directory(client: DlmsClient): Promise<Directory> {
    const now = this.master.line.timers.now();
    if (!this.cached || now - this.cached.readAt > DIRECTORY_LIFETIME_MS) {
      if (this.cached) this.station.habits.forget();
      this.cached = { directory: await Directory.read(client, this.tables), readAt: now };
    }
    return this.cached.directory;
  }
}
