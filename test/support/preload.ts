import { setDefaultTimeout } from "bun:test";
import { existsSync } from "node:fs";
import fc from "fast-check";
import { CORPUS, hasCorpus, SHARED } from "./corpus";
import { IS_LONG, LIMIT_MS, SEED, sized } from "./effort";
import { hasManual, MANUAL } from "./manual";

// Generous, so that no result depends on the machine's load. Without `--isolate` it reaches only the first file, so
// `bun run test` gives the same limit by `--timeout`.
setDefaultTimeout(LIMIT_MS);

fc.configureGlobal({ seed: SEED, numRuns: sized(200, 50_000) });
if (IS_LONG) console.log(`The seed is ${SEED}; G13_FUZZ=${SEED} repeats this run.`);

// Only a fork, which has no shared folder, may skip the tests that read from it.
if (!hasCorpus && (existsSync(SHARED) || process.env.G13_CORPUS))
  throw new Error(`There is no corpus at ${CORPUS}. It is required wherever ${SHARED} exists or G13_CORPUS is set.`);
if (!hasManual && existsSync(SHARED))
  throw new Error(`There is no manual at ${MANUAL}. It is required wherever ${SHARED} exists.`);
