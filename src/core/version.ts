import { statSync } from "node:fs";
import manifest from "../../package.json";

/** Set by the build. */
declare const G13_BUILT_AT: number | undefined;

export const VERSION: string = manifest.version;

/** When the binary was built; from source, when this file was written. */
export const RELEASED_AT = typeof G13_BUILT_AT === "number" ? G13_BUILT_AT : statSync(import.meta.path).mtimeMs;
