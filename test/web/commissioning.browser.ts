// An electrician's job on a phone, in order, from an empty gateway to the report, against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { openPty } from "../../hw/uart/pty";
import { systemTimers } from "../../src/core/timers";
import { serveOnPty } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";
import { waterMeter } from "../ports/site";
import { eventually, PASSWORD } from "../support/gateway";
import { textsOf } from "./billing-site";
import { servedSite } from "./binary";
import { visitor } from "./browser";

setDefaultTimeout(180_000);

const PHONE = { width: 390, height: 800 };
const [SOUND, REVERSED, WATER] = ["ABB_50000001", "ABB_50000002", "XYZ_11111111"];
/** As a German Excel saves it: Windows-1252, with semicolons. */
const NAME_LIST = Buffer.from(
  "Serial;Name;Location\r\n50000001;Bäckerei;Keller\r\n50000002;Heat pump;keller\r\n99999999;Nowhere;Roof\r\n",
  "latin1",
);

const parts = new AsyncDisposableStack();
const time = { timers: systemTimers, wallClock: Date.now };
const abb = (address, more = {}) => ({ model: "B24 552-110", address, id: `5000000${address}`, ...more });
let bus;
let device;
let admin;

beforeAll(async () => {
  bus = simulatedBus("mbus-wired", [abb(1), abb(2, { wiring: "ct-reversed" })], time);
  bus.slaves.push(waterMeter(3, "11111111", 12_345));
  for (const slave of bus.slaves) slave.baudRate = 9600;
  device = parts.adopt(serveOnPty(bus, openPty), ({ close }) => close()).name;
  const site = await servedSite(parts, {});
  admin = await visitor(site.browser, site.url, { viewport: PHONE, hasTouch: true });
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

/** An audit ends at a desktop's width. */
async function audit(name) {
  await admin.audit(name);
  await admin.page.setViewportSize(PHONE);
}

test("a scan at the wrong speed offers the others, and the found meters show their readings", async () => {
  const { fill, button, see, group } = admin;
  await admin.open("");
  await admin.logIn("admin", "admin");
  await fill({ "New password": PASSWORD, "Repeat it": PASSWORD });
  await button("Set password").click();
  await admin.toast();
  const form = admin.card("Add a port");
  await form.getByRole("radio", { name: "Another serial device" }).check();
  await fill({ Device: device }, form);
  await button("Add port", form).click();
  await admin.toast();

  await admin.link("Device scan").click();
  await fill({ Addresses: "A range", From: "1", To: "3" });
  await button("Scan").click();
  await see("No meter answered at 2400 baud.");
  await button("Wait longer").waitFor();
  await audit("nothing found");
  await button("9600 baud").click();
  await see("3 found");
  await see("Electricity", group(SOUND));
  await see("B24 552-110", group(SOUND));
  await group(WATER).scrollIntoViewIfNeeded();
  await see(/^12\.345\sm³$/, group(WATER));
});

test("names come from a list, with a preview", async () => {
  const { button, see } = admin;
  const card = admin.card("Names from a list");
  await admin.field("List of names").setInputFiles({ name: "names.csv", mimeType: "text/csv", buffer: NAME_LIST });
  await button("Preview").click();
  await see("Will be added", admin.row("Bäckerei", card));
  await see("Skipped.", admin.row("Nowhere", card));
  await audit("found meters");
  await button("Apply to 2 meters").click();
  await see("2 meters added so far.");

  await admin.fill({ Name: "Water", Location: "Keller" }, admin.group(WATER));
  await button("Add", admin.group(WATER)).click();
  expect(await admin.toast()).toBe(`${WATER} is added.`);
});

test("the report finds the reversed transformer, which is turned round and then in order", async () => {
  const { button, see, link, row } = admin;
  await link("Check and report").click();
  await button("Check all now").click();
  expect(await admin.toast()).toBe("All meters have been checked.");
  await see("In order: 2 of 3 meters.");
  await see("L2 exports while L1 and L3 import", row("Heat pump"));
  await audit("commissioning report");

  await link("Heat pump").click();
  await see("Turn the current transformer of L2 round");
  await button("Accept as normal").waitFor();
  await audit("wiring fault");
  const [turned] = simulatedBus("mbus-wired", [abb(2)], time).slaves;
  bus.slaves[1] = Object.assign(turned, { baudRate: 9600 });
  await button("Check again").click();
  await admin.toast();
  await button("Accept as normal").waitFor({ state: "detached" });

  await admin.open("setup/report");
  await see("In order: 3 of 3 meters.");
  await eventually(async () =>
    expect(await textsOf(row(WATER))).toEqual([expect.stringMatching(/address 3 In order .* 12\.345 m³ .* 100 %/)]),
  );
  const [download] = await Promise.all([admin.page.waitForEvent("download"), button("PDF").click()]);
  const pdf = Bun.spawnSync(["pdftotext", "-layout", await download.path(), "-"]).stdout.toString();
  for (const text of ["Bäckerei", SOUND, REVERSED, WATER, "12.345"]) expect(pdf).toContain(text);

  await link("Home").click();
  await see("Nothing needs attention. 3 meters online.");
});
