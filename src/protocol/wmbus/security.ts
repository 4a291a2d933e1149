// The ciphers of wireless M-Bus, all of which are AES-128.
import { createCipheriv, createDecipheriv } from "node:crypto";
import { concat } from "../../core/bytes";

export const AES_BLOCK_BYTES = 16;
export const ZERO_BLOCK = new Uint8Array(AES_BLOCK_BYTES);
export const KeyUse = { encryption: 0, mac: 1 } as const;

export function encryptBlocks(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  return createCipheriv("aes-128-cbc", key, iv).setAutoPadding(false).update(blocks);
}

export function decryptBlocks(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  return createDecipheriv("aes-128-cbc", key, iv).setAutoPadding(false).update(blocks);
}

export function decryptStream(key: Uint8Array, firstCounter: Uint8Array, bytes: Uint8Array): Uint8Array {
  return createDecipheriv("aes-128-ctr", key, firstCounter).update(bytes);
}

/** Multiplies by two in the field of RFC 4493. */
function doubled(block: Uint8Array): Uint8Array {
  const carry = (block[0] ?? 0) & 0x80 ? 0x87 : 0;
  return block.map((byte, at) => (byte << 1) ^ (at === AES_BLOCK_BYTES - 1 ? carry : (block[at + 1] ?? 0) >> 7));
}

/** AES-CMAC of RFC 4493, which Bun lacks. */
export function cmac(key: Uint8Array, message: Uint8Array): Uint8Array {
  const isWhole = message.length > 0 && message.length % AES_BLOCK_BYTES === 0;
  const firstSubkey = doubled(encryptBlocks(key, ZERO_BLOCK, ZERO_BLOCK));
  const subkey = isWhole ? firstSubkey : doubled(firstSubkey);
  const padded = new Uint8Array(AES_BLOCK_BYTES * Math.ceil((message.length + (isWhole ? 0 : 1)) / AES_BLOCK_BYTES));
  padded.set(isWhole ? message : concat([message, Uint8Array.of(0x80)]));
  const last = padded.subarray(-AES_BLOCK_BYTES);
  last.set(last.map((byte, at) => byte ^ (subkey[at] ?? 0)));
  return encryptBlocks(key, ZERO_BLOCK, padded).subarray(-AES_BLOCK_BYTES);
}

/** Mode 7's key for one telegram. `counter` and `id` are four bytes each, as on the air. */
export function derivedKey(key: Uint8Array, use: number, counter: Uint8Array, id: Uint8Array): Uint8Array {
  return cmac(key, concat([Uint8Array.of(use), counter, id, new Uint8Array(7).fill(7)]));
}
