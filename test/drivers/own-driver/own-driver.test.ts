// A copy of the source gets one more folder and one more line, as it would from a contributor with a new protocol.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { appendFileSync, cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { openPty } from "../../../hw/uart/pty";
import { start } from "../../support/cli";
import { ROOT } from "../../support/corpus";
import { apiClient, eventually, firstLogin, scan, scratchFolder } from "../../support/gateway";
import { smallBroker } from "../../support/small-broker";

const SERIAL = "RAIN_G42";
const parts = new AsyncDisposableStack();
let isSending = true;
let api;
let broker;

beforeAll(async () => {
  const copy = parts.use(scratchFolder()).path;
  for (const name of ["src", "hw", "build", "package.json"])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  cpSync(join(import.meta.dir, "rain-gauge"), join(copy, "src/drivers/rain-gauge"), { recursive: true });
  appendFileSync(join(copy, "src/drivers/index.ts"), 'export { rainGauge } from "./rain-gauge/driver";\n');

  const gauge = parts.adopt(
    openPty(() => {}),
    (pty) => pty.close(),
  );
  parts.adopt(
    setInterval(() => isSending && gauge.write(Buffer.from("G42 12.5\n")), 100),
    clearInterval,
  );
  broker = parts.use(await smallBroker());
  const command = [process.execPath, join(copy, "src/main.ts"), "serve", "--data", join(copy, "data"), "--port", "0"];
  api = apiClient(parts.use(await start(command, /on (https:\S+)/)).match[1]);
  await firstLogin(api);
  await api("POST /ext/mqtt", { enabled: true, url: broker.url });
  await api("PUT /ext/ports", { id: "garden", driver: "rain-gauge", address: gauge.path });
  await scan(api, { "rain-gauge": { primary: {} } });
  await api("PUT /meters", { serial: SERIAL });
  await eventually(async () => expect((await api(`GET /ext/meters/${SERIAL}/values`)).status).toBe(200));
});
afterAll(() => parts.disposeAsync());

test("its channel reaches /values", async () => {
  expect((await api(`GET /ext/meters/${SERIAL}/values`)).json.values).toEqual({
    rainfall: { value: "12.5", unit: "mm" },
  });
});

test("its channel reaches the history", async () => {
  const [from, to] = [-1, 1].map((days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10));
  const { registers } = (await api(`GET /ext/history/readings?meter=${SERIAL}&from=${from}&to=${to}`)).json;
  expect(registers.map(({ register, unit, readings }) => [register, unit, readings[0][1]])).toEqual([
    ["rainfall", "mm", "12.5"],
  ]);
});

test.each(["state", "reading"])("its channel reaches MQTT's %s", async (leaf) => {
  const message = () => broker.messages.find(({ topic }) => topic.endsWith(`/${SERIAL}/${leaf}`));
  await eventually(() => expect(JSON.parse(message().text).rainfall).toBe(12.5));
});

test("its channel reaches Home Assistant", async () => {
  const document = () => JSON.parse(broker.retained.get(`homeassistant/device/g13_${SERIAL}/config`));
  await eventually(() =>
    expect(document().components.rainfall).toMatchObject({ name: "Rainfall", unit_of_measurement: "mm" }),
  );
});

test("its channel reaches /metrics", async () => {
  const lines = (await api("GET /metrics")).text.split("\n");
  expect(lines).toContain(`g13_meter_channel_total{serial="${SERIAL}",channel="rainfall",unit="mm"} 12.5`);
});

test("the G13's routes list its meter, and say what it cannot do", async () => {
  expect((await api("GET /meters")).json.locations[0].meters).toMatchObject([
    { serial: SERIAL, protocol: "99", status: 1 },
  ]);
  for (const resource of ["power", "datetime", "loadprofiles"]) {
    expect([resource, (await api(`GET /meters/${SERIAL}/${resource}`)).status]).toEqual([resource, 501]);
  }
});

test("its meter is offline once it has been silent for its time, and online with its next line", async () => {
  const state = async () => {
    const { status } = await api(`GET /ext/meters/${SERIAL}/values`);
    return [status, (await api("GET /ext/meters")).json.meters[0].status];
  };
  isSending = false;
  await eventually(async () => expect(await state()).toEqual([500, "offline"]));
  isSending = true;
  await eventually(async () => expect(await state()).toEqual([200, "online"]));
});
