import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DEVICE_LIST_PATH, deviceList } from "../../build/device-list";
import { builtInProfiles } from "../../src/devices/built-in";
import { DRIVERS } from "../../src/drivers/all";
import { failuresIn, runExamples } from "../../src/profiles/examples";
import { formatOf, formatsOf, parseProfile } from "../../src/profiles/parse";
import { ROOT } from "../support/corpus";

const FORMATS = formatsOf(DRIVERS);

describe.each(builtInProfiles().map((entry) => [entry.profile.id, entry]))("%s", (id, { profile, text }) => {
  test("lies where its id says, and is already what the schema would make of it", async () => {
    expect(await Bun.file(join(ROOT, "src/devices", `${id}.toml`)).text()).toBe(text);
    expect(parseProfile(text, FORMATS)).toEqual(JSON.parse(JSON.stringify(profile)));
  });

  test("reads its examples as they expect", async () => {
    const results = await runExamples(profile, formatOf(profile, FORMATS));
    expect(results.length).toBeGreaterThan(0);
    expect(failuresIn(results)).toEqual([]);
  });
});

test('docs/devices.md is up to date; "bun run docs" makes it so', () => {
  expect(readFileSync(DEVICE_LIST_PATH, "utf8")).toBe(deviceList());
});

test("each profile that docs/adding-a-device.md prints is accepted, and passes its examples", async () => {
  const page = readFileSync(join(DEVICE_LIST_PATH, "../adding-a-device.md"), "utf8");
  const printed = [...page.matchAll(/```toml\n(id = .*?)```/gs)].map(([, text]) => parseProfile(text, FORMATS));
  const results = await Promise.all(printed.map((profile) => runExamples(profile, formatOf(profile, FORMATS))));
  expect([printed.map(({ driver }) => driver), failuresIn(results.flat())]).toEqual([["modbus", "mbus", "zigbee"], []]);
});
