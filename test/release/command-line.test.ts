// A release's commands, flags and config keys are still accepted. No gateway is started here.
import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { g13 } from "../support/cli";
import { differences } from "./support/differences";
import { pinnedReleases, unpackDataFolder } from "./support/fixture";
import { scratchFolder } from "./support/gateway-process";

setDefaultTimeout(60_000);

const USAGE_ERROR = 2;

for (const release of pinnedReleases()) {
  describe(`the command line of ${release.name}`, () => {
    for (const { command, flags } of release.samples("flags")) {
      // The unknown flag at the end stops the command after its arguments are parsed, before it does anything.
      test(`${command} takes ${flags.join(", ")}`, async () => {
        using scratch = scratchFolder();
        const words = flags.flatMap((flag) => flag.split(" "));
        const args = words.map((word) => (word.startsWith("--") ? word : join(scratch.path, word)));
        const { status, stderr } = await g13([command, ...args, "--no-such-flag"]);
        expect(stderr.match(/--(?!help)[a-z-]+/g), stderr).toEqual(["--no-such-flag"]);
        expect(status).toBe(USAGE_ERROR);
      });
    }

    for (const { args, json } of release.samples("decode")) {
      test(args.join(" "), async () => {
        const { stdout } = await g13(args);
        expect(differences(json, JSON.parse(stdout))).toEqual([]);
      });
    }

    // reset-password checks the whole file, but opens only the data folder: no port, and nothing of the board.
    test("a config file with every key is accepted", async () => {
      using scratch = scratchFolder();
      const config = join(scratch.path, "g13.toml");
      copyFileSync(release.path("every-key.toml"), config);
      await unpackDataFolder(release, scratch.path);
      const { status, stdout, stderr } = await g13(["reset-password", "--config", config, "tenant"]);
      expect(status, stderr).toBe(0);
      expect(stdout).toContain("tenant");
    });
  });
}
