// Simulated ABB meters that are wired wrongly, read over their bus.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { startedSite } from "../history/support/site";
import { recordMeter } from "../support/record-meter";
import { tamper } from "../support/rigs";
import { inZone, YEAR } from "../support/virtual-site";

const zone = inZone("UTC");
const abb = (address, more) => ({ model: "B24 552-110", address, id: `5000000${address}`, ...more });
/** A heat meter with 1234 kWh and a flow temperature of 999.9 °C, whose status byte says "permanent error". */
const heat = recordMeter(1, "04 06 D2 04 00 00  02 5A 0F 27", 4);
const MBUS_STATUS_AT = 16;
let site;

beforeAll(async () => {
  tamper(heat, (answer) => {
    if (answer.length < 20) return answer;
    const flagged = answer.with(MBUS_STATUS_AT, answer[MBUS_STATUS_AT] + 8);
    return flagged.with(-2, answer.at(-2) + 8);
  });
  const modbus = [
    abb(1),
    abb(2, { wiring: "ct-reversed" }),
    abb(3, { wiring: "phase-missing" }),
    abb(4, { wiring: "phase-order" }),
    abb(5, { wiring: "default-ratio" }),
    abb(6, { watts: -2400 }),
  ];
  const eqbus = [{ model: "A44 552-110", address: 17, id: "10014522", wiring: "phase-order" }];
  site = await startedSite({ modbus, eqbus, "mbus-wired": [heat, { ...abb(7), wiring: "default-ratio" }] });
  await site.timers.advance(60_000);
});
afterAll(async () => {
  await site[Symbol.asyncDispose]();
  zone[Symbol.dispose]();
});

async function headlines() {
  const { meters } = await site.succeed("GET /ext/health");
  return Object.fromEntries(meters.map(({ serial, symptoms }) => [serial, symptoms.map(({ headline }) => headline)]));
}

test("each fault has its own headline, and a sound meter and a solar one have none", async () => {
  expect(await headlines()).toEqual({
    ABB_50000002: ["L2 exports while L1 and L3 import"],
    ABB_50000003: ["no voltage on L3"],
    ABB_50000004: ["the phase order is reversed"],
    ABB_50000005: ["its transformer ratio is 5/5, as from the factory"],
    ABB_50000007: ["its transformer ratio is 5/5, as from the factory"],
    ABB01EM010014522: ["the phase order is reversed"],
    XYZ_10000001: ["its flow temperature is 999.9 °C, which cannot be", 'the meter reports "Permanent Error"'],
  });
  const { meters } = await site.succeed("GET /ext/meters");
  expect(meters.find(({ serial }) => serial === "ABB_50000003")).toMatchObject({
    status: "online",
    attention: "no voltage on L3",
  });
});

test("what is accepted as normal stays so over a restart, and can be taken back", async () => {
  const change = (accepted) =>
    site.succeed("POST /ext/meters/ABB_50000003/symptoms", { symptom: "no voltage L3", accepted });
  await change(true);
  await site.restart();
  await site.timers.advance(60_000);
  expect((await headlines()).ABB_50000003).toBeUndefined();
  expect((await site.succeed("GET /ext/meters/ABB_50000003/health")).symptoms).toMatchObject([
    { accepted_by: "admin" },
  ]);
  await change(false);
  expect((await headlines()).ABB_50000003).toEqual(["no voltage on L3"]);
});

test("a factor answers a ratio left at its default, and only a generator may export at night", async () => {
  const pointOf = (serial) => site.gateway.site.points.ofMeter(serial).id;
  await site.succeed(`POST /ext/points/${pointOf("ABB_50000005")}`, { factor: "200/5" });
  await site.setClock(`${YEAR}-01-12T01:00:00`);
  await site.timers.advance(1_000_000);
  expect(await headlines()).not.toHaveProperty("ABB_50000005");
  expect((await headlines()).ABB_50000006).toEqual(["it exports at night"]);
  await site.succeed(`POST /ext/points/${pointOf("ABB_50000006")}`, { generator: true });
  await site.quarters(1);
  expect(await headlines()).not.toHaveProperty("ABB_50000006");
});
