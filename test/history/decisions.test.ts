import { afterAll, expect, test } from "bun:test";
import { recordMeter } from "../support/record-meter";
import { inZone } from "../support/virtual-site";
import { binaryMeter, DAY, SERIAL, startedSite } from "./support/site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

const ENERGY = { meter: SERIAL, register: "energy" };

/** The first reading is at 12:00. */
async function siteWith([first, ...rest], options = {}) {
  const meter = binaryMeter(1, first, options);
  const site = await startedSite([meter]);
  await site.play(meter, rest);
  site.doubts = (query = "") => site.succeed(`GET /ext/history/doubts${query}`);
  site.decide = async (body) => (await site.succeed("PUT /ext/history/decisions", { ...ENERGY, ...body })).id;
  site.used = async () => (await site.bill())[0].consumption;
  return site;
}

const STEP = [1000, 1100, 9_001_100, 9_001_200, 9_001_300];

test("a doubt is listed with its reason and the readings around it", async () => {
  await using site = await siteWith(STEP);
  const { doubts, open } = await site.doubts();
  expect(open).toBe(1);
  expect(doubts).toMatchObject([
    { serial: SERIAL, register: "energy", unit: "kWh", kind: "step", open: true, left_out: false },
  ]);
  const [{ reason, before, reading, after, first }] = doubts;
  expect(reason).toBe(`the register jumped up by 9000.000 kWh at ${DAY} 12:30, which is held back and not counted`);
  expect([before[1], reading[1], after[1]]).toEqual(["1.100", "9001.100", "9001.200"]);
  const { readings } = await site.succeed(`GET /ext/history/around?${new URLSearchParams({ ...ENERGY, first })}`);
  expect(readings.map(([, value]) => value)).toEqual(["1.000", "1.100", "9001.100", "9001.200", "9001.300"]);
});

test("an accepted rise is billed, the decision is audited, and it can be undone", async () => {
  await using site = await siteWith(STEP);
  expect(await site.used()).toBe("0.300");
  const id = await site.decide({ action: "accept", time: (await site.doubts()).doubts[0].first, note: "Test run" });
  expect(await site.used()).toBe("9000.300");
  expect((await site.bill())[0].remark).toEndWith("which is counted in full, as a person has decided");
  expect((await site.doubts("?open=true")).doubts).toEqual([]);
  expect((await site.succeed("GET /ext/history/decisions")).decisions).toMatchObject([
    { id, action: "accept", user: "admin", note: "Test run", serial: SERIAL },
  ]);

  await site.succeed(`DELETE /ext/history/decisions/${id}`);
  expect(await site.used()).toBe("0.300");
  const [undone, made] = (await site.succeed("GET /ext/audit")).entries;
  expect([made.action, undone.action]).toEqual(["PUT /ext/history/decisions", `DELETE /ext/history/decisions/${id}`]);
  for (const { detail } of [made, undone])
    expect(JSON.parse(detail)).toMatchObject({ meter: SERIAL, action: "accept" });
  expect(await site.refusal(`DELETE /ext/history/decisions/${id}`)).toBe(`404 there is no decision ${id}`);
});

test("a restart takes an unusual rise off the bill, and closes its doubt", async () => {
  await using site = await siteWith([1000, 1100, 501_100, 501_200]);
  const [{ kind, first }] = (await site.doubts()).doubts;
  expect([kind, await site.used()]).toEqual(["unusual", "500.200"]);
  await site.decide({ action: "restart", time: first });
  expect([(await site.doubts()).open, await site.used()]).toEqual([0, "0.200"]);
});

test("readings that the judge left out are used once they are accepted", async () => {
  await using site = await siteWith([500_000, 500_100, 0, 100, 500_400]);
  const [{ kind, first, last }] = (await site.doubts()).doubts;
  expect([kind, await site.used()]).toEqual(["wrong", "0.400"]);
  await site.decide({ action: "accept", time: first, last });
  expect((await site.readings()).filter(([, , , leftOut]) => leftOut)).toEqual([]);
  expect((await site.bill())[0].remark).toContain("was reset");
});

test("a voided reading stays stored, and is not billed from", async () => {
  await using site = await siteWith([1000, 1100, 1900]);
  await site.decide({ action: "void", time: `${DAY}T12:30:00`, last: `${DAY}T12:44:59` });
  expect(await site.used()).toBe("0.100");
  expect((await site.readings())[2].slice(1)).toEqual(["1.900", "polled", "voided"]);
});

test("an entered reading stands in for a missing one, and the bill says so", async () => {
  await using site = await siteWith([1000, 1100]);
  await site.decide({ action: "enter", time: DAY, value: "0,25" });
  const [row] = await site.bill();
  expect(row).toMatchObject({ start_time: `${DAY}T00:00:00`, start: "0.25", consumption: "0.850" });
  expect(row.remark).toContain("the start reading was entered by a person");
  expect((await site.readings())[0]).toEqual([`${DAY}T00:00:00Z`, "0.25", "entered"]);
});

test("a meter with nothing stored can be billed from entered readings", async () => {
  await using site = await siteWith([5000], { medium: "gas", header: "44 13" });
  await site.decide({ action: "enter", register: "volume", time: `${DAY}T00:00`, value: 812.5 });
  await site.decide({ action: "enter", register: "volume", time: `${DAY}T11:00`, value: "815.25" });
  expect((await site.bill())[0]).toMatchObject({ register: "volume", unit: "m³", consumption: "2.75" });
});

test("an entered register that is refused or undone leaves no row on the bill", async () => {
  await using site = await siteWith([1000, 1100]);
  const volume = { action: "enter", register: "volume", time: DAY };
  expect(await site.refusal("PUT /ext/history/decisions", { ...ENERGY, ...volume, value: -1 })).toStartWith("400");
  expect(await site.bill()).toHaveLength(1);
  const id = await site.decide({ ...volume, value: 1 });
  expect(await site.bill()).toHaveLength(2);
  await site.succeed(`DELETE /ext/history/decisions/${id}`);
  expect(await site.bill()).toHaveLength(1);
});

test("a total that is kept only as tariffs cannot be entered, since it would take the place of their sum", async () => {
  // A readout that breaks off gives its tariffs, and no total.
  await using site = await startedSite([recordMeter(1, "84 10 03 E8 03 00 00 04", 2)]);
  await site.quarters(1);
  const body = { meter: SERIAL, register: "active_import", action: "enter", time: DAY, value: 1 };
  expect(await site.refusal("PUT /ext/history/decisions", body)).toBe(
    "400 active_import is the sum of active_import_t1 on this meter; enter those",
  );
});

test("a reading of a joule meter can be entered in GJ", async () => {
  await using site = await siteWith([7200, 7201], { header: "04 0E" });
  await site.decide({ action: "enter", time: DAY, value: "7.1", unit: "GJ" });
  expect(await site.used()).toBe("101000000");
});

test("a reading of a kWh meter can be entered in MWh", async () => {
  await using site = await siteWith([7_200_000, 7_201_000]);
  await site.decide({ action: "enter", time: DAY, value: "7.1", unit: "MWh" });
  expect(await site.used()).toBe("101.000");
});

test("a decision that makes no sense is refused with its cause, and changes nothing", async () => {
  await using site = await siteWith([1000, 1100]);
  const enter = { action: "enter", time: `${DAY}T12:10` };
  const refusals = [
    [{ ...enter, value: "105" }, `400 value is above the later reading 1.100 kWh at ${DAY} 12:15`],
    [{ ...enter, value: "0.1" }, "400 value is below the earlier reading 1.000 kWh"],
    [{ ...enter, value: "1,050" }, "400 value 1,050 could mean two things"],
    [{ ...enter, value: "1 050" }, "400 value must be a number"],
    [enter, "400 value is missing"],
    [{ ...enter, value: 2, time: "2099-01-01" }, "400 time is in the future"],
    [{ ...enter, value: 1, unit: "GJ" }, `404 ${SERIAL} has no register energy in GJ`],
    [{ ...enter, value: 1, register: "power" }, "400 register and unit must be one of energy in kWh"],
    [{ ...enter, value: 1, meter: "nobody" }, "404 this user has no meter nobody"],
    [{ action: "void", time: `${DAY}T03:00` }, `404 ${SERIAL} gave no reading of energy at ${DAY} 03:00`],
    [{ action: "void", time: `${DAY}T13:00`, last: DAY }, "400 last is before time"],
    [{ ...enter, time: DAY, value: -5 }, "400 value is below zero"],
    [{ action: "void", time: DAY, value: 1 }, "400 value is only for the action enter"],
    [{ action: "void", time: DAY, until: DAY }, "400 "],
  ];
  for (const [body, expected] of refusals) {
    expect(await site.refusal("PUT /ext/history/decisions", { ...ENERGY, ...body })).toStartWith(expected);
  }
  expect((await site.succeed("GET /ext/history/decisions")).decisions).toEqual([]);
  expect(await site.bill()).toHaveLength(1);
});
