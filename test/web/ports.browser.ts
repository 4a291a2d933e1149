// An empty gateway is set up in Chromium, in order, against the compiled binary. No file is edited and nothing restarts.
import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { openPty } from "../../hw/uart/pty";
import { systemTimers } from "../../src/core/timers";
import { serveOnPty } from "../../src/sim/serve";
import { mbusSegment } from "../../src/sim/site";
import { waterMeter } from "../ports/site";
import { start } from "../support/cli";
import { converter } from "../support/converter";
import { apiClient, eventually, firstLogin, freePort, PASSWORD, scratchFolder } from "../support/gateway";
import { recordMeter } from "../support/record-meter";
import { B21 } from "../support/rigs";
import { binaryIn } from "./binary";
import { launch, visitor } from "./browser";

setDefaultTimeout(180_000);

const [WATER, HEAT, ELECTRICITY] = ["XYZ_11111111", "XYZ_10000001", "ABB_10020871"];
const parts = new AsyncDisposableStack();
const hostAndPort = ({ address }) => address.replace("tcp://", "");
const row = (name) => admin.page.getByRole("row").filter({ hasText: name });
let admin;
let api;
let cellar;
let roof;
let plant;

beforeAll(async () => {
  const folder = parts.use(scratchFolder()).path;
  const binary = await binaryIn(folder);
  const onPty = serveOnPty(mbusSegment([waterMeter(1, "11111111", 12_345)], systemTimers), openPty);
  cellar = parts.adopt(onPty, ({ close }) => close());
  // 1234 kWh and 900 W.
  roof = parts.use(await converter("mbus-wired", [recordMeter(1, "04 06 D2 04 00 00  04 2B 84 03 00 00")]));
  plant = parts.use(await converter("modbus", [{ ...B21, address: 1 }]));
  const command = [binary, "serve", "--data", join(folder, "data"), "--port", "0"];
  const url = parts.use(await start(command, /on (https:\S+)/)).match[1];
  api = apiClient(url);
  await firstLogin(api);
  admin = await visitor(
    parts.adopt(await launch(), (running) => running.close()),
    url,
  );
});
afterEach(() => expect(admin.problems.splice(0)).toEqual([]));
afterAll(() => parts.disposeAsync());

async function addPort(values, connection, address) {
  const form = admin.card("Add a port");
  await admin.fill(values, form);
  await form.getByRole("radio", { name: connection }).check();
  await admin.fill(address, form);
  await admin.button("Add port", form).click();
}

test("an empty gateway begins on the Ports page, which explains what is wrong with an address", async () => {
  const { page, see, button } = admin;
  await admin.open("");
  await admin.logIn("admin", PASSWORD);
  await page.waitForURL("**/#/setup/ports");
  await see("First tell the gateway where your meters are connected.");
  await admin.audit("ports-empty");

  await addPort({}, "Network converter", { "Host and port": "converter.local" });
  await see("Add the TCP port, as in converter.local:4001.");
  await admin.fill({ "Host and port": `127.0.0.1:${freePort()}` });
  await button("Test").click();
  await see(/Cannot connect to tcp:.*: connection refused/);
  await addPort({}, "Another serial device", { Device: "/dev/null" });
  await see("Device /dev/null is not a serial port");
  admin.expectRefusals(/status of 400/);
  await admin.audit("ports-refused");
});

test("it gets two M-Bus ports and a Modbus port, each with a meter at address 1, and reads all three", async () => {
  const { page, see, card, link, button } = admin;
  await admin.fill({ Device: cellar.name });
  await button("Test").click();
  await see("The port opens. A meter answers at 2400 baud.");
  await addPort({ Name: "cellar" }, "Another serial device", { Device: cellar.name });
  expect(await admin.toast()).toBe("The port is added.");
  await see("A meter answers at 2400 baud.", card("cellar"));
  await addPort({ Name: "roof" }, "Network converter", { "Host and port": hostAndPort(roof) });
  await admin.toast();
  await addPort({ Kind: "Modbus", Name: "plant" }, "Network converter", { "Host and port": hostAndPort(plant) });
  await admin.toast();
  await see("A meter answers at address 1", card("plant"));
  await admin.audit("ports-added");

  await link("Scan", card("cellar")).click();
  const ports = ["cellar (M-Bus)", "roof (M-Bus)", "plant (Modbus)"];
  expect(await Promise.all(ports.map((name) => admin.field(name).isChecked()))).toEqual([true, false, false]);
  for (const name of ports) {
    await admin.fill({ [name]: true });
    await admin.fill({ Addresses: "A range", To: "2" }, admin.group(name));
  }
  await button("Scan").click();
  await see("Scan finished");
  await see("cellar, address 1", admin.group(WATER));
  await see("roof, address 1", admin.group(HEAT));
  await see("plant, address 1", admin.group(ELECTRICITY));
  await admin.audit("ports-scanned");
  await button("Add all").click();
  expect(await admin.toast()).toBe("3 meters added.");

  await link("Meters").click();
  await see(/^12\.345\sm³$/, row(WATER));
  await see(/^1,234\skWh$/, row(HEAT));
  await see(/^900\sW$/, row(HEAT));
  await see(/^[\d,]+\.\d\d\skWh$/, row(ELECTRICITY));
  await admin.audit("ports-meters");
  await link(WATER).click();
  await see(/^12\.345\sm³$/, card("Values"));
  await admin.audit("ports-water-meter");
  const starts = (await api("GET /gateway/events")).json.events.filter(({ id }) => id === 11);
  expect(starts.length).toBe(1);
  await page.goto(page.url().replace(/#.*/, "#/setup/ports"));
});

test("a port that goes down says why, and is pointed at another converter and then removed", async () => {
  const { see, card, link, button } = admin;
  await see("M-Bus · 1 meter", card("roof"));
  await roof.close();
  await see("Down", card("roof"));
  await see(/connection refused\. The gateway keeps trying\./, card("roof"));
  await admin.audit("ports-down");

  const spare = parts.use(await converter("mbus-wired", [recordMeter(1, "04 06 D3 04 00 00")]));
  await link("Edit", card("roof")).click();
  await admin.fill({ "Host and port": hostAndPort(spare) });
  await admin.audit("ports-edit");
  await button("Save").click();
  expect(await admin.toast()).toBe("The port is changed.");
  await see("A meter answers", card("roof"));
  expect((await api(`GET /ext/meters/${HEAT}/values`)).json.values.energy).toEqual({ value: "1235", unit: "kWh" });

  await button("Remove", card("roof")).click();
  expect(await admin.confirm("Remove port")).toContain("The gateway stops reading 1 meter.");
  expect(await admin.toast()).toContain("roof is removed.");
  await eventually(async () => expect(await card("roof").count()).toBe(0));
});

// The machine that runs the tests has no USB adapter, so this list is put into the gateway's reply.
test("an adapter that is plugged in is offered by its maker and product, and one in use is not", async () => {
  const { page, see } = admin;
  const adapter = (name, details) => ({ address: `/dev/serial/by-id/${name}`, device: "", kind: "usb", ...details });
  const adapters = [
    adapter("usb-1a86_USB_Serial-if00-port0", { product: "USB Serial", port: "cellar" }),
    adapter("usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0", { maker: "FTDI", product: "<b>FT232R</b> USB UART" }),
  ];
  await page.route("**/ext/ports", async (route) => {
    if (route.request().method() !== "GET") return route.fallback();
    await route.fulfill({ json: { ...(await api("GET /ext/ports")).json, adapters } });
  });
  await see("FTDI <b>FT232R</b> USB UART");
  expect(await page.getByRole("radio", { name: "USB Serial In use by cellar" }).isDisabled()).toBe(true);
  expect(await page.getByRole("radio", { name: /^FTDI/ }).isChecked()).toBe(true);
  await admin.audit("ports-adapters");
  await admin.button("Add port").click();
  expect(await admin.toast()).toContain("The port is not open");
  await see(`Cannot open ${adapters[1].address}: it does not exist.`, admin.card("mbus"));
});
