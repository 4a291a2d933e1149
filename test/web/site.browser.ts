// One site from its first login on, in order, in Chromium against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { eventually, PASSWORD } from "../support/gateway";
import { abbSite, MAIN, MARKUP, SMALL, WIRED } from "./abb-site";
import { visitor } from "./browser";

setDefaultTimeout(180_000);

const parts = new AsyncDisposableStack();
let site;
let admin;

beforeAll(async () => {
  site = await abbSite(parts);
  admin = await visitor(site.browser, site.url);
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
  await page.waitForURL("**/#/setup/scan");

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

  await admin.link("Meters").click();
  await see("A44 552-110", admin.row("Main incomer"));
  const power = admin.row("Main incomer").locator(".power [title]");
  await see(/^[\d.]+\skW$/, power);
  const first = await power.getAttribute("title");
  expect(first).toMatch(/^[\d,]+\.\d\d W$/);
  await eventually(async () => expect(await power.getAttribute("title")).not.toBe(first));
  await admin.link("Main incomer").click();
  const shown = (await admin.row("Tariff 3").first().innerText()).match(/[\d,.]+/g)[1];
  expect(shown.replaceAll(",", "")).toBe((await site.inMeter("energy/active")).importenergy.t3[0]);
  await page.goBack();
  await admin.row("Workshop").waitFor();
  await admin.open("meters?search=basement");
  await fill({ "Search meters": "basement eq" });
  await page.reload();
  await eventually(async () => expect(await page.locator("tbody th").allInnerTexts()).toEqual(["Main incomer"]));
});

test("every page is accessible, on a phone and a desktop, dark and light", async () => {
  const setup = [
    "ports",
    "scan",
    "meters",
    `meters/${WIRED}`,
    "devices",
    "devices/eastron%2Fsdm630",
    "users",
    "users/%2B",
    "settings",
    "firmware",
    "meter-firmware",
  ];
  const views = [
    "values",
    "trends",
    "harmonics",
    "load-profile",
    "demand",
    "previous-values",
    "io",
    "objects",
    "objects/1.0.99.1.0.255",
    "events",
    "info",
  ];
  const calendar = ["day", "week", "season", "special"].map((name) => `tariff/${name}`);
  const settings = ["general", "previous-values", "load-profile", "demand", ...calendar, "io", "pulse", "alarms"];
  const paths = [
    ...[
      "",
      "meters",
      "locations/Basement",
      "events",
      "about",
      "account",
      "nowhere",
      "meters/SIM_60058930",
      "meters/SIM_60058930/records",
    ],
    ...setup.map((name) => `setup/${name}`),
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
  await admin.open("meters");
  await staysText(MARKUP);
  await admin.link(MARKUP).click();
  await admin.link("<b>Roof</b>/#1?").click();
  await staysText("<b>Roof</b>/#1?");
  await admin.open("events");
  await staysText(`Meter added: ${MARKUP}`);
  const { meters } = await site.get("/ext/meters");
  await admin.open(`meters/${meters.find(({ bus }) => bus === "mbus-ir").serial}/records`);
  await staysText(MARKUP);
});

test("history is downloaded as the meter holds it, in the reader's own CSV dialect", async () => {
  const day = new Date(Date.now() - 3 * 86_400_000).toISOString().slice(0, 10);
  const { items } = await site.inMeter(`loadprofiles/1/${day}/${day}`);
  await using german = await visitor(site.browser, site.url, { locale: "de-DE" });
  await german.open(`meters/${MAIN}/load-profile?from=${day}&to=${day}`);
  await german.logIn("admin", PASSWORD);
  await german.see("by the meter's own clock");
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

test("unsent edits outlast a link, the back button and a reboot, until they are discarded", async () => {
  const { page, field } = admin;
  await admin.open("setup/settings");
  await admin.fill({ Alias: "Block B" });
  await admin.link("Alerts").click();
  await admin.confirm("Stay");
  await page.evaluate(() => history.back());
  await admin.confirm("Stay");
  await page.waitForURL("**/#/setup/settings");
  await admin.button("Reboot the gateway").click();
  await admin.confirm("Reboot");
  await admin.logIn("admin", PASSWORD);
  await field("Alias").waitFor();
  admin.expectRefusals(/status of 401|net::ERR_/);
  expect([await field("Alias").inputValue(), (await site.get("/gateway")).alias]).toEqual(["Block B", "Gateway"]);
  await admin.link("About").click();
  await admin.confirm("Discard");
  await admin.see(/^\d+ MiB of \d+ MiB$/);
  await admin
    .card("Licences")
    .getByText(/^\d+ packages$/)
    .click();
  await admin.see("elysia", admin.card("Licences"));
});

test("gateway settings, a meter's registration and the events are changed", async () => {
  await admin.open("setup/settings");
  await admin.send("Alias and location", { Alias: "Block B" });
  await admin.send("EQ bus", { "Baud rate": "115200" });
  await admin.fill({ "Acknowledgement (ms)": "20" }, admin.card("M-Bus"));
  await admin.button("Save", admin.card("M-Bus")).click();
  await admin.see("Acknowledgement (ms) must be 0 (automatic) or from 200");
  admin.expectRefusals(/status of 400/);
  await admin.send("M-Bus", { "Acknowledgement (ms)": "400" });
  expect(await admin.send("IP configuration", { "IP address": "192.168.1.77" })).toContain("does not manage");
  await admin.send("Date and time", { "Use this computer's time": true });
  expect((await site.get("/gateway")).alias).toBe("Block B");
  expect(await site.get("/configuration")).toMatchObject({
    eqbus: { baudrate: 115200 },
    "mbus-wired": { ack: 400 },
    ip: { ip: "192.168.1.77" },
  });

  await admin.open("setup/meters/SIM_60058930");
  await admin.send("SIM_60058930", { Name: "Heating" });
  await admin.send("Communication", { "Minimum interval (s)": "900" });
  expect((await site.get("/ext/meters/SIM_60058930/settings")).min_interval).toBe(900);
  await admin.button("Remove").click();
  await admin.confirm("Remove meter");
  expect([await admin.toast(), (await site.get("/ext/registry")).meters.length]).toEqual([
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
  await admin.open("setup/users/%2B");
  await admin.send("Add user", {
    Username: "vera",
    "New password": "given to vera",
    "Repeat it": "given to vera",
    Basement: "View only",
  });
  await using vera = await visitor(site.browser, site.url);
  await vera.open("meters");
  await vera.logIn("vera", "given to vera");
  await vera.fill({ "New password": "chosen by vera", "Repeat it": "chosen by vera" });
  await vera.page.keyboard.press("Enter");
  await vera.toast();
  await vera.see(/kWh/, vera.row("Workshop"));
  expect(await vera.page.locator("tbody th").allInnerTexts()).toEqual(["Main incomer", "Workshop"]);
  for (const [path, text] of [
    [`meters/${MAIN}/io`, "Port 1"],
    ["events", "Events reset"],
    [`meters/${MAIN}/settings`, "you may not open it"],
    ["setup/users", "Not found"],
    [`meters/${SMALL}`, "Not found"],
  ]) {
    await vera.open(path);
    await vera.see(text);
    const offers = [vera.page.locator("main button"), vera.link("Settings"), vera.link("Setup")];
    expect([path, await Promise.all(offers.map((each) => each.count()))]).toEqual([path, [0, 0, 0]]);
  }
  await vera.open("meters");
  await admin.page.getByText("2 meters").first().click();
  await admin.send("Access of vera", { Workshop: "No access" });
  await vera.row("Workshop").waitFor({ state: "detached" });
  await vera.button("Log out").click();
  await vera.button("Log in").waitFor();
  expect(vera.problems).toEqual([]);
});

test("a meter that is pulled goes offline and shows no old values, and comes back by itself", async () => {
  const [slave] = site.buses["mbus-wired"].slaves;
  await admin.open("meters");
  await admin.see(/kWh/, admin.row("Workshop"));
  slave.faults = { dead: 1 };
  await admin.see("Offline", admin.row("Workshop"));
  expect(await admin.row("Workshop").innerText()).not.toMatch(/kWh/);
  await admin.audit("list offline");
  await admin.link("Workshop").click();
  await admin.see("It does not answer.", admin.page.getByRole("alert"));
  await admin.audit("meter offline");
  slave.faults = {};
  await admin.card("Instrument values").waitFor();
  await admin.link("Load profile").waitFor();
  expect(admin.problems.splice(0).filter((text) => !/status of 500/.test(text))).toEqual([]);
});
