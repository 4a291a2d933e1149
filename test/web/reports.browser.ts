// Sums, bills and dated locations, in order, in Chromium against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { eventually } from "../support/gateway";
import { billingSite, MEDIA, RECORDS, textsOf } from "./billing-site";

setDefaultTimeout(120_000);

const METERS = [
  { alias: "Shop", location: "Flat 1", medium: MEDIA.electricity, records: [RECORDS.tariff1kWh, RECORDS.tariff2kWh] },
  { alias: "Radiators", location: "Cellar", medium: MEDIA.heat, records: [RECORDS.kWh] },
  { alias: "Boiler", location: "Cellar", medium: MEDIA.heat, records: [RECORDS.MJ] },
  { alias: "Attic", location: "Roof", medium: MEDIA.heat, records: [RECORDS.fabricationNumber] },
  { alias: "Garden", location: "Roof", medium: MEDIA.water, records: [RECORDS.fabricationNumber] },
];
// Each day the shop uses 30 + 10 kWh, the radiators 100 kWh, and the boiler 180 MJ, which is 50 kWh.
const SERIES = [
  ["2031-01-10T00:00", [1000, 500], 7000, 36_000],
  ["2031-01-11T00:00", [1030, 510], 7100, 36_180],
  ["2031-01-12T00:00", [1060, 520], 7200, 36_360],
];
const DAYS = "from=2031-01-10&to=2031-01-11&period=day";
const parts = new AsyncDisposableStack();
let site;
let admin;

const expectTexts = (locator, texts) => eventually(async () => expect(await textsOf(locator)).toEqual(texts), 5000);
const billColumn = (number) => admin.card("Billing").locator(`tbody tr > :nth-child(${number})`);
const stays = () => admin.card("Stays table").locator("tbody tr");

async function move(values) {
  await admin.fill(values);
  await admin.button("Move").click();
}

beforeAll(async () => {
  site = await billingSite(parts, METERS);
  for (const [time, Shop, Radiators, Boiler] of SERIES) await site.readAt(time, { Shop, Radiators, Boiler });
  await site.setClock("2031-01-12T09:00");
  admin = await site.loggedIn();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("a sum names its meters and those that it lacks, and one with no figures says so", async () => {
  await admin.open(`reports?of=all&${DAYS}`);
  await admin.see("No figures in these dates from Garden: Volume (water).");
  await admin.fill({ Show: "Energy (heat, outlet)" });
  const remark = "Attic: no reading is stored, since the meter has not been read or gives no register to bill from";
  await expectTexts(admin.page.locator(".contents > div"), [
    "In this sum Boiler, Radiators, Attic",
    "Incomplete Attic",
    `Remarks ${remark}`,
  ]);
  await expectTexts(admin.card("Entries table").locator("tbody tr"), [
    `11/01/2031 150.000 ${remark}`,
    `10/01/2031 150.000 ${remark}`,
  ]);
  await admin.see("No reading is stored", admin.row("Garden", admin.card("Billing")));
  await admin.audit("sums");
  await admin.fill({ Meters: "Garden (XYZ_10000005)" });
  await expectTexts(billColumn(1), ["Garden Roof"]);
});

test("a total of tariffs is marked as their sum, and electricity has no choice of heat unit", async () => {
  await admin.fill({ Meters: "Location: Flat 1" });
  await expectTexts(billColumn(2), [
    "Energy import The sum of Energy import tariff 1 + Energy import tariff 2. Do not add it to those.",
    "Energy import tariff 1",
    "Energy import tariff 2",
  ]);
  await expectTexts(billColumn(5), ["80 kWh", "60 kWh", "20 kWh"]);
  expect(await admin.field("Heat and cooling in").count()).toBe(0);
});

test("a total says when its last day is not over", async () => {
  const total = admin.card("Consumption").locator(".headlines dl > div").first();
  await expectTexts(total, ["Total 80 kWh"]);
  await admin.button("This month").click();
  await expectTexts(total, ["Total so far 80 kWh"]);
  await admin.open(`reports?${DAYS}`);
});

test("heat is in kWh, or in the chosen unit, also in the bill's file", async () => {
  await admin.fill({ Meters: "Location: Cellar" });
  await expectTexts(billColumn(5), ["100.000 kWh", "200.000 kWh"]);
  await admin.fill({ "Heat and cooling in": "GJ" });
  await expectTexts(billColumn(5), ["0.360 GJ", "0.720 GJ"]);
  await admin.see("Energy (heat, outlet), GJ");
  await admin.fill({ "Heat and cooling in": "MWh" });
  await expectTexts(billColumn(5), ["0.100 MWh", "0.200 MWh"]);
  const [file] = await Promise.all([admin.page.waitForEvent("download"), admin.button("Download bill").click()]);
  expect(readFileSync(await file.path(), "utf8")).toMatch(/Radiators,XYZ_10000002,Energy,MWh,.*,7\.200,0\.200,/);
});

test("a move applies from now and leaves the bill alone, or from a date and splits it", async () => {
  await admin.open(`setup/meters/${site.serials.Radiators}`);
  await admin.see("A move applies from now, and leaves earlier bills alone.");
  await move({ Location: "Flat 2" });
  await admin.toast();
  await expectTexts(stays(), ["Flat 2 12/01/2031 09:00 Now", "Cellar The beginning 12/01/2031 09:00"]);
  await admin.open(`reports?of=m${site.serials.Radiators}&${DAYS}`);
  await expectTexts(billColumn(1), ["Radiators Cellar"]);

  await admin.open(`setup/meters/${site.serials.Radiators}`);
  await move({ "Since (optional)": "2031-01-11" });
  expect(await admin.confirm("Move meter")).toContain("billed to Flat 2");
  await admin.toast();
  await expectTexts(stays(), ["Flat 2 11/01/2031 00:00 Now", "Cellar The beginning 11/01/2031 00:00"]);
  await admin.audit("move");
  await admin.open(`reports?of=m${site.serials.Radiators}&${DAYS}`);
  await expectTexts(billColumn(1), ["Radiators Cellar", "Radiators Flat 2"]);
  await expectTexts(billColumn(5), ["100.000 kWh", "100.000 kWh"]);
});

test("a removed meter is moved, and its past locations can still be billed", async () => {
  await admin.open(`setup/meters/${site.serials.Shop}`);
  await admin.button("Remove").click();
  await admin.confirm("Remove meter");
  await admin.toast();
  await admin.link("Shop", admin.card("Removed meters")).click();
  await move({ Location: "Store", Since: "2031-01-11" });
  await admin.confirm("Move meter");
  await admin.toast();
  await expectTexts(stays(), ["Store 11/01/2031 00:00 Its removal", "Flat 1 The beginning 11/01/2031 00:00"]);
  await admin.link("Flat 1").click();
  await admin.see("No meter is here now.");
  await expectTexts(stays(), ["Shop The beginning 11/01/2031 00:00"]);
  await admin.open(`reports?${DAYS}`);
  await admin.fill({ Meters: "Past location: Flat 1" });
  await expectTexts(billColumn(5), ["40 kWh", "30 kWh", "10 kWh"]);
});

test("a renaming applies to all the past, and asks first if it would merge two locations", async () => {
  const rename = async (name) => {
    await admin.fill({ Name: name });
    await admin.button("Rename").click();
  };
  const names = async () => (await site.succeed("GET /ext/locations")).locations.map(({ location }) => location);
  await admin.open("locations/Cellar");
  await rename("Plant room");
  await admin.toast();
  await admin.page.waitForURL("**/#/locations/Plant%20room");
  await expectTexts(stays(), ["Radiators The beginning 11/01/2031 00:00", "Boiler The beginning Now"]);
  await admin.audit("location");
  await rename("Flat 1 ");
  expect(await admin.confirm("Cancel")).toContain("This cannot be undone.");
  expect(await names()).toEqual(["Flat 1", "Flat 2", "Plant room", "Roof", "Store"]);
  await admin.button("Rename").click();
  await admin.confirm("Merge locations");
  await admin.toast();
  expect(await names()).toEqual(["Flat 1", "Flat 2", "Roof", "Store"]);
});
