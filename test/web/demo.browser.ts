// The compiled binary's demo in Chromium.
import { expect, setDefaultTimeout, test } from "bun:test";
import { start } from "../support/cli";
import { apiClient, firstLogin, PASSWORD, scratchFolder } from "../support/gateway";
import { binaryIn } from "./binary";
import { launch, visitor } from "./browser";

setDefaultTimeout(180_000);

test("the demo's meters on all five buses are found from the scan page, and read", async () => {
  using folder = scratchFolder();
  await using demo = await start([await binaryIn(folder.path), "serve", "--demo", "--port", "0"], /on (https:\S+)/);
  await firstLogin(apiClient(demo.match[1]));
  await using browser = await launch();
  await using person = await visitor(browser, demo.match[1]);
  await person.open("");
  await person.logIn("admin", PASSWORD);
  await person.fill({ To: "20" }, person.group("EQ bus"));
  await person.fill({ Addresses: "A range", To: "4", "Baud rate": "9600" }, person.group("M-Bus"));
  await person.fill({ To: "4" }, person.group("Modbus"));
  await person.button("Scan").click();
  await person.see("Scan finished");
  await person.audit("five buses");
  await person.button("Add all that a scan found").click();
  expect(await person.toast()).toBe("9 meters added.");
  await person.link("Meters").click();
  for (const bus of ["EQ bus", "M-Bus", "M-Bus IR", "Modbus", "Zigbee"])
    await person.see(
      /kWh/,
      person.page
        .getByRole("row")
        .filter({ has: person.page.getByText(bus, { exact: true }) })
        .first(),
    );
  for (const path of [
    "ABB_50018236/settings/alarms",
    "ABB_50018236/demand",
    "ABB01EM070052904/load-profile",
    "ABB01EM070063117",
  ]) {
    await person.open(`meters/${path}`);
    expect([path, await person.page.getByRole("alert").count()]).toEqual([path, 0]);
  }
  expect(person.problems).toEqual([]);
});
