import { join } from "node:path";

/** Compiles the program, with the serial addon inside, into one executable for this machine. */
export async function compile(outfile: string): Promise<void> {
  await Bun.build({
    entrypoints: [join(import.meta.dir, "../src/main.ts")],
    // A stray .env or bunfig.toml in the working directory must not change an appliance.
    compile: { outfile, autoloadDotenv: false, autoloadBunfig: false },
    bytecode: true,
    minify: { syntax: true, whitespace: true },
    // With these fixed, the other architecture's addon is left out.
    define: {
      "process.platform": JSON.stringify(process.platform),
      "process.arch": JSON.stringify(process.arch),
      G13_BUILT_AT: String(Date.now()),
    },
  });
}
