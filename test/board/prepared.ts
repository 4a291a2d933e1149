// What the virtual boards share. `prepare.ts` makes it once, before they start side by side.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE, ROOT } from "../../build/compile";

export const DEBIAN_SCRIPT = join(import.meta.dir, "debian.sh");
/** Named after its script, so that a change of that makes a new one. */
export const DEBIAN = join(CACHE, `debian-arm64-${Bun.SHA256.hash(readFileSync(DEBIAN_SCRIPT), "hex").slice(0, 8)}`);
export const BUILT = join(ROOT, "node_modules/.cache/g13/board");
export const SIGNING_KEY = join(BUILT, "key.pem");
export const DIST = join(BUILT, "dist");
export const RELEASE = "a2072cb";
/** The release's ARM binary. It is absent in a clone that lacks that commit. */
export const RELEASED_PROGRAM = join(BUILT, "released-g13");
