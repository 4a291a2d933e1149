// Home in Chromium with 1,000 meters beside 50. None feeds another, which is the most work for the overview.
import { PASSWORD } from "../support/gateway";
import { launch, visitor } from "../web/browser";
import { addPast, campusSite, untilAllArePolled } from "./campus-site";
import { median, report } from "./report";
import { withHistory } from "./site";

/** Home reaches back to the start of last month. */
const DAYS = 63;

async function polledSite(meterCount) {
  const site = await campusSite(meterCount, 8);
  await untilAllArePolled(site);
  await withHistory(site, (store) => addPast(store, DAYS));
  await untilAllArePolled(site);
  return site;
}

/** Runs in the page. It is usable once it shows the figures, where they go, and whether anything needs attention. */
function msUntilUsable() {
  const text = document.querySelector("main")?.textContent ?? "";
  return /Where it goes this month/.test(text) && /[Nn]eeds attention/.test(text) && performance.now();
}

/** From the start of a visit by a user who is logged in. */
async function visitMs({ page }, url) {
  await page.goto("about:blank");
  await page.goto(url, { waitUntil: "commit" });
  const usable = await page.waitForFunction(msUntilUsable, undefined, { polling: "raf" });
  const ms = await usable.jsonValue();
  await page.waitForTimeout(500);
  await page.goto("about:blank");
  return ms;
}

console.log("Home with 1,000 meters, against 50");
await using large = await polledSite(1000);
await using small = await polledSite(50);
await using browser = await launch();
const visits = [];
for (const { url } of [large, small]) {
  const person = await visitor(browser, url);
  await person.open("");
  await person.logIn("admin", PASSWORD);
  await person.link("Reports").waitFor();
  visits.push({ person, url, times: [] });
}
for (let round = 0; round < 21; round++) {
  for (const { person, url, times } of visits) times.push(await visitMs(person, url));
}
report("Until it can be used", ...visits.map(({ times }) => median(times)), "ms", { atMost: 2 });
