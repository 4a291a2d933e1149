// What can be tried without controlling this machine. The rest is tried on the virtual board.

import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openBoard } from "../../hw/board";
import { followNtp, ntpOffsetMs } from "../../hw/ntp";
import { openPty } from "../../hw/uart/pty";
import { uart } from "../../hw/uart/uart";
import { readConfigFile } from "../../src/cli/config";
import { createLog, SILENT_LOG } from "../../src/core/log";
import { ROOT } from "../support/corpus";
import { eventually, scratchFolder } from "../support/gateway";
import { ntpServer } from "../support/ntp-server";

async function profileOf(text) {
  using folder = scratchFolder();
  writeFileSync(join(folder.path, "board.toml"), text);
  return await readConfigFile(join(folder.path, "board.toml"));
}

test("the shipped profiles are valid, also with every commented key in use", async () => {
  for (const name of ["generic", "raspberry-pi", "virtual"]) {
    const text = readFileSync(join(ROOT, `build/boards/${name}.toml`), "utf8");
    expect((await profileOf(text)).port).toBe(443);
    expect((await profileOf(text.replace(/^# (?!public_key)(\w+ = )/gm, "$1"))).buttons.reset.line).toBeNumber();
  }
});

test.each([
  ["[leds]\na = { line = 1 }\n[buttons]\nreset = { line = 1 }", "buttons.reset and leds.a are both on line 1"],
  ["[leds]\na = { active_low = true }", "leds.a needs either a line or a device"],
  [
    "[gpio]\nbus_power = { line = 26 }\n[buttons]\nreset = { line = 26 }",
    "gpio.bus_power and buttons.reset are both on line 26",
  ],
  ["[clock]\nntp = 'time'", "need clock.set = true"],
  ["[network]\ninterface = '-x; reboot'", "network.interface must be an interface name"],
  ["[firmware]\npublic_key = 'abc'", "firmware.public_key must be"],
])("the profile %j is refused", (text, message) => expect(profileOf(text)).rejects.toThrow(message));

test("an empty profile controls nothing", () => {
  const onlyAsks = {
    isClockSynchronised: expect.any(Function),
    bootId: expect.any(Function),
    keepsTime: expect.any(Function),
  };
  expect(openBoard({}, console.error)).toEqual({ leds: {}, buttons: {}, close: expect.any(Function), ...onlyAsks });
});

test("a kernel LED is dimmed by its brightness, and a part that is missing costs only itself", async () => {
  using folder = scratchFolder();
  writeFileSync(join(folder.path, "max_brightness"), "255\n");
  const log = [];
  const profile = { gpio: { chip: join(folder.path, "chip") }, leds: { a: { device: folder.path }, b: { line: 1 } } };
  const board = openBoard(
    profile,
    createLog((line) => log.push(line)),
  );
  const brightness = (level) => board.leds.a.set(level) ?? readFileSync(join(folder.path, "brightness"), "utf8");
  expect(["on", "dim", "off"].map(brightness)).toEqual(["255", "26", "0"]);
  expect(log).toEqual([expect.stringContaining("leds.b is out of use")]);
  await board.close();
});

test("a port whose driver cannot turn the transceiver says so", async () => {
  const pty = openPty(() => {});
  const opening = uart(pty.path, { rs485: "rts-high" }).open({ baudRate: 9600, parity: "none" }, {});
  await expect(opening).rejects.toThrow('its driver cannot do rs485 = "rts-high" (inappropriate ioctl');
  await pty.close();
});

test("NTP gives the server's time, also after 2036, and no time from a server that has none", async () => {
  for (const time of [Date.UTC(2030, 0), Date.UTC(2040, 0)]) {
    using server = await ntpServer(() => time);
    expect(Math.abs((await ntpOffsetMs(server.name)) + Date.now() - time)).toBeLessThan(3000);
  }
  using unsynchronised = await ntpServer(Date.now, { edit: (answer) => answer.set([0xe4]) });
  await expect(ntpOffsetMs(unsynchronised.name)).rejects.toThrow("no good time");
});

test.each([
  [
    "a kiss-o'-death",
    (answer) => answer.fill(0, 1, 2).write("RATE", 12),
    [1, 2, 4, 8, 16, 24, 24].map((hours) => 3600 * hours),
  ],
  ["a server with no time", (answer) => answer.set([0xe4]), [30, 60, 120, 240, 480, 960, 960]],
])("NTP backs off from %s", async (_, edit, expectedSeconds) => {
  using server = await ntpServer(Date.now, { edit });
  const waits = [];
  const timers = {
    after(ms, action) {
      waits.push(ms / 1000);
      if (waits.length < 8) setTimeout(action);
      return () => {};
    },
  };
  const follower = followNtp(server.name, () => waits.push("set"), timers, SILENT_LOG);
  await eventually(() => expect(waits).toEqual([0, ...expectedSeconds]));
  expect(follower.isSynchronised()).toBe(false);
});
