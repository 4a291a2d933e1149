// A gateway image: MAGIC, an Ed25519 signature of the manifest, the manifest's length (32 bits, big-endian), the
// manifest in JSON, and the program.
import { createPublicKey, type KeyObject, sign, verify } from "node:crypto";
import { type Static, Type } from "@sinclair/typebox";
import { requireValid } from "../../core/errors";
import { validate } from "../../core/schema";

const MAGIC = Buffer.from("G13IMG1\n");
const SIGNATURE_LENGTH = 64;
const LENGTH_OFFSET = MAGIC.length + SIGNATURE_LENGTH;
const MANIFEST_OFFSET = LENGTH_OFFSET + 4;
const MAX_MANIFEST_LENGTH = 4096;
export const MAX_HEADER_LENGTH = MANIFEST_OFFSET + MAX_MANIFEST_LENGTH;

const Manifest = Type.Object({
  version: Type.String({ pattern: "^\\d+\\.\\d+\\.\\d+([-+][\\w.+-]+)?$", expected: "a version such as 1.2.3" }),
  /** The system that the program runs on, such as `linux-arm64`. */
  platform: Type.String(),
  size: Type.Integer({ minimum: 1 }),
  sha256: Type.String(),
});
export type Manifest = Static<typeof Manifest>;

/** The public key in base64, as a board profile holds it. */
export function publicKeyText(key: KeyObject): string {
  return Buffer.from(createPublicKey(key).export({ format: "jwk" }).x ?? "", "base64url").toString("base64");
}

/** An image's header. The magic is signed too, so that a signature made for another purpose is no use here. */
export function signedHeader(manifest: Manifest, privateKey: KeyObject): Buffer {
  const json = Buffer.from(JSON.stringify(manifest));
  const length = Buffer.alloc(4);
  length.writeUInt32BE(json.length);
  return Buffer.concat([MAGIC, sign(null, Buffer.concat([MAGIC, json]), privateKey), length, json]);
}

/** Checks the signature, and only then reads the manifest. `head` is the image's first bytes. */
export function verifiedHeader(head: Buffer, publicKey: string): { manifest: Manifest; programOffset: number } {
  requireValid(
    MAGIC.equals(head.subarray(0, MAGIC.length)),
    "the image is not a signed gateway image (a .img from the build)",
  );
  const programOffset = MANIFEST_OFFSET + (head.length < MANIFEST_OFFSET ? 0 : head.readUInt32BE(LENGTH_OFFSET));
  requireValid(programOffset <= head.length, "the image is cut short or damaged in its header");
  const json = head.subarray(MANIFEST_OFFSET, programOffset);
  const x = Buffer.from(publicKey, "base64").toString("base64url");
  const key = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
  requireValid(
    verify(null, Buffer.concat([MAGIC, json]), key, head.subarray(MAGIC.length, LENGTH_OFFSET)),
    "the image's signature is not by this gateway's firmware key, or its manifest was altered",
  );
  return { manifest: validate(Manifest, JSON.parse(json.toString()), "the manifest"), programOffset };
}
