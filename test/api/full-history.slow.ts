// Whole logs of a meter, which take seconds to make and to read.
import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { get } from "node:https";
import { ADMIN, eventually, testMeter } from "../support/gateway";
import { A44, tamper } from "../support/rigs";

setDefaultTimeout(60_000);

const FULL = { ...A44, hasFullProfile: true };
const times = ({ items }) => items.map((item) => item.at(-1).time ?? item[1]);

test("the same meter gives the same history, harmonics and flags on both protocols", async () => {
  await using overEq = await testMeter("eqbus", A44);
  await using overMbus = await testMeter("mbus-wired", { ...A44, address: 1 });
  const resources = [
    "loadprofiles/2026-03-08T22:00:00/2026-03-09T02:00:00",
    "loadprofiles/5/2026:03:09/3",
    "loadprofiles/8/2012-07-01T01:00:00/2",
    "previousvalues/2026-03-05/2026-03-07",
    "demand/2026-03-08/500",
    "demand/4/2026-03-08/1",
    "events/2026-03-01T00:00:00",
    "harmonics/voltage",
    "harmonics/current",
    "energy/active/currency",
    "energy/resettable",
    "io",
  ];
  for (const resource of resources)
    expect([resource, await overMbus.get(resource)]).toEqual([resource, await overEq.get(resource)]);
  expect(times(await overEq.get(resources[0]))).toHaveLength(17);
  expect(times(await overEq.get(resources[3]))).toEqual(["05", "06", "07"].map((day) => `2026-03-${day}T00:00:00`));
  const { harmonics, thd } = (await overEq.get("harmonics/current")).l2;
  expect([harmonics.length, Math.abs(Math.hypot(...harmonics.slice(1)) - thd) < 0.2]).toEqual([16, true]);
  expect((await overEq.get(resources[6])).event.map(({ duration }) => duration)).toEqual([125, 3600]);
});

describe("a long read", () => {
  /** Resolves at the first bytes, with the response paused. */
  const begin = ({ site, serial }) =>
    new Promise((resolve) => {
      get(
        `${site.url}/meters/${serial}/loadprofiles/1/2012-01-01/40000`,
        { auth: ADMIN, rejectUnauthorized: false, agent: false },
        resolve,
      );
    });
  const rest = async (response) => Buffer.concat(await Array.fromAsync(response)).toString();

  function countAnswers(slave) {
    const seen = { answers: 0 };
    tamper(slave, (answer) => {
      seen.answers++;
      return answer;
    });
    return seen;
  }

  test("gives 40,000 entries in order, begins at once, and lets other requests through", async () => {
    await using meter = await testMeter("eqbus", FULL);
    const seen = countAnswers(meter.slave);
    const response = await begin(meter);
    const text = rest(response);
    await meter.get("power");
    const answersByThen = seen.answers;
    const { items } = JSON.parse(await text);
    expect([items.length, answersByThen < seen.answers / 5]).toEqual([40_000, true]);
    expect(
      items.every(
        ([, time, value], index) =>
          index === 0 ||
          (Date.parse(`${time}Z`) - Date.parse(`${items[index - 1][1]}Z`) === 60_000 && value >= items[index - 1][2]),
      ),
    ).toBe(true);
    expect((await meter.site.api(`GET ${response.headers.link}`)).json.des).toBe("No error.");
  });

  test("stops when the client goes away", async () => {
    await using meter = await testMeter("eqbus", FULL);
    const seen = countAnswers(meter.slave);
    const response = await begin(meter);
    await eventually(() => expect(seen.answers).toBeGreaterThan(60));
    response.destroy();
    await eventually(async () => {
      const before = seen.answers;
      await Bun.sleep(300);
      expect(seen.answers).toBe(before);
    });
    expect(seen.answers).toBeLessThan(500);
  });

  test("that breaks off stays unclosed, and its link says why", async () => {
    await using meter = await testMeter("eqbus", FULL);
    let answers = 0;
    tamper(meter.slave, (answer) => (answers++ < 150 ? answer : undefined));
    const response = await begin(meter);
    const text = await rest(response);
    expect([response.statusCode, JSON.parse(`${text}]}`).items.length > 100]).toEqual([200, true]);
    expect(() => JSON.parse(text)).toThrow();
    expect((await meter.site.api(`GET ${response.headers.link}`)).json.des).toStartWith(`${meter.serial}: no answer`);
    expect(meter.site.gateway.registry.get(meter.serial).status).toBe("offline");
  });
});
