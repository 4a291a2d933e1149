import { statSync } from "node:fs";
import manifest from "../../package.json";

/** What the build puts into the binary. */
export interface BuildFacts {
  version: string;
  builtAt: number;
  /** The public half of the key that signed this build. */
  publicKey?: string;
}

declare const G13_BUILD: BuildFacts | undefined;
const build = typeof G13_BUILD === "undefined" ? undefined : G13_BUILD;

export const VERSION: string = build?.version ?? manifest.version;
export const PLATFORM = `${process.platform}-${process.arch}`;
export const BUILD_PUBLIC_KEY = build?.publicKey;

/** When the binary was built, in milliseconds since 1970. From source, it is when this file was written. */
export const RELEASED_AT = build?.builtAt ?? statSync(import.meta.path).mtimeMs;
