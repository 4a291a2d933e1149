// libmbus, by way of node-mbus, as an independent master for our simulated meters.
import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { FROM_SOURCE, start } from "../support/cli";
import { scratchFolder } from "../support/gateway";

setDefaultTimeout(120_000);

/** Two ids begin alike, so the search must resolve a collision. */
const METERS = ["A43-513-100@1,id=20031764", "B23-113-100@2,id=21047215", "heat@3,id=60058930"];

test.each([
  ["a pty", []],
  ["TCP", ["--tcp", "0"]],
])("node-mbus scans and reads our meters over %s", async (_, transport) => {
  using folder = scratchFolder();
  const resultFile = join(folder.path, "result.json");
  const meters = METERS.flatMap((meter) => ["--meter", meter]);
  await using sim = await start([...FROM_SOURCE, "sim", "--bus", "mbus", ...transport, ...meters], /mbus on (\S+)/);
  const master = Bun.spawn(["node", join(import.meta.dir, "mbus-master.cjs"), sim.match[1], resultFile]);
  expect(await master.exited).toBe(0);
  const { found, readouts } = await Bun.file(resultFile).json();

  expect(found.sort()).toEqual(["2003176442042002", "2104721542042002", "600589302D4D0104"]);
  const values = (address, unit) =>
    readouts[address].DataRecord.filter(({ Unit }) => unit.test(Unit)).map(({ Value }) => Value);
  for (const address of [1, found[0]]) {
    expect(readouts[address].SlaveInformation).toMatchObject({
      Id: 20031764,
      Manufacturer: "ABB",
      Medium: "Electricity",
    });
    expect(values(address, /./)).toContain("A43 513-100");
    const [total, day, night] = values(address, /^Energy \(10 Wh\)/);
    expect(total - day - night).toBeWithin(0, 2);
    expect(night).toBeGreaterThan(0);
    // These come in the second telegram.
    expect(values(address, /1e-1 +V/).map((tenths) => Math.round(tenths / 100))).toEqual([23, 23, 23, 40, 40, 40]);
  }
  expect(values(found[1], /./)).toContain("B23 113-100");
  expect(values(found[2], /^Temperature Difference/)).toEqual([270]);
});
