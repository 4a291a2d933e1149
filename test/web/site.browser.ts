// One site from its first login on, in order, in Chromium against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "../../build/compile";
import { signedImage } from "../../build/sign";
import { formatDate, formatDateTime, localFields } from "../../src/core/calendar";
import { systemTimers } from "../../src/core/timers";
import { PLATFORM } from "../../src/core/version";
import { serveOnTcp } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";
import { publicKeyText } from "../../src/system/firmware/signed-image";
import { mosquitto } from "../support/broker";
import { start } from "../support/cli";
import {
  apiClient,
  eventually,
  firstLogin,
  freePort,
  NO_CACHE,
  PASSWORD,
  scratchFolder,
  testGateway,
} from "../support/gateway";
import { A43, A44, B21, scriptedSlave } from "../support/rigs";
import { launch, visitor } from "./browser";

setDefaultTimeout(180_000);

const [MAIN, SMALL, WIRED] = [`ABB01EM0${A44.id}`, `ABB01EM0${B21.id}`, `ABB_${A43.id}`];
const MARKUP = "<img src=x onerror=1>";
const { privateKey } = generateKeyPairSync("ed25519");
const parts = new AsyncDisposableStack();
const folder = parts.use(scratchFolder()).path;
const time = { timers: systemTimers, wallClock: Date.now };
const buses = {
  eqbus: simulatedBus("eqbus", [A44, B21], time),
  "mbus-wired": simulatedBus("mbus-wired", [A43, { model: "heat", address: 3, id: "60058930" }], time),
  "mbus-ir": simulatedBus("mbus-ir", [], time),
};
// A model name, which M-Bus sends backwards.
buses["mbus-ir"].slaves.push(scriptedSlave(5, () => `0D FD 0C 15 ${Buffer.from(MARKUP).reverse().toString("hex")}`));
let browser;
let url;
let admin;

const get = async (path) => (await apiClient(url)(`GET ${path}`, undefined, NO_CACHE)).json;
const inMeter = (resource, serial = MAIN) => get(`/meters/${serial}/${resource}`);
const row = (name, { page } = admin) => page.getByRole("row").filter({ hasText: name });

/** Fills a card in and sends it. `erases` is the button of the question that must come first. */
async function send(title, values, erases?) {
  const card = admin.card(title);
  await admin.fill(values, card);
  await admin.button("Send", card).click();
  if (erases) await admin.confirm(erases);
  return admin.toast();
}

beforeAll(async () => {
  const [binary, config] = ["g13", "g13.toml"].map((name) => join(folder, name));
  await compile(binary);
  let text = `data = "data"\nunverified_writes = true\n[firmware]\npublic_key = "${publicKeyText(privateKey)}"\n`;
  for (const [name, bus] of Object.entries(buses))
    text += `[${name}]\nport = "${parts.adopt(await serveOnTcp(bus, 0), (port) => port.close()).name}"\n`;
  writeFileSync(config, text);
  url = parts.use(await start([binary, "serve", "--config", config, "--port", String(freePort())], /on (https:\S+)/))
    .match[1];
  browser = parts.adopt(await launch(), (running) => running.close());
  admin = await visitor(browser, url);
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("from the first login through a scan to a reading", async () => {
  const { page, fill, button, see } = admin;
  await admin.open("");
  await admin.logIn("admin", "wrong");
  await see("The username or password is wrong.");
  admin.expectRefusals(/status of 401/);
  await admin.audit("login");
  await admin.logIn("Admin", "admin");
  await fill({ "New password": PASSWORD, "Repeat it": "another one" });
  await button("Set password").click();
  await see("The two passwords differ.");
  await admin.audit("first password");
  await fill({ "Repeat it": PASSWORD });
  await button("Set password").click();
  await admin.toast();
  await page.waitForURL("**/#/segment/scan");

  await fill({ Addresses: "All primary" }, admin.group("M-Bus"));
  await button("Scan").click();
  await admin.group(MAIN).waitFor();
  await admin.audit("scanning");
  await button("Cancel scan").click();
  await see("Scan cancelled");
  await fill({ Addresses: "Specific addresses", "Address list": "17, 18" }, admin.group("EQ bus"));
  await fill({ Addresses: "A range", From: "1", To: "3" }, admin.group("M-Bus"));
  await button("Scan").click();
  await see("Scan finished");
  await fill({ Name: "Main incomer", Location: "Basement" }, admin.group(MAIN));
  await button("Add", admin.group(MAIN)).click();
  expect(await admin.toast()).toBe(`${MAIN} is added.`);
  await fill({ Name: "Workshop", Location: "Basement" }, admin.group(WIRED));
  await fill({ Name: MARKUP, Location: "<b>Roof</b>/#1?" }, admin.group(SMALL));
  await button("Add all").click();
  expect(await admin.toast()).toBe("4 meters added.");

  await admin.link("Home").click();
  await see("A44 552-110", row("Main incomer"));
  const power = () => row("Main incomer").locator(".power").innerText();
  const first = await eventually(async () => /^[\d\u202f]+\.\d\d\sW$/.exec(await power())[0]);
  await eventually(async () => expect(await power()).not.toBe(first));
  await admin.link("Main incomer").click();
  const shown = (await row("Tariff 3").first().innerText()).match(/[\d.]+/g)[1];
  expect(shown).toBe((await inMeter("energy/active")).importenergy.t3[0]);
  await page.goBack();
  await page.getByRole("searchbox").fill("basement eq");
  await page.reload();
  await eventually(async () => expect(await page.locator("tbody th").allInnerTexts()).toEqual(["Main incomer"]));
});

test("every page is accessible, on a phone and a desktop, dark and light", async () => {
  const segment = [
    "ports",
    "scan",
    "meters",
    `meters/${WIRED}`,
    "users",
    "users/%2B",
    "settings",
    "firmware",
    "meter-firmware",
  ];
  const views = ["values", "harmonics", "load-profile", "demand", "previous-values", "io", "events", "info"];
  const calendar = ["day", "week", "season", "special"].map((name) => `tariff/${name}`);
  const settings = ["general", "previous-values", "load-profile", "demand", ...calendar, "io", "pulse", "alarms"];
  const paths = [
    ...[
      "",
      "locations/Basement",
      "events",
      "about",
      "account",
      "nowhere",
      "meters/SIM_60058930",
      "meters/SIM_60058930/records",
    ],
    ...segment.map((name) => `segment/${name}`),
    ...["polling", "integrations", "backup"].map((name) => `tools/${name}`),
    ...[...views, ...settings.map((name) => `settings/${name}`)].map((name) => `meters/${MAIN}/${name}`),
    ...["load-profile", "events", "settings"].map((name) => `meters/${WIRED}/${name}`),
  ];
  for (const path of paths) {
    await admin.open(path);
    expect([path, await admin.page.getByRole("alert").count()]).toEqual([path, 0]);
    await admin.audit(path.replace(MAIN, "eq") || "home");
  }
});

test("markup in an alias, a location or a meter's own text stays text", async () => {
  const { page, see } = admin;
  const staysText = async (text) => {
    await see(text);
    expect(await page.locator("main :is(img, b)").count()).toBe(0);
  };
  await admin.open("");
  await staysText(MARKUP);
  await admin.link(MARKUP).click();
  await admin.link("<b>Roof</b>/#1?").click();
  await staysText("<b>Roof</b>/#1?");
  await admin.open("events");
  await staysText(`Meter added: ${MARKUP}`);
  const { meters } = await get("/ext/meters");
  await admin.open(`meters/${meters.find(({ bus }) => bus === "mbus-ir").serial}/records`);
  await staysText(MARKUP);
});

test("history is downloaded as the meter holds it, in the reader's own CSV dialect", async () => {
  const day = new Date(Date.now() - 3 * 86_400_000).toISOString().slice(0, 10);
  const { items } = await inMeter(`loadprofiles/1/${day}/${day}`);
  await using german = await visitor(browser, url, { locale: "de-DE" });
  await german.open(`meters/${MAIN}/load-profile?from=${day}&to=${day}`);
  await german.logIn("admin", PASSWORD);
  const [download] = await Promise.all([german.page.waitForEvent("download"), german.button("Download CSV").click()]);
  const lines = readFileSync(await download.path(), "utf8")
    .trimEnd()
    .split("\r\n")
    .slice(1);
  const kilo = (wattHours) => (wattHours / 1000).toFixed(3).replace(".", ",");
  const expected = items.map(([, at, value], index) => [
    at.replace("T", " "),
    index ? kilo(value - items[index - 1][2]) : "",
    kilo(value),
  ]);
  expect([items.length, lines, german.problems]).toEqual([96, expected.map((cells) => cells.join(";")), []]);
});

test("general settings reach the meter, with errors beside their field", async () => {
  const { card, button, fill } = admin;
  await admin.open(`meters/${MAIN}/settings/general`);
  await fill({ "CT primary (A)": "1.000" });
  await button("Send", card("Transformer ratios")).click();
  await admin.see("Enter a whole number, in digits only.", card("Transformer ratios"));
  await fill({ "CO₂ (kg per kWh)": "0,12345" });
  await button("Send", card("Conversion factors")).click();
  await admin.see("does not fit the meter", card("Conversion factors").locator(".field").first());
  admin.expectRefusals(/status of 400/);
  await admin.audit("errors");

  expect(await send("Transformer ratios", { "CT primary (A)": "400" }, "Change ratio")).toBe("Sent.");
  await send("Conversion factors", { "CO₂ (kg per kWh)": "0,125" });
  await send("Tariff", { "Tariff source": "Communication", "Active tariff": "Tariff 3" });
  await send("Summer time", { "The meter follows summer time": true });
  await send("Clock", { "Date and time": "2031-02-03T04:05:06" });
  await fill({ "Active energy import": true });
  await button("Reset").click();
  expect(await admin.confirm("Reset")).toContain("erased from the meter");
  await admin.toast();
  expect(await inMeter("info")).toMatchObject({
    ratio: { ctnum: "400" },
    conversionfactor: { co2: [0.125, "kg/kWh"] },
  });
  expect(await inMeter("tariff")).toEqual({ source: 1, tariff: 3 });
  expect(await inMeter("datetime")).toMatchObject({
    dstenable: true,
    datetime: expect.stringMatching(/^2031-02-03T04:05/),
  });
  expect((await inMeter("energy/resetcounter")).resetcounter).toMatchObject({ activeimport: "1", activeexport: "0" });
  await send("Clock", { "Use this computer's time": true });
  expect(Math.abs(Date.parse((await inMeter("datetime")).datetime) - Date.now())).toBeLessThan(30_000);
});

test("history settings ask before they erase, and reach the meter", async () => {
  const { button, group, fill } = admin;
  await admin.open(`meters/${MAIN}/settings/previous-values`);
  await fill({ Period: "Weekly", Weekday: "Friday" });
  await fill({ Quantity: "Active energy import L2" }, group("Channel 2"));
  await button("Remove channel 6").click();
  await button("Send").click();
  await admin.audit("question");
  expect(await admin.confirm("Cancel")).toContain("erases the previous values");
  expect((await inMeter("previousvalues/configuration")).interval).toBe("daily");
  await send("Channels", {}, "Erase and send");
  expect(await inMeter("previousvalues/configuration")).toEqual({
    interval: "weekly",
    weekday: 5,
    pvconfig: [1, 4, 21, 22, 9],
  });

  await admin.link("Load profile", admin.page.getByRole("navigation", { name: "Settings" })).click();
  await fill({ Quantity: "Current L3", Interval: "1 h", Snapshots: "4 000" }, group("Channel 2"));
  await send("Channels", {}, "Erase and send");
  expect((await inMeter("loadprofiles/configuration")).lpconfig[1]).toEqual([3600, 76, 4000]);

  await admin.open(`meters/${MAIN}/settings/demand`);
  await button("Add channel").click();
  await fill({ Quantity: "Voltage L1", "Demand type": "Second lowest, sliding" }, group("Channel 6"));
  await send("Channels", { Interval: "30 min", "Sub-interval": "10 min" }, "Erase and send");
  const { dmc, interval } = await inMeter("demand/configuration");
  expect([dmc[5], interval]).toEqual([
    [69, 10],
    [1800, 600],
  ]);

  await admin.open(`meters/${WIRED}/settings/previous-values`);
  await button("Erase previous values").click();
  await admin.confirm("Erase");
  await admin.toast();
  expect((await inMeter("previousvalues", WIRED)).items ?? []).toEqual([]);
});

test("the tariff calendar reaches the meter", async () => {
  const { button, group, fill, link } = admin;
  await admin.open(`meters/${MAIN}/settings/tariff/day/2`);
  await button("Add switch point").click();
  await fill({ From: "17:30", Action: "Tariff 4" }, group("Switch point 2"));
  await send("Day 2", {});
  await admin.card("Day profiles").getByRole("img", { name: "00:00 Tariff 2, 17:30 Tariff 4" }).waitFor();
  await link("Week").click();
  await fill({ Friday: "Day 5" }, group("Week profile 1"));
  await send("Week profiles", {});
  await link("Season").click();
  await fill({ "From month": "November", Day: "15" }, group("Season 1"));
  await send("Seasons", {});
  await link("Special day").click();
  await send("New special day", { Month: "December", Day: "24", "Day profile": "Day 2" });
  expect((await inMeter("tariff/dayprofiles")).dayprofiles[1].actions).toEqual([
    [2, "00:00"],
    [4, "17:30"],
  ]);
  expect((await inMeter("tariff/weekprofiles")).weekprofiles[0].dayid).toEqual([1, 1, 1, 1, 5, 2, 2]);
  expect((await inMeter("tariff/seasonprofiles")).seasonprofiles[0]).toMatchObject({ month: 11, day: 15 });
  expect((await inMeter("tariff/specialdayprofiles")).specialdayprofiles[1]).toMatchObject({
    date: { month: 12, day: 24 },
    dayprofile: 2,
  });
});

test("ports, pulses and alarms reach the meter", async () => {
  await admin.open(`meters/${MAIN}/settings/io`);
  await send("Port functions", { "Port 2": "Pulse output" });
  await admin.link("Pulse outputs").click();
  await admin.fill({ Port: "Port 2", "Pulse length (ms)": "80" }, admin.group("Pulse output 3"));
  await send("Pulse outputs", {});
  await admin.link("Alarms").click();
  const alarm = { Quantity: "Voltage L1", "On threshold (V)": "207,5", "Off threshold (V)": "210", Output: "Port 4" };
  expect(await send("Alarm 1", alarm)).toContain("Port 4 stays idle");
  await admin.see("Voltage L1 below 207.5 V", admin.card("Alarms"));
  await admin.audit("alarm");
  await admin.link("I/O").click();
  await admin.button("Switch on", admin.card("Port 1")).click();
  await admin.button("Switch off", admin.card("Port 1")).waitFor();
  await admin.toast();
  expect((await inMeter("io/configuration")).ioconfig[1]).toBe("pulse_out");
  expect((await inMeter("io/pulse")).pulse[2]).toMatchObject({ port: 2, length: 80 });
  expect((await inMeter("alarms/configuration")).alarmconfig[0]).toMatchObject({
    quantity: 69,
    onthreshold: 207.5,
    output: 4,
  });
  expect((await inMeter("io")).iostatus[0]).toEqual({ currentstate: 1 });
});

test("unsent edits outlast a link, the back button and a reboot, until they are discarded", async () => {
  const { page, field } = admin;
  await admin.open("segment/settings");
  await admin.fill({ Alias: "Block B" });
  await admin.link("Events").click();
  await admin.confirm("Stay");
  await page.evaluate(() => history.back());
  await admin.confirm("Stay");
  await page.waitForURL("**/#/segment/settings");
  await admin.button("Reboot the gateway").click();
  await admin.confirm("Reboot");
  await admin.logIn("admin", PASSWORD);
  await field("Alias").waitFor();
  admin.expectRefusals(/status of 401|net::ERR_/);
  expect([await field("Alias").inputValue(), (await get("/gateway")).alias]).toEqual(["Block B", "Gateway"]);
  await admin.link("About").click();
  await admin.confirm("Discard");
  await admin.see(/^\d+ MiB of \d+ MiB$/);
  await admin.see("elysia", admin.card("Licences"));
});

test("gateway settings, a meter's registration and the events are changed", async () => {
  await admin.open("segment/settings");
  await send("Alias and location", { Alias: "Block B" });
  await send("EQ bus", { "Baud rate": "115200" });
  await admin.fill({ "Acknowledgement (ms)": "20" }, admin.card("M-Bus"));
  await admin.button("Send", admin.card("M-Bus")).click();
  await admin.see("Acknowledgement (ms) must be 0 (automatic) or from 200");
  admin.expectRefusals(/status of 400/);
  await send("M-Bus", { "Acknowledgement (ms)": "400" });
  expect(await send("IP configuration", { "IP address": "192.168.1.77" })).toContain("does not manage");
  await send("Date and time", { "Use this computer's time": true });
  expect((await get("/gateway")).alias).toBe("Block B");
  expect(await get("/configuration")).toMatchObject({
    eqbus: { baudrate: 115200 },
    "mbus-wired": { ack: 400 },
    ip: { ip: "192.168.1.77" },
  });

  await admin.open("segment/meters/SIM_60058930");
  await send("SIM_60058930", { Name: "Heating" });
  await send("Communication", { "Minimum interval (s)": "900" });
  expect((await get("/ext/meters/SIM_60058930/settings")).min_interval).toBe(900);
  await admin.button("Remove").click();
  await admin.confirm("Remove meter");
  expect([await admin.toast(), (await get("/ext/registry")).meters.length]).toEqual([
    expect.stringContaining("is removed"),
    4,
  ]);

  await admin.open("events");
  await admin.fill({ Filter: "removed" });
  expect(await admin.page.locator("tbody td:nth-child(2)").allInnerTexts()).toEqual(["Meter removed: SIM_60058930"]);
  await admin.button("Reset").click();
  await admin.confirm("Erase events");
  await admin.see("No event matches.");
  await admin.toast();
});

test("a view-only user sees one location's meters, and nothing to change", async () => {
  await admin.open("segment/users/%2B");
  await send("Add user", {
    Username: "vera",
    "New password": "given to vera",
    "Repeat it": "given to vera",
    Basement: "View only",
  });
  await using vera = await visitor(browser, url);
  await vera.open("");
  await vera.logIn("vera", "given to vera");
  await vera.fill({ "New password": "chosen by vera", "Repeat it": "chosen by vera" });
  await vera.page.keyboard.press("Enter");
  await vera.toast();
  await vera.see(/kWh/, row("Workshop", vera));
  expect(await vera.page.locator("tbody th").allInnerTexts()).toEqual(["Main incomer", "Workshop"]);
  for (const [path, text] of [
    [`meters/${MAIN}/io`, "Port 1"],
    ["events", "User added"],
    [`meters/${MAIN}/settings`, "you may not open it"],
    ["segment/users", "Not found"],
    [`meters/${SMALL}`, "Not found"],
  ]) {
    await vera.open(path);
    await vera.see(text);
    const offers = [vera.page.locator("main button"), vera.link("Settings"), vera.link("Segment")];
    expect([path, await Promise.all(offers.map((each) => each.count()))]).toEqual([path, [0, 0, 0]]);
  }
  await vera.open("");
  await admin.page.getByText("2 meters").first().click();
  await send("Access of vera", { Workshop: "No access" });
  await row("Workshop", vera).waitFor({ state: "detached" });
  await vera.button("Log out").click();
  await vera.button("Log in").waitFor();
  expect(vera.problems).toEqual([]);
});

test("a meter that is pulled goes offline and shows no old values, and comes back by itself", async () => {
  const [slave] = buses["mbus-wired"].slaves;
  await admin.open("");
  await admin.see(/kWh/, row("Workshop"));
  slave.faults = { dead: 1 };
  await admin.see("Offline", row("Workshop"));
  expect(await row("Workshop").innerText()).not.toMatch(/kWh/);
  await admin.audit("home offline");
  await admin.link("Workshop").click();
  await admin.see("The meter is offline.");
  await admin.audit("meter offline");
  slave.faults = {};
  await admin.card("Instrument values").waitFor();
  await admin.link("Load profile").waitFor();
  expect(admin.problems.splice(0).filter((text) => !/status of 500/.test(text))).toEqual([]);
});

test("a report is shown and its bill downloaded", async () => {
  const { page, see } = admin;
  const later = new Date(Date.now() + 2 * 3_600_000);
  await admin.open("tools/polling");
  await send("Change an interval", { Meter: "All on EQ bus", Poll: "Every 1 s" });
  await see("Every 1 s", row("Main incomer"));
  await apiClient(url)("POST /gateway/datetime", { datetime: formatDateTime(localFields(later.getTime())) });
  const day = (days) => formatDate(localFields(Date.now() + days * 86_400_000));
  const span = `from=${day(-1)}&to=${day(1)}`;
  const billed = await eventually(async () => {
    const [first] = (await get(`/ext/history/billing?meter=${MAIN}&${span}`)).rows;
    expect(first.consumption).toBeDefined();
    return first;
  });
  await admin.open(`meters/${MAIN}`);
  await admin.link("Consumption").click();
  await admin.fill({ From: day(-1), To: day(1) });
  await admin.button("Show").click();
  await admin.link("Days").click();
  await page.locator(".chart canvas").waitFor();
  await see(billed.consumption, admin.card("Billing"));
  await admin.audit("reports");
  await admin.fill({ "My spreadsheet has a": "Decimal comma, as in 1,5" });
  const [file] = await Promise.all([page.waitForEvent("download"), admin.button("Download bill").click()]);
  expect(readFileSync(await file.path(), "utf8")).toContain(
    `;Energy import;kWh;${billed.start_time.replace("T", " ")};${billed.start.replace(".", ",")};`,
  );
});

test("the analyser shows frames and hints, and the audit log shows who changed what", async () => {
  await admin.open("tools/analyser/eqbus");
  await admin.see(/^Got: .*GET response/);
  buses.eqbus.faults = { echo: 1 };
  await admin.see(/^Echo/, admin.card("Meters"));
  buses.eqbus.faults = {};
  await admin.button("Pause").click();
  await admin.page.locator("summary").first().click();
  await admin.see(/^7E A/);
  await admin.audit("analyser");
  await admin.open("tools/audit");
  await admin.see('{"poll_interval":1}', row(`POST /meters/${MAIN}`).first());
  await admin.audit("audit log");
});

test("MQTT and the Modbus server are turned on, and a backup undoes what came after it", async () => {
  const { page, see, button } = admin;
  await using broker = await mosquitto();
  await admin.open("tools/backup");
  await admin.fill({ Passphrase: "a long passphrase", "Repeat it": "a long passphrase" });
  const [file] = await Promise.all([page.waitForEvent("download"), button("Download backup").click()]);
  await admin.toast();

  await admin.link("Integrations").click();
  await send("MQTT and Home Assistant", { "Publish to a broker": true, Broker: broker.url });
  await see("Connected");
  await eventually(() => expect(broker.on(`${MAIN}/state`)).not.toBeEmpty());
  await send("Modbus TCP server", {
    "Serve the readings, read-only": true,
    "Allowed addresses": "127.0.0.1, ::1",
    Port: String(freePort()),
  });
  await see("Listening");
  const [map] = await Promise.all([page.waitForEvent("download"), button("Download register map").click()]);
  expect(readFileSync(await map.path(), "utf8")).toContain(`Main incomer,${MAIN},`);

  await admin.link("Backup").click();
  await admin.field("Backup file").setInputFiles(await file.path());
  for (const passphrase of ["not that one", "a long passphrase"]) {
    await admin.fill({ "Its passphrase": passphrase });
    await button("Restore").click();
    await admin.confirm("Erase and restore");
    await see(passphrase === "not that one" ? "passphrase is wrong" : "Restored.");
  }
  await admin.logIn("admin", PASSWORD);
  await admin.card("Restore").waitFor();
  admin.expectRefusals(/status of 40[01]|net::ERR_/);
  expect([(await get("/ext/mqtt")).enabled, (await get("/ext/meters")).meters.length]).toEqual([false, 4]);
});

test("meter and gateway firmware are updated", async () => {
  const update = async (label, buffer) => {
    writeFileSync(join(folder, `${buffer.length}.img`), buffer);
    await admin.field(label).setInputFiles(join(folder, `${buffer.length}.img`));
    await admin.button("Transfer and update").click();
    await admin.confirm("Update firmware");
  };
  await admin.open("segment/meter-firmware");
  await admin.fill({ "Main incomer": true });
  await update("Firmware image", Buffer.alloc(20_000, 1));
  await admin.see(/^Updated$/);
  await admin.open("segment/firmware");
  await update("Signed image", Buffer.from("no image"));
  await admin.see("not a signed gateway image");
  await compile(join(folder, "next"), { version: "99.0.0" });
  await update(
    "Signed image",
    signedImage(readFileSync(join(folder, "next")), { version: "99.0.0", platform: PLATFORM }, privateKey),
  );
  await admin.see("The gateway does not answer");
  await admin.field("Username").waitFor({ timeout: 90_000 });
  await admin.logIn("admin", PASSWORD);
  await admin.see("99.0.0");
  admin.expectRefusals(/status of 40[01]|net::ERR_/);
});

test("of 250 meters, only those on the screen are read", async () => {
  const specs = Array.from({ length: 250 }, (_, index) => ({
    ...B21,
    address: 16 + index,
    id: String(10_000_001 + index),
  }));
  await using site = await testGateway({ eqbus: specs });
  await using person = await visitor(browser, site.url);
  const wereRead = () => site.gateway.registry.all().filter(({ model }) => model !== undefined).length;
  await person.open("");
  await person.logIn("admin", PASSWORD);
  await person.see(/kWh/, row("10000005", person));
  await person.page.keyboard.press("End");
  await person.see(/kWh/, row("10000250", person));
  expect([await person.page.locator("tbody tr").count(), wereRead() < 60, person.problems]).toEqual([250, true, []]);
});

test("the demo's meters on all five buses are found from the scan page, and read", async () => {
  await using demo = await start([join(folder, "g13"), "serve", "--demo", "--port", "0"], /on (https:\S+)/);
  await firstLogin(apiClient(demo.match[1]));
  await using person = await visitor(browser, demo.match[1]);
  await person.open("");
  await person.logIn("admin", PASSWORD);
  await person.fill({ To: "20" }, person.group("EQ bus"));
  await person.fill({ Addresses: "A range", To: "4", "Baud rate": "9600" }, person.group("M-Bus"));
  await person.fill({ To: "4" }, person.group("Modbus"));
  await person.button("Scan").click();
  await person.see("Scan finished");
  await person.audit("five buses");
  await person.button("Add all").click();
  expect(await person.toast()).toBe("9 meters added.");
  await person.link("Home").click();
  for (const bus of ["EQ bus", "M-Bus", "M-Bus IR", "Modbus", "Zigbee"])
    await person.see(
      /kWh/,
      person.page
        .getByRole("row")
        .filter({ has: person.page.getByText(bus, { exact: true }) })
        .first(),
    );
  for (const path of [
    "ABB_50018236/settings/alarms",
    "ABB_50018236/demand",
    "ABB01EM070052904/load-profile",
    "ABB01EM070063117",
  ]) {
    await person.open(`meters/${path}`);
    expect([path, await person.page.getByRole("alert").count()]).toEqual([path, 0]);
  }
  expect(person.problems).toEqual([]);
});
