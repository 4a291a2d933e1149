import fc from "fast-check";
import { CORPUS, hasCorpus } from "./corpus";

fc.configureGlobal({ seed: 13, numRuns: 200 });

if (!hasCorpus) {
  const message = `No corpus at ${CORPUS} (set G13_CORPUS)`;
  if (process.env.CI === "true") throw new Error(message);
  console.warn(`${message}: the tests against real captures are skipped.`);
}
