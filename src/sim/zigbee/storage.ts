import { byteAt, toHex } from "../../core/bytes";
import { bytes, little, wordAt } from "./znp";

const Item = {
  network: 0x21,
  extendedPanId: 0x2d,
  activeKey: 0x3a,
  alternateKey: 0x3b,
  groups: 0x4c,
  key: 0x62,
  panId: 0x83,
  channels: 0x84,
};
/** The length of one row of each table that a backup reads. */
const TABLE_ROWS: Record<number, number> = { 1: 11, 4: 19, 6: 24, 7: 12 };
const CREATED = 9;

/** A Z-Stack coordinator's non-volatile memory. */
export class CoordinatorStorage {
  private readonly items = new Map<number, Uint8Array>([[0x82, new Uint8Array(21)]]);

  get networkKey(): string {
    return toHex(this.item(Item.activeKey).subarray(1));
  }

  get panId(): Uint8Array {
    return this.item(Item.panId);
  }

  get extendedPanId(): Uint8Array {
    return this.item(Item.extendedPanId);
  }

  get channel(): number {
    return 31 - Math.clz32(wordAt(this.item(Item.channels), 0) | (wordAt(this.item(Item.channels), 2) << 16));
  }

  /** From the settings that the host has written. */
  formNetwork(): void {
    const network = new Uint8Array(110);
    const fields = {
      12: [5],
      22: [this.channel],
      33: this.panId,
      36: this.item(Item.channels),
      53: this.extendedPanId,
    };
    for (const [offset, value] of Object.entries(fields)) network.set(value, Number(offset));
    this.items.set(Item.network, network);
    for (const id of [Item.activeKey, Item.alternateKey]) this.items.set(id, bytes(0, this.item(Item.key)));
    this.items.set(Item.groups, bytes([0, 0, 0xfe, 0xff, 0, 0, 0]));
  }

  /** The reply's data, if `id` is one of the SYS subsystem's storage commands. */
  answer(id: number, data: Uint8Array): Uint8Array | undefined {
    const [key, item] = [wordAt(data, 0), this.item(wordAt(data, 0))];
    const rowLength = wordAt(data, 3) === 0 ? (TABLE_ROWS[wordAt(data, 1)] ?? 0) : 0;
    switch (id) {
      case 0x13:
        return little(item.length);
      case 0x1c: {
        const value = item.subarray(wordAt(data, 2));
        return bytes(0, value.length, value);
      }
      case 0x07:
        if (!this.items.has(key))
          this.items.set(key, bytes(data.subarray(5), new Uint8Array(wordAt(data, 2) - byteAt(data, 4))));
        return bytes(item.length > 0 ? 0 : CREATED);
      case 0x1d: {
        const [offset, value] = [wordAt(data, 2), data.subarray(6)];
        this.items.set(key, bytes(item.subarray(0, offset), value, item.subarray(offset + value.length)));
        return bytes(0);
      }
      case 0x12:
        this.items.delete(key);
        return bytes(0);
      case 0x32:
        return little(rowLength, 4);
      case 0x33:
        return bytes(0, rowLength, new Uint8Array(rowLength));
      default:
        return undefined;
    }
  }

  private item(id: number): Uint8Array {
    return this.items.get(id) ?? new Uint8Array(0);
  }
}
