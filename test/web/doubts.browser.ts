// Doubtful readings are looked at and decided on, in order, in Chromium against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { eventually } from "../support/gateway";
import { billingSite, MEDIA, RECORDS, textsOf } from "./billing-site";

setDefaultTimeout(120_000);

// The kWh of tariffs 1 to 13. A tariff's number is spread over two DIFEs, two bits in each.
const TARIFF_RECORDS = Array.from(
  { length: 13 },
  (_, index) => `84 ${"89AB"[(index + 1) % 4]}0 ${(index + 1) >> 2}0 06`,
);
const METERS = [
  { alias: "Shop", location: "Ground floor", medium: MEDIA.electricity, records: [RECORDS.kWh] },
  { alias: "Kitchen", location: "Ground floor", medium: MEDIA.water, records: [RECORDS.litres] },
  { alias: "Boiler", location: "Cellar", medium: MEDIA.heat, records: [RECORDS.MJ] },
  { alias: "Attic", location: "Roof", medium: MEDIA.heat, records: [RECORDS.fabricationNumber] },
  { alias: "Mall", location: "Yard", medium: MEDIA.heat, records: TARIFF_RECORDS },
];
// The shop has one wild reading, the kitchen jumps by 5000 m³, and the boiler is reset.
const SERIES = [
  ["2031-07-10T00:00", 45_370, 100_000, 81_000],
  ["2031-07-10T01:00", 45_371, 100_010, 81_010],
  ["2031-07-10T02:00", 45_372, 100_020, 81_020],
  ["2031-07-10T03:00", 45_374, 100_030, 81_030],
  ["2031-07-10T04:00", 45_375, 100_040, 0],
  ["2031-07-10T05:00", 700_735, 100_050, 10],
  ["2031-07-10T06:00", 45_377, 5_100_050, 20],
  ["2031-07-10T07:00", 45_378, 5_100_060, 30],
  ["2031-07-10T08:00", 45_380, 5_100_070, 40],
  ["2031-07-11T00:00", 45_395, 5_100_200, 200],
];
const DAY = "from=2031-07-10&to=2031-07-10";
const parts = new AsyncDisposableStack();
let site;
let admin;

async function billed(alias) {
  const { rows } = await site.succeed(`GET /ext/history/billing?meter=${site.serials[alias]}&${DAY}`);
  return rows[0].consumption;
}
const titles = (person = admin) => textsOf(person.page.getByRole("heading", { level: 2 }));
const choicesIn = (card) => textsOf(card.locator(".options label"));
const entries = (card) => textsOf(card.getByRole("listitem"));

async function decide(card, choice, note = "") {
  await card.getByRole("radio", { name: choice }).check();
  await admin.fill({ "Note (optional)": note }, card);
  await admin.button("Decide", card).click();
  await admin.toast();
}

async function enter(values) {
  await admin.fill(values, admin.card("Enter a reading"));
  await admin.button("Enter").click();
}

beforeAll(async () => {
  site = await billingSite(parts, METERS);
  for (const [step, [time, Shop, Kitchen, Boiler]] of SERIES.entries()) {
    // Each of the mall's registers and their total has four wild readings, which makes 56 doubts that need no person.
    const Mall = TARIFF_RECORDS.map(() => ([2, 4, 6, 8].includes(step) ? 900_000 : 1000 + step));
    await site.readAt(time, { Shop, Kitchen, Boiler, Mall });
  }
  admin = await site.loggedIn();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("Reports counts the open doubts, which are listed with their reason, readings and choices", async () => {
  await admin.open("reports");
  await admin.link(/^Doubtful readings\s*2$/).click();
  const kitchen = admin.card("Kitchen: Volume");
  await kitchen.locator("canvas").waitFor();
  expect(await titles()).toEqual(["Kitchen: Volume", "Boiler: Energy"]);
  await admin.see("The register jumped up by 5,000.000 m³ at 10/07/2031 06:00, which is held back", kitchen);
  expect(await textsOf(kitchen.locator("dd"))).toEqual([
    "100.050 m³ 10/07/2031 05:00",
    "5,100.050 m³ 10/07/2031 06:00",
    "5,100.060 m³ 10/07/2031 07:00",
  ]);
  expect(await choicesIn(kitchen)).toEqual([
    "The meter has a new register or scale The reading is right, but the jump to it is no consumption.",
    "This much was really used The rise is billed in full.",
    "The reading is wrong It is left out of the bills.",
  ]);
  const boiler = admin.card("Boiler: Energy");
  expect(await textsOf(boiler.locator("dd"))).toEqual([
    "81.030 GJ 10/07/2031 03:00",
    "0.000 GJ 10/07/2031 04:00",
    "0.010 GJ 10/07/2031 05:00",
  ]);
  expect(await choicesIn(boiler)).toEqual([
    "The meter was reset or replaced The count goes on from this reading.",
    "The reading is wrong It is left out of the bills.",
  ]);
  await boiler.locator(".around").scrollIntoViewIfNeeded();
  await admin.see("The ring is this one.", boiler);
  await admin.audit("doubts");
});

test("a chart loads only once it is on the screen, and says that a wild reading is off its scale", async () => {
  await admin.page.setViewportSize({ width: 390, height: 800 });
  await admin.link("All").click();
  await admin.card("Shop: Energy import").waitFor();
  await admin.page.locator(".around").first().scrollIntoViewIfNeeded();
  await admin.page.locator("canvas").first().waitFor();
  expect(await admin.page.locator("figure, .waiting").count()).toBe(1);
  await admin.fill({ Meter: "Shop (XYZ_10000001)" });
  await eventually(async () => expect(await titles()).toEqual(["Shop: Energy import"]));
  await admin.page.locator(".around").scrollIntoViewIfNeeded();
  await admin.see("Crosses are left out. Those at the edge are off the scale.");
  expect(await textsOf(admin.page.locator("dd"))).toEqual([
    "45,375 kWh 10/07/2031 04:00",
    "700,735 kWh 10/07/2031 05:00",
    "45,377 kWh 10/07/2031 06:00",
  ]);
  await admin.audit("wild reading");
});

test("a user who is no admin sees the lists of their own meter, and no button", async () => {
  await using vera = await site.viewerOf("Kitchen");
  for (const [path, text] of [
    ["all", "Dots are the readings"],
    [`readings?meter=${site.serials.Kitchen}&day=2031-07-10`, "100.040"],
  ]) {
    await vera.open(`reports/doubts/${path}`);
    await vera.see(text);
    expect([path, await vera.page.locator("main button").count()]).toEqual([path, 0]);
  }
  await vera.open("reports/doubts/all");
  expect(await titles(vera)).toEqual(["Kitchen: Volume"]);
  await admin.open("reports/doubts");
  await decide(admin.card("Kitchen: Volume"), "This much was really used", "<b>Burst</b> main");
  await vera.link("Decisions").click();
  await vera.see("Accepted the reading at 10/07/2031 06:00");
  expect([await vera.page.locator("main button").count(), vera.problems]).toEqual([0, []]);
});

test("an accepted jump is billed, and is held back again when that is undone", async () => {
  await admin.link(/^Doubtful readings\s*1$/).waitFor();
  expect(await billed("Kitchen")).toBe("5000.200");
  await admin.link("Decisions").click();
  await admin.button(/^Undo/).waitFor();
  expect(await entries(admin.card("Decisions"))).toEqual([
    "Kitchen: Volume Accepted the reading at 10/07/2031 06:00 <b>Burst</b> main By admin, 11/07/2031 00:00 Undo",
  ]);
  await admin.button(/^Undo/).click();
  await admin.toast();
  await admin.see("Nobody has decided on a reading.");
  await admin.link(/^Doubtful readings\s*2$/).waitFor();
  expect(await billed("Kitchen")).toBe("0.200");
});

test("a bill's remark leads to its meter's doubt, and a new scale and a reset are confirmed", async () => {
  await admin.open(`reports?of=all&${DAY}`);
  await admin.link("Check the readings", admin.row("Kitchen", admin.card("Billing"))).click();
  const kitchen = admin.card("Kitchen: Volume");
  await admin.button("Decide").click();
  await admin.see("Choose one of these.");
  expect(await titles()).toEqual(["Kitchen: Volume"]);
  await decide(kitchen, "new register or scale");
  await admin.see("Decided", kitchen);
  await admin.open("reports/doubts");
  await decide(admin.card("Boiler: Energy"), "reset or replaced");
  await admin.see("No reading needs a decision.");
  const { decisions } = await site.succeed("GET /ext/history/decisions");
  expect(decisions.map(({ alias, action }) => `${alias} ${action}`)).toEqual(["Boiler accept", "Kitchen restart"]);
});

test("a reading that the gateway left out can be used after all, or voided", async () => {
  await admin.open(`reports/doubts/all?meter=${site.serials.Shop}`);
  await decide(admin.card("Shop: Energy import"), "The reading is right");
  await admin.see("The ring is this one.");
  const { decisions } = await site.succeed("GET /ext/history/decisions");
  await site.succeed(`DELETE /ext/history/decisions/${decisions[0].id}`, {});
  await admin.page.reload();
  await decide(admin.card("Shop: Energy import"), "The reading is wrong");
  await admin.see("No reading is in doubt.");
  expect([decisions[0].action, await billed("Shop")]).toEqual(["accept", "25"]);
});

test("a reading that nobody doubted is left out, and another is entered in its place", async () => {
  await admin.link("Readings").click();
  await admin.button("Leave out 11/07/2031 00:00").waitFor();
  await admin.fill({ Day: "2031-07-10" });
  await admin.button("Leave out 10/07/2031 00:00").click();
  await admin.fill({ "Why it is wrong (optional)": "Test run" });
  await admin.audit("readings");
  await admin.button("Leave it out").click();
  await admin.toast();
  expect(await billed("Shop")).toBe("24");

  await enter({ Time: "2031-07-10T00:05", Value: "45 999" });
  await admin.see("Value is above the later reading 45,371 kWh at 10/07/2031 01:00");
  admin.expectRefusals(/status of 400/);
  await enter({ Value: "45 360,5" });
  await admin.toast();
  await admin.see("Entered by a person");
  expect((await entries(admin.card("Readings of a day"))).slice(0, 3)).toEqual([
    "00:00 45,370 kWh Left out",
    "00:05 Entered by a person 45,360.5 kWh",
    "01:00 45,371 kWh Leave out",
  ]);
  expect(await billed("Shop")).toBe("34.5");
});

test("readings are entered for a meter that has nothing stored, and after its removal", async () => {
  await admin.fill({ Meter: "Attic (XYZ_10000004)" });
  await admin.see("Nothing is stored of this meter.");
  expect(await textsOf(admin.field("Register").locator("option"))).toEqual([
    "Energy (kWh)",
    "Energy (GJ)",
    "Cooling energy (kWh)",
    "Cooling energy (GJ)",
    "Volume (m³)",
  ]);
  await enter({ Register: "Energy (GJ)", Time: "2031-07-10T00:00", Value: "12.5" });
  await admin.toast();
  await site.succeed(`DELETE /meters/${site.serials.Attic}`, {});
  await admin.page.reload();
  await admin.see("Entered by a person");
  expect(await admin.field("Meter").locator("option:checked").innerText()).toBe("Attic (XYZ_10000004), removed");
  await enter({ Time: "2031-07-11T00:00", Value: "13.25" });
  await admin.toast();
  expect(await billed("Attic")).toBe("750000000");
  await admin.open("reports/doubts/decisions");
  await admin.see("Entered 13.250 GJ for 11/07/2031 00:00");
  await admin.audit("decisions");
});

test("a long list of doubts has pages", async () => {
  await admin.open(`reports/doubts/all?meter=${site.serials.Mall}`);
  expect(await titles()).toHaveLength(50);
  await admin.button("Older").click();
  await eventually(async () => expect(await titles()).toHaveLength(6));
  await admin.see("The reading at 10/07/2031 02:00 is wrong");
});
