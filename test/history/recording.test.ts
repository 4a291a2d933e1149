import { expect, test } from "bun:test";
import { eventually, testGateway } from "../support/gateway";
import { recordMeter } from "../support/record-meter";
import { B21 } from "../support/rigs";
import { inZone } from "../support/virtual-site";
import { binaryMeter, startedSite } from "./support/site";

const SERIAL = `ABB01EM0${B21.id}`;
const day = (epochMs) => new Date(epochMs).toISOString().slice(0, 10);

/** The stored readings of the first register, from the day before `epochMs` to the day after. */
async function readingsAround(site, serial, epochMs) {
  const span = `from=${day(epochMs - 86_400_000)}&to=${day(epochMs + 86_400_000)}`;
  const { json } = await site.api(`GET /ext/history/readings?meter=${serial}&${span}`);
  return json.registers[0].readings;
}

test("a restart within a quarter hour adds no reading to it", async () => {
  using _ = inZone("UTC");
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter]);
  await site.restart(() => meter.count++);
  await site.settle();
  await site.play(meter, [1100]);
  expect((await site.readings({ all: true })).map(([, value]) => value)).toEqual(["1.000", "1.100"]);
});

test("a register that the first poll of a quarter hour lacks is taken from the next", async () => {
  using _ = inZone("UTC");
  const meter = recordMeter(1, "04 03 E8 03 00 00", 4);
  await using site = await startedSite([meter], { file: { polling: { other_media: 60 } } });
  meter.records = "04 03 E9 03 00 00 04 13 07 00 00 00";
  await site.timers.advance(130_000);
  const { registers } = await site.report("readings", { meter: "XYZ_10000001", all: true });
  const stored = registers.map(({ readings }) => readings.map(([time, value]) => `${time.slice(11, 16)} ${value}`));
  expect(stored).toEqual([["12:00 1.000"], ["12:01 0.007"]]);
});

test("a reading that still waits in memory is written when the gateway stops", async () => {
  await using site = await testGateway({ eqbus: [B21] }, { file: { polling: { electricity: 1 } } });
  await eventually(async () => expect((await site.api("GET /ext/polling")).json.meters[0].last_success).toBeTruthy());
  site.segments.eqbus.slaves[0].faults = { dead: 1 };
  await site.restart();
  expect(await readingsAround(site, SERIAL, Date.now())).not.toBeEmpty();
});
