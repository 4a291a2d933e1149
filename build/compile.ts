import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { type BuildFacts, VERSION } from "../src/core/version";
import { builtInTexts } from "../src/devices/built-in";
import { portableHerdsman } from "./herdsman";
import { bundleWeb } from "./web";

export const ROOT = join(import.meta.dir, "..");
/** The folder for large downloads, which all checkouts share. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "g13");
const RUNTIMES = { arm64: "@oven/bun-linux-aarch64", x64: "@oven/bun-linux-x64" };
export type Architecture = keyof typeof RUNTIMES;

/** The path of Bun for an architecture, at the running version. It is fetched from the npm registry if need be. */
async function runtimeFor(arch: Architecture): Promise<string> {
  if (process.platform === "linux" && process.arch === arch) return process.execPath;
  const folder = join(CACHE, `bun-${Bun.version}-${arch}`);
  const path = join(folder, "node_modules", RUNTIMES[arch], "bin/bun");
  if (existsSync(path)) return path;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), "{}");
  await Bun.$`${process.execPath} add --silent --os=linux --cpu=${arch} ${RUNTIMES[arch]}@${Bun.version}`
    .cwd(folder)
    // By default a stalled download is tried again only after five minutes.
    .env({ BUN_CONFIG_HTTP_IDLE_TIMEOUT: "15", ...process.env });
  return path;
}

interface Options extends Partial<BuildFacts> {
  arch?: Architecture;
  entry?: string;
}

/**
 * Compiles the program, with the serial addon and the web UI inside, into one Linux executable. Returns the paths of
 * its source files.
 */
export async function compile(outfile: string, options: Options = {}): Promise<string[]> {
  const {
    arch = process.arch as Architecture,
    entry = join(ROOT, "build/entry.ts"),
    version = VERSION,
    publicKey,
  } = options;
  const facts: BuildFacts = { version, publicKey, builtAt: Date.now() };
  const { metafile } = await Bun.build({
    entrypoints: [entry],
    compile: {
      outfile,
      target: `bun-linux-${arch}`,
      executablePath: await runtimeFor(arch),
      // A stray .env or bunfig.toml in the working directory must not change an appliance.
      autoloadDotenv: false,
      autoloadBunfig: false,
      // Only code that runs very often is compiled to machine code, which saves 8 MiB and costs a poll a tenth more.
      jitPolicy: 30,
    },
    plugins: [portableHerdsman],
    metafile: true,
    bytecode: true,
    format: "esm",
    // With splitting, a module that is imported on demand costs no memory until it is used.
    splitting: true,
    minify: { syntax: true, whitespace: true },
    // With the platform and architecture fixed, the other architecture's addon is left out.
    define: {
      "process.platform": '"linux"',
      "process.arch": JSON.stringify(arch),
      G13_BUILD: JSON.stringify(facts),
      G13_DEVICES: JSON.stringify(builtInTexts()),
      G13_WEB: JSON.stringify(await bundleWeb()),
    },
  });
  return Object.keys(metafile?.inputs ?? {});
}
