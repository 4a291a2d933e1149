import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openPty } from "../../hw/uart/pty";
import { converter } from "../support/converter";
import { eventually, freePort, scratchFolder } from "../support/gateway";
import { B21 } from "../support/rigs";
import { emptySite, waterMeter } from "./site";

const FIRST = { "mbus-wired": { devices: [1] } };

test("two M-Bus ports and a Modbus port, each with a meter at address 1, are read and kept over a restart", async () => {
  await using site = await emptySite();
  await site.addMbus("cellar", [waterMeter(1, "11111111", 1500)]);
  await site.addMbus("roof", [waterMeter(1, "22222222", 2500)]);
  const { address } = await site.converter("modbus", [{ ...B21, address: 1 }]);
  await site.succeed("PUT /ext/ports", { id: "plant", driver: "modbus", address });
  expect(await site.commission({ ...FIRST, modbus: { devices: [1] } })).toEqual([
    "ABB_10020871 plant 1",
    "XYZ_11111111 cellar 1",
    "XYZ_22222222 roof 1",
  ]);
  await site.restart();
  expect([await site.volume("XYZ_11111111"), await site.volume("XYZ_22222222")]).toEqual(["1.500", "2.500"]);
  expect((await site.api("GET /meters/ABB_10020871/power")).status).toBe(200);
  const ports = await site.ports();
  expect(ports.map(({ id, driver, open, origin, meters }) => [id, driver, open, origin, meters])).toEqual([
    ["cellar", "mbus", true, "api", 1],
    ["roof", "mbus", true, "api", 1],
    ["plant", "modbus", true, "api", 1],
  ]);
  expect(ports[0].busy).toBeGreaterThan(0);
  const listed = (await site.api("GET /meters")).json.locations[0].meters;
  expect(listed.map(({ protocol }) => protocol).sort()).toEqual(["1", "1", "5"]);
});

test("a scan's part is for the port that it names, and each port can have its own", async () => {
  await using site = await emptySite();
  await site.addMbus("cellar", [waterMeter(1, "11111111", 1), waterMeter(2, "11111112", 1)]);
  await site.addMbus("roof", [waterMeter(1, "22222221", 1), waterMeter(2, "22222222", 1)]);
  expect(await site.commission({ "mbus-wired": { port: "roof", devices: [1] } })).toEqual(["XYZ_22222221 roof 1"]);
  const parts = [
    { port: "cellar", devices: [1] },
    { port: "roof", devices: [2] },
  ];
  expect(await site.commission({ "mbus-wired": parts })).toEqual(["XYZ_11111111 cellar 1", "XYZ_22222222 roof 2"]);
  const refusal = async (body) => (await site.api("POST /meters/scanned/1", body)).json.des;
  expect(await refusal({ "mbus-wired": { port: "attic", devices: [1] } })).toContain("there are cellar, roof");
  expect(await refusal({ port: "roof", ...FIRST })).toStartWith("port belongs in the part for its bus");
  expect(await refusal({ modbus: { port: "roof", devices: [1] } })).toContain("roof, which is no port of that kind");
  expect(await refusal({ "mbus-wired": [parts[0], { devices: [2] }] })).toContain("names the port cellar twice");
});

test("a port is changed and removed while another is read without a miss", async () => {
  await using site = await emptySite();
  await site.addMbus("cellar", [waterMeter(1, "11111111", 1500)]);
  await site.addMbus("roof", [waterMeter(1, "22222222", 2500)]);
  await site.commission(FIRST);
  const volumes = new Set();
  let isDone = false;
  const reading = (async () => {
    while (!isDone) volumes.add(await site.volume("XYZ_22222222"));
  })();

  const replacement = await site.converter("mbus-wired", [waterMeter(1, "11111111", 1600)]);
  await site.succeed("POST /ext/ports/cellar", { address: replacement.address, response_timeout: 900 });
  expect(await site.volume("XYZ_11111111")).toBe("1.600");
  expect((await site.ports())[0]).toMatchObject({ address: replacement.address, settings: { response_timeout: 900 } });
  expect(await site.note(await site.succeed("DELETE /ext/ports/cellar"))).toEndWith("another port: XYZ_11111111");
  expect(await site.volume("XYZ_11111111")).toContain("no port is set for its bus, cellar");
  await site.succeed("PUT /ext/ports", { id: "cellar", driver: "modbus", address: replacement.address });
  expect(await site.volume("XYZ_11111111")).toContain("no port is set for its bus, cellar");
  expect((await site.ports()).at(-1).meters).toBe(0);
  await site.succeed("DELETE /ext/ports/cellar");
  await site.succeed("PUT /ext/ports", { id: "cellar", driver: "mbus", address: replacement.address });
  expect(await site.volume("XYZ_11111111")).toBe("1.600");
  isDone = true;
  await reading;
  expect([...volumes]).toEqual(["2.500"]);
});

test("a port that is down says why, does not keep the gateway from starting, and opens by itself", async () => {
  await using site = await emptySite();
  const tcpPort = freePort();
  const address = `tcp://127.0.0.1:${tcpPort}`;
  const added = await site.succeed("PUT /ext/ports", { id: "late", driver: "mbus", address });
  expect(await site.note(added)).toContain("connection refused");
  await site.restart();
  const problem = `cannot connect to ${address}: connection refused`;
  expect(await site.ports()).toMatchObject([{ open: false, problem }]);
  expect((await site.succeed("POST /ext/ports/late/test")).json).toEqual({ open: false, message: problem });
  await using _ = await converter("mbus-wired", [], tcpPort);
  await eventually(async () => expect((await site.ports())[0].open).toBe(true));
  expect((await site.ports())[0]).not.toHaveProperty("problem");
});

test("a port whose device is gone says that, and its settings can still be changed", async () => {
  await using site = await emptySite();
  const pty = openPty(() => {});
  using folder = scratchFolder();
  const link = join(folder.path, "meter");
  symlinkSync(pty.path, link);
  await site.succeed("PUT /ext/ports", { id: "cellar", driver: "mbus", address: link });
  rmSync(link);
  await pty.close();
  await site.succeed("POST /ext/ports/cellar", { baudrate: 9600 });
  expect(await site.ports()).toMatchObject([{ problem: `${link} does not exist`, settings: { baudrate: 9600 } }]);
});

test("a converter cannot be given to two ports, by its number or as localhost", async () => {
  await using site = await emptySite();
  const { address } = await site.addMbus("cellar", []);
  for (const again of [address, address.replace("127.0.0.1", "LocalHost")]) {
    expect((await site.api("PUT /ext/ports", { id: "roof", driver: "mbus", address: again })).status).toBe(409);
  }
});

test.each([
  ["mbus", "mbus-wired", [waterMeter(7, "11111111", 1)], { answered: true, message: /A meter answers at 2400 baud/ }],
  ["mbus", "mbus-wired", [], { answered: false, message: /No meter answers at 2400 baud/ }],
  ["modbus", "modbus", [{ ...B21, address: 1 }], { answered: true, message: /A meter answers at address 1/ }],
  ["modbus", "modbus", [{ ...B21, address: 2 }], { answered: false, message: /A scan tries the other addresses/ }],
  ["eqbus", "eqbus", [B21], { answered: undefined, message: /Only a scan can show/ }],
])("the test of a %s port is the same before and after adding it (%#)", async (driver, bus, meters, expected) => {
  await using site = await emptySite();
  const { address } = await site.converter(bus, meters);
  const before = (await site.succeed("POST /ext/port-test", { driver, address })).json;
  expect([before.open, before.answered]).toEqual([true, expected.answered]);
  expect(before.message).toMatch(expected.message);
  expect(await site.ports()).toEqual([]);
  await site.succeed("PUT /ext/ports", { id: "new", driver, address });
  expect((await site.succeed("POST /ext/ports/new/test")).json).toEqual(before);
});

test("the test of a Zigbee stick sends it nothing", async () => {
  await using site = await emptySite();
  const received = [];
  const pty = openPty((bytes) => received.push(bytes));
  const { json } = await site.succeed("POST /ext/port-test", { driver: "zigbee", address: pty.path });
  await pty.close();
  expect([json.open, received]).toEqual([true, []]);
});

test("a port's password is used, and never shown or audited", async () => {
  await using site = await emptySite();
  const { address } = await site.converter("eqbus", [{ ...B21, password: "open sesame" }]);
  const settings = { client_address: 1, password: "open sesame" };
  await site.succeed("PUT /ext/ports", { id: "eq", driver: "eqbus", address, settings });
  await site.commission({ eqbus: { devices: [18] } });
  const [shown] = await site.ports();
  expect([shown.settings, shown.has_password]).toEqual([{ client_address: 1 }, true]);
  await site.succeed("POST /ext/ports/eq", { ...shown, settings: { ...shown.settings, parity: "even" } });
  expect((await site.api("GET /meters/ABB01EM010020871/power")).status).toBe(200);
  expect((await site.api("GET /ext/audit")).text).not.toContain("sesame");
  await site.succeed("POST /ext/ports/eq", { password: null, client_address: null });
  expect((await site.api("GET /meters/ABB01EM010020871/power")).status).toBe(403);
});

test("/configuration/<bus> addresses the first port of its kind", async () => {
  await using site = await emptySite();
  await site.addMbus("cellar", []);
  await site.addMbus("roof", []);
  await site.succeed("POST /configuration/mbus-wired", { ack: 400 });
  await site.succeed("POST /ext/ports/cellar", { get_request: 50 });
  await site.restart();
  expect((await site.ports()).map(({ settings }) => settings)).toEqual([{ ack: 400, get_request: 50 }, {}]);
  expect((await site.api("GET /configuration")).json["mbus-wired"]).toMatchObject({ ack: 400, get_request: 50 });
});

test("the config's port wins over a stored one with its address or its id, and is read-only", async () => {
  const file = {};
  await using site = await emptySite({ file });
  const { address } = await site.addMbus("cellar", []);
  await site.addMbus("mbus-wired", []);
  file["mbus-wired"] = { port: address };
  await site.restart();
  expect(await site.ports()).toMatchObject([
    { id: "mbus-wired", origin: "config", address, open: true },
    { id: "cellar", open: false, problem: `${address} is in use by the port mbus-wired` },
  ]);
  expect((await site.api("POST /ext/ports/mbus-wired", { baudrate: 300 })).status).toBe(409);
  expect((await site.api("DELETE /ext/ports/mbus-wired")).status).toBe(409);
  delete file["mbus-wired"];
  await site.restart();
  expect((await site.ports()).map(({ id, open }) => `${id} ${open}`)).toEqual(["cellar true", "mbus-wired true"]);
});

describe("a request that is refused stores nothing", () => {
  const folder = scratchFolder();
  const plainFile = join(folder.path, "file");
  const link = join(folder.path, "link");
  const pty = openPty(() => {});
  let site;
  beforeAll(async () => {
    writeFileSync(plainFile, "");
    symlinkSync(pty.path, link);
    site = await emptySite();
    await site.succeed("PUT /ext/ports", { id: "cellar", driver: "mbus", address: pty.path });
  });
  afterAll(async () => {
    await site[Symbol.asyncDispose]();
    await pty.close();
    folder[Symbol.dispose]();
  });
  const good = { id: "new", driver: "mbus", address: "/dev/ttyUSB99" };

  test.each([
    [{ address: plainFile }, `400 address ${plainFile} is not a serial port`],
    [{ address: folder.path }, "is not a serial port"],
    [{ address: "/dev/null" }, "400 address /dev/null is not a serial port"],
    [{ address: "/dev/tty" }, "400 address /dev/tty is not a serial port"],
    [{ address: "/dev/ptmx" }, "400 address /dev/ptmx is not a serial port"],
    [{ address: join(folder.path, "missing") }, "missing does not exist"],
    [{ address: "/dev/serial/by-id/../../missing" }, "missing does not exist"],
    [{ address: "COM3" }, "400 address COM3 is not a port; give a serial device such as /dev/ttyUSB0, or tcp://"],
    [{ address: "127.0.0.1:4001" }, "or tcp://host:port"],
    [{ address: "http://127.0.0.1:4001" }, "400 address http://127.0.0.1:4001 is not of the form tcp://host:port"],
    [{ address: "tcp://127.0.0.1" }, "is not of the form tcp://host:port"],
    [{ address: "tcp://me:secret@127.0.0.1:1" }, "is not of the form tcp://host:port"],
    [{ address: "tcp://127.0.0.1:99999" }, "a TCP port is from 1 to 65535"],
    [{ address: link }, `409 address ${link} is in use by the port cellar`],
    [{ id: "Cellar" }, "409 id Cellar is taken by the port cellar"],
    [{ id: "../up" }, "400 id must be 1 to 32 of the letters"],
    [{ id: "modbus" }, "400 id modbus is kept for a port with the driver modbus"],
    [
      { driver: "knx" },
      "400 driver must be one of dlms-push, dlms-tcp, eqbus, iec62056, mbus, mbus-ir, modbus, modbus-tcp, p1, sml, wmbus, zigbee",
    ],
    [{ parity: "odd" }, "400 parity is not a setting of a port with the driver mbus"],
    [{ baudrate: 115200 }, "400 baudrate must be one of 300, 600"],
    [{ baud_rate: 300 }, "400 baud_rate is not a known key"],
  ])("PUT with %j", async (changes, expected) => {
    const { status, json } = await site.api("PUT /ext/ports", { ...good, ...changes });
    expect(`${status} ${json.des}`).toContain(expected);
    expect((await site.ports()).map(({ id }) => id)).toEqual(["cellar"]);
  });

  test.each([
    ["POST /ext/ports/cellar", { driver: "modbus" }, "400 driver cannot be changed"],
    ["POST /ext/ports/cellar", { address: plainFile }, "is not a serial port"],
    ["POST /ext/ports/cellar", { id: "attic" }, "400 id is attic in the body but cellar in the path"],
    ["POST /ext/ports/cellar", {}, "400 address or a setting is missing"],
    ["POST /ext/port-test", { driver: "mbus", address: plainFile }, "is not a serial port"],
    ["POST /ext/ports/attic", { baudrate: 300 }, "404 there is no port attic"],
    ["DELETE /ext/ports/attic", undefined, "404 there is no port attic"],
  ])("%s with %j", async (line, body, expected) => {
    const { status, json } = await site.api(line, body);
    expect(`${status} ${json.des}`).toContain(expected);
    expect(await site.ports()).toMatchObject([{ id: "cellar", address: pty.path, open: true }]);
  });
});
