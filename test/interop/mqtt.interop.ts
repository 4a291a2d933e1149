import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { mosquitto } from "../support/broker";
import { FROM_SOURCE, start } from "../support/cli";
import {
  apiClient,
  eventually,
  firstLogin,
  NO_CACHE,
  nextQuarter,
  scratchFolder,
  testGateway,
} from "../support/gateway";
import { A44, B21 } from "../support/rigs";

setDefaultTimeout(90_000);

const [MAIN, SMALL] = [A44, B21].map(({ id }) => `ABB01EM0${id}`);
const file = { polling: { electricity: 1, other_media: 1 }, history: { batch: 0 } };
const state = async (site) => (await site.api("GET /ext/mqtt")).json;

test("no logged reading is lost while the broker is away, also over a restart of the gateway", async () => {
  const clock = { now: Date.now() };
  await using broker = await mosquitto();
  await using site = await testGateway({ eqbus: [B21] }, { file, wallClock: () => clock.now });
  await site.api("POST /ext/mqtt", { enabled: true, url: broker.url });
  const quarters = async (count) => {
    for (let done = 0; done < count; done++) {
      clock.now += 900_000;
      // A poll that was on the wire during that jump must end before the gateway's clock follows.
      await site.api(`GET /meters/${SMALL}/power`, undefined, NO_CACHE);
      await nextQuarter(site);
    }
  };
  await quarters(2);
  await broker.stop();
  await quarters(3);
  expect(await state(site)).toMatchObject({ connected: false, problem: expect.any(String) });
  await site.restart();
  await quarters(2);
  expect((await state(site)).queued).toBeGreaterThanOrEqual(5);
  await broker.start();
  await quarters(1);

  const [from, to] = [Date.now() - 86_400_000, Date.now() + 86_400_000].map((ms) =>
    new Date(ms).toISOString().slice(0, 10),
  );
  const { registers } = (await site.api(`GET /ext/history/readings?meter=${SMALL}&from=${from}&to=${to}`)).json;
  const logged = registers[0].readings.slice(-8).map(([time, value]) => [time, value]);
  expect(new Set(logged.map(([, value]) => value)).size).toBe(8);
  await eventually(async () => {
    const sent = new Map(
      broker.on("/reading").map((text) => [JSON.parse(text).time, /"active_import":([\d.]+)/.exec(text)[1]]),
    );
    expect(logged.map(([time]) => [time, sent.get(time)])).toEqual(logged);
    expect(await state(site)).toMatchObject({ connected: true, queued: 0 });
  });
});

test("Home Assistant is told of each meter, never of a 0 for a failed read, and of a meter's removal", async () => {
  await using broker = await mosquitto();
  await using site = await testGateway(
    { eqbus: [A44, B21], "mbus-wired": [{ model: "heat", address: 3, id: "60058930" }] },
    { file },
  );
  await site.addUser("house", { [SMALL]: "View Only", SIM_60058930: "View Only" });
  await site.api(`POST /meters/${SMALL}`, { alias: 'The "shop" \\' });
  await site.api("POST /ext/mqtt", { enabled: true, url: broker.url, user: "house" });
  const base = `g13/${site.gateway.nameplate.serial}`;
  const config = (serial) => `homeassistant/device/g13_${serial}/config`;
  await eventually(() =>
    expect([SMALL, "SIM_60058930"].map((serial) => broker.on(`${serial}/state`).length > 0)).toEqual([true, true]),
  );

  const retained = await broker.retained();
  const document = JSON.parse(retained[config(SMALL)]);
  expect(document).toMatchObject({
    device: {
      name: 'The "shop" \\',
      model: B21.model,
      via_device: JSON.parse(retained[config(site.gateway.nameplate.serial)]).device.identifiers[0],
    },
    origin: { name: "g13" },
    state_topic: `${base}/${SMALL}/state`,
    components: {
      active_import: { platform: "sensor", device_class: "energy", state_class: "total", unit_of_measurement: "kWh" },
    },
  });
  expect(document.availability.map(({ topic }) => retained[topic])).toEqual(["online", "online"]);
  expect(Object.keys(JSON.parse(broker.on(`${SMALL}/state`)[0]))).toEqual([
    "time",
    ...Object.keys(document.components),
  ]);
  expect(Object.keys(document.components)).not.toContain("voltage_l2");
  expect(JSON.parse(retained[config("SIM_60058930")]).components.volume).toMatchObject({
    unit_of_measurement: "m³",
    state_class: "total",
  });

  broker.messages.length = 0;
  await broker.watcher.publishAsync("homeassistant/status", "online");
  await eventually(() => expect(broker.on(config(SMALL))).toEqual([retained[config(SMALL)]]));

  site.segments.eqbus.slaves[1].faults = { dead: 1 };
  await eventually(() => expect(broker.on(`${SMALL}/availability`).at(-1)).toBe("offline"));
  const sent = broker.on(`${SMALL}/state`).length;
  await Bun.sleep(2500);
  expect(broker.on(`${SMALL}/state`).map((text) => JSON.parse(text).active_import > 0)).toEqual(Array(sent).fill(true));

  await site.api(`DELETE /meters/${SMALL}`);
  await eventually(async () => expect(Object.keys(await broker.retained()).join()).not.toContain(SMALL));
  expect(JSON.stringify([retained, broker.messages])).not.toContain(MAIN);
});

test("TLS checks the broker's certificate, and a wrong password is told", async () => {
  using folder = scratchFolder();
  const [key, certificate, passwords] = ["key", "certificate", "passwords"].map((name) => join(folder.path, name));
  await Bun.$`openssl req -x509 -nodes -newkey rsa:2048 -keyout ${key} -out ${certificate} -subj /CN=broker -addext subjectAltName=IP:127.0.0.1`.quiet();
  await Bun.$`mosquitto_passwd -c -b ${passwords} fleet ${"pass wörd"}`;
  await using broker = await mosquitto(`certfile ${certificate}\nkeyfile ${key}\npassword_file ${passwords}`);
  await using site = await testGateway();
  const settles = async (changes, expected) => {
    expect((await site.api("POST /ext/mqtt", changes)).status).toBe(200);
    await eventually(async () => expect(await state(site)).toMatchObject(expected));
  };
  await settles(
    { enabled: true, url: `mqtts://127.0.0.1:${broker.securePort}`, username: "fleet", password: "wrong" },
    { problem: expect.stringMatching(/self.signed/) },
  );
  await settles({ ca: readFileSync(certificate, "utf8") }, { problem: expect.stringContaining("Not authorized") });
  await settles({ password: "pass wörd" }, { connected: true, has_password: true });
  await settles(
    { url: `mqtts://localhost:${broker.securePort}` },
    { problem: expect.stringMatching(/does not match|altnames/) },
  );
  expect(JSON.stringify([await state(site), site.log, (await site.api("GET /ext/audit")).text])).not.toContain("wörd");
});

test("the broker tells of a gateway that dies, by its last will", async () => {
  using folder = scratchFolder();
  await using broker = await mosquitto();
  await using gateway = await start([...FROM_SOURCE, "serve", "--data", folder.path, "--port", "0"], /on (https:\S+)/);
  const api = apiClient(gateway.match[1]);
  await firstLogin(api);
  await api("POST /ext/mqtt", { enabled: true, url: broker.url });
  await eventually(() => expect(broker.on("/status")).toEqual(["online"]));
  gateway.child.kill("SIGKILL");
  await eventually(() => expect(broker.on("/status")).toEqual(["online", "offline"]));
});
