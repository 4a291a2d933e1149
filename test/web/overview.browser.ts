// Home, the meter list and alerts for a small site, in order, in Chromium against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { eventually } from "../support/gateway";
import { billingSite, MEDIA, RECORDS, textsOf } from "./billing-site";

setDefaultTimeout(180_000);

const parts = new AsyncDisposableStack();
let site;
let admin;
let firstDay;

beforeAll(async () => {
  const electricity = { medium: MEDIA.electricity, records: [RECORDS.kWh, RECORDS.watts] };
  site = await billingSite(parts, [
    { alias: "Main", location: "Cellar", ...electricity },
    { alias: "Bakery", location: "Shop", ...electricity },
    { alias: "Water", location: "Cellar", medium: MEDIA.water, records: [RECORDS.litres] },
  ]);
  const readAt = (time, main, bakery, Water) =>
    site.readAt(time, { Main: [main, 22_689], Bakery: [bakery, 900], Water });
  await readAt("2031-09-30T10:05", 9900, 1990, 249_000);
  await using early = await site.loggedIn();
  await early.card("Water").getByRole("table").waitFor();
  await early.see(/m³/, early.card("Water"));
  firstDay = await textsOf(early.card("Water").locator("tbody tr"));
  await readAt("2031-10-01T00:00", 10_000, 2000, 250_000);
  await readAt("2031-10-02T12:00", 10_200, 2050, 251_000);
  await readAt("2031-11-01T00:00", 14_000, 3000, 268_000);
  await readAt("2031-11-02T00:00", 14_150, 3040, 268_400);
  await readAt("2031-11-02T12:00", 14_250, 3070, 269_000);
  const { points } = await site.succeed("GET /ext/points");
  const idOf = (wanted) => points.find(({ name }) => name === wanted).id;
  await site.succeed(`POST /ext/points/${idOf("Bakery")}`, { fed_by: idOf("Main") });
  admin = await site.loggedIn();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("before anything is counted, Home shows the meters' readings", () => {
  expect(firstDay).toEqual(["Water 249.000 m³"]);
});

test("Home counts the bakery once, and compares the month with the same days of the last", async () => {
  const electricity = admin.card("Electricity");
  await electricity.waitFor();
  expect(await textsOf(electricity.locator("dd"))).toEqual([
    "22.7 kW",
    "100 kWh",
    "250 kWh Against the same days last month: 25 % more",
    "4,000 kWh",
  ]);
  expect(await textsOf(electricity.getByRole("listitem"))).toEqual(["Bakery 70 kWh", "Not sub-metered 180 kWh"]);
  await admin.see(/^600\sl$/, admin.card("Water"));
});

test("the list shows a water meter's own reading, and sorts", async () => {
  const names = () => admin.page.locator("tbody th").allInnerTexts();
  await admin.link("Meters").click();
  await admin.see(/^269\.000\sm³$/, admin.row("Water"));
  await admin.button("Name").click();
  await eventually(async () => expect(await names()).toEqual(["Bakery", "Main", "Water"]));
  await admin.button("Name").click();
  await eventually(async () => expect(await names()).toEqual(["Water", "Main", "Bakery"]));
});

test("a virtual point is a formula over meters", async () => {
  await admin.link("What feeds what").click();
  await admin.link("Add a virtual point").click();
  await admin.fill({ Name: "Half of the bakery", Share: "0.5" });
  await admin.audit("virtual point");
  await admin.send("Formula", {});
  await admin.see(/^35\skWh$/, admin.row("Half of the bakery"));
  await admin.audit("points");
});

test("a limit's alert reaches the pages and a webhook, is acknowledged, and clears", async () => {
  const posted = [];
  const fetch = async (request) => Response.json(posted.push(await request.json()));
  await using hook = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
  const hasPosted = (...expected) =>
    eventually(() => expect(posted.map(({ type, state }) => state ?? type)).toEqual(expected), 30_000);
  await admin.open("alerts/sending");
  await admin.send("Webhook", { "Post each alert as JSON": true, Address: hook.url.href });
  await admin.button("Test", admin.card("Webhook")).click();
  expect(await admin.toast()).toBe("The test message was taken.");
  await admin.audit("sending");

  await admin.link("Rules").click();
  await admin.fill({ Meter: "Bakery", Channel: "Power", Above: "5000", "For minutes": "0" }, admin.card("Limits"));
  await admin.audit("rules");
  await admin.button("Add limit").click();
  await admin.toast();
  await site.readAt("2031-11-02T12:15", { Bakery: [3071, 7500] });
  await hasPosted("test", "raised");
  await admin.open("alerts");
  await admin.button("Acknowledge").click();
  await admin.see("Acknowledged by admin");
  await admin.audit("alerts");
  await site.readAt("2031-11-02T12:20", { Bakery: [3072, 900] });
  await hasPosted("test", "raised", "cleared");
  await admin.page.reload();
  await admin.see("Bakery", admin.card("Cleared"));
});
