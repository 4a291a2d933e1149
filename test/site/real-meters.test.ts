// Captures of real meters that count no energy. The values are those that libmbus decodes from them.
import { afterAll, expect, test } from "bun:test";
import { replayingSlave } from "../../src/sim/mbus/replay";
import { corpusBytes, hasCorpus } from "../support/corpus";
import { inZone } from "../support/virtual-site";
import { building, query } from "./support";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

test.skipIf(!hasCorpus).each([
  ["GWF-MTKcoder", "269", "volume", "GWF_00182007"],
  ["rel_padpuls3", "1987", "allocator_units", "REL_01030101"],
])("%s is shown, stored and billed with %s", async (name, value, register, serial) => {
  const slave = Object.assign(replayingSlave(corpusBytes(`mbus/${name}.hex`)), { serial });
  await using site = await building({ "Flat 2": slave });
  await site.at("12-01T00:00");
  const { values } = await site.onBus(site.succeed(`GET /ext/meters/${serial}/values`));
  expect(values[register].value).toBe(value);
  const { rows } = await site.succeed(`GET /ext/history/billing?${query()}`);
  expect(rows).toMatchObject([{ register, start: value, end: value, consumption: "0" }]);
});
