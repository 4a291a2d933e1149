// Simulated wireless M-Bus meters, as an iU891A hands their telegrams over.
import { concat, parseHex } from "../../core/bytes";
import { manufacturerCode, secondaryAddress, secondaryAddressBytes } from "../../protocol/mbus/identity";
import { slipFrame } from "../../protocol/wmbus/receivers/imst";
import { AES_BLOCK_BYTES, encryptBlocks } from "../../protocol/wmbus/security";
import { load, type Sender, type SenderSpec } from "./sender";

/** Real radio meters send every few minutes. Simulated ones are quicker, so that nobody has to wait for them. */
const INTERVAL_MS = 2000;
const SEND_NO_REPLY = 0x44;
const SHORT_HEADER = 0x7a;
const FILLER = 0x2f;

/** `header` is the DIF and VIF of a counter of 32 bits. */
const KINDS = {
  water: { medium: 0x07, header: "0413", perHour: 35 },
  allocator: { medium: 0x08, header: "046E", perHour: 0.2 },
};

/** With a key it uses security mode 5. */
export function radioTelegram(
  { model, id, key, load: given }: SenderSpec,
  accessNumber: number,
  nowMs: number,
): Uint8Array {
  const { medium, header, perHour } = KINDS[model as keyof typeof KINDS];
  const wired = secondaryAddressBytes(
    secondaryAddress({ id, manufacturer: manufacturerCode("SIM"), version: 1, medium }),
  );
  const address = concat([wired.subarray(4, 6), wired.subarray(0, 4), wired.subarray(6)]);
  const block = Buffer.alloc(AES_BLOCK_BYTES, FILLER);
  block.set(parseHex(header), 2);
  block.writeUInt32LE(load(perHour * (1 + (Number(id) % 7) / 4), nowMs, given).total, 4);
  const iv = concat([address, new Uint8Array(8).fill(accessNumber)]);
  const transport = Uint8Array.of(SHORT_HEADER, accessNumber, 0, ...(key ? [0x10, 5] : [0, 0]));
  const rest = concat([Uint8Array.of(SEND_NO_REPLY), address, transport, key ? encryptBlocks(key, iv, block) : block]);
  return concat([Uint8Array.of(rest.length), rest]);
}

export function radioMeter(spec: SenderSpec): Sender {
  const signalDbm = -55 - (Number(spec.id) % 35);
  let accessNumber = 0;
  const telegram = (nowMs: number) => {
    accessNumber = (accessNumber + 1) & 0xff;
    return slipFrame([0x09, 0x20, ...new Uint8Array(7), signalDbm & 0xff, ...radioTelegram(spec, accessNumber, nowMs)]);
  };
  return { description: `SIM_${spec.id}`, intervalMs: INTERVAL_MS, telegram };
}
