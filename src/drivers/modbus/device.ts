import type { Priority } from "../../bus/queue";
import { RetryPolicy } from "../../bus/retry-policy";
import { G13Error } from "../../core/errors";
import type { Timers } from "../../core/timers";
import { type CursorList, SERIAL_NUMBER } from "../../devices/abb/modbus-layout";
import { readUnsigned } from "../../protocol/modbus/registers";
import { ModbusClient, type ModbusMaster, type ModbusSettings } from "./master";

/**
 * An answer does not say which registers it holds, so a late one could pass for the next. But a meter answers in order,
 * and no other read has these lengths: once such a read is answered, nothing older is still to come. Each failure
 * moves on to the next length, or the late answer to one such read would pass for that of a later one.
 */
export const IDENTITY_WORDS: readonly number[] = [
  19, 21, 25, 27, 29, 31, 35, 37, 39, 41, 45, 47, 49, 51, 55, 57, 59, 61,
];
/** A swapped meter takes over the address without a word. */
const TRUSTED_MS = 10_000;

export async function readSerialNumber(client: ModbusClient, failures = 0): Promise<string | undefined> {
  const words = IDENTITY_WORDS[failures % IDENTITY_WORDS.length] as number;
  return readUnsigned(await client.read(SERIAL_NUMBER, words), 0, 2)
    ?.toString()
    .padStart(8, "0");
}

export function lacking(what: string): G13Error {
  return new G13Error("unsupported", `the meter has no ${what}`);
}

export async function readList(client: ModbusClient, list: CursorList, what: string): Promise<Uint8Array[]> {
  const count = readUnsigned(await client.read(list.count, 1));
  if (count === undefined) throw lacking(what);
  if (count > list.maxCount) throw new G13Error("malformed", `the meter claims ${count} entries for its ${what}`);
  const items: Uint8Array[] = [];
  while (items.length < count) items.push(await client.read(list.item, list.words));
  return items;
}

export interface ModbusTarget {
  address: number;
  serialNumber: string;
  settings: ModbusSettings;
  allowsUnverified: boolean;
}

/** One meter on Modbus. */
export class ModbusDevice {
  readonly timers: Timers;
  /** Whose search the meter's history registers hold, by their header. */
  readonly searches = new Map<number, object>();
  private readonly retries = new RetryPolicy();
  private trustedUntil = 0;
  private failures = 0;

  constructor(
    private readonly master: ModbusMaster,
    readonly target: ModbusTarget,
  ) {
    this.timers = master.line.timers;
  }

  /** One turn on the bus. After a lost answer `action` runs again from its start, so it must bear repeating. */
  talk<Result>(action: (client: ModbusClient) => Promise<Result>, priority: Priority = "foreground"): Promise<Result> {
    const { master, target, retries } = this;
    return retries.runWithRetries(master.queue, priority, async (isPatient) => {
      const client = new ModbusClient(master, target.address, target.settings, retries, isPatient);
      try {
        if (this.timers.now() >= this.trustedUntil) await this.verify(client);
        return await action(client);
      } catch (error) {
        this.trustedUntil = 0;
        if (master.line.connection.isOpen) this.failures++;
        this.searches.clear();
        throw error;
      }
    });
  }

  /** The same, but first makes sure who is there: before a write, or a wait of a minute. */
  talkVerified<Result>(action: (client: ModbusClient) => Promise<Result>, priority?: Priority): Promise<Result> {
    this.trustedUntil = 0;
    return this.talk(action, priority);
  }

  private async verify(client: ModbusClient): Promise<void> {
    const { address, serialNumber } = this.target;
    // Trust that has merely run out leaves no answer on its way.
    if (this.trustedUntil > 0) this.failures = 0;
    const found = await readSerialNumber(client, this.failures);
    if (found !== serialNumber)
      throw new G13Error(
        "wrong-meter",
        `another meter (${found ?? "with no serial"}) answers at Modbus address ${address}`,
      );
    this.trustedUntil = this.timers.now() + TRUSTED_MS;
  }
}
