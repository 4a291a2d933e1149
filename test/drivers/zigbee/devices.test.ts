// Other makers' plugs and meters join a network of the real zigbee-herdsman, and are read through the API.

import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { systemTimers } from "../../../src/core/timers";
import { serveOnTcp } from "../../../src/sim/serve";
import { zigbeeSegment } from "../../../src/sim/site";
import { attributeKey, basicAttributes, encodeInteger } from "../../../src/sim/zigbee/attributes";
import { ZigbeeMeterNode } from "../../../src/sim/zigbee/node";
import { emptySite } from "../../ports/site";
import { CORPUS } from "../../support/corpus";
import { eventually, NO_CACHE } from "../../support/gateway";
import { smallBroker } from "../../support/small-broker";

setDefaultTimeout(90_000);

const PATH = join(CORPUS, "../faults/board/zigbee-devices.json");
const CASES = existsSync(PATH) ? JSON.parse(readFileSync(PATH, "utf8")) : [];

const counter = (count, more = {}) => ({ "0702": { "0000": ["uint48", count], ...more } });
const UNKNOWN_PLUG = { name: "unknown", manufacturer: "Acme", model: "P1", endpoints: { 1: counter(3724) } };
const inLitres = { "0300": ["enum8", 7], "0301": ["uint24", 1], "0302": ["uint24", 1], "0306": ["bitmap8", 2] };
const SLEEPER = { name: "sleeper", manufacturer: "Acme", model: "W1", endpoints: { 1: counter(81_234, inLitres) } };
const DEVICES = [UNKNOWN_PLUG, SLEEPER, ...CASES];

/** Where each of the cases' right values is served: the serial's ending, the route, and the place in its reply. */
const PLACES = {
  import_kWh: ["", "energy/active", "importenergy", "total"],
  import_L1_kWh: ["", "energy/active", "importenergy", "l1"],
  import_L2_kWh: ["", "energy/active", "importenergy", "l2"],
  import_L3_kWh: ["", "energy/active", "importenergy", "l3"],
  tariffs: ["", "energy/active", "importenergy", "t1"],
  current_A: ["", "instrument", "l1", "current"],
  voltage_V: ["", "instrument", "l1", "voltage"],
  power_W: ["", "power", "active", "total"],
  power_total_W: ["", "power", "active", "total"],
  power_L1_W: ["", "power", "active", "l1"],
  channel_1_kWh: ["", "energy/active", "importenergy", "total"],
  channel_2_kWh: ["_3", "energy/active", "importenergy", "total"],
  channel_1_W: ["", "power", "active", "total"],
  channel_2_W: ["_3", "power", "active", "total"],
};

const idOf = (device) => String(10_000_001 + DEVICES.indexOf(device));
const serialOf = (device) => `02000000${idOf(device)}`;

function nodeOf(device, index) {
  const sleeps = device === SLEEPER;
  const tableOf = (clusters) => {
    const table = basicAttributes(device.manufacturer, device.model, sleeps);
    for (const [cluster, attributes] of Object.entries(clusters)) {
      for (const id of Object.keys(attributes))
        table.set(attributeKey(Number(`0x${cluster}`), Number(`0x${id}`)), () => encodeInteger(...attributes[id]));
    }
    return table;
  };
  const endpoints = new Map(Object.entries(device.endpoints).map(([id, clusters]) => [Number(id), tableOf(clusters)]));
  return new ZigbeeMeterNode(index + 1, { description: device.name, id: idOf(device), sleeps, endpoints });
}

const parts = new AsyncDisposableStack();
const nodes = DEVICES.map(nodeOf);
const segment = zigbeeSegment(nodes, systemTimers);
const valuesOf = async (device) =>
  (await site.api(`GET /ext/meters/${serialOf(device)}/values`, undefined, NO_CACHE)).json;
let site;

beforeAll(async () => {
  const { name } = parts.adopt(await serveOnTcp(segment, 0), ({ close }) => close());
  site = parts.use(await emptySite({ file: { polling: { electricity: 900, other_media: 900 } } }));
  await site.succeed("PUT /ext/ports", { id: "radio", driver: "zigbee", address: name });
  await site.succeed("PUT /permittedmeters", { meters: DEVICES.map(serialOf) });
  await site.commission({ zigbee: DEVICES.length });
});
afterAll(() => parts.disposeAsync());

describe.skipIf(CASES.length === 0)("the devices that were read wrongly", () => {
  test.each(CASES)("$name", async (device) => {
    const read = {};
    for (const name of Object.keys(device.right)) {
      if (name === "volume_m3") read[name] = (await valuesOf(device)).values.volume.value;
      else {
        const [ending, route, group, key] = PLACES[name];
        // A serial has at most 17 characters.
        const serial = `${serialOf(device)}${ending}`.slice(-17);
        const { json } = await site.succeed(`GET /meters/${serial}/${route}`);
        read[name] = json[group]?.[key]?.[0] ?? "none";
      }
    }
    expect(read).toEqual(device.right);
  });

  test("their counters reach the history, MQTT and /metrics", async () => {
    const [plug] = CASES;
    const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
    await using broker = await smallBroker();
    await site.succeed("POST /ext/mqtt", { enabled: true, url: broker.url });
    await eventually(async () => {
      await valuesOf(plug);
      const published = broker.messages.findLast(({ topic }) => topic.endsWith(`/${serialOf(plug)}/state`));
      expect(JSON.parse(published.text).active_import).toBe(37.24);
    });
    await site.succeed("POST /ext/mqtt", { enabled: false });
    await eventually(async () => {
      const query = `meter=${serialOf(plug)}&from=${day(-1)}&to=${day(1)}`;
      const { registers } = (await site.succeed(`GET /ext/history/readings?${query}`)).json;
      expect(registers.map(({ register, readings }) => [register, readings[0][1]])).toEqual([
        ["active_import", "37.24"],
      ]);
    });
    expect((await site.succeed("GET /metrics")).text).toMatch(RegExp(`_total\\{.*"${serialOf(plug)}".* 134064000\n`));
  });
});

test("a value with no known scale is withheld with the reason, until the meter is given one", async () => {
  expect((await valuesOf(UNKNOWN_PLUG)).des).toEndWith(
    "its counter is withheld, since the device gives no multiplier or divisor for it; set counter_step for this meter",
  );
  const refused = await site.api(`POST /meters/${serialOf(UNKNOWN_PLUG)}`, { counter_step: "0.01 V" });
  expect([refused.status, refused.json.des]).toEqual([400, expect.stringContaining("counter_step is in V")]);
  await site.succeed(`POST /meters/${serialOf(UNKNOWN_PLUG)}`, { counter_step: "0,01 kWh" });
  expect((await valuesOf(UNKNOWN_PLUG)).values).toEqual({ active_import: { value: "37.24", unit: "kWh" } });
});

test("a water meter on a battery is asked for reports when it joins, and is then read only from those", async () => {
  const node = nodes[DEVICES.indexOf(SLEEPER)];
  const [asked, ...others] = node.reported.values();
  expect([asked, others]).toEqual([{ endpoint: 1, cluster: 0x0702, id: 0, maxSeconds: 600 }, []]);
  node.awakeUntil = 0;
  await site.restart();
  await eventually(async () => expect((await site.ports())[0].open).toBe(true));
  SLEEPER.endpoints[1]["0702"]["0000"] = ["uint48", 81_240];
  segment.slaves.at(-1).report(node, asked);
  await eventually(async () =>
    expect((await valuesOf(SLEEPER)).values).toEqual({ volume: { value: "81.240", unit: "m³" } }),
  );
  const { meters } = (await site.succeed("GET /ext/meters")).json;
  expect(meters.find(({ serial }) => serial === serialOf(SLEEPER))).toMatchObject({
    medium: "water",
    status: "online",
  });
});
