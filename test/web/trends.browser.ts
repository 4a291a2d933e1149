// The chart of a meter's gauges, in Chromium against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { eventually } from "../support/gateway";
import { billingSite, MEDIA, RECORDS, textsOf } from "./billing-site";

setDefaultTimeout(120_000);

const METERS = [
  { alias: "Boiler", location: "Cellar", medium: MEDIA.heat, records: [RECORDS.watts, RECORDS.flowCelsius] },
  { alias: "Kitchen", location: "Flat 1", medium: MEDIA.water, records: [RECORDS.litres] },
];
// The time, the power and the temperature. There is a gap from 06:45 to 12:00.
const SAMPLES = [
  ["2031-07-07T12:00", 100, 55],
  ["2031-07-07T12:05", 9000, 65],
  ["2031-07-10T06:00", 1000, 60],
  ["2031-07-10T06:15", 1500, 60],
  ["2031-07-10T06:20", 4500, 60],
  ["2031-07-10T06:30", 2000, 60],
  ["2031-07-10T06:35", 4000, 60],
  ["2031-07-10T12:00", 800, 60],
  ["2031-07-10T12:05", 2000, 60],
];
const parts = new AsyncDisposableStack();
let site;
let admin;

const expectExtremes = (texts) =>
  eventually(async () => expect(await textsOf(admin.page.locator(".extremes dl > div"))).toEqual(texts), 5000);

/** What the legend says with the pointer at an hour of the day's chart. */
async function legendAt(hour) {
  const area = admin.page.locator(".u-over");
  const { width } = await area.boundingBox();
  await area.hover({ position: { x: (width * hour) / 24, y: 50 } });
  await admin.page.evaluate(() => new Promise(requestAnimationFrame));
  return textsOf(admin.page.locator(".u-value"));
}

beforeAll(async () => {
  site = await billingSite(parts, METERS);
  for (const [time, ...Boiler] of SAMPLES) await site.readAt(time, { Boiler });
  admin = await site.loggedIn();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("a day's chart has each quarter hour's most, least and mean, and nothing in a gap", async () => {
  await admin.open(`meters/${site.serials.Boiler}/trends`);
  await admin.fill({ Show: "Power (W)" });
  await expectExtremes(["Least 800 W 10/07/2031 12:00", "Most 4,500 W 10/07/2031 06:15"]);
  expect(await legendAt(6.25)).toEqual(["10/07/2031 06:15", "4,500 W", "1,500 W", "3,000 W"]);
  expect(await legendAt(9)).toEqual(["10/07/2031 09:00", "–", "–", "–"]);
  await admin.audit("trend");
});

test("the span and the channel are chosen, and stay in the address", async () => {
  await admin.link("Week").click();
  await expectExtremes(["Least 100 W 07/07/2031 12:00", "Most 9,000 W 07/07/2031 12:00"]);
  await admin.audit("trend of a week");
  await admin.fill({ Show: "Flow temperature (°C)" });
  await admin.link("Month").click();
  await admin.page.reload();
  await expectExtremes(["Least 55 °C 07/07/2031 12:00", "Most 65 °C 07/07/2031 12:00"]);
});

test("dates and meters with no gauges say so", async () => {
  await admin.fill({ "Last day": "2031-06-30" });
  await admin.see("Nothing is stored of this from 31/05/2031 to 30/06/2031.");
  await admin.open(`meters/${site.serials.Kitchen}/trends`);
  await admin.see("No power, flow, temperature or the like is stored of this meter.");
});
