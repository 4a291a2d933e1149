// What a Z-Stack coordinator says of itself. Nothing here changes it.
import { byteAt, toHex } from "../../core/bytes";
import { little, wordAt } from "../../protocol/znp";
import type { NetworkSettings } from "./radio";
import type { ZnpClient } from "./znp-client";

const Command = { ping: 0x0101, itemLength: 0x0113, readItem: 0x011c, deviceInfo: 0x0700 };
/** The ids of items in the coordinator's non-volatile memory. */
const Item = { network: 0x21, activeKey: 0x3a, alternateKey: 0x3b, hasConfigured: 0x60 };
/** Offsets into the network item. The 32-bit chips align its fields, which makes it longer. */
const PACKED = { length: 110, radioChannel: 22, panId: 33, extendedPanId: 53 };
const ALIGNED = { length: 116, radioChannel: 24, panId: 36, extendedPanId: 57 };
const NO_PAN_ID = 0xffff;
const CONFIGURED = 0x55;
/** Makes the bootloader of a CC2530 or CC2531 start Z-Stack at once, and not after a minute. */
const SKIP_BOOTLOADER = Uint8Array.of(0xef);
const MAX_PINGS = 11;
const STATE_OFFSET = 12;
const RUNNING_AS_COORDINATOR = 9;

/** The network that a stick holds. Z-Stack 1.2 does not give its key this way. */
export interface HeldNetwork extends Pick<NetworkSettings, "panId" | "extendedPanId" | "radioChannel"> {
  key: number[] | undefined;
  /** True if zigbee-herdsman can take it up as it is. It would form any other anew. */
  isResumable: boolean;
}

/** A network's extended PAN id in hex, which tells it from all others. */
export function networkId({ extendedPanId }: Pick<NetworkSettings, "extendedPanId">): string {
  return toHex(Uint8Array.from(extendedPanId));
}

async function wake(client: ZnpClient): Promise<void> {
  for (let count = 0; count < MAX_PINGS; count++) {
    if (await client.ask(Command.ping)) return;
    client.write(SKIP_BOOTLOADER);
  }
  throw new Error("it does not answer as Z-Stack does");
}

async function askOrThrow(client: ZnpClient, command: number, ...parts: Uint8Array[]): Promise<Uint8Array> {
  const reply = await client.ask(command, ...parts);
  if (!reply || reply.length < 2) throw new Error("it does not say which network it holds");
  return reply;
}

/** Undefined for an item that the coordinator lacks, or will not show. */
async function readItem(client: ZnpClient, id: number): Promise<Uint8Array | undefined> {
  const length = wordAt(await askOrThrow(client, Command.itemLength, little(id)), 0);
  if (length === 0) return undefined;
  const reply = await askOrThrow(client, Command.readItem, little(id), little(0));
  return byteAt(reply, 0) === 0 ? reply.subarray(2) : undefined;
}

/** A key's item begins with its sequence number. */
async function readKey(client: ZnpClient, id: number): Promise<number[] | undefined> {
  const item = await readItem(client, id);
  return item && [...item.subarray(1, 17)];
}

/** Undefined for a blank stick. */
export async function readHeldNetwork(client: ZnpClient): Promise<HeldNetwork | undefined> {
  await wake(client);
  const item = await readItem(client, Item.network);
  if (!item) return undefined;
  const at = [PACKED, ALIGNED].find(({ length }) => length === item.length);
  if (!at) throw new Error(`it describes its network in ${item.length} bytes, as no known Z-Stack does`);
  const panId = wordAt(item, at.panId);
  const radioChannel = byteAt(item, at.radioChannel);
  if (panId === NO_PAN_ID || radioChannel === 0) return undefined;
  const extendedPanId = [...item.subarray(at.extendedPanId, at.extendedPanId + 8)].reverse();
  const key = await readKey(client, Item.activeKey);
  const hasOneKey = key !== undefined && Bun.deepEquals(key, await readKey(client, Item.alternateKey));
  const isConfigured = (await readItem(client, Item.hasConfigured))?.[0] === CONFIGURED;
  return { panId, extendedPanId, radioChannel, key, isResumable: hasOneKey && isConfigured };
}

/** True if the coordinator answers that its network is not up, as after a restart of its own. */
export async function saysItHasStopped(client: ZnpClient): Promise<boolean> {
  const reply = await client.ask(Command.deviceInfo);
  return reply !== undefined && reply[STATE_OFFSET] !== RUNNING_AS_COORDINATOR;
}
