import { afterAll, expect, test } from "bun:test";
import { recordMeter } from "../support/record-meter";
import { inZone, YEAR } from "../support/virtual-site";
import { binaryMeter, startedSite } from "./support/site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

/** The meters are read at 12:00, and again at 13:00 when each has counted `rises[index]`. */
async function afterAnHour(meters, rises) {
  const site = await startedSite(meters);
  await site.quarters(3);
  await site.quarters(1, () => {
    for (const [index, meter] of meters.entries()) meter.count += rises[index] ?? 1000;
  });
  await site.quarters(1);
  site.noon = async (query) => {
    const { series } = await site.report("consumption", { period: "hour", ...query });
    return series.map(({ periods, ...rest }) => ({ ...rest, ...periods[12] }));
  };
  return site;
}

const serials = (...addresses) => addresses.map((address) => `XYZ_1000000${address}`);

test("a location with unlike registers has sums that hold them all, and a row for each meter", async () => {
  await using site = await afterAnHour(
    [
      binaryMeter(1, 1_000_000, { medium: "electricity" }),
      binaryMeter(2, 2_000_000, { medium: "electricity", header: "84 10 03" }),
      binaryMeter(3, 3_000_000),
      binaryMeter(4, 4_000_000, { header: "04 83 3B" }),
      binaryMeter(5, 5_000_000, { medium: "inletHeat" }),
      // Its only volume is a stored one.
      binaryMeter(6, 5000, { medium: "gas", header: "44 13" }),
      binaryMeter(7, 50, { medium: "allocator", header: "04 6E" }),
    ],
    [],
  );
  const sums = await site.noon();
  const sumOf = (register) => sums.find((sum) => sum.register === register);
  expect(sumOf("active_import")).toMatchObject({ value: "2.000", unit: "kWh", complete: true, meters: serials(1, 2) });
  expect(sumOf("energy")).toMatchObject({ value: "3.000", medium: "heat", complete: true, meters: serials(3, 4, 5) });
  expect(sumOf("allocator_units")).toMatchObject({ value: "1000", complete: true });
  expect(sumOf("volume")).toMatchObject({ medium: "gas", complete: false, incomplete_meters: serials(6) });
  expect(sumOf("volume").remark).toStartWith("XYZ_10000006: no reading is stored");

  const rows = await site.bill();
  expect(
    rows.map(({ serial, register, consumption, sum_of }) => [serial.at(-1), register, consumption, sum_of]),
  ).toEqual([
    ["1", "active_import", "1.000", undefined],
    ["2", "active_import", "1.000", ["active_import_t1"]],
    ["2", "active_import_t1", "1.000", undefined],
    ["3", "energy", "1.000", undefined],
    ["4", "energy", "1.000", ["energy_import"]],
    ["4", "energy_import", "1.000", undefined],
    ["5", "energy", "1.000", undefined],
    ["6", "volume", undefined, undefined],
    ["7", "allocator_units", "1000", undefined],
  ]);
  expect(rows[7].remark).toStartWith("no reading is stored");
});

test("a meter with nothing to store makes the sum of its medium incomplete, but only while it is there", async () => {
  await using site = await afterAnHour([binaryMeter(1, 1000), binaryMeter(2, 7, { header: "44 03" })], []);
  expect(await site.noon()).toMatchObject([
    {
      value: "1.000",
      complete: false,
      incomplete_meters: serials(2),
      remark: expect.stringMatching(/^XYZ_10000002: no reading/),
    },
  ]);
  await site.succeed("DELETE /meters/XYZ_10000002");
  await site.quarters(7);
  const [{ periods }] = (await site.report("consumption", { period: "hour" })).series;
  expect(periods[14]).toEqual({ value: "0.000", complete: true });
  expect(await site.bill({ from: `${YEAR}-01-10`, to: `${YEAR}-01-10` })).toEqual([]);
});

test("an allocator with nothing to store is missing from the sum of allocators, or has a sum of its own", async () => {
  const allocator = (address, header) => binaryMeter(address, 50, { medium: "allocator", header });
  await using site = await afterAnHour([allocator(1, "44 6E"), allocator(2, "04 6E")], []);
  expect(await site.noon()).toMatchObject([{ register: "allocator_units", value: "1000", complete: false }]);
  expect(await site.noon({ meter: serials(1) })).toMatchObject([
    { name: "No register", complete: false, meters: serials(1) },
  ]);
  expect((await site.bill())[0]).toMatchObject({
    name: "No register",
    remark: expect.stringContaining("no reading is stored"),
  });
});

test("a meter that sends two tariffs and no total counts with their sum", async () => {
  const meter = binaryMeter(1, 0, { medium: "electricity", header: "84 10 03 10 27 00 00 84 20 03" });
  await using site = await afterAnHour([meter], [250]);
  const [total] = await site.bill();
  expect(total).toMatchObject({ name: "Energy import", start: "10.000", end: "10.250", consumption: "0.250" });
  expect(total.sum_of).toEqual(["active_import_t1", "active_import_t2"]);
  expect(await site.noon({ registers: "active_import" })).toMatchObject([{ value: "0.250", complete: true }]);
});

test("tariffs that were stored before their total still count for the time before it", async () => {
  const tariffs = (last) => `84 10 03 10 27 00 00 84 20 03 ${last} 00 00 00`;
  // A readout that breaks off gives no total, since it may lack a tariff.
  const meter = recordMeter(1, `${tariffs("00")} 04`, 2);
  await using site = await startedSite([meter]);
  await site.quarters(2);
  meter.records = tariffs("64");
  await site.quarters(3);
  const [total] = await site.bill();
  expect(total).toMatchObject({ consumption: "0.100", sum_of: ["active_import_t1", "active_import_t2"] });
  const [{ periods }] = (await site.report("consumption", { period: "hour", registers: "active_import" })).series;
  expect(periods[12]).toEqual({ value: "0.100", complete: true });
});

test("a register that a profile renames leaves no gap under its old name", async () => {
  const meter = recordMeter(1, "04 06 64 00 00 00 84 10 06 07 00 00 00", 13);
  await using site = await startedSite([meter]);
  await site.quarters(2);
  const { text } = await site.succeed("GET /ext/devices/zenner/c5");
  await site.succeed("PUT /ext/devices", text.replace('"ZRI"', '"XYZ"').split("[[examples]]")[0]);
  await site.quarters(7);
  const { series } = await site.report("consumption", { period: "hour" });
  expect(
    series.map(({ register, periods, remark }) => [register, periods[13].value, periods[13].remark ?? remark]),
  ).toEqual([
    ["energy", "0.000", undefined],
    ["energy_t1", undefined, undefined],
    ["cooling_energy", "0.000", undefined],
  ]);
});

test("a meter that changes from kWh to joules is incomplete only around the change", async () => {
  const meter = recordMeter(1, "04 06 64 00 00 00", 4);
  await using site = await startedSite([meter]);
  await site.quarters(2);
  meter.records = "04 0E 68 01 00 00";
  await site.quarters(5);
  meter.records = "04 0E 71 01 00 00";
  await site.quarters(1);
  const [{ periods }] = (await site.report("consumption", { period: "hour" })).series;
  expect(periods.slice(12, 14)).toMatchObject([{ complete: false }, { value: "2.500", complete: true }]);
});

test("heat adds up across kWh and joules, and is shown in kWh, MWh or GJ", async () => {
  // The second counts megajoules: 9 of them are 2.5 kWh.
  await using site = await afterAnHour([binaryMeter(1, 500_000), binaryMeter(2, 7200, { header: "04 0E" })], [1000, 9]);
  const shown = async (query) => (await site.noon(query)).map(({ value, unit }) => [Number(value), unit]);
  expect(await shown()).toEqual([[3.5, "kWh"]]);
  expect(await shown({ heat_unit: "MWh" })).toEqual([[0.0035, "MWh"]]);
  expect(await shown({ heat_unit: "GJ" })).toEqual([[0.0126, "GJ"]]);
  expect(await shown({ meter: "XYZ_10000002" })).toEqual([[9_000_000, "J"]]);
  expect((await site.bill({ heat_unit: "kWh" }))[1]).toMatchObject({
    unit: "kWh",
    start: "2000.000",
    consumption: "2.500",
  });
  expect(await site.report("billing.csv", { heat_unit: "GJ" })).toContain(",Energy,GJ,");
});

test("a period that has not ended is not complete, but is doubtful only once its meter has fallen silent", async () => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 0, 11) });
  await site.play(meter, [1100, 1200]);
  const today = async () => {
    const [{ consumption, doubtful }] = await site.bill();
    const [{ complete, running }] = (await site.report("consumption", { period: "day" })).series[0].periods;
    return { consumption, doubtful, complete, running };
  };
  expect(await today()).toEqual({ consumption: "0.200", doubtful: false, complete: false, running: true });
  meter.faults = { dead: 1 };
  await site.setClock(`${YEAR}-01-11T09:00:00`);
  expect(await today()).toEqual({ consumption: "0.200", doubtful: true, complete: false, running: undefined });
});
