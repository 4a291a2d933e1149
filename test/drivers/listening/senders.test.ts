// What the gateway makes of a meter's telegrams over time. The texts are written out here.
import { describe, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { concat, latin1, parseHex, toHex } from "../../../src/core/bytes";
import { simulatedSender } from "../../../src/sim/senders/kinds";
import { hasCorpus } from "../../support/corpus";
import { asLine, captureNamed, RADIO_CAPTURES } from "./captures";
import { listeningRig, numbersOf } from "./rig";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const KEY = "000102030405060708090A0B0C0D0E0F";
const NEW_YEAR = Date.UTC(2027, 0, 1);

const text = (...lines) => Buffer.from(["/XYZ5 METER", "", ...lines, "!", ""].join("\r\n"));
const energy = (kWh) => text(`1-0:1.8.0(${kWh}*kWh)`);
const withParity = (bytes) =>
  bytes.map((byte) => ([...byte.toString(2)].filter(Number).length % 2 ? byte | 0x80 : byte));
/** A plain water meter with the id 12345678, which shows 12.345 m³. */
const water = (access, id = "78563412") =>
  asLine(`14443A63${id}01077A${toHex(Uint8Array.of(access))}000000041339300000`);

describe("P1", () => {
  test("seven bits with even parity are read as eight, and a flipped bit is found", async () => {
    using rig = await listeningRig("p1");
    rig.port.deliver(withParity(energy("000100.000")));
    const { take, found } = rig.register();
    const flipped = withParity(energy("000100.001"));
    flipped[28] ^= 1;
    rig.port.deliver(concat([flipped, withParity(energy("000100.002"))]));
    expect([found.address, take()]).toEqual(["main", [{ active_import: 100.002 }]]);
  });

  test("parity misses a lost byte, so a lost digit or a damaged code gives no total", async () => {
    using rig = await listeningRig("p1");
    const tariffs = (first, second) => withParity(text(`1-0:1.8.1(${first}*kWh)`, `1-0:${second}(00823.044*kWh)`));
    const whole = tariffs("00411.522", "1.8.2");
    rig.port.deliver(whole);
    const { take } = rig.register();
    rig.port.deliver(concat([whole, tariffs("0041.522", "1.8.2"), tariffs("00411.522", "1.8.")]));
    expect(take().map((values) => values.active_import)).toEqual([1234.566, 1234.566]);
  });

  test("with no checksum, a counter that falls or leaps waits for the next telegram", async () => {
    using rig = await listeningRig("p1");
    rig.port.deliver(energy("100.000"));
    const { readouts } = rig.register();
    for (const kWh of ["100.000", "900.001", "100.002", "100.003", "5.000", "5.001"]) rig.port.deliver(energy(kWh));
    const fresh = readouts.map(({ measurements }) => measurements.filter((each) => each.carriedFrom === undefined));
    expect(fresh.flatMap((measurements) => Object.values(numbersOf({ measurements })))).toEqual([100, 100.003, 5.001]);
  });

  test("once a meter has sent a CRC, a telegram without one is refused", async () => {
    using rig = await listeningRig("p1");
    const telegram = simulatedSender("p1", { model: "dsmr5", id: "10000001" }).telegram(NEW_YEAR);
    rig.port.deliver(telegram);
    const { take } = rig.register();
    rig.port.deliver(concat([telegram, Buffer.from(latin1(telegram).replace(/!\w+/, "!"))]));
    expect(take()).toHaveLength(1);
  });

  test("a tariff that is unreadable leaves no total", async () => {
    using rig = await listeningRig("p1");
    const tariffs = (second) => text("1-0:1.8.1(000100.000*kWh)", `1-0:1.8.2(${second}*kWh)`);
    rig.port.deliver(tariffs("000100.000"));
    const { take } = rig.register();
    rig.port.deliver(tariffs("0001x0.000"));
    expect(take()).toEqual([{ active_import_t1: 100 }]);
  });

  test("with no checksum, a damaged code drops no tariff from the total, also in the first telegram", async () => {
    using rig = await listeningRig("p1");
    const { take } = rig.register({}, { address: "main", medium: "electricity" });
    for (const code of ["1.9.2", "1.8.r", "1.8.2", "1.8.2", "1.3.2"])
      rig.port.deliver(text("1-0:1.8.1(000100.000*kWh)", `1-0:${code}(000050.000*kWh)`));
    expect(take().map((values) => values.active_import)).toEqual([150]);
  });

  test("a gas meter that rides along is dated by its own time, across the end of summer time, and only once", async () => {
    using rig = await listeningRig("p1");
    const gas = (now, readAt, volume) =>
      text(`0-0:1.0.0(${now})`, "0-1:24.1.0(003)", `0-1:24.2.1(${readAt})(${volume}*m3)`);
    await rig.timers.advance(DAY);
    rig.port.deliver(gas("261025021000W", "261025025500S", "00010.500"));
    const { readouts, take, found } = rig.register();
    for (const now of ["261025021000W", "261025021001W"]) rig.port.deliver(gas(now, "261025025500S", "00010.500"));
    expect([found.medium, DAY - readouts[0].takenAt, take()]).toEqual(["gas", 15 * MINUTE, [{ volume: 10.5 }]]);
    await rig.timers.advance(2 * DAY);
    rig.port.deliver(gas("261027021000W", "261025030000W", "00010.600"));
    expect(take()).toEqual(["the main meter has had no reading of it for over a day"]);
  });

  test("the port's test finds the baud rate, and leaves the port as it was", async () => {
    using rig = await listeningRig("p1");
    const send = () => {
      rig.port.deliver(rig.port.settings.baudRate === 9600 ? withParity(energy("1.0")) : new Uint8Array(50));
      rig.timers.after(10_000, send);
    };
    rig.timers.after(5000, send);
    const { message } = await rig.timers.run(rig.bus.probe());
    expect([message, rig.port.settings.baudRate]).toEqual([
      "A meter with no id is heard if you set the baud rate to 9600.",
      115_200,
    ]);
  });

  test("a replay is refused, also after a restart, until the check is turned off", async () => {
    using rig = await listeningRig("p1");
    const meter = simulatedSender("p1", { model: "dsmr5", id: "10000001", key: parseHex(KEY), authKey: parseHex(KEY) });
    const keys = { key: KEY, auth_key: KEY };
    rig.port.deliver(meter.telegram(NEW_YEAR));
    const { take, found } = rig.register(keys);
    for (const seconds of [2, 1, 2, 3]) rig.port.deliver(meter.telegram(NEW_YEAR + 1000 * seconds));
    expect(take()).toHaveLength(2);
    await rig.open();
    const again = rig.register(keys, found);
    rig.port.deliver(meter.telegram(NEW_YEAR));
    expect(rig.heard()).toEqual([]);
    expect(again.take()).toEqual([expect.stringContaining("is a replay")]);
    const trusting = rig.register({ ...keys, replay_check: false }, found);
    rig.port.deliver(meter.telegram(NEW_YEAR));
    expect(trusting.take()).toMatchObject([{ voltage_l1: 231 }]);
  });
});

test("a list with only an import power of zero does not hide an export", async () => {
  using rig = await listeningRig("dlms-push");
  const power = (group, watts) => `0203 0906 0100${group}0700FF 06 0000${watts} 0202 0F00 161B`;
  const { take } = rig.register({}, { address: "main", medium: "electricity" });
  for (const list of [
    `02 ${power("01", "0000")} ${power("02", "05DC")}`,
    `01 ${power("01", "0000")}`,
    `01 ${power("01", "0064")}`,
  ]) {
    rig.port.deliver(parseHex(`0F 40000000 00 01 ${list}`));
    await rig.timers.advance(2500);
  }
  expect(take().map((values) => values.active_power)).toEqual([-1500, -1500, 100]);
});

test.skipIf(!hasCorpus)("an hourly energy stands beside later powers with its own time, and then lapses", async () => {
  using rig = await listeningRig("dlms-push");
  const [power, hourly] = ["aidon-7d-in-value", "aidon-gh1119-1"].map((name) => captureNamed(name).bytes);
  rig.port.deliver(power);
  expect(rig.heard()).toEqual([]);
  rig.port.deliver(hourly);
  const { readouts } = rig.register();
  rig.port.deliver(hourly);
  const carriedAfter = async (ms) => {
    await rig.timers.advance(ms);
    rig.port.deliver(power);
    const { measurements } = readouts.at(-1);
    return measurements
      .filter(({ channel }) => /active_import$|voltage_l1/.test(channel.key))
      .map((each) => each.carriedFrom);
  };
  expect([await carriedAfter(2500), await carriedAfter(30 * MINUTE), await carriedAfter(HOUR)]).toEqual([
    [0, 0, 0],
    [0, 0],
    [],
  ]);
});

describe("IEC 62056-21", () => {
  const DATA = "\x026.8(0029.055*MWh)9.20(64030874)\r\n!\r\n\x03";
  const readout = Buffer.from(
    DATA + String.fromCharCode(Buffer.from(DATA.slice(1)).reduce((check, byte) => check ^ byte)),
  );

  /** It echoes, as an optical head does, and its data gets through only at the rate that it offered. */
  function connectMeter({ port, timers }, character, baudRate) {
    const sendData = () => timers.after(250, () => port.settings.baudRate === baudRate && port.deliver(readout));
    port.farEnd = (bytes) => {
      port.deliver(bytes);
      if (bytes[0] === 0x06) timers.after(200, sendData);
      else if (port.settings.baudRate === 300) {
        timers.after(800, () => {
          port.deliver(Buffer.from(`/LUG${character}UH50\r\n`));
          if (!/\d/.test(character)) sendData();
        });
      }
    };
  }

  test.each([
    ["A", ":", 300, []],
    ["B", "C", 2400, []],
    ["C", "5", 9600, ["063035300D0A"]],
  ])(
    "a meter in mode %s is found by one request, after waking it",
    async (_mode, character, baudRate, acknowledgements) => {
      using rig = await listeningRig("iec62056");
      connectMeter(rig, character, baudRate);
      await rig.timers.advance(HOUR);
      expect(rig.port.requests).toEqual([`${"00".repeat(40)}2F3F210D0A`, ...acknowledgements]);
      expect(rig.port.settings).toMatchObject({ baudRate: 9600, parity: "even" });
      expect(rig.heard()).toMatchObject([{ meterAddress: { address: "64030874", medium: "heat", isAsked: true } }]);
    },
  );

  test("a heat meter is read once a day, however often it is asked for", async () => {
    using rig = await listeningRig("iec62056");
    connectMeter(rig, "C", 2400);
    await rig.timers.advance(MINUTE);
    const { meter } = rig.register();
    rig.port.requests.splice(0);
    for (let hour = 0; hour < 30; hour++) {
      expect(numbersOf(await rig.timers.run(meter.read("foreground")))).toEqual({ energy: 29_055 });
      await rig.timers.advance(HOUR);
    }
    expect(rig.port.requests).toHaveLength(2);
  });
});

describe("wireless M-Bus", () => {
  test("copies from a repeater or a second receiver count once, and a telegram that only the second hears counts", async () => {
    using rig = await listeningRig("wmbus");
    const second = await rig.openAnother();
    rig.port.deliver(water(1));
    const { take } = rig.register();
    rig.port.deliver(concat([water(2), water(3)]));
    await rig.timers.advance(20_000);
    second.port.deliver(concat([water(2), water(3), water(4)]));
    expect([take(), rig.heard(), second.bus.heard().size]).toEqual([Array(3).fill({ volume: 12.345 }), [], 0]);
  });

  test("a meter with a key takes no plain telegram, nor one that only claims to be decrypted", async () => {
    using rig = await listeningRig("wmbus");
    rig.port.deliver(water(1));
    const { take } = rig.register({ key: KEY });
    rig.port.deliver(concat([water(2), asLine(`1E443A637856341201077A030010052F2F041339300000${"2F".repeat(8)}`)]));
    expect(take()).toEqual([expect.stringContaining("plain telegrams are refused"), "its key is wrong"]);
  });

  test.skipIf(!hasCorpus)("a compact frame waits for a full one, whose format outlasts a restart", async () => {
    using rig = await listeningRig("wmbus");
    const at = RADIO_CAPTURES.findIndex(({ ci }) => ci.includes("79"));
    const [full, compact] = RADIO_CAPTURES.slice(at - 1, at + 1).map(({ hex }) => asLine(hex));
    const { key } = RADIO_CAPTURES[at];
    rig.port.deliver(compact);
    expect([rig.heard()[0].needsKey, readdirSync(rig.folder)]).toEqual([true, []]);
    const { take, found } = rig.register({ key });
    rig.port.deliver(concat([compact, full]));
    expect(take()).toMatchObject([expect.stringContaining("need a full frame first"), { volume: 6.408 }]);
    await rig.open();
    const again = rig.register({ key }, found);
    rig.port.deliver(compact);
    expect(again.take()).toMatchObject([{ volume: 6.408 }]);
  });

  test("a meter that rests at weekends may, and one that never does is missed within hours", async () => {
    using rig = await listeningRig("wmbus");
    const ids = ["11111111", "22222222"];
    for (const id of ids) rig.port.deliver(water(0, id));
    const addresses = rig.heard().map(({ meterAddress }) => meterAddress);
    const meters = addresses.map((found) => rig.register({}, found).meter);
    let overdueHours = 0;
    for (let hour = 1, lastHour = 0; hour <= 30 * 24; hour++) {
      await rig.timers.advance(HOUR);
      if ((hour - lastHour) * HOUR > meters[0].maxSilenceMs) overdueHours++;
      const isAtWork = Math.floor(hour / 24) % 7 < 5 && hour % 24 >= 6 && hour % 24 < 18;
      if (isAtWork) lastHour = hour;
      for (const id of isAtWork ? ids : ids.slice(1)) rig.port.deliver(water(hour & 0xff, id));
    }
    await rig.open();
    const hours = addresses.map((found) => rig.register({}, found).meter.maxSilenceMs / HOUR);
    expect([overdueHours, hours]).toEqual([0, [93.5, 3.5]]);
  });

  test("neighbours are listed up to a bound, age out, and leave nothing on the disk", async () => {
    using rig = await listeningRig("wmbus");
    for (let id = 0; id < 2100; id++) rig.port.deliver(water(0, String(id).padStart(8, "0")));
    expect(rig.heard()).toHaveLength(2000);
    await rig.timers.advance(DAY - 1);
    rig.port.deliver(water(0));
    await rig.timers.advance(1);
    expect(rig.heard()).toMatchObject([{ meterAddress: { name: "XYZ_12345678", medium: "water" }, needsKey: false }]);
    await rig.bus.connection.close();
    expect(readdirSync(rig.folder)).toEqual([]);
  });

  test.each([
    ["im871a", 57_600, ["A501030600020A300100"]],
    ["amber", 9600, ["FF0A020501F3", "FF0A024501B3", "FF040109F3"]],
    ["cul", 38_400, ["5832310D0A", "6272630D0A"]],
  ])("a %s is set up at %d baud for modes C and T", async (receiver, baudRate, commands) => {
    using rig = await listeningRig("wmbus", { receiver });
    await rig.timers.advance(1500);
    expect([rig.port.settings.baudRate, rig.port.requests]).toEqual([baudRate, commands]);
  });

  test("a cut Amber frame that the next one fills up to a good checksum is refused, and the next is read", async () => {
    using rig = await listeningRig("wmbus", { receiver: "amber" });
    const found = [];
    rig.bus.telegrams.listen(({ bytes, reports }) => reports.length > 0 && found.push(toHex(bytes)));
    const xor = (bytes) => bytes.reduce((check, byte) => check ^ byte);
    const framed = (body) => [...parseHex(body), xor(parseHex(body))];
    const whole = framed("FF 03 15 44 2D 2C 78 56 34 12 01 07 7A 01 00 00 00 04 13 E8 03 00 00 40");
    const cut = whole.slice(0, 17);
    // The access number is chosen so that the sum comes out right.
    cut[13] ^= xor([...cut, ...whole.slice(0, whole.length - cut.length)]);
    for (const byte of [...cut, ...whole]) rig.port.deliver(Uint8Array.of(byte));
    await rig.timers.advance(2000);
    expect(found).toEqual(["14442D2C7856341201077A010000000413E8030000"]);
  });

  test("an Amber stick that says it sends bare telegrams with no signal strength is read so", async () => {
    using rig = await listeningRig("wmbus", { receiver: "amber" });
    rig.port.deliver(parseHex(`FF8A0305010072 FF8A0345010032 ${latin1(water(1))}`));
    const { take } = rig.register();
    rig.port.deliver(parseHex(latin1(water(2))));
    expect(take()).toEqual([{ volume: 12.345 }]);
  });

  test("the port's test finds the receiver by asking for each", async () => {
    using rig = await listeningRig("wmbus");
    rig.port.farEnd = (bytes) =>
      toHex(bytes) === "A5010100" && rig.port.settings.baudRate === 57_600 && rig.port.deliver(parseHex("A5010200"));
    expect((await rig.timers.run(rig.bus.probe())).message).toBe(
      "A receiver answers: IMST iM871A. Set the receiver to im871a.",
    );
  });
});
