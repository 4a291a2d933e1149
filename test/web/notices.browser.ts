// The clock's notice and the warnings above the pages, in order, in Chromium against the compiled binary.

import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { withOffset } from "../../src/model/zones";
import { billingSite, MEDIA, RECORDS } from "./billing-site";

setDefaultTimeout(120_000);

const METERS = [{ alias: "Kitchen", location: "Flat 1", medium: MEDIA.water, records: [RECORDS.litres] }];
const UNKNOWN_CLOCK = "The clock is not known to be right.";
/** Far less than the 30 s after which a page asks again by itself. */
const PROMPTLY = { timeout: 5000 };
const parts = new AsyncDisposableStack();
let site;
let admin;

beforeAll(async () => {
  site = await billingSite(parts, METERS, "[history]\ndays = 20");
  admin = await site.loggedIn();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("everyone is told that the clock is not known to be right, and only an admin gets a link", async () => {
  await using vera = await site.viewerOf("Kitchen");
  await vera.see(UNKNOWN_CLOCK);
  expect([await vera.link("Set the clock").count(), await vera.page.getByRole("alert").count()]).toEqual([0, 0]);
  await admin.link("Set the clock").waitFor();
  await admin.audit("clock warning");
});

test("the warning goes as soon as the clock is set, and the page does not move", async () => {
  const headingTop = async () => (await admin.page.locator("h1").boundingBox()).y;
  await admin.link("Set the clock").click();
  await admin.see("nobody has set it since the start", admin.card("Date and time"));
  const before = await headingTop();
  expect(await admin.send("Date and time", { "Date and time": "2031-07-10T12:00" })).toBe("Saved.");
  await admin.page.getByText(UNKNOWN_CLOCK).waitFor({ state: "detached", ...PROMPTLY });
  expect(await headingTop()).toBe(before);
});

test("a clock that is set behind the stored readings is a problem, in the reply and on the page", async () => {
  await site.readAt("2031-07-10T12:00", { Kitchen: 1000 });
  const said = await admin.send("Date and time", { "Date and time": "2031-07-05T12:00" });
  expect(said).toStartWith("Saved. The clock is 5 days behind the stored readings");
  const problem = admin.page.getByRole("alert").filter({ hasText: "5 days behind" });
  await admin.link("Set the clock", problem).waitFor(PROMPTLY);
  await admin.audit("clock behind");
  await admin.send("Date and time", { "Date and time": "2031-07-10T12:05" });
  await problem.waitFor({ state: "detached", ...PROMPTLY });
});

test("pruning is announced on every page, as a warning", async () => {
  await site.readAt("2031-07-11T12:00", { Kitchen: 1100 });
  await site.succeed("GET /ext/history");
  await admin.open("events");
  await admin.page.reload();
  await admin.see(/^The oldest readings will be deleted in about \d+ days/);
  expect(await admin.page.getByRole("alert").count()).toBe(0);
  await admin.audit("pruning");
});

test("an admin is offered the browser's zone, is told what it does, and sets the clock right from any zone", async () => {
  await using visitor = await site.loggedIn("admin");
  await visitor.see("counts days and months in Europe/Berlin, but this browser is in America/New_York");
  await visitor.open("setup/settings");
  await visitor.audit("zone offer");
  await visitor.send("Date and time", { "Use this computer's time": true });
  const { datetime } = await site.succeed("GET /gateway/datetime");
  expect(Math.abs(Date.parse(withOffset(datetime, "Europe/Berlin")) - Date.now())).toBeLessThan(60_000);

  await visitor.button("Use America/New_York").click();
  expect(await visitor.confirm("Change time zone")).toContain("will begin 6 hours later");
  await visitor.see("in the gateway's time zone, America/New_York.");
  await visitor.button("Use America/New_York").waitFor({ state: "detached" });
  await visitor.send("Time zone", { "Days and months are counted in": "Europe/Lisbon" }, "Change time zone");
  await visitor.open("reports");
  await visitor.see("in the gateway's time zone, Europe/Lisbon.");
  await visitor.audit("zone on reports");
  expect(visitor.problems).toEqual([]);
});
