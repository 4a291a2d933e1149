// Readouts of other makers' meters, replayed to the gateway, with the values that were worked out from their bytes.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseHex } from "../../../src/core/bytes";
import { capturedAnswers } from "../../../src/protocol/mbus/capture";
import { replayingSlave } from "../../../src/sim/mbus/replay";
import { emptySite } from "../../ports/site";
import { CORPUS } from "../../support/corpus";
import { eventually, NO_CACHE } from "../../support/gateway";
import { smallBroker } from "../../support/small-broker";

const FOLDER = join(CORPUS, "../faults/mbus");
const hasCases = existsSync(FOLDER);
const CASES = hasCases ? JSON.parse(readFileSync(join(FOLDER, "expected.json"), "utf8")) : [];
const FILES = [...new Set(CASES.map(({ file }) => file))];
const MEANINGS = {
  "heat energy": "energy",
  "cooling energy": "cooling_energy",
  volume: "volume",
  "allocator units": "allocator_units",
};
const TOTALS = { "importenergy.total": "import", "exportenergy.total": "export" };

const capture = (file) => parseHex(readFileSync(join(FOLDER, file), "utf8"));
const toSevenDigits = (text) => Number(Number(text).toPrecision(7));

/** The channel of a case that is a counter. */
function counterOf({ route, field, meaning }) {
  if (route === "history") return MEANINGS[meaning];
  return TOTALS[field] && `${route.split("/").at(-1)}_${TOTALS[field]}`;
}

describe.skipIf(!hasCases)("the readouts of other makers", () => {
  const parts = new AsyncDisposableStack();
  const serials = new Map();
  let site;
  let broker;

  beforeAll(async () => {
    site = parts.use(await emptySite({ file: { polling: { electricity: 900, other_media: 900 } } }));
    broker = parts.use(await smallBroker());
    await site.succeed("POST /ext/mqtt", { enabled: true, url: broker.url });
    const add = async (file, index) => {
      const slave = replayingSlave(capture(file));
      await site.addMbus(`bus${index}`, [slave]);
      const { json } = await site.succeed("PUT /ext/meters", { port: `bus${index}`, address: slave.address });
      serials.set(file, json.serial);
    };
    for (const [index, file] of FILES.entries()) await add(file, index);
  });
  afterAll(() => parts.disposeAsync());

  test("there are 172 values", () => expect(CASES).toHaveLength(172));

  test.each(FILES)("%s gives its values", async (file) => {
    const serial = serials.get(file);
    const { values } = (await site.succeed(`GET /ext/meters/${serial}/values`)).json;
    for (const each of CASES.filter((other) => other.file === file)) {
      const { route, field, meaning, value, unit } = each;
      let read = values[MEANINGS[meaning]] && Object.values(values[MEANINGS[meaning]]);
      if (route !== "history") {
        const { json } = await site.api(`GET ${route.replace("<serial>", serial)}`, undefined, {
          headers: { "Cache-Control": "max-age=60" },
        });
        read = field.split(".").reduce((part, key) => part?.[key], json);
      }
      const expected = value === null ? undefined : [toSevenDigits(value), unit];
      expect([field ?? meaning, read && [toSevenDigits(read[0]), read[1]]]).toEqual([field ?? meaning, expected]);
    }
  });

  test("their counters reach the history, MQTT and /metrics", async () => {
    const metrics = (await site.succeed("GET /metrics")).text.split("\n");
    const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
    for (const each of CASES.filter(counterOf)) {
      const serial = serials.get(each.file);
      const key = counterOf(each);
      const exported = Number(each.unit === "GJ" ? `${each.value}e9` : each.value);
      await eventually(async () => {
        const { registers } = (
          await site.succeed(`GET /ext/history/readings?meter=${serial}&from=${day(-1)}&to=${day(1)}`)
        ).json;
        const stored = registers.find(({ register }) => register === key)?.readings[0][1];
        const published = broker.messages.findLast(({ topic }) => topic.endsWith(`/${serial}/state`));
        expect([serial, key, Number(stored), JSON.parse(published.text)[key]]).toEqual([
          serial,
          key,
          exported,
          exported,
        ]);
      });
      const inBaseUnit = each.unit.startsWith("k") ? exported * 3_600_000 : exported;
      const scraped = metrics.filter((line) => line.includes("_total{") && line.includes(`"${serial}"`));
      expect(scraped.map((line) => toSevenDigits(line.split(" ").at(-1)))).toContain(toSevenDigits(inBaseUnit));
    }
  });

  test("a heat meter in joules serves no unused tariffs as its energy", async () => {
    expect((await site.api(`GET /meters/${serials.get("landis-t550-gj.hex")}/energy/active`)).status).toBe(501);
  });

  test("the two registers of a meter that sends FF 14 are added up nowhere", async () => {
    const serial = serials.get("saia-ale3.hex");
    expect((await site.succeed(`GET /meters/${serial}/energy/active`)).json.importenergy).toEqual({
      t1: ["2.93", "kWh"],
      t2: ["0.06", "kWh"],
    });
    const today = new Date().toISOString().slice(0, 4);
    const { rows } = (
      await site.succeed(`GET /ext/history/billing?meter=${serial}&from=${today}-01-01&to=${today}-12-31`)
    ).json;
    expect(rows.map(({ register, remark }) => [register, remark.includes("no register to bill from")])).toEqual([
      ["active_import", true],
      ["register_1", false],
      ["register_2", false],
    ]);
  });

  test("a meter that ignores link resets, and stands at its second telegram, never gives its floats as Wh", async () => {
    const answers = capturedAnswers(capture("schneider-iem3235.hex"));
    const slave = replayingSlave(capture("schneider-iem3235.hex"));
    await using own = await emptySite();
    await own.addMbus("cellar", [slave]);
    const { serial } = (await own.succeed("PUT /ext/meters", { port: "cellar", address: slave.address })).json;
    await own.succeed(`GET /ext/meters/${serial}/values`);
    let next = 0;
    slave.application.telegram = () => answers[next++ % answers.length];
    for (const start of [1, 2, 0]) {
      next = start;
      const { json } = await own.api(`GET /meters/${serial}/energy/active`, undefined, NO_CACHE);
      expect(json.importenergy.total).toEqual(["376074.756", "kWh"]);
    }
  });
});
