import { afterAll, expect, test } from "bun:test";
import { inZone, QUARTER_MS } from "../support/virtual-site";
import { binaryMeter, DAY, SERIAL, startedSite } from "./support/site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

/** A sensor with no register, polled every five minutes. Its flow temperature is in tenths of a degree. */
async function siteWith([first, ...rest]) {
  const meter = binaryMeter(1, first, { header: "04 5A" });
  const site = await startedSite([meter], { file: { polling: { other_media: 300 } } });
  site.show = async (counts) => {
    for (const count of counts) {
      meter.count = count;
      await site.timers.advance(QUARTER_MS / 3);
    }
  };
  site.gauges = async (query) => (await site.report("gauges", { meter: SERIAL, ...query })).gauges;
  await site.show(rest);
  return site;
}

test("each quarter hour has a gauge's least, mean and most, the present one too", async () => {
  await using site = await siteWith([700, 651, 752, 400, 410]);
  expect(await site.gauges()).toEqual([
    {
      serial: SERIAL,
      channel: "flow_temperature",
      name: "Flow temperature",
      unit: "°C",
      quarters: [
        [`${DAY}T12:00:00Z`, "65.1", "70.1", "75.2"],
        [`${DAY}T12:15:00Z`, "40.0", "40.5", "41.0"],
      ],
    },
  ]);
});

test("a quarter hour with a restart in it is still one", async () => {
  await using site = await siteWith([700, 800]);
  await site.restart();
  await site.settle();
  await site.show([500]);
  expect((await site.gauges())[0].quarters).toEqual([[`${DAY}T12:00:00Z`, "50.0", "70.0", "80.0"]]);
});

test("a name that is no gauge is refused, and one that the meter lacks gives nothing", async () => {
  await using site = await siteWith([700]);
  expect(await site.gauges({ channels: "voltage_l1" })).toEqual([]);
  await expect(site.gauges({ channels: "volume" })).rejects.toThrow("volume is not a gauge");
});
