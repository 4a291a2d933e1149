// A manager's November, in order, in Chromium against the compiled binary. A flat changes hands on the 11th, and its
// meter is replaced on the 20th.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { apiClient, eventually, PASSWORD } from "../support/gateway";
import { billingSite, MEDIA, RECORDS, textsOf } from "./billing-site";

setDefaultTimeout(180_000);

const [LEAVING, ARRIVING] = ["Flat 2, old lease", "=Łódź <b>Design</b>"];
/*
 * Worked out apart from the gateway, at 0.3125 a kWh, 9.50 a month and 19 %, and 4.35 a m³, 3.00 a month and 7 %.
 *   Bakery     1234 kWh       385.63 + 9.50 + VAT 75.07
 *   Leaving    93 kWh          29.06 + 3.17 + VAT  6.12    2.50 m³  10.88 + 1.00 + VAT 0.83
 *   Arriving   89 + 105 kWh    60.63 + 6.33 + VAT 12.72    4.75 m³  20.66 + 2.00 + VAT 1.59
 */
const TOTALS = { Bakery: "470.20", [LEAVING]: "51.06", [ARRIVING]: "103.93" };

const parts = new AsyncDisposableStack();
let site;
let admin;

beforeAll(async () => {
  const electricity = { medium: MEDIA.electricity, records: [RECORDS.kWh] };
  site = await billingSite(parts, [
    { alias: "Main", location: "Cellar", ...electricity },
    { alias: "Bakery", location: "Shop", ...electricity },
    { alias: "Flat 2", location: "Upstairs", ...electricity },
    { alias: "Flat 2 water", location: "Upstairs", medium: MEDIA.water, records: [RECORDS.litres] },
  ]);
  await site.readAt("2031-11-01T00:00", { Main: 90_000, Bakery: 20_000, "Flat 2": 5000, "Flat 2 water": 100_000 });
  await logInAgain();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

/** Days later, the login has ended. */
async function logInAgain() {
  await admin?.[Symbol.asyncDispose]();
  admin = await site.loggedIn();
}

async function addTenant(name) {
  await admin.open("billing/tenants");
  await admin.link("Add tenant").click();
  await admin.send("New tenant", { Name: name, Address: "Mill Lane 2" });
  await admin.card("Tenancies").waitFor();
}

/** Returns what the question about a handover said, if `isHandover`. */
async function addTenancy(meter, from, isHandover = false) {
  await admin.fill({ Meter: meter, "Moves in on": from });
  await admin.button("Add tenancy").click();
  const question = isHandover && (await admin.confirm("Hand over"));
  expect(await admin.toast()).toBe("The tenancy is added.");
  return question;
}

async function downloaded(person, button) {
  const [download] = await Promise.all([person.page.waitForEvent("download"), person.button(button).click()]);
  return download.path();
}

test("the month begins with the main meter, prices and tenants", async () => {
  await admin.open("points");
  await admin.link("Main").click();
  await admin.button("This is the main meter").click();
  expect(await admin.toast()).toBe("Main now feeds 2 more meters.");
  await admin.audit("point");

  await admin.open("billing/prices");
  const price = (Medium, unit, [each, monthly, vat]) =>
    admin.send("Add a price", {
      Medium,
      From: "2031-01-01",
      [`Price per ${unit}`]: each,
      "Standing charge": monthly,
      "VAT in %": vat,
    });
  await price("Electricity", "kWh", ["0.3125", "9.50", "19"]);
  await price("Water", "m³", ["4.35", "3.00", "7"]);
  await admin.see("4.35", admin.row("Water"));
  await admin.audit("prices");

  await addTenant("Bakery");
  await addTenancy("Bakery, Shop", "2031-11-01");
  await addTenant(LEAVING);
  await addTenancy("Flat 2, Upstairs", "2031-11-01");
  await addTenancy("Flat 2 water, Upstairs", "2031-11-01");
});

test("a flat is handed over to its next tenant", async () => {
  await site.readAt("2031-11-11T00:00", { Main: 90_600, Bakery: 20_400, "Flat 2": 5093, "Flat 2 water": 102_500 });
  await logInAgain();
  await addTenant(ARRIVING);
  expect(await addTenancy("Flat 2, Upstairs", "2031-11-11", true)).toContain(
    `The tenancy of ${LEAVING} then ends on 10/11/2031.`,
  );
  await addTenancy("Flat 2 water, Upstairs", "2031-11-11", true);
  await admin.audit("tenant");
});

test("another meter answers in the flat's place, and one dialog replaces it", async () => {
  await site.readAt("2031-11-20T08:00", { "Flat 2": 5180 });
  const old = site.serials["Flat 2"];
  await site.setClock("2031-11-20T10:30");
  site.mount("Flat 2", "20000044", 3);
  await logInAgain();
  const failed = [];
  admin.page.on("response", (reply) => reply.status() === 500 && failed.push(new URL(reply.url()).pathname));
  await admin.open(`meters/${old}`);
  await admin.see("Another meter answers in its place.");
  await admin.see(/Its last stored reading is 5,180\skWh, from 20\/11\/2031 08:00/);
  await admin.button("Replace meter").click();
  const dialog = admin.page.getByRole("dialog");
  await admin.fill({ "Changed at": "2031-11-20T10:00" }, dialog);
  await admin.fill({ "Energy import (kWh)": "5182" }, admin.group("Old meter's final reading"));
  await admin.fill({ "Energy import (kWh)": "3" }, admin.group("New meter's first reading"));
  await admin.audit("replace");
  await admin.button("Replace meter", dialog).click();
  expect(await admin.toast()).toBe("The meter is replaced. Its history, users and bills carry on.");
  await admin.page.waitForURL("**/#/meters/XYZ_20000044");
  // The old meter's page has tried to ask it.
  expect(failed.filter((path) => !path.includes(old))).toEqual([]);
  admin.expectRefusals(/status of 500/);
});

test("each statement's total is the one worked out above, and the rest of the main meter shows", async () => {
  await site.readAt("2031-12-01T00:00", { Main: 91_800, Bakery: 21_234, "Flat 2": 108, "Flat 2 water": 107_250 });
  await logInAgain();
  await admin.open("reports?from=2031-11-01&to=2031-11-30");
  // 1800 kWh, less the bakery's 1234 and the flat's 287.
  await admin.see(/^279\skWh$/, admin.row("Rest of Main"));

  await admin.link("Billing").click();
  for (const [name, total] of Object.entries(TOTALS)) await admin.see(total, admin.row(name));
  await admin.link(ARRIVING).click();
  await admin.see("no statutory heating-cost allocation");
  const readings = await textsOf(admin.row("XYZ_"));
  expect(readings).toEqual([
    expect.stringMatching(/XYZ_10000003.* 5,093 kWh 11\/11\/2031 00:00 5,182 kWh 20\/11\/2031 10:00 89 kWh$/),
    expect.stringMatching(/XYZ_20000044.* 3 kWh 20\/11\/2031 10:00 108 kWh 01\/12\/2031 00:00 105 kWh$/),
    expect.stringMatching(/XYZ_10000004.* 102.500 m³ .* 107.250 m³ .* 4.750 m³$/),
  ]);
  await admin.button("Issue").click();
  expect(await admin.confirm("Issue")).toContain(`Issue 103.93 EUR to ${ARRIVING}?`);
  await admin.toast();
  await admin.card("Statement 2031-0001").waitFor();
  await admin.audit("statement");

  const pdf = Bun.spawnSync(["pdftotext", "-layout", await downloaded(admin, "PDF"), "-"]).stdout.toString();
  expect(pdf).toContain(ARRIVING);
  expect(pdf).toMatch(/Total.*103\.93/);
  const csv = readFileSync(await downloaded(admin, "CSV"), "utf8");
  expect(csv).toContain(`'${ARRIVING}`);
  expect(csv).toContain("103.93");

  await admin.link("Statements").click();
  await admin.button("Issue all that are ready").click();
  await admin.confirm("Issue");
  expect(await admin.toast()).toBe("2 statements issued.");
  for (const [name, total] of Object.entries(TOTALS)) await admin.see(total, admin.row(name, admin.card("Issued")));
  await admin.audit("statements");
});

test("the tenant who has left sees their own statement and their own days", async () => {
  await site.succeed("PUT /users", { name: "lease", key: "given for the lease" });
  const change = { name: "lease", oldkey: "given for the lease", key: PASSWORD };
  await apiClient(site.url)("POST /login", change, { auth: "lease:given for the lease" });
  await admin.link("Tenants").click();
  await admin.link(LEAVING).click();
  await admin.send(LEAVING, { Login: "lease" });

  await using tenant = await site.loggedIn("lease");
  const menu = tenant.page.getByRole("navigation", { name: "Main" }).getByRole("link");
  expect(await menu.allInnerTexts()).toEqual(["Home", "Reports", "Statements"]);
  await tenant.link("Statements").click();
  await eventually(async () =>
    expect(await textsOf(tenant.page.locator("tbody tr"))).toEqual([expect.stringMatching(/old lease .* 51.06 EUR$/)]),
  );
  await tenant.open("reports?from=2031-11-01&to=2031-11-30");
  await tenant.see(/^93\skWh$/, tenant.card("Billing"));
  expect(await tenant.page.locator("main").innerText()).not.toMatch(/5,182|20000044|Bakery/);
  await tenant.audit("tenant's report");
  expect(tenant.problems).toEqual([]);
});

test("a German browser shows and reads a price with a decimal comma, and refuses one that could mean two", async () => {
  const waterPrice = async () => (await site.succeed("GET /ext/prices")).prices.find(({ unit }) => unit === "m³");
  const { id } = await waterPrice();
  await site.succeed(`POST /ext/prices/${id}`, { unit_price: "4.350" });
  await using person = await site.loggedIn("admin", "de-DE");
  await person.open(`billing/prices/${id}`);
  expect(await person.field("Price per m³").inputValue()).toBe("4,350");
  await person.fill({ "Standing charge": "22.000" });
  await person.button("Save", person.card("Change a price")).click();
  await person.see("This could mean 22000 or 22,000. Write it as one of those.");
  await person.send("Change a price", { "Standing charge": "102,500" });
  expect(await waterPrice()).toMatchObject({ unit_price: "4.350", standing_charge: "102.500" });
  await person.open("billing/statements/1");
  await person.see("Each line is rounded to 0,01 EUR");
  expect(person.problems).toEqual([]);
});
