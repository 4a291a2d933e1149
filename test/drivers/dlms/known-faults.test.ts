// Meters of another implementation that the gateway once read wrongly, each served from its recorded attributes.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SHARED } from "../../support/corpus";
import { cosemMeter } from "../../support/cosem-meter";
import { firstLogin, scan, testGateway } from "../../support/gateway";

const FOLDER = join(SHARED, "faults/dlms");
const HABITS = {
  4: { nulls: 1 },
  7: { baditem: 1 },
  8: { badlists: 1 },
  9: { overcount: 1 },
  10: { blockzero: 1 },
  11: { noentries: 1 },
  12: { noselection: 1 },
  13: { entrycount: 1 },
};

describe.skipIf(!existsSync(FOLDER))("meters of other makers", () => {
  const cases = {};
  let site;
  beforeAll(async () => {
    const slaves = readdirSync(FOLDER)
      .filter((name) => name.endsWith(".jsonl"))
      .map((name) => {
        const number = Number.parseInt(name, 10);
        const { attributes, settings, checks } = JSON.parse(readFileSync(join(FOLDER, name), "utf8").split("\n", 1)[0]);
        if (number === 7) delete attributes["1/0.0.96.1.0.255/2"];
        cases[number] = { address: settings.address, checks };
        return cosemMeter(settings.address, attributes, HABITS[number], { password: "12345678", maxPdu: 256 });
      });
    site = await testGateway({ eqbus: [] }, { fresh: true });
    site.segments.eqbus.slaves.push(...slaves);
    await firstLogin(site.api);
    await scan(site.api, {
      eqbus: { devices: slaves.map(({ address }) => address), client_address: 1, password: "12345678" },
    });
    for (const { serial, address } of (await site.api("GET /ext/scanned")).json.meters) {
      await site.api("PUT /meters", { serial });
      Object.values(cases).find((each) => each.address === Number(address)).serial = serial;
    }
  });
  afterAll(() => site[Symbol.asyncDispose]());

  async function ask(number, nth = 0) {
    const { serial, checks } = cases[number];
    const { request, body } = checks[nth];
    const { status, json, text } = await site.api(
      request.replace("<serial>", serial),
      body && { ...body, devices: [serial] },
    );
    expect([status, text]).toEqual([200, text]);
    return body ? json[serial] : json;
  }

  test.each([3, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 16, 20, 21])("case %d gives its right result", async (number) => {
    for (const [nth, { right }] of cases[number].checks.entries()) expect(await ask(number, nth)).toMatchObject(right);
  });

  test.each([1, 2])("case %d marks the invalid rows as bad", async (number) => {
    expect((await ask(number)).items.map(([status]) => status)).toEqual([1, 33, 1, 33, 1]);
  });

  test("a second column is a second channel", async () => {
    const { mapping, items } = await ask(6);
    expect([mapping, items.map((item) => item[2])]).toEqual([
      ["active_export_total", "Wh"],
      [50, 53, 56],
    ]);
  });

  test("absolute energy is not called import", async () => {
    expect(await ask(15)).toEqual({
      absoluteenergy: { total: ["1.300", "kWh"], t1: ["1.000", "kWh"], t2: ["0.300", "kWh"] },
    });
  });

  test("interval energy is named as such", async () => {
    const { mapping, items } = await ask(17);
    expect(mapping).toEqual(["active_import_interval", "Wh"]);
    expect(items.map((item) => item.slice(1))).toEqual(cases[17].checks[0].right.intervalWh);
  });

  test("the common billing profile gives previous values", async () => {
    const rows = (await ask(18)).items.map(([[, value], { time }]) => [time, Number(value)]);
    expect(rows).toEqual(cases[18].checks[0].right.importWh);
  });

  test("the standard event log is read, and its codes are not taken for ABB's", async () => {
    const { system } = await ask(19);
    expect(system.map(({ datetime, logid }) => [datetime, logid])).toEqual(cases[19].checks[0].right.newestFirst);
    expect(system[0]).toMatchObject({ category: 8, other_maker: true });
  });
});
