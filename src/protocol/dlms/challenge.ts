// High-level authentication: each side proves that it has the secret by its reply to the other's challenge.
import { createCipheriv, createHash, timingSafeEqual } from "node:crypto";
import { concat } from "../../core/bytes";
import { ByteReader } from "./byte-reader";
import { ByteWriter } from "./byte-writer";
import { gmac, type Keys, Protection } from "./ciphering";
import { ClassId, type Method, OBJECT_LIST } from "./cosem";

/** The standard leaves mechanism 2 to each maker. AES-128 of the challenge is a common choice. */
export const Mechanism = { password: 1, aes: 2, md5: 3, sha1: 4, gmac: 5, sha256: 6 } as const;
export const REPLY_TO_CHALLENGE: Method = { classId: ClassId.association, obis: OBJECT_LIST.obis, method: 1 };
export const CHALLENGE_BYTES = 16;

export interface Credentials {
  mechanism: number;
  /** The password, or the secret of a mechanism other than GMAC. */
  secret: Uint8Array;
  keys: Keys;
}

/** One side of an association, with the challenge that it has sent. */
export interface Party {
  title: Uint8Array;
  challenge: Uint8Array;
}

const AES_BLOCK_BYTES = 16;
const GMAC_HEADER_BYTES = 5;

const hash = (algorithm: string, ...parts: Uint8Array[]) => createHash(algorithm).update(concat(parts)).digest();

function inWholeBlocks(bytes: Uint8Array): Uint8Array {
  return Buffer.concat([bytes], Math.max(1, Math.ceil(bytes.length / AES_BLOCK_BYTES)) * AES_BLOCK_BYTES);
}

/** What `own` replies to the challenge of `other`. Only GMAC asks for a counter. */
export function replyTo(
  other: Party,
  own: Party,
  { mechanism, secret, keys }: Credentials,
  counter: () => number,
): Uint8Array {
  switch (mechanism) {
    case Mechanism.md5:
      return hash("md5", other.challenge, secret);
    case Mechanism.sha1:
      return hash("sha1", other.challenge, secret);
    case Mechanism.sha256:
      return hash("sha256", secret, own.title, other.title, other.challenge, own.challenge);
    case Mechanism.gmac: {
      const seal = { control: Protection.authenticated, title: own.title, counter: counter() };
      return new ByteWriter()
        .byte(seal.control)
        .integer(seal.counter, 4)
        .bytes(gmac(keys, seal, other.challenge))
        .finish();
    }
    default: {
      const key = inWholeBlocks(secret).subarray(0, AES_BLOCK_BYTES);
      return createCipheriv("aes-128-ecb", key, null).setAutoPadding(false).update(inWholeBlocks(other.challenge));
    }
  }
}

/** True if `reply` is what `other` must answer to the challenge of `own`. */
export function isRightReply(reply: Uint8Array, other: Party, own: Party, credentials: Credentials): boolean {
  if (reply.length < GMAC_HEADER_BYTES) return false;
  const expected = replyTo(own, other, credentials, () => new ByteReader(reply.subarray(1)).unsigned(4));
  return reply.length === expected.length && timingSafeEqual(reply, expected);
}
