import { expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { FROM_SOURCE, g13, start } from "../support/cli";
import { scratchFolder } from "../support/gateway";

setDefaultTimeout(60_000);

test("a profile is copied, tried on a live meter, given that exchange as its example, and then fails when spoilt", async () => {
  using folder = scratchFolder();
  const file = join(folder.path, "mine.toml");
  const [rules] = (await g13(["device", "show", "eastron/sdm120"])).stdout.split("[[examples]]");
  writeFileSync(file, rules);
  await using sim = await start(
    [...FROM_SOURCE, "sim", "--bus", "modbus", "--meter", "eastron/sdm120@3"],
    /modbus on (\S+)/,
  );
  const live = await g13([
    "device",
    "test",
    file,
    "--port",
    sim.match[1],
    "--address",
    "3",
    "--parity",
    "none",
    "--example",
  ]);
  expect([live.status, live.stdout]).toEqual([0, expect.stringMatching(/^ +voltage_l1 +231 V$/m)]);
  const whole = rules + live.stdout.slice(live.stdout.indexOf("[[examples]]"));
  writeFileSync(file, whole.replace('step = "1 V"', 'step = "0.1 V"'));
  const { status, stdout } = await g13(["device", "test", file]);
  expect([status, stdout.match(/WRONG.*/g)]).toEqual([
    1,
    [expect.stringMatching(/voltage_l1 +23.1 V +expected 231 V/)],
  ]);
});
