// The simulated meters of the pinned site, behind TCP converters on loopback.
import { systemTimers } from "../../../src/core/timers";
import { manufacturerCode } from "../../../src/protocol/mbus/identity";
import { Field, writeRecord } from "../../../src/sim/mbus/record-writer";
import { MbusSlave, variableData } from "../../../src/sim/mbus/slave";
import { serveOnTcp } from "../../../src/sim/serve";
import { simulatedBus } from "../../../src/sim/site";
import { FIRST_READING, SITE_ZONE, siteTime } from "./time";

export const METER_PASSWORD = "throwaway-meter";

const ABB_METERS = {
  eqbus: [
    { model: "A44 552-110", address: 17, id: "10000017", watts: 1400 },
    { model: "B21 312-100", address: 18, id: "10000018", watts: 300, password: METER_PASSWORD },
  ],
  "mbus-wired": [{ model: "A43 513-100", address: 1, id: "20000001", watts: 520 }],
  "mbus-ir": [{ model: "B23 311-100", address: 5, id: "30000005", watts: -240 }],
  modbus: [
    { model: "B24 552-110", address: 1, id: "40000001", watts: 380 },
    { model: "B21 112-100", address: 2, id: "40000002", watts: 100 },
  ],
  zigbee: [
    { model: "B23 314-100", address: 1, id: "50000001", watts: 260, hasTunnel: true },
    { model: "B21 114-100", address: 2, id: "50000002", watts: 35 },
  ],
};

/** Medium codes and VIFs of EN 13757-3. */
const Medium = { electricity: 0x02, gas: 0x03, heat: 0x04, warmWater: 0x06, water: 0x07, cooling: 0x0a };
const Vif = {
  wattHours: 0x03,
  kilowattHours: 0x06,
  megajoules: 0x0e,
  litres: 0x13,
  kilograms: 0x1b,
  watts: 0x2b,
  litresPerHour: 0x3b,
  flowDecidegrees: 0x5a,
  returnDecidegrees: 0x5e,
  decikelvin: 0x62,
};

const HOURS_UNTIL_RESET = (siteTime("2046-01-11T09:00:00") - FIRST_READING) / 3_600_000;

/** Wired M-Bus meters of a made-up maker. Each record is a VIF, a value after so many hours, and optionally a place. */
const SCRIPTED_METERS = [
  {
    address: 2,
    id: "60000002",
    medium: Medium.heat,
    records: (hours) => [
      [Vif.kilowattHours, 45_000 + 8 * hours],
      [Vif.kilowattHours, 30_000 + 6 * hours, { tariff: 2 }],
      [Vif.kilowattHours, 15_000 + 2 * hours, { tariff: 3 }],
      [Vif.kilowattHours, 44_100, { storage: 1 }],
      [Vif.litres, 1_400_000 + 260 * hours],
      [Vif.litres, 52_000 + 12 * hours, { subunit: 1 }],
      [Vif.watts, 8160],
      [Vif.litresPerHour, 260],
      [Vif.flowDecidegrees, 684],
      [Vif.returnDecidegrees, 414],
      [Vif.decikelvin, 270],
    ],
  },
  { address: 3, id: "60000003", medium: Medium.water, records: (hours) => [[Vif.litres, 269_000 + 20 * hours]] },
  // It has the same maker and id as the meter above, so its serial gets a suffix.
  { address: 4, id: "60000003", medium: Medium.warmWater, records: (hours) => [[Vif.litres, 81_000 + 8 * hours]] },
  {
    address: 6,
    id: "60000006",
    medium: Medium.cooling,
    records: (hours) => [
      [Vif.kilowattHours, 6000 + 4 * hours],
      [Vif.litres, 900_000 + 560 * hours],
    ],
  },
  {
    address: 7,
    id: "60000007",
    medium: Medium.heat,
    records: (hours) => [
      [Vif.megajoules, 32_000 + 36 * hours],
      [Vif.kilograms, 700_000 + 300 * hours],
    ],
  },
  // It is registered by its secondary address, and its register is reset on the second day.
  {
    address: 0,
    id: "60000008",
    medium: Medium.electricity,
    records: (hours) => [
      [Vif.wattHours, hours < HOURS_UNTIL_RESET ? 512_000 + 400 * hours : 400 * (hours - HOURS_UNTIL_RESET)],
      [Vif.watts, 400],
    ],
  },
  { address: 9, id: "60000009", medium: Medium.gas, records: (hours) => [[Vif.litres, 6_842_000 + 150 * hours]] },
  { address: 10, id: "60000010", medium: Medium.water, records: () => [[Vif.litres, 1234]] },
];

function scriptedSlave({ address, id, medium, records }, wallClock) {
  const identity = { id, manufacturer: manufacturerCode("SIM"), version: 1, medium };
  function telegram(index, accessNumber) {
    if (index > 0) return undefined;
    const hours = (wallClock() - FIRST_READING) / 3_600_000;
    const written = records(hours).map(([vif, value, place]) =>
      writeRecord(Field.int32, [vif], Math.floor(value), place),
    );
    return variableData(identity, accessNumber, Buffer.concat(written));
  }
  return new MbusSlave(address, { description: `SIM_${id}`, identity, telegram });
}

/** A simulated meter takes its time zone from this process when it is made. */
function inSiteZone(make) {
  const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  process.env.TZ = SITE_ZONE;
  try {
    return make();
  } finally {
    process.env.TZ = ownZone;
  }
}

/** The meters' clocks stand at `site.now` until that is changed. */
export async function startSite(now) {
  const endpoints = [];
  const segments = {};
  const site = {
    now,
    /** The address of each bus's converter. */
    ports: {},

    silenceSecondModbusMeter() {
      segments.modbus.slaves[1].faults = { dead: true };
    },

    /** What the Zigbee coordinator holds in its own memory, which outlives an update of the gateway. */
    saveZigbeeNetwork() {
      const { storage } = segments.zigbee.slaves.at(-1);
      return Object.fromEntries([...storage.items].map(([id, bytes]) => [id, bytes.toHex()]));
    },

    loadZigbeeNetwork(saved) {
      const { storage } = segments.zigbee.slaves.at(-1);
      for (const [id, hex] of Object.entries(saved)) storage.items.set(Number(id), Uint8Array.fromHex(hex));
      for (const node of segments.zigbee.slaves.slice(0, -1)) node.networkKey = storage.networkKey;
    },

    [Symbol.asyncDispose]: () => Promise.all(endpoints.map((endpoint) => endpoint.close())),
  };
  const wallClock = () => site.now;
  for (const [bus, specs] of Object.entries(ABB_METERS)) {
    segments[bus] = inSiteZone(() => simulatedBus(bus, specs, { timers: systemTimers, wallClock }));
    const endpoint = await serveOnTcp(segments[bus], 0);
    endpoints.push(endpoint);
    site.ports[bus] = endpoint.name;
  }
  segments["mbus-wired"].slaves.push(...SCRIPTED_METERS.map((meter) => scriptedSlave(meter, wallClock)));
  return site;
}
