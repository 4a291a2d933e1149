import { describe, expect, test } from "bun:test";
import { concat, parseHex } from "../../../src/core/bytes";
import { statusFlags } from "../../../src/model/status-flags";
import { A43, ENERGY, mbusRig, scriptedSlave, shown, tamper } from "../../support/rigs";

const POWER = "ACTIVE_POWER_TOTAL";
const energy = (wattHours) => `01 03 ${wattHours.toString(16).padStart(2, "0")}`;
const TWO_TELEGRAMS = [`${energy(7)} 1F`, "01 2B 09"];
const controls = (port) =>
  port.requests.map((hex) => (hex.startsWith("10") ? hex.slice(2, 4) : `CI${hex.slice(12, -4)}`));

describe("field faults on M-Bus", () => {
  test("an echo is dropped however it is split, and alone it is silence", async () => {
    const { port, meter, read, fail, slaves, segment } = await mbusRig([scriptedSlave(0xe5, [energy(7)])]);
    port.farEnd = (bytes) => {
      for (const byte of bytes) port.deliver(Uint8Array.of(byte));
      segment.receive(bytes);
    };
    expect(shown(await read(meter()))).toBe("7");
    expect(shown(await read(meter(0, { secondary: true })))).toBe("7");
    slaves[0].faults = { dead: 1 };
    expect((await fail(meter())).code).toBe("silent");
  });

  test("noise between requests is cleared, and after a bad frame the line is left to fall silent", async () => {
    const { port, meter, read, slaves } = await mbusRig([scriptedSlave(1, [energy(7)])]);
    port.deliver(parseHex("68 F0 F0 68 08"));
    tamper(slaves[0], (answer, count) =>
      count === 1 ? concat([parseHex("68 03 03 68 08 01 72 00 16"), new Uint8Array(200)]) : answer,
    );
    expect(shown(await read(meter()))).toBe("7");
    expect(controls(port)).toEqual(["40", "7B", "7B"]);
  });

  test("a line that never falls silent gives an error, not a hang", async () => {
    const { port, timers, meter, fail } = await mbusRig([scriptedSlave(1, [])]);
    port.farEnd = () => {};
    const babble = () => {
      port.deliver(Uint8Array.of(0x55));
      timers.after(10, babble);
    };
    babble();
    expect((await fail(meter())).code).toBe("garbled");
  });

  test("a frame with missing bytes is asked for again with the same count bit", async () => {
    const { port, meter, read, slaves } = await mbusRig([scriptedSlave(1, TWO_TELEGRAMS)]);
    tamper(slaves[0], (answer, count) => (count === 2 ? answer.filter((_, at) => at !== 10) : answer));
    const reading = await read(meter(), [ENERGY, POWER]);
    expect([shown(reading), shown(reading, POWER)]).toEqual(["7", "9"]);
    expect(controls(port)).toEqual(["40", "7B", "5B", "5B"]);
  });

  test.each([400, 1100, 2000])("a meter that needs %d ms is waited for, and then needs no retries", async (slow) => {
    const { port, meter, read, slaves } = await mbusRig([scriptedSlave(1, TWO_TELEGRAMS)]);
    slaves[0].faults = { slow };
    const slowMeter = meter();
    const reading = await read(slowMeter, [ENERGY, POWER]);
    expect([shown(reading), shown(reading, POWER), reading.problem]).toEqual(["7", "9", undefined]);
    port.requests.length = 0;
    await read(slowMeter, [POWER]);
    expect(controls(port)).toEqual(["40", "7B", "5B"]);
  });

  test("the timeout can be set for a meter and for a bus", async () => {
    const slow = () => Object.assign(scriptedSlave(1, [energy(7)]), { faults: { slow: 9000 } });
    const plain = await mbusRig([slow()]);
    expect(shown(await plain.read(plain.meter(0, { response_timeout: 10_000 })))).toBe("7");
    expect((await plain.fail(plain.meter())).code).toBe("silent");
    const patient = await mbusRig([slow()], { settings: { responseTimeoutMs: 10_000 } });
    expect(shown(await patient.read(patient.meter()))).toBe("7");
  });

  test.each([false, true])("a late answer is not credited to the next meter (secondary: %p)", async (secondary) => {
    const { meter, read, slaves } = await mbusRig([scriptedSlave(1, [energy(1)]), scriptedSlave(2, [energy(2)])]);
    let late;
    tamper(slaves[0], (answer) => (late = answer));
    await read(meter(0));
    tamper(slaves[1], (answer) => (answer.length > 1 ? concat([late, answer]) : answer));
    expect(shown(await read(meter(1, { secondary })))).toBe("2");
  });

  test("another meter on the same address gives an error, not its values", async () => {
    const { meter, fail, slaves } = await mbusRig([scriptedSlave(1, [energy(1)])]);
    const registered = meter();
    slaves[0] = scriptedSlave(1, [energy(2)], { id: "55555555" });
    expect(await fail(registered)).toMatchObject({
      code: "wrong-meter",
      message: expect.stringContaining("XYZ 55555555"),
    });
  });

  test("each readout gives new values, not the last telegram again", async () => {
    let count = 0;
    const { meter, read } = await mbusRig([scriptedSlave(1, () => energy(++count))]);
    const counting = meter();
    expect([shown(await read(counting)), shown(await read(counting))]).toEqual(["1", "2"]);
  });

  test.each([false, true])("a readout starts at the first telegram (secondary: %p)", async (secondary) => {
    const { meter, read, segment } = await mbusRig([scriptedSlave(1, [`${energy(7)} 1F`, `${energy(3)} 01 2B 09`])]);
    segment.faults = { resume: 1 };
    const rewound = meter(0, { secondary });
    expect([shown(await read(rewound)), shown(await read(rewound))]).toEqual(["7", "7"]);
  });

  test("an application reset and a vendor's command can be sent before each readout", async () => {
    let isUnlocked = false;
    const slave = scriptedSlave(1, () => (isUnlocked ? energy(7) : "0F"));
    slave.application.command = (ci, data) => {
      isUnlocked = ci === 0x51 && data[0] === 0x7f;
    };
    const { port, meter, read } = await mbusRig([slave]);
    expect(shown(await read(meter(0, { application_reset: 0x10, pre_read: "51 7f" })))).toBe("7");
    expect(controls(port)).toEqual(["40", "CI5010", "CI517F", "7B"]);
  });

  test("all telegrams are read, and a repeating or endless meter is reported as incomplete", async () => {
    const endless = scriptedSlave(2, (index) => `81 ${(index % 128).toString(16).padStart(2, "0")} 13 01 1F`);
    const { port, meter, read, slaves } = await mbusRig([A43, endless]);
    expect((await read(meter(), ["records"])).problem).toBeUndefined();
    expect(controls(port)).toEqual(["40", "7B", "5B", "7B", "5B", "7B", "5B", "7B"]);
    slaves[0].faults = { stuck: 1 };
    const stuck = await read(meter(), [ENERGY, POWER]);
    expect([stuck.values.has(ENERGY), stuck.values.has(POWER)]).toEqual([true, false]);
    expect(stuck.problem.message).toBe(
      "the readout is incomplete: the meter announced more data but repeated telegram 1",
    );
    expect((await read(meter(1))).problem.message).toContain("more than 32 telegrams");
  });

  test("an unplug fails waiting work once, and the port is reopened with back-off", async () => {
    const { port, timers, meter, read } = await mbusRig([A43, scriptedSlave(2, [energy(7)])]);
    const meters = [meter(0), meter(1)];
    timers.after(300, () => port.unplug());
    const errors = await timers.run(
      Promise.all(meters.map((each) => each.quantities.read([ENERGY], "foreground").catch((error) => error))),
    );
    expect(errors.map(({ message }) => message)).toEqual(
      Array(2).fill("the port fake is down: the device was unplugged"),
    );
    expect(timers.now()).toBeLessThan(350);
    await timers.advance(60_000);
    expect(port.opens).toBeWithin(10, 25);
    port.isPluggedIn = true;
    await timers.advance(4000);
    expect(shown(await read(meters[1]))).toBe("7");
  });

  test("a battery meter is read once in its interval, even after a failure", async () => {
    let count = 0;
    const { port, timers, meter, read, fail, slaves } = await mbusRig([
      scriptedSlave(1, () => `${energy(++count)} 01 2B 09`),
    ]);
    const rationed = meter(0, { min_interval: 69 * 60 });
    await read(rationed);
    await timers.advance(68 * 60_000);
    await timers.run(rationed.ping());
    expect([shown(await read(rationed)), shown(await read(rationed, [POWER]), POWER), port.requests.length]).toEqual([
      "1",
      "9",
      2,
    ]);
    await timers.advance(60_000);
    slaves[0].faults = { dead: 1 };
    await fail(rationed);
    const sent = port.requests.length;
    expect([(await fail(rationed)).code, port.requests.length]).toEqual(["silent", sent]);
  });

  test("a changed exponent or order of records gives the same quantity", async () => {
    const forms = ["02 03 E8 03 01 2B 09", "01 2B 09 01 06 02"];
    const { meter, read } = await mbusRig([scriptedSlave(1, () => forms.shift())]);
    const changing = meter();
    expect([shown(await read(changing)), shown(await read(changing))]).toEqual(["1000", "2000"]);
  });

  test("an unknown CI field is an answer, with its bytes and the reason", async () => {
    const { meter, read } = await mbusRig([scriptedSlave(1, [{ ci: 0xa0, data: parseHex("01 02") }])]);
    const reading = await read(meter(), ["records"]);
    expect([reading.records.unread, reading.problem.message]).toEqual([
      ["0102"],
      expect.stringContaining("unknown CI field A0"),
    ]);
    expect(statusFlags(reading)).toBeUndefined();
  });

  test("an application error gives its reason: busy is tried later, too many readouts backs off", async () => {
    const error = (code) => ({ ci: 0x70, data: Uint8Array.of(code) });
    const answers = [error(8), energy(7), error(3), error(9), energy(8)];
    const { port, timers, meter, read, fail } = await mbusRig([scriptedSlave(1, () => answers.shift())]);
    const moody = meter();
    expect(shown(await read(moody))).toBe("7");
    expect(await fail(moody)).toMatchObject({
      code: "meter-error",
      message: expect.stringContaining("too many records"),
    });
    expect((await fail(moody)).message).toContain("too many readouts");
    const sent = port.requests.length;
    const { details } = await fail(moody);
    expect(port.requests).toHaveLength(sent);
    await timers.advance(details.retryAfterMs + 1);
    expect(shown(await read(moody))).toBe("8");
  });
});

describe("sharing an M-Bus", () => {
  test("meters may differ in baud rate, and the timeouts follow it", async () => {
    const at = (baudRate, address) => Object.assign(scriptedSlave(address, [energy(address)]), { baudRate });
    const { timers, meter, read, slaves } = await mbusRig([at(300, 1), at(38400, 2)]);
    const meters = [meter(0), meter(1)];
    expect([shown(await read(meters[0])), shown(await read(meters[1])), shown(await read(meters[0]))]).toEqual([
      "1",
      "2",
      "1",
    ]);
    const waits = [];
    for (const [index, each] of meters.entries()) {
      slaves[index].faults = { dead: 1 };
      await timers.failure(each.ping());
      waits.push(await timers.elapsed(each.ping()));
    }
    // The request, the standard's latest start, one byte and four idle ones, and the port's latency.
    expect(waits.map(Math.round)).toEqual([183 + 1150 + 184 + 10, 71]);
  });

  test("a dead meter costs the others one timeout at most", async () => {
    const { port, timers, meter, read, slaves } = await mbusRig(
      [1, 2, 3, 4].map((address) => scriptedSlave(address, [energy(address)])),
    );
    const [living, ...dying] = [3, 0, 1, 2].map((index) => meter(index));
    for (const each of dying) await read(each);
    for (const slave of slaves.slice(0, 3)) slave.faults = { dead: 1 };
    await timers.failure(dying[1].ping());
    await timers.failure(dying[2].ping());
    port.requests.length = 0;
    await timers.run(
      Promise.allSettled([...dying, living].map((each) => each.quantities.read([ENERGY], "foreground"))),
    );
    expect(port.requests.map((hex) => hex.slice(4, 6))).toEqual(["01", "04", "04", "02", "03", "01", "01"]);
  });

  test("a meter that has turned slow is found again", async () => {
    const { timers, meter, read, slaves } = await mbusRig([scriptedSlave(1, [energy(7)])]);
    const turning = meter();
    await read(turning);
    slaves[0].faults = { slow: 1900 };
    const outcomes = [];
    for (let count = 0; count < 10; count++) {
      outcomes.push(await read(turning).then(shown, ({ code }) => code));
      await timers.advance(60_000);
    }
    expect([outcomes[0], ...outcomes.slice(-2)]).toEqual(["silent", "7", "7"]);
  });
});

test("a readout that skips to its last telegram is read again, and teaches nothing", async () => {
  const { slaves, meter, read } = await mbusRig([A43]);
  const [{ application }] = slaves;
  const [driver, telegram] = [meter(), application.telegram.bind(application)];
  await read(driver, ["VOLTAGE_L1"]);
  let last = 0;
  while (telegram(last + 1, 0)) last++;
  application.telegram = (_index, accessNumber) => {
    application.telegram = telegram;
    return telegram(last, accessNumber);
  };
  for (let count = 0; count < 2; count++)
    expect(Number(shown(await read(driver, ["VOLTAGE_L1"]), "VOLTAGE_L1"))).toBeWithin(220, 240);
});
