import { expect, setDefaultTimeout, test } from "bun:test";
import { ADMIN, eventually, testGateway } from "../support/gateway";
import { A44, B21, tamper } from "../support/rigs";

setDefaultTimeout(60_000);

const [WATCHED, OTHER] = [`ABB01EM0${B21.id}`, `ABB01EM0${A44.id}`];

async function watch(site, meters, auth = ADMIN) {
  const leaving = new AbortController();
  const init = {
    headers: { Authorization: `Basic ${btoa(auth)}` },
    tls: { rejectUnauthorized: false },
    signal: leaving.signal,
  };
  const response = await fetch(`${site.url}/ext/live?meters=${meters}&quantities=ACTIVE_POWER_TOTAL,VOLTAGE_L3`, init);
  let text = "";
  const ended = (async () => {
    for await (const chunk of response.body) text += Buffer.from(chunk);
  })().catch(() => {});
  const events = (name) =>
    [...text.matchAll(new RegExp(`event: ${name}\ndata: (.*)\n\n`, "g"))].map(([, data]) => JSON.parse(data));
  return { events, ended, leave: () => leaving.abort() };
}

const quietGateway = () => testGateway({ eqbus: [B21, A44] }, { file: { readings: { status_interval: 0 } } });

test("only a meter that is being watched costs bus time, and its watchers share the readings", async () => {
  await using site = await quietGateway();
  await Promise.all(site.gateway.registry.all().map((meter) => meter.check()));
  const answers = [0, 0];
  for (const [index, slave] of site.segments.eqbus.slaves.entries())
    tamper(slave, (answer) => ++answers[index] && answer);
  const watchers = await Promise.all(Array.from({ length: 10 }, () => watch(site, WATCHED)));
  const readings = (count) =>
    eventually(() => expect(watchers[0].events("reading").length).toBeGreaterThanOrEqual(count));
  await readings(2);
  const before = answers[0];
  await readings(3);
  expect(answers[0] - before).toBeLessThan(watchers.length);
  expect(watchers[9].events("reading")[0]).toEqual({
    serial: WATCHED,
    age_ms: expect.any(Number),
    values: { ACTIVE_POWER_TOTAL: [expect.stringMatching(/^\d+\.\d\d$/), "W"] },
  });
  expect(watchers[0].events("meters").at(-1).meters[0]).toMatchObject({
    serial: WATCHED,
    type: B21.model,
    status: "online",
  });
  for (const { leave } of watchers) leave();
  await Bun.sleep(1000);
  const afterLeaving = answers[0];
  await Bun.sleep(3000);
  expect(answers).toEqual([afterLeaving, 0]);
});

test("a stream shows a user's own meters, and ends with that user's login", async () => {
  await using site = await quietGateway();
  const { auth } = await site.addUser("vera", { [WATCHED]: "View Only" });
  const { events, ended } = await watch(site, [WATCHED, OTHER], auth);
  await eventually(() => expect(events("reading").some(({ values }) => values)).toBe(true));
  expect(events("reading").filter(({ serial }) => serial === OTHER)).toEqual([
    { serial: OTHER, error: expect.any(String) },
  ]);
  expect(
    JSON.stringify([events("meters"), (await site.api("GET /ext/events", undefined, { auth })).json]),
  ).not.toContain(OTHER);
  await site.api("DELETE /users/vera");
  await ended;
  expect((await site.api("GET /ext/live?meters=x&quantities=POWER")).json.des).toContain("POWER is not a quantity");
});
