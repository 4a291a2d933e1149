import { byteAt, toHex } from "../../core/bytes";
import { bytes, little, wordAt } from "../../protocol/znp";

/** The ids of the SYS subsystem's storage commands. */
const Command = {
  create: 0x07,
  delete: 0x12,
  length: 0x13,
  read: 0x1c,
  write: 0x1d,
  rowLength: 0x32,
  readRow: 0x33,
};
const Item = {
  network: 0x21,
  extendedPanId: 0x2d,
  activeKey: 0x3a,
  alternateKey: 0x3b,
  groups: 0x4c,
  key: 0x62,
  networkKey: 0x82,
  panId: 0x83,
  radioChannels: 0x84,
};
/** The length of one row of each table that a backup reads. */
const TABLE_ROWS: Record<number, number> = { 1: 11, 4: 19, 6: 24, 7: 12 };
/** Offsets into the network item. */
const NetworkField = { securityLevel: 12, radioChannel: 22, panId: 33, radioChannels: 36, extendedPanId: 53 };
const SECURITY_LEVEL = 5;
const OK = 0;
const CREATED = 9;

/** The length of the table row that a request names. Each table has one row, of zeros. */
function rowLength(request: Uint8Array): number {
  const table = wordAt(request, 1);
  const row = wordAt(request, 3);
  return row === 0 ? (TABLE_ROWS[table] ?? 0) : 0;
}

/** A Z-Stack coordinator's non-volatile memory. */
export class CoordinatorStorage {
  private readonly items = new Map<number, Uint8Array>([[Item.networkKey, new Uint8Array(21)]]);

  get networkKey(): string {
    return toHex(this.item(Item.activeKey).subarray(1));
  }

  get panId(): Uint8Array {
    return this.item(Item.panId);
  }

  get extendedPanId(): Uint8Array {
    return this.item(Item.extendedPanId);
  }

  /** The highest radio channel in the mask that the host has written. */
  get radioChannel(): number {
    const mask = this.item(Item.radioChannels);
    const bits = wordAt(mask, 0) | (wordAt(mask, 2) << 16);
    return 31 - Math.clz32(bits);
  }

  /** Forms a network from the settings that the host has written. */
  formNetwork(): void {
    const network = new Uint8Array(110);
    network.set([SECURITY_LEVEL], NetworkField.securityLevel);
    network.set([this.radioChannel], NetworkField.radioChannel);
    network.set(this.panId, NetworkField.panId);
    network.set(this.item(Item.radioChannels), NetworkField.radioChannels);
    network.set(this.extendedPanId, NetworkField.extendedPanId);
    this.items.set(Item.network, network);
    for (const id of [Item.activeKey, Item.alternateKey]) this.items.set(id, bytes(0, this.item(Item.key)));
    this.items.set(Item.groups, bytes([0, 0, 0xfe, 0xff, 0, 0, 0]));
  }

  /** The reply's data, if `command` is one of the SYS subsystem's storage commands. */
  answer(command: number, data: Uint8Array): Uint8Array | undefined {
    const id = wordAt(data, 0);
    switch (command) {
      case Command.length:
        return little(this.item(id).length);
      case Command.read: {
        const value = this.item(id).subarray(wordAt(data, 2));
        return bytes(OK, value.length, value);
      }
      case Command.create:
        return this.create(id, data);
      case Command.write:
        this.write(id, wordAt(data, 2), data.subarray(6));
        return bytes(OK);
      case Command.delete:
        this.items.delete(id);
        return bytes(OK);
      case Command.rowLength:
        return little(rowLength(data), 4);
      case Command.readRow:
        return bytes(OK, rowLength(data), new Uint8Array(rowLength(data)));
      default:
        return undefined;
    }
  }

  private create(id: number, request: Uint8Array): Uint8Array {
    const status = this.item(id).length > 0 ? OK : CREATED;
    if (!this.items.has(id)) {
      const paddingLength = wordAt(request, 2) - byteAt(request, 4);
      this.items.set(id, bytes(request.subarray(5), new Uint8Array(paddingLength)));
    }
    return bytes(status);
  }

  private write(id: number, offset: number, value: Uint8Array): void {
    const item = this.item(id);
    this.items.set(id, bytes(item.subarray(0, offset), value, item.subarray(offset + value.length)));
  }

  private item(id: number): Uint8Array {
    return this.items.get(id) ?? new Uint8Array(0);
  }
}
