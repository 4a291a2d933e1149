// Security suite 0: AES-128-GCM around an APDU, with the sender's system title and invocation counter as the nonce.
import { createCipheriv, createDecipheriv } from "node:crypto";
import { concat } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { ByteReader, malformed } from "./byte-reader";
import { ByteWriter } from "./byte-writer";

/** The bits of the security control byte. Its others choose a suite, the broadcast key or compression. */
export const Protection = { authenticated: 0x10, encrypted: 0x20, both: 0x30 } as const;
export const MAX_COUNTER = 0xffff_ffff;
export const TITLE_BYTES = 8;
/** The most bytes that ciphering adds to an APDU. */
export const CIPHERING_OVERHEAD = 30;

export interface Keys {
  encryption: Uint8Array;
  authentication: Uint8Array;
}

/** Who protects a message, and how. */
export interface Seal {
  control: number;
  title: Uint8Array;
  counter: number;
}

/** Which key a ciphered APDU is under, and whether it has a tag of its own service or the general one. */
export interface Form {
  isDedicated: boolean;
  isGeneral: boolean;
}

export interface CipheredApdu extends Form {
  /** Only the general form names its sender. */
  title?: Uint8Array;
  control: number;
  counter: number;
  body: Uint8Array;
}

/** The length of the authentication tag. */
export const TAG_BYTES = 12;
/** The first byte of a general-glo APDU. */
export const GENERAL_GLOBAL = 0xdb;
const GENERAL_DEDICATED = 0xdc;
/** The tags of the initiate request and response, and of GET, SET and ACTION, with their tags under the global key. */
const GLOBAL_TAGS = new Map([
  [0x01, 0x21],
  [0x08, 0x28],
  ...[0xc0, 0xc1, 0xc3, 0xc4, 0xc5, 0xc7].map((tag): [number, number] => [tag, tag + 8]),
]);
const DEDICATED_TAGS = new Map([0xc0, 0xc1, 0xc3, 0xc4, 0xc5, 0xc7].map((tag) => [tag, tag + 16]));

function nonceOf({ title, counter }: Seal): Uint8Array {
  return new ByteWriter().bytes(title).integer(counter, 4).finish();
}

function gcm(keys: Keys, seal: Seal, secret: Uint8Array, open: Uint8Array) {
  const cipher = createCipheriv("aes-128-gcm", keys.encryption, nonceOf(seal), { authTagLength: TAG_BYTES });
  cipher.setAAD(concat([Uint8Array.of(seal.control), keys.authentication, open]));
  const text = concat([cipher.update(secret), cipher.final()]);
  return { text, tag: cipher.getAuthTag() };
}

/** The tag over bytes that travel in the clear. */
export function gmac(keys: Keys, seal: Seal, bytes: Uint8Array): Uint8Array {
  return gcm(keys, seal, new Uint8Array(0), bytes).tag;
}

function bodyOf(plain: Uint8Array, keys: Keys, seal: Seal): Uint8Array {
  if (!(seal.control & Protection.encrypted)) return concat([plain, gmac(keys, seal, plain)]);
  const { text, tag } = gcm(keys, seal, plain, new Uint8Array(0));
  return seal.control & Protection.authenticated ? concat([text, tag]) : text;
}

export function cipher(plain: Uint8Array, keys: Keys, seal: Seal, { isDedicated, isGeneral }: Form): Uint8Array {
  const writer = new ByteWriter();
  const tag = (isDedicated ? DEDICATED_TAGS : GLOBAL_TAGS).get(plain[0] ?? 0);
  if (isGeneral || tag === undefined) writer.byte(isDedicated ? GENERAL_DEDICATED : GENERAL_GLOBAL).counted(seal.title);
  else writer.byte(tag);
  const content = new ByteWriter()
    .byte(seal.control)
    .integer(seal.counter, 4)
    .bytes(bodyOf(plain, keys, seal));
  return writer.counted(content.finish()).finish();
}

/** Goes by the first byte alone, so that it serves for a first segment too. */
export function isCipheredService([tag = 0]: Uint8Array): boolean {
  const tags = [GENERAL_GLOBAL, GENERAL_DEDICATED, ...GLOBAL_TAGS.values(), ...DEDICATED_TAGS.values()];
  return tags.includes(tag);
}

/** Undefined if the bytes are no ciphered APDU. */
export function parseCiphered(bytes: Uint8Array): CipheredApdu | undefined {
  if (!isCipheredService(bytes)) return undefined;
  const [tag = 0] = bytes;
  const isGeneral = tag === GENERAL_GLOBAL || tag === GENERAL_DEDICATED;
  const isDedicated = tag === GENERAL_DEDICATED || [...DEDICATED_TAGS.values()].includes(tag);
  const outer = new ByteReader(bytes.subarray(1));
  const title = isGeneral ? outer.counted() : undefined;
  const reader = new ByteReader(outer.counted());
  outer.expectEnd();
  const header = { control: reader.byte(), counter: reader.unsigned(4) };
  return { isDedicated, isGeneral, title, ...header, body: reader.take(reader.remaining) };
}

/** Returns the plain APDU, or undefined if its tag does not fit the keys. With no tag, a wrong key gives noise. */
export function decipher(
  { control, counter, body }: CipheredApdu,
  keys: Keys,
  title: Uint8Array,
): Uint8Array | undefined {
  if (control & ~Protection.both || control === 0)
    throw new G13Error("unsupported", `the security control byte ${control.toString(16)} is not of suite 0`);
  const seal = { control, counter, title };
  // Counter mode is its own inverse.
  if (!(control & Protection.authenticated)) return gcm(keys, seal, body, new Uint8Array(0)).text;
  if (body.length < TAG_BYTES) throw malformed("the ciphered APDU is shorter than its tag");
  const text = body.subarray(0, -TAG_BYTES);
  const isEncrypted = (control & Protection.encrypted) !== 0;
  const opener = createDecipheriv("aes-128-gcm", keys.encryption, nonceOf(seal), { authTagLength: TAG_BYTES });
  opener.setAAD(concat([Uint8Array.of(control), keys.authentication, isEncrypted ? new Uint8Array(0) : text]));
  opener.setAuthTag(body.subarray(-TAG_BYTES));
  const plain = isEncrypted ? opener.update(text) : text;
  try {
    opener.final();
  } catch {
    return undefined;
  }
  return Uint8Array.from(plain);
}
