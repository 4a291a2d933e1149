// Other makers' meters are commissioned in Chromium, in order, against the compiled binary.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { systemTimers } from "../../src/core/timers";
import { mbusSegment, simulatedBus } from "../../src/sim/site";
import { profileOfFamily } from "../support/modbus-reference";
import { NOON, scriptedSlave } from "../support/rigs";
import { servedSite } from "./binary";

setDefaultTimeout(180_000);

const UNKNOWN = "XYZ_10000001";
const NEW_MODEL = `id = "acme/w1"
driver = "modbus"
name = "Acme <b>W1</b>"
medium = "water"
source = "Its manual"
sure = "document"
read = { function = 4 }

[channels]
volume = { address = 0x48, type = "f32", step = "1 m³" }
`;

const parts = new AsyncDisposableStack();
const unknownMeter = scriptedSlave(1, ["04 FD 3A 39 30 00 00 02 FD 48 FC 08"]);
let admin;
let site;

beforeAll(async () => {
  const specs = [1, 2].map((address) => ({
    model: "sdm630",
    profile: profileOfFamily("sdm630"),
    address,
    id: `2000000${address}`,
  }));
  site = await servedSite(parts, {
    "mbus-wired": mbusSegment([unknownMeter], systemTimers),
    modbus: simulatedBus("modbus", specs, { timers: systemTimers, wallClock: () => NOON }),
  });
  await site.commission(
    { "mbus-wired": { devices: [1] }, modbus: { devices: [1] } },
    { [UNKNOWN]: { alias: "Workshop" } },
  );
  admin = await site.loggedIn();
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

test("a Modbus meter that a scan cannot name is confirmed beside its values, and a wrong profile warns", async () => {
  await admin.open("setup/scan");
  await admin.button("Try address 1").click();
  const card = admin.card("Add a meter by its address");
  await admin.fill({ "Device profile": "eltako/eltako" }, card);
  await admin.button("Read it", card).click();
  await admin.see(/eltako\/eltako may be the wrong profile/, card);
  await admin.fill({ "Device profile": "Default" }, card);
  await admin.button("Read it", card).click();
  await admin.button("eastron/sdm630", card).click();
  await admin.see(/4,321\s*kWh/, card);
  expect(await admin.field("Device profile", card).locator(":checked").innerText()).toBe("eastron/sdm630");
  await admin.audit("add by address");
  await admin.fill({ Name: "Bakery" }, card);
  await admin.button("Add this meter", card).click();
  expect(await admin.toast()).toBe("The meter is added.");
  await admin.open("meters");
  await admin.link("Bakery").click();
  await admin.see("231");
});

test("a meter with nothing to bill from says so, and an admin names its record", async () => {
  await admin.open(`meters/${UNKNOWN}`);
  await admin.see("The meter gives no register to bill from.");
  await admin.audit("no register to bill from");
  await admin.link("Say which record is which channel").click();
  const card = admin.card("Say which record is which channel");
  await admin.field("Record", card).selectOption({ index: 1 });
  await admin.fill({ Channel: "Energy import", "One count is": "0,1 kWh" }, card);
  await admin.audit("naming records");
  await admin.button("Save", card).click();
  expect(await admin.toast()).toBe("The profile is saved.");
  await admin.see("own/xyz-02-01", card);
  await admin.open(`meters/${UNKNOWN}`);
  await admin.see("1,234.5");
  expect(await admin.page.getByText("no register to bill from").count()).toBe(0);
});

test("an M-Bus meter is given a primary address", async () => {
  await admin.open(`setup/meters/${UNKNOWN}`);
  expect(await admin.send("Change in the meter", { "Primary address": "42" })).toBe("The meter answers as it was set.");
  expect(unknownMeter.address).toBe(42);
  await admin.audit("primary address");
});

test("a new model goes from a file to a reading, and its profile is changed and removed", async () => {
  await admin.open("setup/devices");
  await admin
    .field("Profile")
    .setInputFiles({ name: "w1.toml", mimeType: "text/plain", buffer: Buffer.from(NEW_MODEL) });
  await admin.button("Upload").click();
  expect(await admin.toast()).toBe("The profile is added.");
  await admin.see("Acme <b>W1</b>", admin.card("Your profiles"));
  await admin.audit("device profiles");

  await admin.link("Device scan").click();
  const card = admin.card("Add a meter by its address");
  await admin.fill({ Port: "Modbus", Address: "2", "Device profile": "acme/w1" }, card);
  await admin.button("Read it", card).click();
  await admin.see(/4,321\s*m³/, card);

  await admin.link("Device profiles").click();
  await admin.link("acme/w1").click();
  await admin.fill({ "Profile text": NEW_MODEL.replace("address", "adress") });
  await admin.button("Save").click();
  await admin.see(/adress/, admin.page.getByRole("alert"));
  admin.expectRefusals(/400/);
  await admin.audit("a refused profile");
  await admin.fill({ "Profile text": NEW_MODEL.replace("<b>W1</b>", "W2") });
  await admin.button("Save").click();
  expect(await admin.toast()).toBe("The profile is saved.");
  await admin.button("Remove", admin.card("Acme W2")).click();
  await admin.confirm("Remove profile");
  expect(await admin.toast()).toBe("acme/w1 is removed.");
});
