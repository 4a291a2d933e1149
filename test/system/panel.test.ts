import { expect, test } from "bun:test";
import { SILENT_LOG } from "../../src/core/log";
import { Panel } from "../../src/system/panel/panel";
import { VirtualTimers } from "../support/virtual-timers";

function rig({ stuck = false, canDim = false } = {}) {
  const timers = new VirtualTimers();
  const button = (isDown) => ({
    isDown,
    isPressed() {
      return this.isDown;
    },
    watch(edge) {
      this.edge = edge;
    },
    move(to) {
      this.isDown = to;
      this.edge(timers.now());
    },
    async press(ms) {
      for (const level of [true, false, true]) this.move(level);
      await timers.advance(ms);
      for (const level of [false, true, false]) this.move(level);
      await timers.advance(100);
    },
  });
  const led = () => ({
    canDim,
    changes: [],
    set(level) {
      this.changes.push([timers.now(), level]);
    },
  });
  const board = { leds: { a: led(), b: led(), c: led() }, buttons: { reset: button(stuck), suppress: button(false) } };
  const state = { resets: [], connected: { wired: true, wireless: true }, isDimmed: false };
  const panel = new Panel({
    board,
    timers,
    log: SILENT_LOG,
    isRunning: () => true,
    isConnected: (medium) => state.connected[medium],
    dimming: { isOn: () => state.isDimmed, set: (isOn) => Object.assign(state, { isDimmed: isOn }) },
    softReset: async () => void state.resets.push("soft"),
    factoryReset: async () => void state.resets.push("factory"),
  });
  const level = (name) => board.leds[name].changes.at(-1)[1];
  async function flashesIn(name, ms) {
    const before = board.leds[name].changes.length;
    await timers.advance(ms);
    return board.leds[name].changes.slice(before).filter(([, each]) => each !== "off").length;
  }
  return { ...board.buttons, leds: board.leds, timers, state, panel, level, flashesIn };
}

test.each([
  [10, []],
  [100, ["soft"]],
  [9999, ["soft"]],
  [10_000, ["factory"]],
  [60_000, ["factory"]],
])("a press of %d ms gives %j", async (ms, expected) => {
  const { reset, state } = rig();
  await reset.press(ms);
  expect(state.resets).toEqual(expected);
});

test("a release that is reported late does not lengthen the press", async () => {
  const { reset, state, timers } = rig();
  reset.move(true);
  await timers.advance(9000);
  reset.isDown = false;
  await timers.advance(5000);
  reset.edge(9000);
  await timers.advance(100);
  expect(state.resets).toEqual(["soft"]);
});

test("a button that is down at the start counts only after its release", async () => {
  const { reset, state, timers } = rig({ stuck: true });
  await timers.advance(5000);
  await reset.press(60_000);
  expect(state.resets).toEqual([]);
  await reset.press(10_000);
  expect(state.resets).toEqual(["factory"]);
});

test("LED A flashes slowly while the button is held, fast from the tenth second, and then is steady", async () => {
  const { reset, timers, flashesIn, level } = rig();
  reset.move(true);
  await timers.advance(100);
  expect(await flashesIn("a", 9000)).toBe(9);
  await timers.advance(1000);
  expect(await flashesIn("a", 2000)).toBe(10);
  await timers.advance(2000);
  expect([await flashesIn("a", 5000), level("a")]).toEqual([0, "on"]);
});

test.each([
  ["b", "wired", "c"],
  ["c", "wireless", "b"],
])("LED %s follows the %s buses alone", async (name, medium, other) => {
  const { panel, state, timers, level, flashesIn } = rig();
  panel.noteTraffic(medium);
  expect(await flashesIn(name, 2000)).toBeGreaterThan(1);
  expect([await flashesIn(name, 2000), level(name)]).toEqual([0, "on"]);
  state.connected[medium] = false;
  await timers.advance(1100);
  expect([level(name), level(other)]).toEqual(["off", "on"]);
});

test("dimming uses an LED's brightness if it has one, and otherwise under one change a second", async () => {
  const [dimmable, plain] = [rig({ canDim: true }), rig()];
  for (const { suppress } of [dimmable, plain]) await suppress.press(100);
  expect([await dimmable.flashesIn("a", 30_000), dimmable.level("a"), dimmable.state.isDimmed]).toEqual([
    0,
    "dim",
    true,
  ]);
  expect([await plain.flashesIn("a", 30_000), plain.level("a")]).toEqual([10, "off"]);
  await plain.suppress.press(100);
  expect([plain.level("a"), plain.state.isDimmed]).toEqual(["on", false]);
});
