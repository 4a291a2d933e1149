import { setDefaultTimeout } from "bun:test";
import fc from "fast-check";
import { CORPUS, hasCorpus } from "./corpus";
import { IS_LONG, LIMIT_MS, SEED, sized } from "./effort";

// Generous, so that no result depends on the machine's load. It reaches each file under `bun run test`, which
// isolates the files; a bare `bun test` applies it only to the first.
setDefaultTimeout(LIMIT_MS);

fc.configureGlobal({ seed: SEED, numRuns: sized(200, 50_000) });
if (IS_LONG) console.log(`The seed is ${SEED}; G13_FUZZ=${SEED} repeats this run.`);

if (!hasCorpus) {
  const message = `No corpus at ${CORPUS} (set G13_CORPUS)`;
  if (process.env.CI === "true") throw new Error(message);
  console.warn(`${message}: the tests against real captures are skipped.`);
}
