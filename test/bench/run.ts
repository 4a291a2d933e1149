// Each part in a process of its own. Name some to run only those.
import { join } from "node:path";

const PARTS = [
  "codecs",
  "telegrams",
  "wire",
  "modbus-families",
  "slow-mbus",
  "queue",
  "probes",
  "air",
  "server",
  "memory",
  "campus",
  "busy",
  "home",
  "streams",
  "reports",
  "prometheus",
  "full-history",
];
const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !PARTS.includes(name));
if (unknown) throw new Error(`there is no part "${unknown}"; there are ${PARTS.join(", ")}`);

console.log(`${"".padEnd(46)}${"ours / baseline".padEnd(36)}ratio   target`);
for (const name of wanted.length > 0 ? wanted : PARTS) {
  const { exitCode } = Bun.spawnSync([process.execPath, join(import.meta.dir, `${name}.ts`)], {
    stdio: ["ignore", "inherit", "inherit"],
  });
  if (exitCode !== 0) process.exitCode = 1;
}
