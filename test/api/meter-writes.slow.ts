import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { testGateway, testMeter } from "../support/gateway";
import { A43, A44, B21, NOON } from "../support/rigs";

setDefaultTimeout(60_000);

const ALLOWED = { file: { unverified_writes: true } };
const WIRED_A44 = { ...A44, model: "A44 553-110", address: 1 };
const BUSES = [
  ["eqbus", A44],
  ["mbus-wired", WIRED_A44],
];

describe.each(BUSES)("writing on %s", (bus, spec) => {
  test("each write is in the next read, whatever was cached", async () => {
    await using meter = await testMeter(bus, spec, ALLOWED);
    const volts = async () => Number((await meter.get("instrument")).l1.voltage[0]);
    expect(await volts()).toBeWithin(225, 240);
    await meter.write("transformersettings", { ctnum: 400, ctdenum: 1, vtnum: 100, vtdenum: 10 });
    await meter.write("conversionfactor", { conversionfactor: { co2: "0.5", currency: [2.125, "curr/kWh"] } });
    expect(await meter.get("info")).toMatchObject({
      ratio: { ctnum: "400", ctdenum: "1", vtnum: "100", vtdenum: "10" },
      conversionfactor: { co2: [0.5, "kg/kWh"], currency: [2.125, "curr/kWh"] },
    });
    expect(await volts()).toBeWithin(2250, 2400);

    await meter.write("energy/resettable", {
      resettableenergy: { activeimport: true, activeexport: true, reactiveimport: false },
    });
    expect((await meter.get("energy/resetcounter")).resetcounter).toEqual({
      activeimport: "1",
      activeexport: "1",
      reactiveimport: "0",
      reactiveexport: "0",
    });
    await meter.write("io", {
      iostatus: [
        { port: 4, currentstate: 1 },
        { port: 2, reset: ["counter", "storedstate"] },
      ],
    });
    expect((await meter.get("io")).iostatus).toMatchObject([
      { currentstate: 0 },
      { storedstate: 0, counter: 0 },
      { storedstate: 1 },
      { currentstate: 1 },
    ]);
    await meter.write("tariff", { source: 1, tariff: 3 });
    expect((await meter.get("tariff")).tariff).toBe(3);
    await meter.write("datetime", { datetime: "2030-02-28T23:59:00" });
    expect(await meter.get("datetime")).toMatchObject({ datetime: "2030-02-28T23:59:00", dayofweek: 4, status: "set" });
    for (const history of ["previousvalues", "loadprofiles", "demand"]) {
      expect(await meter.refusal(`DELETE ${history}`)).toBe("200");
      expect((await meter.get(history)).items).toHaveLength(history === "demand" ? 1 : 0);
    }
  });

  test("a meter that takes no writes gives 403, although M-Bus acknowledges them", async () => {
    await using meter = await testMeter(bus, spec, ALLOWED);
    meter.slave.faults = { closed: 1 };
    const requests = [
      ["POST transformersettings", { ctnum: 7 }],
      ["POST datetime", { datetime: "2030-01-01T00:00:00" }],
      ["POST energy/resettable", { resettableenergy: { activeimport: true } }],
      ["POST io", { iostatus: [{ port: 3, reset: ["counter"] }] }],
      ["DELETE previousvalues"],
      ["DELETE loadprofiles"],
      ["DELETE demand"],
    ];
    for (const request of requests) expect(await meter.refusal(...request)).toMatch(/^403 .*writing .* failed/);
  });

  test("an unconfirmed code is refused until the operator allows it, before anything is written", async () => {
    await using meter = await testMeter(bus, spec);
    const body = {
      iostatus: [
        { port: 1, currentstate: 1 },
        { port: 4, currentstate: 1 },
      ],
    };
    expect(await meter.refusal("POST io", body)).toMatch(/^403 .*port \d currentstate .*unverified_writes/);
    expect((await meter.get("io")).iostatus[0]).toEqual({ currentstate: 0 });
    expect([
      await meter.refusal("POST transformersettings", { ctnum: 50 }),
      await meter.refusal("DELETE previousvalues"),
    ]).toEqual(["200", "200"]);
  });
});

test("rules are checked before the first write goes out", async () => {
  await using meter = await testMeter("eqbus", A44, ALLOWED);
  const { server } = meter.slave;
  const answer = server.answer.bind(server);
  let writes = 0;
  server.answer = (request, ...rest) => {
    if (request[0] === 0xc1 || request[0] === 0xc3) writes++;
    return answer(request, ...rest);
  };
  const week = (profile, first = 1) => ({ profile, dayid: [first, 1, 1, 1, 1, 1, 1] });
  const season = (changes) => ({
    seasonprofiles: [{ day: 1, month: 1, profile: "All", weekprofile: "Week1", ...changes }],
  });
  const rule = { month: 3, day: 254, week: 7, hour: 2 };
  const cases = [
    [
      "loadprofiles/configuration",
      {
        lpconfig: [
          [60, 1, 30_000],
          [60, 2, 10_001],
        ],
      },
      "40001 snapshots in all",
    ],
    ["loadprofiles/configuration", { lpconfig: [[7, 1, 10]] }, "does not divide a day"],
    ["loadprofiles/configuration", { lpconfig: [[60, 96, 10]] }, 'lpconfig[0][1] must be an index from the list "lp"'],
    ["demand/configuration", { dmc: [[96, 5]], interval: [900, 120], period: "daily" }, "120 s does not divide 900 s"],
    ["demand/configuration", { dmc: [[96, 4]], interval: [900, 60], period: "daily" }, "dmc[0][1] must be one of"],
    ["previousvalues/configuration", { interval: "hourly", pvconfig: [1] }, "interval must be one of daily"],
    ["tariff/dayprofiles", { profile: 17, actions: [[1, "00:00"]] }, "profile must be a whole number from 1 to 16"],
    ["tariff/dayprofiles", { profile: 1, actions: Array(31).fill([1, "00:00"]) }, "0 to 30 switch points"],
    [
      "tariff/dayprofiles",
      {
        profile: 1,
        actions: [
          [1, "06:00"],
          [2, "6:00"],
        ],
      },
      "at the same time",
    ],
    ["tariff/dayprofiles", { profile: 3, actions: [] }, 'the week profile "Week2" needs day profile 3'],
    ["tariff/weekprofiles", { weekprofiles: [week("Week1", 16), week("Week2")] }, "needs day profile 16"],
    ["tariff/weekprofiles", { weekprofiles: [week("Week1")] }, 'the season "Summer" needs the week profile "Week2"'],
    ["tariff/seasonprofiles", season({ weekprofile: "Week9" }), 'needs the week profile "Week9"'],
    ["tariff/seasonprofiles", season({ day: 30, month: 2 }), "day 30 of month 2"],
    ["tariff/specialdayprofiles", { dayprofile: 16, date: { month: 5, day: 1 } }, "dayprofile 16 does not exist"],
    ["tariff", { tariff: 2 }, "only while source is 1 (communication), not 0"],
    ["tariff", { source: 1, inputconfig: [1, 2] }, "only while source is 2"],
    [
      "io",
      {
        iostatus: [
          { port: 1, currentstate: 1 },
          { port: 2, currentstate: 1 },
        ],
      },
      "port 2 is not an output",
    ],
    ["io", { iostatus: [{ port: 1, reset: ["counter"] }] }, "port 1 is not an input"],
    ["conversionfactor", { conversionfactor: { co2: 10 } }, "co2 must be a number from 0 to 9.999"],
    ["conversionfactor", { conversionfactor: { co2: 1, currency: 0.0005 } }, "in steps of 0.001"],
    ["datetime", { datetime: "2030-01-01T00:00:00", dstenable: true, dststart: rule }, "dstend is missing"],
    ["datetime", { dstenable: true, dststart: rule, dstend: { ...rule, month: 13 } }, "dstend.month must be"],
    ["alarms/configuration", { alarmconfig: { id: 26 } }, "alarmconfig.id must be a whole number from 1 to 25"],
    ["alarms/configuration", { alarmconfig: { id: 1, quantity: 69 } }, "offthreshold is missing"],
  ];
  for (const [resource, body, message] of cases) {
    const refusal = await meter.refusal(`POST ${resource}`, body);
    expect([refusal.slice(0, 3), refusal]).toEqual(["400", expect.stringContaining(message)]);
  }
  expect(writes).toBe(0);
});

test("several writes stop at the first failure, and name it and what was done", async () => {
  await using meter = await testMeter("eqbus", A44, ALLOWED);
  meter.slave.server.objects.find(({ obis }) => obis === "1.0.0.4.3.255").setters = undefined;
  expect(await meter.refusal("POST transformersettings", { ctnum: 9, vtnum: 9, vtdenum: 9 })).toMatch(
    /^403 .*writing vtnum failed, after ctnum succeeded/,
  );
  expect((await meter.get("info")).ratio).toMatchObject({ ctnum: "9", vtnum: "1", vtdenum: "1" });
});

test("what M-Bus cannot do is a 501 that names the bus which can, and what a model lacks is a 501", async () => {
  await using site = await testGateway(
    { "mbus-wired": [A43, { model: "heat", address: 3, id: "60058930" }], eqbus: [B21] },
    ALLOWED,
  );
  const refusal = async (line, body?) => {
    const { status, json } = await site.api(line, body);
    return `${status} ${json.des}`;
  };
  const configurations = ["alarms", "io", "previousvalues", "loadprofiles", "demand"].map(
    (name) => `${name}/configuration`,
  );
  for (const resource of [
    ...configurations,
    "io/pulse",
    "tariff/dayprofiles",
    "tariff/specialdayprofiles",
    "hardwareversion",
  ]) {
    expect(await refusal(`GET /meters/ABB_20031764/${resource}`)).toMatch(/^501 .*EQ bus/);
  }
  const writes = [
    ["POST /meters/ABB_20031764/datetime", { datetime: "2030-01-01T00:00:00", dstenable: false }],
    ["POST /meters/ABB_20031764/io/configuration", { ioconfig: [0] }],
    ["DELETE /meters/ABB_20031764/loadprofiles/2"],
    ["PUT /meters/firmware", { meters: ["ABB_20031764"] }],
  ];
  for (const write of writes) expect(await refusal(...write)).toMatch(/^501 .*EQ bus/);
  for (const resource of [
    "datetime",
    "harmonics/voltage",
    "loadprofiles",
    "demand",
    "previousvalues",
    "tariff/weekprofiles",
  ]) {
    expect(await refusal(`GET /meters/ABB01EM010020871/${resource}`)).toStartWith(
      "501 ABB01EM010020871: the meter has no",
    );
  }
  expect(await refusal("POST /meters/ABB01EM010020871/transformersettings", { ctnum: 5 })).toStartWith("501");
  expect(await refusal("POST /meters/ABB01EM010020871/io/configuration", { ioconfig: [0] })).toStartWith("403");
  expect(await refusal("POST /meters/SIM_60058930/datetime", { datetime: "2030-01-01T00:00:00" })).toMatch(
    /^501 .*only ABB/,
  );
  expect((await site.api("GET /meters/SIM_60058930/datetime")).json.status).toBe("set");

  const source = await site.api("POST /meters/ABB_20031764/tariff", { source: 2 });
  expect((await site.api(`GET ${source.headers.link}`)).json.des).toContain("no way to read it back");
  expect(await refusal("POST /meters/ABB_20031764/tariff", { tariff: 4 })).toMatch(
    /^403 .*is its tariff source communication/,
  );
});

describe("what is written changes how the simulated meter behaves", () => {
  const HOUR = 3_600_000;

  test("the calendar switches tariffs and outputs, and energy follows", async () => {
    await using meter = await testMeter("eqbus", A44, ALLOWED);
    await meter.write("io/configuration", { ioconfig: ["tariff_out", "dont_change"] });
    await meter.write("tariff/dayprofiles", {
      profile: 15,
      actions: [
        [4, "14:00"],
        [3, "13:00"],
        [5, "13:00"],
        [6, "14:00"],
      ],
    });
    await meter.write("tariff/specialdayprofiles", { dayprofile: 15, date: { month: 3, day: 10 } });
    await meter.write("datetime", { datetime: "2026-03-10T12:30:00" });
    const after = async (hours) => {
      meter.clock.now = NOON + hours * HOUR;
      return [(await meter.get("tariff")).tariff, (await meter.get("io")).iostatus[0].currentstate];
    };
    expect([await after(1), await after(2)]).toEqual([
      [3, 1],
      [4, 0],
    ]);
    expect(await meter.get("tariff")).toEqual({ daytype: 15, season: 1, tariff: 4, source: 0 });
    expect(Number((await meter.get("energy/active")).importenergy.t3[0])).toBeWithin(3, 9);
    await meter.write("tariff", { source: 2, inputconfig: [2, 1] });
    expect(await meter.get("tariff")).toEqual({ tariff: 2, source: 2, inputconfig: [2, 1] });
  });

  test("an alarm trips after its delay, logs, raises its flag and output, and is switched off", async () => {
    await using meter = await testMeter("eqbus", A44, ALLOWED);
    const alarm = {
      id: 6,
      quantity: 69,
      onthreshold: 200.5,
      offthreshold: 190,
      ondelay: 10,
      offdelay: 0,
      log: true,
      output: 4,
    };
    const { headers } = await meter.call("POST alarms/configuration", { alarmconfig: alarm });
    expect((await meter.site.api(`GET ${headers.link}`)).json.des).toBe(
      "port 4 stays idle until it is configured as alarm_out",
    );
    await meter.write("io/configuration", { ioconfig: [255, 255, 255, 2] });
    const state = async () => [
      (await meter.get("statusflags")).informationflags,
      (await meter.get("io")).iostatus[3].currentstate,
    ];
    meter.clock.now += 9000;
    expect(await state()).toEqual([[], 0]);
    meter.clock.now += 21_000;
    expect(await state()).toEqual([["Alarm6 Active"], 1]);
    expect((await meter.get("events/2099-01-01/1")).event).toMatchObject([{ logid: 2018, category: 8, duration: 20 }]);
    expect((await meter.get("alarms/configuration")).alarmconfig[5]).toEqual(alarm);
    await meter.write("alarms/configuration", { alarmconfig: { id: 6 } });
    expect([await state(), (await meter.get("alarms/configuration")).alarmconfig[5]]).toEqual([[[], 0], { id: 6 }]);
  });

  test("history fills on the meter's own clock, across the start of summer time", async () => {
    await using meter = await testMeter("eqbus", A44, ALLOWED);
    const [dststart, dstend] = [
      { month: 3, day: 254, week: 7, hour: 2 },
      { month: 10, day: 254, week: 7, hour: 3 },
    ];
    await meter.write("datetime", { datetime: "2026-03-28T23:30:00", dstenable: true, dststart, dstend });
    await meter.write("loadprofiles/configuration", {
      lpconfig: [
        [3600, 1, 3],
        [1800, 179, 10],
      ],
    });
    await meter.write("previousvalues/configuration", { interval: "weekly", weekday: 7, pvconfig: [13, 53, 122] });
    await meter.write("demand/configuration", {
      dmc: [
        [69, 1],
        [53, 5],
      ],
      interval: [600, 600],
      period: "daily",
    });
    meter.clock.now += 4 * HOUR;
    expect(await meter.get("datetime")).toMatchObject({ datetime: "2026-03-29T04:30:00", dst: 1 });
    expect((await meter.get("loadprofiles")).items.map(([, time]) => time.slice(11, 16))).toEqual([
      "01:00",
      "03:00",
      "04:00",
    ]);
    expect([
      (await meter.get("loadprofiles/2")).mapping,
      (await meter.get("loadprofiles/configuration")).lpconfig[1],
    ]).toEqual([
      ["thd_voltage_l1", "%"],
      [1800, 179, 10],
    ]);
    expect(await meter.get("previousvalues")).toMatchObject({
      mapping: [
        ["active_net_total", "Wh"],
        ["io_input_cumulation_3", ""],
        ["nrg_energy_value_co2", "kg"],
      ],
      interval: "weekly",
      items: [[{}, {}, {}, { time: "2026-03-29T00:00:00" }]],
    });
    expect(await meter.get("demand/2/2026-03-29T01:00:00/5")).toEqual({
      mapping: [["io_input_cumulation_3", "1/h"]],
      items: [[["1", "6", expect.any(String), "1"], { time: "2026-03-29T04:30:00" }]],
    });
  });
});
