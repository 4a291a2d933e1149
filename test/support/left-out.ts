// Says which tests were skipped for want of the shared files. It runs after `bun run test`, and at the end of .ci/run.
import { CORPUS, hasCorpus } from "./corpus";
import { hasManual, MANUAL } from "./manual";

if (!hasCorpus)
  console.log(`Left out: the tests against real meters' captures, since there is no corpus at ${CORPUS}.`);
if (!hasManual) console.log(`Left out: the tests against the G13 manual's examples, since there is no ${MANUAL}.`);
