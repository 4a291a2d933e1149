// The tools and the firmware updates, in order, in Chromium against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "../../build/compile";
import { signedImage } from "../../build/sign";
import { formatDate, formatDateTime, localFields } from "../../src/core/calendar";
import { PLATFORM } from "../../src/core/version";
import { publicKeyText } from "../../src/system/firmware/signed-image";
import { mosquitto } from "../support/broker";
import { eventually, freePort, PASSWORD } from "../support/gateway";
import { commissionedAbbSite, MAIN } from "./abb-site";

setDefaultTimeout(180_000);

const { privateKey } = generateKeyPairSync("ed25519");
const parts = new AsyncDisposableStack();
let site;
let admin;

beforeAll(async () => {
  site = await commissionedAbbSite(parts, `[firmware]\npublic_key = "${publicKeyText(privateKey)}"`);
  admin = await site.loggedIn();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("a report is shown and its bill downloaded", async () => {
  const { page, see } = admin;
  const later = new Date(Date.now() + 2 * 3_600_000);
  await admin.open("tools/polling");
  await admin.send("Change an interval", { Meter: "All on EQ bus", Poll: "Every 1 s" });
  await see("Every 1 s", admin.row("Main incomer"));
  const day = (days) => formatDate(localFields(Date.now() + days * 86_400_000));
  const span = `from=${day(-1)}&to=${day(1)}`;
  // A bill needs two readings: one from before the clock is set, and the first after it.
  await eventually(async () =>
    expect((await site.get(`/ext/history/readings?meter=${MAIN}&${span}`)).registers[0].readings).not.toBeEmpty(),
  );
  await site.succeed("POST /gateway/datetime", { datetime: formatDateTime(localFields(later.getTime())) });
  const billed = await eventually(async () => {
    const [first] = (await site.get(`/ext/history/billing?meter=${MAIN}&${span}`)).rows;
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

test("a DLMS meter's object is found and read, and all are downloaded without its serial number", async () => {
  await admin.open(`meters/${MAIN}/objects`);
  const rows = admin.card("Objects").locator("tbody tr");
  expect(await rows.count()).toBe(50);
  await admin.button("Show more").click();
  await eventually(async () => expect(await rows.count()).toBe(100));
  await admin.fill({ "Find a code or name": "frequency" });
  await admin.audit("objects");
  const [file] = await Promise.all([admin.page.waitForEvent("download"), admin.button("Download with values").click()]);
  const text = readFileSync(await file.path(), "utf8");
  expect([JSON.parse(text).maker, text.includes("10014522")]).toEqual(["ABB", false]);
  await admin.link("1.0.14.7.0.255").click();
  await admin.see("{-2, 44}");
  await admin.audit("attributes");
});

test("the analyser shows frames and hints, and the audit log shows who changed what", async () => {
  await admin.open("tools/analyser/eqbus");
  await admin.see(/^Got: .*GET response/);
  site.buses.eqbus.faults = { echo: 1 };
  await admin.see(/^Echo/, admin.card("Meters"));
  site.buses.eqbus.faults = {};
  await admin.button("Pause").click();
  await admin.page.locator("summary").first().click();
  await admin.see(/^7E A/);
  await admin.audit("analyser");
  await admin.open("tools/audit");
  await admin.see('{"poll_interval":1}', admin.row(`POST /meters/${MAIN}`).first());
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
  await admin.send("MQTT and Home Assistant", { "Publish to a broker": true, Broker: broker.url });
  await see("Connected");
  await eventually(() => expect(broker.on(`${MAIN}/state`)).not.toBeEmpty());
  await admin.send("Modbus TCP server", {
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
  expect([(await site.get("/ext/mqtt")).enabled, (await site.get("/ext/meters")).meters.length]).toEqual([false, 3]);
});

test("meter and gateway firmware are updated", async () => {
  const update = async (label, buffer) => {
    writeFileSync(join(site.folder, `${buffer.length}.img`), buffer);
    await admin.field(label).setInputFiles(join(site.folder, `${buffer.length}.img`));
    await admin.button("Transfer and update").click();
    await admin.confirm("Update firmware");
  };
  await admin.open("setup/meter-firmware");
  await admin.fill({ "Main incomer": true });
  await update("Firmware image", Buffer.alloc(20_000, 1));
  await admin.see(/^Updated$/);
  await admin.open("setup/firmware");
  await update("Signed image", Buffer.from("no image"));
  await admin.see("not a signed gateway image");
  await compile(join(site.folder, "next"), { version: "99.0.0" });
  await update(
    "Signed image",
    signedImage(readFileSync(join(site.folder, "next")), { version: "99.0.0", platform: PLATFORM }, privateKey),
  );
  await admin.see("The gateway does not answer");
  await admin.field("Username").waitFor({ timeout: 90_000 });
  await admin.logIn("admin", PASSWORD);
  await admin.see("99.0.0");
  admin.expectRefusals(/status of 40[01]|net::ERR_/);
});
