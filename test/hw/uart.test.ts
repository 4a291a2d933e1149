// Real ptys, through serialport's native binding.

import { expect, setDefaultTimeout, test } from "bun:test";
import { closeSync, constants, openSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { openPty } from "../../hw/uart/pty";
import { describeShortfall } from "../../hw/uart/read-back";
import { transportSource } from "../../hw/uart/transport-source";
import { SILENT_LOG } from "../../src/core/log";
import { systemTimers } from "../../src/core/timers";
import { MbusBus } from "../../src/drivers/mbus/bus";
import { MbusMaster } from "../../src/drivers/mbus/master";
import { MBUS_DEFAULTS } from "../../src/drivers/mbus/settings";
import { serveOnPty } from "../../src/sim/serve";
import { mbusSegment } from "../../src/sim/site";
import { eventually, scratchFolder } from "../support/gateway";
import { ENERGY, scriptedSlave, shown } from "../support/rigs";

setDefaultTimeout(60_000);

const SETTINGS = { baudRate: 2400, parity: "even" };
const DEAF = { received() {}, lost() {} };

/** A pty drops the parity bit itself, but keeps which kind was asked for. */
function stty(path) {
  const fd = openSync(path, constants.O_RDWR | constants.O_NOCTTY);
  const { stdout } = Bun.spawnSync(["stty", "-a"], { stdin: fd });
  closeSync(fd);
  return stdout.toString();
}

test("every byte value passes both ways, in more than the kernel buffers", async () => {
  const bytes = Uint8Array.from({ length: 100_000 }, (_, index) => index % 256);
  const [atFarEnd, atPort] = [[], []];
  const pty = openPty((chunk) => atFarEnd.push(chunk));
  const port = await transportSource(pty.path).open(SETTINGS, { ...DEAF, received: (chunk) => atPort.push(chunk) });
  await port.write(bytes);
  pty.write(bytes);
  await eventually(() =>
    expect([atFarEnd, atPort].map((chunks) => Buffer.concat(chunks).equals(bytes))).toEqual([true, true]),
  );
  await port.close();
  await pty.close();
});

test("baud rate and parity change on an open port, and a second opener disturbs neither", async () => {
  const pty = openPty(() => {});
  const port = await transportSource(pty.path).open(SETTINGS, DEAF);
  for (const baudRate of [300, 500000, 125000]) {
    await port.configure({ baudRate, parity: "even" });
    expect(pty.baudRate()).toBe(baudRate);
  }
  await port.configure({ baudRate: 125000, parity: "odd" });
  await expect(transportSource(pty.path).open(SETTINGS, DEAF)).rejects.toThrow(`cannot open ${pty.path}: it is busy`);
  expect([pty.baudRate(), stty(pty.path)]).toEqual([125000, expect.stringContaining(" parodd")]);
  await port.close();
  await pty.close();
});

test("meters of different baud rates are read on one port, before and after unplugs that leak nothing", async () => {
  using folder = scratchFolder();
  const link = join(folder.path, "ttyUSB0");
  const slaves = [9600, 38400].map((baudRate, index) =>
    Object.assign(scriptedSlave(index + 1, [`01 03 0${index + 1}`]), { baudRate }),
  );
  const plugIn = () => {
    const endpoint = serveOnPty(mbusSegment(slaves, systemTimers), openPty);
    symlinkSync(endpoint.name, link);
    return () => Promise.all([rmSync(link), endpoint.close()]);
  };
  const descriptors = () => readdirSync("/proc/self/fd").length;
  const bus = new MbusBus(new MbusMaster(transportSource(link), MBUS_DEFAULTS, systemTimers, SILENT_LOG), false);
  const meters = slaves.map(({ address, baudRate, application: { identity } }) =>
    bus.attach({ address, baudRate, identity }, {}),
  );
  const readBoth = () =>
    Promise.all(meters.map((meter) => meter.quantities.read([ENERGY], "foreground").then(shown, ({ code }) => code)));
  const counts = [];
  bus.connection.keepTrying(0);
  for (let round = 0; round < 3; round++) {
    const unplug = plugIn();
    await eventually(async () => expect(await readBoth()).toEqual(["1", "2"]));
    counts.push(descriptors());
    const interrupted = readBoth();
    await unplug();
    expect(await interrupted).toEqual(["port", "port"]);
  }
  await bus.connection.close();
  expect(counts[2]).toBeLessThanOrEqual(counts[0]);
});

test.each([
  [
    { baudRate: 125_000, parity: "none" },
    { baudRate: 128_000, parity: "none" },
    "it runs at 128000 baud when set to 125000",
  ],
  [SETTINGS, { baudRate: 2400, parity: "none" }, "it cannot do even parity"],
  [{ baudRate: 460_800, parity: "odd" }, { baudRate: 461_538, parity: "odd" }, undefined],
])("%j that reads back as %j falls short: %s", (wanted, taken, expected) => {
  expect(describeShortfall(wanted, taken)?.split(";")[0]).toBe(expected);
});
