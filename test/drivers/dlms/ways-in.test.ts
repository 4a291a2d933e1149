// The TCP wrapper, the optical opening, the search for line settings, and the object browser.

import { expect, test } from "bun:test";
import { parseHex, toHex } from "../../../src/core/bytes";
import { SILENT_LOG } from "../../../src/core/log";
import { systemTimers } from "../../../src/core/timers";
import { EqBus } from "../../../src/drivers/dlms/bus";
import { EqBusMaster } from "../../../src/drivers/dlms/master";
import { EQBUS_DEFAULTS } from "../../../src/drivers/dlms/settings";
import { feedDeframer } from "../../../src/protocol/deframer";
import { WrapperDeframer, wrap } from "../../../src/protocol/dlms/wrapper";
import { serveOnTcp } from "../../../src/sim/serve";
import { opticalSegment, wrapperSegment } from "../../../src/sim/site";
import { emptySite } from "../../ports/site";
import { cosemMeter } from "../../support/cosem-meter";
import { FakePort } from "../../support/fake-port";
import { NO_CACHE, scan, testGateway } from "../../support/gateway";
import { B21, eqRig, finish, simTime } from "../../support/rigs";
import { rejection, VirtualTimers } from "../../support/virtual-timers";

const SERIAL = "ABB01EM010020871";

test("the wrapper's header is version, source, destination and length", () => {
  const frame = "0001 0010 0001 0005 6203800100";
  expect(toHex(wrap(16, 1, parseHex("6203800100")))).toBe(frame.replaceAll(" ", ""));
  const deframer = new WrapperDeframer();
  const found = [];
  for (const byte of parseHex(`7E ${frame}`))
    feedDeframer(deframer, Uint8Array.of(byte), (result) =>
      found.push(result === "frame" && [deframer.source, deframer.destination, toHex(deframer.apdu)]),
    );
  expect(found).toEqual([false, [16, 1, "6203800100"]]);
});

test("a meter behind the wrapper is named as such on the EQ bus, and read by dlms-tcp", async () => {
  await using site = await emptySite();
  const segment = wrapperSegment([{ ...B21, address: 1, password: "secret" }], {
    timers: systemTimers,
    wallClock: Date.now,
  });
  await using parts = new AsyncDisposableStack();
  const { name: address } = parts.adopt(await serveOnTcp(segment, 0), ({ close }) => close());
  await site.succeed("PUT /ext/ports", { id: "wrong", driver: "eqbus", address });
  await scan(site.api, { eqbus: { port: "wrong", devices: [1] } });
  expect((await site.succeed("GET /ext/scan")).text).toContain(
    "speaks the TCP wrapper, not HDLC; add it as a port of the driver dlms-tcp",
  );
  await site.succeed("DELETE /ext/ports/wrong");

  await site.succeed("PUT /ext/ports", {
    id: "lan",
    driver: "dlms-tcp",
    address,
    client_address: 1,
    password: "secret",
    response_timeout: 300,
  });
  expect(await site.commission({ "dlms-tcp": { port: "lan", devices: [1, 2] } })).toEqual([`${SERIAL} lan 1`]);
  const read = async (obis) =>
    (await site.api("POST /gateway/execute", { devices: [SERIAL], obis }, NO_CACHE)).json[SERIAL];
  expect((await read("1.0.14.7.0.255"))[1]).toBe("Hz");
  // An answer that comes too late must not be taken for that to a later request.
  const [slave] = segment.slaves;
  const respond = slave.respond.bind(slave);
  slave.respond = (frame, faults) => {
    slave.respond = respond;
    faults.slow = 700;
    return respond(frame, faults);
  };
  await read("1.0.14.7.0.255");
  expect((await read("1.0.32.7.0.255"))[1]).toBe("V");
});

/** An optical port, which speaks HDLC only at the rate that it has named, and only after the opening. */
async function opticalRig(identification) {
  const rig = await eqRig([{ ...B21, baudRate: 4800 }], { settings: { opening: "mode-e" } });
  const heard = [];
  const toMeter = rig.port.farEnd;
  rig.port.farEnd = (bytes) => {
    if (bytes[0] === 0x7e) return heard.length === 2 && toMeter(bytes);
    heard.push(`${rig.segment.wire.baudRate()} ${toHex(bytes)}`);
    if (heard.length === 1 && identification)
      rig.timers.after(900, () => rig.port.deliver(Buffer.from(identification)));
  };
  return { heard, ping: () => rig.timers.run(rig.meter().ping()) };
}

test("mode E is opened at 300 baud with even parity, and HDLC follows at the meter's rate", async () => {
  const { heard, ping } = await opticalRig("/XYZ4\\2METER\r\n");
  await ping();
  expect(heard).toEqual(["300 AF3F218D0A", "300 06B2B4B28D0A"]);
  expect(await rejection((await opticalRig("/XYZ5METER\r\n")).ping())).toContain("does not offer mode E");
  expect(await rejection((await opticalRig()).ping())).toContain("no answer to the optical opening");
});

test("the simulated optical port is deaf to HDLC until it is opened, and again once the link is closed", async () => {
  const timers = new VirtualTimers();
  const segment = opticalSegment([B21], simTime(timers));
  const port = new FakePort().connect(segment);
  const scanWith = async (opening) => {
    const master = new EqBusMaster(port, { ...EQBUS_DEFAULTS, baudRate: 9600, opening }, timers, SILENT_LOG);
    const rig = await finish(timers, port, segment, new EqBus(master, {}));
    const { found } = await rig.scan({ mode: "addresses", addresses: [B21.address] });
    await rig.bus.connection.close();
    return found.map(({ identity }) => identity.name);
  };
  expect(await scanWith(EQBUS_DEFAULTS.opening)).toEqual([]);
  expect(await scanWith("mode-e")).toEqual([SERIAL]);
  expect(await scanWith(EQBUS_DEFAULTS.opening)).toEqual([]);
});

test("a scan finds the baud rate and address size by itself, and lists a meter that wants a password", async () => {
  const rig = await eqRig([{ ...B21, baudRate: 4800, password: "secret" }]);
  rig.segment.slaves[0].options.addressSize = 4;
  const find = async (options) => {
    const seen = [];
    const observer = {
      signal: new AbortController().signal,
      found: (each) => void seen.push(each),
      problem: (text) => seen.push(text),
      progress() {},
    };
    await rig.timers.run(rig.bus.scan({ scope: { mode: "addresses", addresses: [B21.address] }, options }, observer));
    return seen;
  };
  expect(await find({})).toEqual([]);
  const [problem, meter] = await find({ search: "usual", client_address: 1 });
  expect([problem, meter.found]).toEqual([
    expect.stringContaining("it needs a password; set password"),
    { baudRate: 4800, addressSize: 4 },
  ]);
  const { model } = await rig.timers.run(
    rig.bus.attach(meter, { client_address: 1, password: "secret" }).read("foreground"),
  );
  expect(model).toBe("B21 312-100");
});

test("objects are listed and read, execute takes any code, and the report has no identity in it", async () => {
  const meter = cosemMeter(17, {
    "1/0.0.42.0.0.255/2": "090B 58595A 3831373236333534",
    "1/0.0.96.1.0.255/2": "0908 3831373236333534",
    "1/0.128.1.2.3.255/2": "0202 06 04DF0B92 0A03 4F4B21",
    "3/1.0.1.8.0.255/2": "06 0000076C",
    "3/1.0.1.8.0.255/3": "0202 0F00 161E",
    "4/1.0.1.6.0.255/2": "12 04D2",
    "4/1.0.1.6.0.255/3": "0202 0FFF 161B",
    "19/0.0.20.0.0.255/7": "0904 68757368",
  });
  await using site = await testGateway({ eqbus: [meter] });
  const get = async (path) => (await site.api(`GET /ext/meters/XYZ81726354/${path}`)).json;
  expect((await get("objects")).objects).toContainEqual({
    obis: "1.0.1.8.0.255",
    class: 3,
    quantity: "ACTIVE_ENERGY_IMPORT_TOTAL",
  });
  expect((await get("objects/1.0.1.8.0.255")).attributes).toEqual([
    { number: 2, type: "double-long-unsigned", value: "1900", hex: "060000076C" },
    { number: 3, type: "structure", value: "{0, 30}", hex: "02020F00161E" },
  ]);
  expect((await get("objects/0.0.20.0.0.255")).attributes).toEqual([
    { number: 7, problem: "not read: it is a secret" },
  ]);
  expect((await get("objects/1.2.3")).des).toContain("obis must be an OBIS code");
  const execute = async (obis) => (await site.api("POST /gateway/execute", { devices: ["XYZ81726354"], obis })).json;
  expect(await execute("1.0.1.6.0.255")).toEqual({ XYZ81726354: ["123.4", "W"] });
  expect((await execute("1.0.1.6.1.255")).des).toContain("no object of the meter");

  const { maker, items } = await get("object-report");
  const valueAt = (code) => items.find(({ obis }) => obis === code).attributes[0].value;
  expect([maker, ...["0.0.96.1.0.255", "0.128.1.2.3.255", "1.0.1.8.0.255"].map(valueAt)]).toEqual([
    "XYZ",
    "XXXXXXXX",
    "{0, OK!}",
    "1900",
  ]);
  expect(JSON.stringify(items)).not.toMatch(/81726354|3831373236333534|04DF0B92/);
});
