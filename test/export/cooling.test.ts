import { expect, test } from "bun:test";
import { eventually, nextQuarter } from "../support/gateway";
import { recordMeter } from "../support/record-meter";
import { smallBroker } from "../support/small-broker";
import { polledSite } from "./site";

const SERIAL = "XYZ_10000001";

test("a cooling meter's energy is one sensor, and is published and reported under both its keys", async () => {
  await using broker = await smallBroker();
  // 77 kWh, and then 80.
  await using site = await polledSite([recordMeter(1, "04 06 4D 00 00 00", 0x0a)]);
  await site.api("POST /ext/mqtt", { enabled: true, url: broker.url });
  site.meters[0].records = "04 06 50 00 00 00";
  const state = () => JSON.parse(broker.messages.findLast(({ topic }) => topic.endsWith("/state")).text);
  await eventually(() => expect(state()).toMatchObject({ energy: 80, cooling_energy: 80 }));
  const { components } = JSON.parse(broker.retained.get(`homeassistant/device/g13_${SERIAL}/config`));
  expect(Object.keys(components)).toEqual(["energy"]);

  await nextQuarter(site);
  const [from, to] = [-1, 1].map((days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10));
  for (const key of ["energy", "cooling_energy"]) {
    const { json } = await site.api(`GET /ext/history/consumption?from=${from}&to=${to}&period=day&registers=${key}`);
    const total = ({ periods }) => periods.reduce((sum, { value = 0, in_gap = 0 }) => sum + +value + +in_gap, 0);
    expect(json.series.map((series) => [series.register, total(series)])).toEqual([[key, 3]]);
  }
});
