// libmodbus as an independent master (through mbpoll) and slave.
import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { openPty } from "../../hw/uart/pty";
import { FROM_SOURCE, start } from "../support/cli";
import { apiClient, firstLogin, scan, scratchFolder } from "../support/gateway";

setDefaultTimeout(60_000);

test("mbpoll reads and writes our simulated meter", async () => {
  await using sim = await start(
    [...FROM_SOURCE, "sim", "--bus", "modbus", "--meter", "A44-552-110@5,id=10014522"],
    /modbus on (\S+)/,
  );
  const mbpoll = (options, ...values) =>
    Bun.$`mbpoll -m rtu -a 5 -P none -0 -1 -q -B ${options} ${sim.match[1]} ${values}`.nothrow().quiet();
  const read = async (register, type = "4:int") =>
    Number(/\]:\s+(\d+)/.exec((await mbpoll(["-r", register, "-t", type])).text())[1]);
  expect([await read(0x8900), await read(0x8c04)]).toEqual([10014522, 200]);
  expect(await read(0x5b00)).toBeWithin(2250, 2400);
  await mbpoll(["-r", 0x8c04, "-t", "4:int"], 500);
  await mbpoll(["-r", 0x6300], 1);
  expect([await read(0x8c04), await read(0x6300, "4")]).toEqual([500, 1]);
  expect(String((await mbpoll(["-r", 1])).stderr)).toContain("Illegal data address");
});

test("our master scans, reads and writes a libmodbus slave", async () => {
  using folder = scratchFolder();
  const program = join(folder.path, "slave");
  await Bun.$`cc -o ${program} ${join(import.meta.dir, "modbus-slave.c")} -lmodbus`;
  // Two ptys back to back, as a cable.
  const ends = [0, 1].map((end) => openPty((bytes) => ends[1 - end].write(bytes)));
  await using _slave = await start([program, ends[0].path], /ready/);
  await using gateway = await start(
    [...FROM_SOURCE, "serve", "--port", "0", "--data", folder.path, "--modbus", ends[1].path],
    /on (https:\S+)/,
  );
  const api = apiClient(gateway.match[1]);
  await firstLogin(api);
  expect(await scan(api, { modbus: { devices: [7], parity: "none" } })).toMatchObject([
    { serial: "ABB_00217819", protocol: "5" },
  ]);
  await api("PUT /meters", { serial: "ABB_00217819" });
  const get = async (resource) => (await api(`GET /meters/ABB_00217819/${resource}`)).json;
  expect((await get("energy/active")).importenergy).toEqual({ total: ["8566.08", "kWh"] });
  expect((await get("instrument")).l1.voltage).toEqual(["230.9", "V"]);
  expect((await api("POST /meters/ABB_00217819/transformersettings", { ctnum: 70_000 })).status).toBe(200);
  expect((await get("info")).ratio).toEqual({ ctnum: "70000" });
  await Promise.all(ends.map(({ close }) => close()));
});
