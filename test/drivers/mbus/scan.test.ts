import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { parseHex } from "../../../src/core/bytes";
import { mbus } from "../../../src/drivers/mbus/driver";
import { secondaryAddress } from "../../../src/protocol/mbus/identity";
import { MbusSlave } from "../../../src/sim/mbus/slave";
import { A43, mbusRig, scriptedSlave, shown, tamper } from "../../support/rigs";
import { rejection } from "../../support/virtual-timers";

const nameOf = (found) => mbus.identify(found, "port").name;
const SECONDARY = { mode: "secondary" };
const addresses = (...list) => ({ mode: "addresses", addresses: list });
const slave = (address, identity = {}) => scriptedSlave(address, [`04 03 ${identity.id ?? "01000000"}`], identity);
const addressesOf = ({ found }) => found.map(({ address }) => address);
const secondaries = (slaves) => slaves.map(({ application }) => secondaryAddress(application.identity));

test("finds meters by list, by range and at the scan's baud rate only", async () => {
  const { scan } = await mbusRig([slave(0), { ...A43, baudRate: 9600 }, slave(250)]);
  expect(addressesOf(await scan({ mode: "primary" }))).toEqual([0, 250]);
  const { found, progress } = await scan(addresses(7, 1), { baudrate: 9600 });
  expect([found.map(nameOf), found[0].baudRate, progress]).toEqual([["ABB_20031764"], 9600, [0.5, 1]]);
});

test("an infrared port finds the meter in front of it in one probe", async () => {
  const { scan, port } = await mbusRig([slave(77)], { name: "mbus-ir" });
  expect(addressesOf(await scan({ mode: "primary" }))).toEqual([77]);
  expect(port.requests.map((hex) => hex.slice(2, 6))).toEqual(["40FE", "7BFE", "404D", "7B4D"]);
});

test("the secondary search finds every meter once", async () => {
  const ids = fc.uniqueArray(fc.stringMatching(/^[12][0-2]0{3}[0-9][05][0-9]$/), { maxLength: 12 });
  await fc.assert(
    fc.asyncProperty(ids, async (list) => {
      const { scan, slaves } = await mbusRig(list.map((id, index) => slave(index, { id })));
      const result = await scan(SECONDARY);
      expect([addressesOf(result).sort(), result.problems]).toEqual([secondaries(slaves).sort(), []]);
      expect(result.progress.at(-1)).toBeCloseTo(1);
    }),
    { numRuns: 40 },
  );
});

describe("field faults in M-Bus scans", () => {
  test("stray bytes and echoes list no meter, and hide none", async () => {
    const { scan, port, segment, timers } = await mbusRig([slave(2, { id: "12345678" })]);
    segment.faults = { stray: 1, echo: 1 };
    port.farEnd = (bytes) => {
      segment.receive(bytes);
      if (port.requests.length % 3 === 1) timers.after(120, () => port.deliver(parseHex("FD FE A5")));
    };
    expect(addressesOf(await scan(addresses(1, 2, 3, 4)))).toEqual([2]);
    expect((await scan(SECONDARY)).found.map(nameOf)).toEqual(["XYZ_12345678"]);
  });

  test("a slow meter is found with a longer timeout, and is never listed at another address", async () => {
    const { scan, slaves, timers } = await mbusRig([slave(1)]);
    slaves[0].faults = { slow: 1200 };
    expect(addressesOf(await scan({ mode: "primary" }))).toEqual([]);
    await timers.advance(5000);
    expect(addressesOf(await scan(addresses(1, 2), { response_timeout: 2000 }))).toEqual([1]);
  });

  test("a meter that cannot be selected by the address it gives is not listed", async () => {
    const ghost = scriptedSlave(1, ["01 03 01"], { id: "10000001", version: 9 });
    ghost.application.identity = { ...ghost.application.identity, version: 1 };
    const { scan } = await mbusRig([ghost, slave(2, { id: "20000002" })]);
    const { found, problems } = await scan(SECONDARY);
    expect(found.map(nameOf)).toEqual(["XYZ_20000002"]);
    expect(problems).toEqual([expect.stringContaining("10000001FFFFFFFF")]);
  });

  test("hex digits in ids, and whole bytes of medium, version and manufacturer, are searched", async () => {
    const id = "12345678";
    const identities = [
      { id },
      { id, medium: 0x1b },
      { id, version: 0xab },
      { id, manufacturer: 0x2c2d },
      { id: "9A000000" },
      { id: "9C000001" },
    ];
    const { scan, slaves } = await mbusRig(identities.map((identity, index) => slave(index + 1, identity)));
    expect(addressesOf(await scan(SECONDARY)).sort()).toEqual(secondaries(slaves).sort());
  });

  test("several meters at address 0 are listed and read by secondary address", async () => {
    const { scan, slaves, bus, read } = await mbusRig([
      slave(0, { id: "11000000" }),
      slave(0, { id: "22000000" }),
      slave(9, { id: "33000000" }),
    ]);
    const result = await scan(addresses(0));
    expect(addressesOf(result)).toEqual(secondaries(slaves).slice(0, 2));
    expect(result.problems).toEqual([expect.stringContaining("collide at primary address 0")]);
    expect(shown(await read(bus.attach(result.found[1], {})))).toBe("34");
  });

  test("a scan can be cancelled, lets readings through, and selects a known id directly", async () => {
    const { scan, port, timers, meter } = await mbusRig([slave(1, { id: "87654321" }), slave(2)]);
    const controller = new AbortController();
    let reading;
    timers.after(1000, async () => {
      reading = await meter().quantities.read(["ACTIVE_ENERGY_IMPORT_TOTAL"], "foreground");
      controller.abort();
    });
    expect(await rejection(scan({ mode: "primary" }, {}, { signal: controller.signal }))).toContain("aborted");
    expect([reading.values.has("ACTIVE_ENERGY_IMPORT_TOTAL"), timers.now() < 2000]).toEqual([true, true]);
    port.requests.length = 0;
    expect((await scan({ mode: "secondary", id: "87654321" })).found).toHaveLength(1);
    expect(port.requests).toHaveLength(4);
  });

  test("a search on a line where everything collides gives up", async () => {
    const { scan, port, timers } = await mbusRig([]);
    port.farEnd = () => timers.after(50, () => port.deliver(parseHex("00 FF 12")));
    expect(await rejection(scan(SECONDARY))).toContain("too noisy");
    expect(port.requests.length).toBeLessThan(30);
  });

  test("a fixed-structure meter is found and read without manufacturer and version", async () => {
    const data = parseHex("78 56 34 12 0A 00 05 69 35 01 00 00 02 00 00 00");
    const identity = { id: "12345678", manufacturer: 1, version: 1, medium: 4 };
    const fixed = new MbusSlave(5, { description: "fixed", identity, telegram: () => ({ ci: 0x73, data }) });
    const { scan, bus, read } = await mbusRig([fixed]);
    for (const scope of [addresses(5), SECONDARY]) {
      const [contact] = (await scan(scope)).found;
      expect([nameOf(contact), shown(await read(bus.attach(contact, {})))]).toEqual(["MBUS_12345678", "135000"]);
    }
  });

  test("a meter that acknowledges but gives no data is a problem, not a find", async () => {
    const { scan, slaves } = await mbusRig([slave(1), slave(2)]);
    tamper(slaves[0], (answer) => (answer.length === 1 ? answer : undefined));
    slaves[1].faults = { busy: 1 };
    const { found, problems } = await scan(addresses(1, 2));
    expect([found, problems]).toEqual([
      [],
      ["address 1 acknowledges but sends no data", 'the meter at address 2 answers only "busy"'],
    ]);
  });
});
