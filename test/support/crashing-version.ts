// A version that migrates the database beyond what its predecessor can read, and then dies.
import { Database } from "bun:sqlite";
import { readFileSync } from "node:fs";

const profile = readFileSync(process.argv[process.argv.indexOf("--config") + 1], "utf8");
new Database(`${Bun.TOML.parse(profile).data}/g13.sqlite`).run("DROP TABLE meters; PRAGMA user_version = 999");
process.kill(process.pid, "SIGKILL");
