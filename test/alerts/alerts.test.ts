// Alerts and schedules on virtual time, as a webhook on loopback gets them.
import { afterAll, expect, test } from "bun:test";
import { building, day, meter } from "../site/support";
import { eventually } from "../support/gateway";
import { smallBroker } from "../support/small-broker";
import { inZone, YEAR } from "../support/virtual-site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

async function hookedSite(meters) {
  const site = await building(meters);
  const hook = { status: 200, received: [], tokens: new Set() };
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const payload = await request.json();
      const status = typeof hook.status === "function" ? hook.status(payload, request) : hook.status;
      hook.tokens.add(request.headers.get("authorization"));
      if (status === 200) hook.received.push(payload);
      return new Response("", { status });
    },
  });
  const dispose = site[Symbol.asyncDispose];
  site[Symbol.asyncDispose] = () => dispose().finally(() => server.stop(true));
  await site.exports.start();
  await site.succeed("POST /ext/webhook", { enabled: true, url: `${server.url}hook`, token: "s3cret" });
  site.minutes = (count) => site.timers.advance(60_000 * count);
  site.webhook = async () => (await site.succeed("GET /ext/delivery")).ways.find(({ way }) => way === "webhook");
  /** What has arrived since the last call, once nothing waits any more. */
  site.news = async () => {
    await eventually(async () => {
      await site.timers.advance(5000);
      expect((await site.webhook()).waiting).toBe(0);
    });
    return hook.received.splice(0);
  };
  site.texts = async () => (await site.news()).map(({ text }) => text);
  return Object.assign(site, { hook });
}

test("a silent meter is told of once, after its hold time and over a restart, and again when it is back", async () => {
  const meters = { Bakery: meter(1, { kWh: 10 }) };
  await using site = await hookedSite(meters);
  meters.Bakery.faults = { dead: 1 };
  await site.minutes(25);
  expect(await site.texts()).toEqual([]);
  await site.minutes(10);
  const [raised] = await site.news();
  expect(raised).toMatchObject({ type: "alert", state: "raised", kind: "silent", serial: "XYZ_10000001" });
  expect(raised.text).toBe(`Bakery: it does not answer since ${day("11-01")} 00:00`);

  await site.succeed(`POST /ext/alerts/${raised.id}/acknowledge`);
  await site.restart();
  await site.exports.start();
  await site.minutes(40);
  expect(await site.texts()).toEqual([]);
  expect((await site.succeed("GET /ext/alerts")).open).toMatchObject([{ id: raised.id, acknowledged_by: "admin" }]);
  expect((await site.succeed("GET /ext/alerts", undefined, await site.addUser("stranger"))).open).toEqual([]);

  meters.Bakery.faults = {};
  await site.minutes(2);
  expect(await site.news()).toMatchObject([{ id: raised.id, state: "cleared", ending: "it is back" }]);
  expect([...site.hook.tokens]).toEqual(["Bearer s3cret"]);
  expect(JSON.stringify([await site.succeed("GET /ext/audit"), await site.succeed("GET /ext/webhook")])).not.toContain(
    "s3cret",
  );
});

test("a port that is down is one alert, and a rule that is off raises none", async () => {
  await using site = await hookedSite({ Bakery: meter(1, { kWh: 10 }), Flat: meter(2, { kWh: 10 }) });
  await site.succeed("POST /ext/alert-rules", { silent: { hold_minutes: 2 } });
  site.ports["mbus-wired"].unplug();
  await site.minutes(5);
  expect(await site.texts()).toEqual(["Port mbus-wired: it is down, so 2 meters are not read"]);
  await site.succeed("POST /ext/alert-rules", { silent: { enabled: false } });
  await site.minutes(5);
  expect(await site.news()).toMatchObject([{ ending: "its rule has been switched off" }]);
});

test("messages wait for a webhook that is away, outlast a restart, and arrive in order", async () => {
  const meters = { Bakery: meter(1, { kWh: 10 }) };
  await using site = await hookedSite(meters);
  await site.succeed("POST /ext/alert-rules", { gateway: { enabled: false } });
  const limit = { meter: "XYZ_10000001", channel: "active_import", above: "20,5", hold_minutes: 0 };
  const { id } = await site.succeed("PUT /ext/limits", limit);
  expect(await site.refusal("PUT /ext/limits", { ...limit, channel: "volume" })).toBe(
    "400 channel must be one of active_import",
  );
  site.hook.status = 503;
  expect(await site.refusal("POST /ext/delivery/webhook/test")).toBe("409 the webhook answers with status 503");
  await site.at("11-01T01:00", { Bakery: { kWh: 21 } });
  await site.minutes(1);
  await site.succeed(`DELETE /ext/limits/${id}`);
  await site.minutes(1);
  await eventually(async () =>
    expect(await site.webhook()).toMatchObject({ waiting: 2, problem: "the webhook answers with status 503" }),
  );
  await site.restart();
  // A retry from before the restart may still be on its way. Taking it would rightly give the message twice.
  await site.succeed("POST /ext/webhook", { token: "renewed" });
  site.hook.status = (_, { headers }) => (headers.get("authorization") === "Bearer renewed" ? 200 : 503);
  await site.exports.start();
  expect(await site.texts()).toEqual([
    "Bakery: Energy import is 21.00 kWh, which is above 20.5 kWh",
    "Cleared: Bakery: it is over (Energy import is 21.00 kWh, which is above 20.5 kWh)",
  ]);
});

test("a message that is refused holds no other up, and becomes an alert of the gateway's", async () => {
  await using site = await hookedSite({ Bakery: meter(1, { kWh: 10 }) });
  site.hook.status = ({ type }) => (type === "report" ? 400 : 200);
  const { id } = await site.succeed("PUT /ext/schedules", { what: "report", every: "day", way: "webhook" });
  await site.succeed(`POST /ext/schedules/${id}/send`);
  await eventually(async () => {
    await site.minutes(1);
    expect(site.hook.received.map(({ text }) => text)).toEqual([
      "The gateway: messages cannot be sent by the webhook: the webhook answers with status 400",
    ]);
  });
});

test("each period's report goes out once, and statements are issued unless they are in doubt", async () => {
  const meters = { Bakery: meter(1, { kWh: 100 }), Flat: meter(2, { kWh: 50 }) };
  await using site = await hookedSite(meters);
  await site.succeed("POST /ext/alert-rules", { silent: { enabled: false } });
  await site.succeed("PUT /ext/prices", { medium: "electricity", from: day("01-01"), unit_price: "0.30" });
  for (const name of Object.keys(meters)) {
    const { id: tenant } = await site.succeed("PUT /ext/tenants", { name });
    await site.succeed("PUT /ext/tenancies", { tenant, point: (await site.pointOf(name)).id, from: day("01-01") });
  }
  await site.succeed("PUT /ext/schedules", { what: "report", every: "month", way: "webhook", location: "bakery" });
  await site.succeed("PUT /ext/schedules", { what: "statements", every: "month", way: "webhook" });
  await site.at("11-20T00:00", { Bakery: { kWh: 290 }, Flat: { kWh: 70 } });
  meters.Flat.faults = { dead: 1 };
  await site.at("12-01T00:00", { Bakery: { kWh: 400 } });
  await site.minutes(2);
  expect(await site.news()).toEqual([]);

  await site.at("12-01T06:00");
  await eventually(async () => {
    await site.minutes(1);
    expect(site.hook.received).toHaveLength(3);
  });
  const [report, statement, notice] = await site.news();
  expect(report).toMatchObject({
    type: "report",
    from: day("11-01"),
    to: day("11-30"),
    rows: [{ consumption: "300.00" }],
  });
  expect(statement.statement).toMatchObject({ number: `${YEAR}-0001`, total: "90.00" });
  expect(atob(statement.pdf_base64)).toStartWith("%PDF");
  expect(notice.text).toContain(
    "Flat: NOT ISSUED, since it has doubts that a person must accept: Flat, meter XYZ_10000002: no reading at the end",
  );
  await site.minutes(3);
  expect(await site.news()).toEqual([]);
  expect((await site.succeed("GET /ext/schedules")).schedules[0].next).toBe(`${YEAR + 1}-01-01`);
});

test("a period that went out while the clock was ahead goes out again when it has really ended", async () => {
  const meters = { Bakery: meter(1, { kWh: 100 }) };
  await using site = await hookedSite(meters);
  await site.succeed("PUT /ext/schedules", { what: "report", every: "day", way: "webhook" });
  const reportsAfter = async (minutes) => {
    await site.minutes(minutes);
    return (await site.news()).filter(({ type }) => type === "report").map(({ rows }) => rows[0].consumption);
  };
  await site.at("11-01T23:00");
  await site.at("11-02T07:00");
  expect(await reportsAfter(5)).toEqual(["0.00"]);
  await site.at("11-01T23:06");
  meters.Bakery.shows.kWh = 103;
  expect(await reportsAfter(7 * 60)).toEqual(["3.00"]);
});

test("MQTT carries the alerts of its user's meters, to a broker that is named by its host alone", async () => {
  const meters = { Bakery: meter(1, { kWh: 10 }), Flat: meter(2, { kWh: 10 }) };
  await using broker = await smallBroker();
  await using site = await building(meters);
  const on = (leaf) => broker.messages.filter(({ topic }) => topic.endsWith(leaf)).map(({ text }) => text);
  await site.addUser("baker", ["XYZ_10000001"]);
  await site.exports.start();
  await site.succeed("POST /ext/mqtt", { enabled: true, url: broker.url.replace("mqtt://", ""), user: "baker" });
  await eventually(async () => expect((await site.succeed("GET /ext/mqtt")).connected).toBe(true));
  await site.succeed("POST /ext/delivery/mqtt/test");
  for (const { serial } of Object.values(meters))
    await site.succeed("PUT /ext/limits", { meter: serial, channel: "active_import", below: 11, hold_minutes: 0 });
  await eventually(async () => {
    await site.timers.advance(2000);
    expect([on("/alert").length, (await site.succeed("GET /ext/delivery")).ways.at(-1).waiting]).toEqual([1, 0]);
  });
  expect([on("/test").length, JSON.parse(on("/alert")[0]).subject]).toEqual([1, "Bakery"]);
  expect((await site.succeed("GET /ext/alerts")).open).toHaveLength(2);
});
