import type { Priority } from "../../bus/queue";
import { G13Error } from "../../core/errors";
import { QUANTITIES } from "../../model/catalogue/quantities";
import type { Item, QuantityReader, Reading } from "../../model/quantity-reading";
import type { DlmsDevice } from "./device";
import type { Directory } from "./directory";
import { readValues } from "./read-values";

/** The present values of a DLMS/COSEM meter. */
export class DlmsReader implements QuantityReader {
  constructor(private readonly device: DlmsDevice) {}

  read(items: readonly Item[], priority: Priority): Promise<Reading> {
    const ids = items.filter((item) => item !== "records");
    return this.device.talk(async (client, directory) => {
      // Even with nothing to ask for, an answer must mean that the meter is there.
      if (!ids.some((id) => directory.candidates(id).length > 0)) await client.ping();
      const { values, problem } = await readValues(client, directory, ids);
      const takenAt = this.device.master.line.timers.now();
      return { takenAt, covers: new Set(items), values, problem: problem ?? this.hiddenRegistersError(directory) };
    }, priority);
  }

  /**
   * Reads the device name, which also keeps the link alive. An idle RR frame would put some meters' sequence numbers
   * out of step.
   */
  async ping(): Promise<void> {
    await this.device.talkWithoutDirectory((client) => client.ping(), "background");
  }

  /** The error for a meter that shows this client no register at all. */
  private hiddenRegistersError(directory: Directory): G13Error | undefined {
    if (QUANTITIES.some(({ id, kind }) => kind === "register" && directory.candidates(id).length > 0)) return undefined;
    const { clientAddress } = this.device.master.settingsFor(this.device.target.access);
    const advice = "it may need another client_address and a password";
    return new G13Error("refused", `the meter shows no registers to client address ${clientAddress}; ${advice}`);
  }
}
