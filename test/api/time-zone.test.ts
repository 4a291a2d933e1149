import { afterAll, expect, test } from "bun:test";
import { binaryMeter, startedSite } from "../history/support/site";
import { NO_CACHE, testGateway } from "../support/gateway";
import { A44 } from "../support/rigs";
import { inZone, YEAR } from "../support/virtual-site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

test("a chosen zone cuts the days anew, says so, outlives a restart, and can be taken back", async () => {
  const meter = binaryMeter(1, 0, { header: "04 06" });
  meter.count = 100;
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 0, 11, 22, 45) });
  await site.play(meter, [101, 102, 103, 104, 105, 106]);
  const endOfDay = async () => (await site.bill())[0].end;
  expect([await site.succeed("GET /ext/timezone"), await endOfDay()]).toEqual([
    { zone: "UTC", chosen: false, machine: "UTC" },
    "105.000",
  ]);

  const reply = await site.succeed("POST /ext/timezone", { zone: " europe/berlin " });
  expect(reply).toMatchObject({ zone: "Europe/Berlin", effect: expect.stringContaining("1 hour earlier in January") });
  await site.restart();
  expect([await site.succeed("GET /ext/timezone"), await endOfDay()]).toEqual([
    { zone: "Europe/Berlin", chosen: true, machine: "UTC" },
    "101.000",
  ]);
  expect((await site.report("billing")).zone).toBe("Europe/Berlin");
  expect(
    (await site.report("billing.csv", { with_zone: true }))
      .trim()
      .split("\n")
      .map((line) => line.trim().split(",").at(-1)),
  ).toEqual(["Time zone", "Europe/Berlin"]);

  await site.succeed("POST /ext/timezone", { zone: null });
  expect([(await site.succeed("GET /ext/about")).zone_chosen, await endOfDay()]).toEqual([false, "105.000"]);
});

test.each(["Mars/Olympus", "+01:00", "../../etc/passwd"])("the zone %s is refused", async (name) => {
  await using site = await startedSite([binaryMeter(1, 1000)]);
  expect(await site.refusal("POST /ext/timezone", { zone: name })).toStartWith(`400 zone ${name} is no time zone`);
});

test("a time with an offset sets the gateway and a meter to that moment, also in the hour that comes twice", async () => {
  await using site = await testGateway({ eqbus: [A44] });
  await site.api("POST /ext/timezone", { zone: "Europe/Berlin" });
  for (const offset of ["+02:00", "+01:00"]) {
    const datetime = `2031-10-26T02:30:00${offset}`;
    expect((await site.api("POST /gateway/datetime", { datetime })).status).toBe(200);
    expect(site.gateway.clock.now() - Date.parse(datetime)).toBeWithin(0, 30_000);
  }
  const path = `/meters/${site.gateway.registry.all()[0].serial}/datetime`;
  await site.api(`POST ${path}`, { datetime: "2031-01-10T11:00:00.250Z" });
  expect((await site.api(`GET ${path}`, undefined, NO_CACHE)).json.datetime).toStartWith("2031-01-10T12:00:");
});
