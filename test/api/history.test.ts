import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { replayingSlave } from "../../src/sim/mbus/replay";
import { corpusBytes, hasCorpus } from "../support/corpus";
import { scan, testGateway, testMeter } from "../support/gateway";
import { A44, B21 } from "../support/rigs";

setDefaultTimeout(60_000);

test("bad spans are refused by name, and a meter's failure is a 502", async () => {
  await using meter = await testMeter("eqbus", A44);
  const cases = [
    ["loadprofiles/9/2026-03-01/5", "400 channel must be a whole number from 1 to 8"],
    ["loadprofiles/2026-03-01/40001", "400 count must be a whole number from 1 to 40000"],
    ["previousvalues/2026-03-02/2026-03-01", "400 todate is before fromdate"],
    ["demand/2026-13-01/5", "400 fromdate must be a time"],
    ["demand/6/2026-03-01/5", "404 the meter has no demand channel 6"],
    ["events/2026-03-01/101", "400 count must be a whole number from 1 to 100"],
  ];
  for (const [resource, expected] of cases) expect(await meter.refusal(`GET ${resource}`)).toStartWith(expected);
  meter.slave.faults = { dead: 1 };
  expect([await meter.refusal("GET demand"), await meter.refusal("GET io")].map((text) => text.slice(0, 3))).toEqual([
    "502",
    "500",
  ]);
});

test("/gateway/execute reads by OBIS code on every bus, and says who is missing", async () => {
  const solar = { ...B21, address: 1, id: "40000001", watts: -900 };
  await using site = await testGateway({
    eqbus: [B21],
    "mbus-wired": [solar],
    "mbus-ir": [{ model: "heat", address: 3, id: "60058930" }],
  });
  const devices = ["ABB01EM010020871", "ABB_40000001", "SIM_60058930"];
  const execute = (obis, more = {}) => site.api("POST /gateway/execute", { devices, obis, classid: 3, ...more });
  const { json } = await execute("1-0:1.7.0*255");
  expect(json).toEqual({
    [devices[0]]: [expect.stringMatching(/^[1-9]/), "W"],
    [devices[1]]: ["0.00", "W"],
    [devices[2]]: [expect.any(String), "W"],
  });
  expect((await execute([1, 0, 2, 7, 0, 255], { attributes: [2] })).json[devices[1]]).toEqual([
    expect.stringMatching(/^[1-9]/),
  ]);
  const partial = await execute("1.0.32.7.0.255");
  expect([Object.keys(partial.json), (await site.api(`GET ${partial.headers.link}`)).json.des]).toEqual([
    devices.slice(0, 2),
    "SIM_60058930: the meter has no VOLTAGE_L1",
  ]);
  expect([(await execute("1.0.72.7.0.255")).status, (await execute("9.9.9.9.9.9")).status]).toEqual([501, 400]);
});

describe.skipIf(!hasCorpus)("the frames in ABB's manual come out of the API", () => {
  async function replayed(resource, ...files) {
    await using site = await testGateway({ "mbus-wired": [{ ...B21, address: 1 }] });
    site.segments["mbus-wired"].slaves[0] = replayingSlave(
      Buffer.concat(files.map((file) => corpusBytes(`abb/manual-${file}.hex`))),
    );
    const [{ serial }] = await scan(site.api, { "mbus-wired": { devices: [0] } });
    await site.api("PUT /meters", { serial });
    return (await site.api(`GET /meters/${serial}/${resource}`)).json;
  }

  test("demand", async () => {
    const { mapping, items } = await replayed("demand/2014-08-01/2014-08-17", "demand-1", "demand-6");
    const [active, reactive] = [
      ["active_import_total", "W"],
      ["reactive_import_total", "var"],
    ];
    expect(mapping).toEqual([
      ...Array(4).fill(active),
      ...Array(4).fill(reactive),
      ["active_import_tar2", "W"],
      ["io_input_cumulation_1", "1/h"],
    ]);
    const peak = (value, time, level) => ["1", value, `2014-08-16T${time}:00`, level];
    expect(items[1]).toEqual([
      peak("131.58", "00:15", "1"),
      peak("6.18", "00:30", "2"),
      ["0", "", "", "3"],
      peak("3.96", "00:28", "1"),
      peak("21.60", "00:42", "1"),
      peak("19.20", "00:41", "2"),
      peak("16.56", "00:40", "3"),
      peak("0.00", "00:15", "1"),
      ["0", "", "", "1"],
      ["0", "", "", "1"],
      { time: "2014-08-16T00:42:04" },
    ]);
    expect(items[0].slice(8)).toEqual([
      ["1", "90.18", "2014-08-15T14:00:00", "1"],
      ["1", "244", "2014-08-15T13:46:00", "1"],
      { time: "2014-08-16T00:00:00" },
    ]);
  });

  test("previous values", async () => {
    const { mapping, items } = await replayed("previousvalues", "previous-values-legacy");
    expect([mapping[1], mapping[5]]).toEqual([
      ["active_import_tar1", "Wh"],
      ["reactive_import_total", "varh"],
    ]);
    const wattHours = ["5170", "1550", "2270", "310", "1040", "1260", "380", "550", "70", "250", "0", "0"];
    expect(items).toEqual([[...wattHours.map((value) => ["1", value]), { time: "2006-06-01T00:00:00" }]]);
  });

  test("the net quality log", async () => {
    const entry = (logid, second, duration) => ({
      logid,
      datetime: `2010-01-06T23:47:${second}`,
      duration,
      category: logid < 2000 ? 4 : 8,
    });
    expect(await replayed("events/2011-01-01T00:00:00", "quality-log")).toEqual({
      system: [],
      quality: [
        entry(2017, 21, 989),
        entry(2014, 21, 989),
        entry(1008, 11, 999),
        entry(1000, 11, 999),
        entry(2018, 11, 999),
      ],
      event: [],
    });
  });
});
