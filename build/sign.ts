import { createPrivateKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { type Manifest, signedHeader } from "../src/system/firmware/signed-image";

/**
 * Loads the owner's signing key, and makes the default one at first use. A key at `givenPath` must exist, since a new
 * key would sign images that no gateway takes.
 */
export function loadSigningKey(givenPath: string | undefined): KeyObject {
  const path = givenPath || join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "g13/signing-key.pem");
  if (!givenPath && !existsSync(path)) {
    const { privateKey } = generateKeyPairSync("ed25519");
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, privateKey.export({ type: "pkcs8", format: "pem" }), { mode: 0o600, flag: "wx" });
    console.log(`Made the signing key ${path}. Keep a copy: your gateways will take updates signed by it only.`);
  }
  const key = createPrivateKey(readFileSync(path));
  if (key.asymmetricKeyType !== "ed25519") throw new Error(`${path} is not an Ed25519 key`);
  return key;
}

export function signedImage(program: Buffer, target: Pick<Manifest, "version" | "platform">, key: KeyObject): Buffer {
  const manifest = { ...target, size: program.length, sha256: Bun.SHA256.hash(program, "hex") };
  return Buffer.concat([signedHeader(manifest, key), program]);
}
