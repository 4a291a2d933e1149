// A meter's settings are changed in Chromium, against the compiled binary, and read back through the API.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { commissionedAbbSite, MAIN, WIRED } from "./abb-site";

setDefaultTimeout(180_000);

const parts = new AsyncDisposableStack();
let site;
let admin;

beforeAll(async () => {
  site = await commissionedAbbSite(parts);
  admin = await site.loggedIn();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("general settings reach the meter, with errors beside their field", async () => {
  const { card, button, fill } = admin;
  await admin.open(`meters/${MAIN}/settings/general`);
  await fill({ "CT primary (A)": "1.000" });
  await button("Save", card("Transformer ratios")).click();
  await admin.see("Enter a whole number, in digits only.", card("Transformer ratios"));
  await fill({ "CO₂ (kg per kWh)": "0,12345" });
  await button("Save", card("Conversion factors")).click();
  await admin.see("does not fit the meter", card("Conversion factors").locator(".field").first());
  admin.expectRefusals(/status of 400/);
  await admin.audit("errors");

  expect(await admin.send("Transformer ratios", { "CT primary (A)": "400" }, "Change ratio")).toBe("Saved.");
  await admin.send("Conversion factors", { "CO₂ (kg per kWh)": "0,125" });
  await admin.send("Tariff", { "Tariff source": "Communication", "Active tariff": "Tariff 3" });
  await admin.send("Summer time", { "The meter follows summer time": true });
  await admin.send("Clock", { "Date and time": "2031-02-03T04:05:06" });
  await fill({ "Active energy import": true });
  await button("Reset").click();
  expect(await admin.confirm("Reset")).toContain("erased from the meter");
  await admin.toast();
  expect(await site.inMeter("info")).toMatchObject({
    ratio: { ctnum: "400" },
    conversionfactor: { co2: [0.125, "kg/kWh"] },
  });
  expect(await site.inMeter("tariff")).toEqual({ source: 1, tariff: 3 });
  expect(await site.inMeter("datetime")).toMatchObject({
    dstenable: true,
    datetime: expect.stringMatching(/^2031-02-03T04:05/),
  });
  expect((await site.inMeter("energy/resetcounter")).resetcounter).toMatchObject({
    activeimport: "1",
    activeexport: "0",
  });
  await admin.send("Clock", { "Use this computer's time": true });
  expect(Math.abs(Date.parse((await site.inMeter("datetime")).datetime) - Date.now())).toBeLessThan(30_000);
});

test("history settings ask before they erase, and reach the meter", async () => {
  const { button, group, fill } = admin;
  await admin.open(`meters/${MAIN}/settings/previous-values`);
  await fill({ Period: "Weekly", Weekday: "Friday" });
  await fill({ Quantity: "Active energy import L2" }, group("Channel 2"));
  await button("Remove channel 6").click();
  await button("Save").click();
  await admin.audit("question");
  expect(await admin.confirm("Cancel")).toContain("erases the previous values");
  expect((await site.inMeter("previousvalues/configuration")).interval).toBe("daily");
  await admin.send("Channels", {}, "Erase and send");
  expect(await site.inMeter("previousvalues/configuration")).toEqual({
    interval: "weekly",
    weekday: 5,
    pvconfig: [1, 4, 21, 22, 9],
  });

  await admin.link("Load profile", admin.page.getByRole("navigation", { name: "Settings" })).click();
  await fill({ Quantity: "Current L3", Interval: "1 h", Snapshots: "4 000" }, group("Channel 2"));
  await admin.send("Channels", {}, "Erase and send");
  expect((await site.inMeter("loadprofiles/configuration")).lpconfig[1]).toEqual([3600, 76, 4000]);

  await admin.open(`meters/${MAIN}/settings/demand`);
  await button("Add channel").click();
  await fill({ Quantity: "Voltage L1", "Demand type": "Second lowest, sliding" }, group("Channel 6"));
  await admin.send("Channels", { Interval: "30 min", "Sub-interval": "10 min" }, "Erase and send");
  const { dmc, interval } = await site.inMeter("demand/configuration");
  expect([dmc[5], interval]).toEqual([
    [69, 10],
    [1800, 600],
  ]);

  await admin.open(`meters/${WIRED}/settings/previous-values`);
  await button("Erase previous values").click();
  await admin.confirm("Erase");
  await admin.toast();
  expect((await site.inMeter("previousvalues", WIRED)).items ?? []).toEqual([]);
});

test("the tariff calendar reaches the meter", async () => {
  const { button, group, fill, link } = admin;
  await admin.open(`meters/${MAIN}/settings/tariff/day/2`);
  await button("Add switch point").click();
  await fill({ From: "17:30", Action: "Tariff 4" }, group("Switch point 2"));
  await admin.send("Day 2", {});
  await admin.card("Day profiles").getByRole("img", { name: "00:00 Tariff 2, 17:30 Tariff 4" }).waitFor();
  await link("Week").click();
  await fill({ Friday: "Day 5" }, group("Week profile 1"));
  await admin.send("Week profiles", {});
  await link("Season").click();
  await fill({ "From month": "November", Day: "15" }, group("Season 1"));
  await admin.send("Seasons", {});
  await link("Special day").click();
  await admin.send("New special day", { Month: "December", Day: "24", "Day profile": "Day 2" });
  expect((await site.inMeter("tariff/dayprofiles")).dayprofiles[1].actions).toEqual([
    [2, "00:00"],
    [4, "17:30"],
  ]);
  expect((await site.inMeter("tariff/weekprofiles")).weekprofiles[0].dayid).toEqual([1, 1, 1, 1, 5, 2, 2]);
  expect((await site.inMeter("tariff/seasonprofiles")).seasonprofiles[0]).toMatchObject({ month: 11, day: 15 });
  expect((await site.inMeter("tariff/specialdayprofiles")).specialdayprofiles[1]).toMatchObject({
    date: { month: 12, day: 24 },
    dayprofile: 2,
  });
});

test("ports, pulses and alarms reach the meter", async () => {
  await admin.open(`meters/${MAIN}/settings/io`);
  await admin.send("Port functions", { "Port 2": "Pulse output" });
  await admin.link("Pulse outputs").click();
  await admin.fill({ Port: "Port 2", "Pulse length (ms)": "80" }, admin.group("Pulse output 3"));
  await admin.send("Pulse outputs", {});
  await admin.link("Alarms").click();
  const alarm = { Quantity: "Voltage L1", "On threshold (V)": "207,5", "Off threshold (V)": "210", Output: "Port 4" };
  expect(await admin.send("Alarm 1", alarm)).toContain("Port 4 stays idle");
  await admin.see("Voltage L1 below 207.5 V", admin.card("Alarms"));
  await admin.audit("alarm");
  await admin.link("I/O").click();
  await admin.button("Switch on", admin.card("Port 1")).click();
  await admin.button("Switch off", admin.card("Port 1")).waitFor();
  await admin.toast();
  expect((await site.inMeter("io/configuration")).ioconfig[1]).toBe("pulse_out");
  expect((await site.inMeter("io/pulse")).pulse[2]).toMatchObject({ port: 2, length: 80 });
  expect((await site.inMeter("alarms/configuration")).alarmconfig[0]).toMatchObject({
    quantity: 69,
    onthreshold: 207.5,
    output: 4,
  });
  expect((await site.inMeter("io")).iostatus[0]).toEqual({ currentstate: 1 });
});
