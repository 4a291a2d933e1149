import type { DlmsClient } from "../../bus/eqbus/client";
import type { EqBusMaster } from "../../bus/eqbus/master";
import { EqStation, type EqTarget } from "../../bus/eqbus/station";
import type { Priority } from "../../bus/queue";
import { G13Error } from "../../core/errors";
import { DEVICE_NAME } from "../../protocol/dlms/cosem";
import { QUANTITIES } from "../catalogue/quantities";
import { ABB_OBIS, type ObisTable } from "../catalogue/vendor-codes";
import type { Item, Meter, Reading } from "../meter";
import { type CodeTables, type ObjectMap, readObjectMap } from "./object-map";
import { readValues } from "./read-values";

/** A firmware update can add objects. */
const MAP_LIFETIME_MS = 24 * 3_600_000;

/** A DLMS/COSEM meter on the EQ bus. */
export class DlmsMeter implements Meter {
  private readonly station: EqStation;
  private readonly tables: CodeTables;
  private known: { map: ObjectMap; readAt: number } | undefined;

  constructor(
    private readonly master: EqBusMaster,
    private readonly target: EqTarget,
    overrides: ObisTable,
  ) {
    this.station = new EqStation(master, target);
    // A logical device name begins with its maker's three letters.
    this.tables = { overrides, vendor: target.identity.name.startsWith("ABB") ? ABB_OBIS : {} };
  }

  read(items: readonly Item[], priority: Priority): Promise<Reading> {
    const ids = items.filter((item) => item !== "records");
    return this.station.transact(priority, async (client) => {
      const map = await this.objectMap(client);
      // Even with nothing to ask for, an answer must mean that the meter is there.
      if (!ids.some((id) => map.get(id)?.length)) await client.get(DEVICE_NAME);
      const { values, problem } = await readValues(client, map, ids);
      const takenAt = this.master.line.timers.now();
      return { takenAt, covers: new Set(items), values, problem: problem ?? this.hiddenRegisters(map) };
    });
  }

  /** Also keeps the link alive. An idle RR would not do: it puts some meters' sequence numbers out of step. */
  async ping(): Promise<void> {
    await this.station.transact("background", (client) => client.get(DEVICE_NAME));
  }

  private async objectMap(client: DlmsClient): Promise<ObjectMap> {
    const now = this.master.line.timers.now();
    if (!this.known || now - this.known.readAt > MAP_LIFETIME_MS) {
      this.known = { map: await readObjectMap(client, this.tables), readAt: now };
    }
    return this.known.map;
  }

  private hiddenRegisters(map: ObjectMap): G13Error | undefined {
    if (QUANTITIES.some(({ id, kind }) => kind === "register" && map.get(id)?.length)) return undefined;
    const { clientAddress } = this.master.settingsFor(this.target.access);
    const advice = "it may need another client_address and a password";
    return new G13Error("refused", `the meter shows no registers to client address ${clientAddress}; ${advice}`);
  }
}
