import { describe, expect, test } from "bun:test";
import { join } from "node:path";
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
