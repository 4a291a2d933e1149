// A flat's meter is changed on 20 November. The old one has counted 182.40 kWh by then, and the new one counts 105.20.
import { afterAll, expect, test } from "bun:test";
import { inZone } from "../support/virtual-site";
import { building, day, meter, query } from "./support";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

const [OLD, NEW] = ["XYZ_20000004", "XYZ_20000044"];

async function flat() {
  const site = await building({
    "Flat 2": meter(4, { kWh: 76_070.54 }, { id: "20000004" }),
    Bakery: meter(5, { kWh: 10 }),
  });
  site.vera = await site.addUser("vera", [OLD]);
  site.rows = async (caller = site.vera, fields = {}) =>
    (await site.succeed(`GET /ext/history/billing?${query({ location: "Flat 2", ...fields })}`, undefined, caller))
      .rows;
  site.used = async (...args) =>
    (await site.rows(...args)).map(({ serial, consumption }) => `${serial} ${consumption}`).sort();
  site.mountNew = (kWh) => site.rewire("Flat 2", meter(4, { kWh }, { id: "20000044" }));
  site.replacement = async (body) => [
    `POST /ext/points/${(await site.pointOf("Flat 2")).id}/replace`,
    { serial: NEW, ...body },
  ];
  return site;
}

async function removedAndAdded(location) {
  const site = await flat();
  await site.at("11-20T00:00", { "Flat 2": { kWh: 76_252.94 } });
  await site.succeed(`DELETE /meters/${OLD}`);
  site.mountNew(35_296.98);
  await site.at("11-20T01:00");
  await site.scanFor(4);
  await site.succeed("PUT /meters", { serial: NEW, alias: "Flat 2", location });
  await site.settle();
  await site.at("12-01T00:00", { "Flat 2": { kWh: 35_402.18 } });
  return site;
}

test("a meter that is added where one was removed carries its bill and its users on", async () => {
  await using site = await removedAndAdded("flat 2");
  expect(await site.used()).toEqual([`${OLD} 182.40`, `${NEW} 105.20`]);
  const { series } = await site.succeed(
    `GET /ext/history/consumption?${query({ period: "month" })}`,
    undefined,
    site.vera,
  );
  expect(series[0].periods[0].value).toBe("287.60");
  expect((await site.succeed("GET /users/vera/bindings")).bindings).toEqual([{ serial: NEW, access: "View Only" }]);

  await site.succeed(`POST /ext/points/${(await site.pointOf("Flat 2")).id}/split`);
  expect(await site.used()).toEqual([`${NEW} 105.20`]);
});

test("so does one that gets its location later, but not one in another location", async () => {
  await using site = await removedAndAdded(undefined);
  expect(await site.used()).toEqual([`${OLD} 182.40`]);
  await site.succeed(`POST /meters/${NEW}`, { location: "Flat 2" });
  expect(await site.used()).toEqual([`${OLD} 182.40`, `${NEW} 105.20`]);

  await using other = await removedAndAdded("Flat 3");
  expect((await other.succeed("GET /users/vera/bindings")).bindings).toEqual([]);
  await other.succeed("DELETE /users/vera/bindings", { serial: OLD });
  expect(await other.refusal(`GET /ext/history/billing?${query({ meter: OLD })}`, undefined, other.vera)).toStartWith(
    "404",
  );
});

test("a replacement finds the meter in the old one's place, and bills from the noted readings with no doubt", async () => {
  await using site = await flat();
  await site.at("11-19T00:00", { "Flat 2": { kWh: 76_240 } });
  site.mountNew(35_301.5);
  await site.at("11-20T09:00");
  const { id } = await site.pointOf("Flat 2");
  const { registers, candidates } = await site.onBus(site.succeed(`POST /ext/points/${id}/candidates`));
  expect(registers).toMatchObject([{ register: "active_import", value: "76240.00", unit: "kWh" }]);
  expect(candidates[0]).toEqual({ serial: NEW, in_its_place: true, needs_key: false });

  const noted = {
    time: `${day("11-20")}T00:07`,
    final: { active_import: "76252,94" },
    first: { active_import: 35_296.98 },
  };
  const refusal = async (changes) => site.onBus(site.refusal(...(await site.replacement({ ...noted, ...changes }))));
  expect(await refusal({ final: { active_import: 7625.29 } })).toStartWith(
    "400 final.active_import is below the earlier reading 76240",
  );
  expect(await refusal({ first: { active_import: 352_969.8 } })).toBe(
    `400 first.active_import is above the 35301.50 kWh that ${NEW} shows now`,
  );
  expect(await refusal({ final: { volume: 1 } })).toBe(
    `400 final.volume is no register of ${OLD}; it has active_import`,
  );
  expect(await refusal({ time: `${day("11-10")}T00:00` })).toBe(
    `400 time is too early: ${OLD} was still read at ${day("11-19")} 00:00`,
  );
  expect((await site.succeed("GET /ext/history/decisions")).decisions).toEqual([]);

  await site.onBus(site.succeed(...(await site.replacement(noted))));
  await site.settle();
  await site.at("12-01T00:00", { "Flat 2": { kWh: 35_402.18 } });
  expect(await site.used()).toEqual([`${OLD} 182.40`, `${NEW} 105.20`]);
  expect((await site.rows()).map(({ alias, doubtful }) => [alias, doubtful])).toEqual(Array(2).fill(["Flat 2", false]));
  const { points } = await site.succeed(`GET /ext/points/consumption?${query()}`, undefined, site.vera);
  expect(points).toMatchObject([{ id, used: [{ value: "287.60" }] }]);
  expect(points[0].used[0].incomplete).toBeUndefined();
  expect((await site.succeed("GET /ext/meters")).meters.map(({ serial }) => serial)).toEqual(["XYZ_10000005", NEW]);
});

test("a meter that was added days before it is named the successor loses none of those days", async () => {
  await using site = await flat();
  await site.at("11-20T00:00", { "Flat 2": { kWh: 76_252.94 } });
  site.mountNew(35_296.98);
  await site.at("11-20T01:00");
  await site.scanFor(4);
  await site.succeed("PUT /meters", { serial: NEW });
  await site.settle();
  await site.at("12-01T00:00", { "Flat 2": { kWh: 35_402.18 } });
  expect(await site.refusal(...(await site.replacement({ time: `${day("11-25")}T00:00` })))).toStartWith(
    "400 time is too late",
  );
  await site.succeed(...(await site.replacement()));
  const rows = await site.rows();
  expect(rows.map(({ consumption }) => consumption).sort()).toEqual(["105.20", "182.40"]);
  expect(rows.find(({ serial }) => serial === OLD).remark).toStartWith("no reading when it was replaced");
});

test("a meter that is used again elsewhere shows nothing of its new place to its old users", async () => {
  await using site = await flat();
  await site.at("11-20T00:00", { "Flat 2": { kWh: 76_252.94 } });
  await site.succeed(`DELETE /meters/${OLD}`);
  await site.at("11-21T00:00");
  await site.scanFor(4);
  await site.succeed("PUT /meters", { serial: OLD, location: "Flat 9" });
  await site.settle();
  await site.at("12-01T00:00", { "Flat 2": { kWh: 76_300 } });
  expect((await site.succeed(`GET /ext/history/billing?${query()}`, undefined, site.vera)).rows).toEqual([]);
  expect(await site.used({})).toEqual([`${OLD} 182.40`]);
  expect(await site.used({}, { location: "Flat 9" })).toEqual([`${OLD} 47.06`]);
});

test("a final reading with a digit too many is refused, and undoing keeps the feeder and factor but no noted reading", async () => {
  await using site = await flat();
  await site.feed("Bakery", "Flat 2");
  await site.changePoint("Flat 2", { factor: 2 });
  await site.at("11-20T00:00", { "Flat 2": { kWh: 76_240 } });
  site.mountNew(5);
  await site.at("11-20T01:00");
  await site.scanFor(4);
  const withFinal = (active_import) => site.replacement({ final: { active_import } });
  expect(await site.refusal(...(await withFinal("762410")))).toStartWith("400 final.active_import is further above");
  await site.onBus(site.succeed(...(await withFinal("76241"))));
  const { id, fed_by } = await site.pointOf("Flat 2");
  expect((await site.succeed("GET /ext/history/decisions")).decisions).toHaveLength(1);

  await site.succeed(`POST /ext/points/${id}/split`);
  const { points } = await site.succeed("GET /ext/points");
  expect(points.find(({ meter }) => meter === NEW)).toMatchObject({ fed_by, meters: [{ factor: "2" }] });
  expect((await site.succeed("GET /ext/history/decisions")).decisions).toEqual([]);
});

test("a generator, or a meter that has long counted beside the old one, cannot replace it", async () => {
  await using site = await flat();
  const refusal = async () => site.refusal(...(await site.replacement({ serial: "XYZ_10000005" })));
  await site.changePoint("Bakery", { generator: true });
  expect(await refusal()).toEndWith("since it measures a generator");
  await site.changePoint("Bakery", { generator: false });
  await site.at("12-03T00:00");
  expect(await refusal()).toContain("it has counted beside that meter for more than 31 days");
});
