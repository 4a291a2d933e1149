import { expect, test } from "bun:test";
import { G13Error } from "../../src/core/errors";
import { binaryMeter, SERIAL, startedSite } from "../history/support/site";
import { NO_CACHE } from "../support/gateway";

const MINUTE_MS = 60_000;

async function siteWithPort() {
  const meter = binaryMeter(1, 1000);
  const site = await startedSite([meter], { file: { polling: { other_media: 60 } } });
  const state = async () => (await site.succeed("GET /ext/ports")).ports[0];
  return Object.assign(site, { meter, port: site.ports["mbus-wired"], state });
}

test("an adapter that hears nothing until it is opened anew is opened anew", async () => {
  await using site = await siteWithPort();
  site.port.listener = undefined;
  await site.timers.advance(4 * MINUTE_MS);
  expect([site.port.opens, (await site.state()).meters_offline]).toEqual([1, 1]);
  await site.timers.advance(4 * MINUTE_MS);
  expect([site.port.opens, await site.state()]).toEqual([
    2,
    expect.objectContaining({ open: true, meters_offline: 0 }),
  ]);
  expect(await site.state()).not.toHaveProperty("deaf");
  expect(site.log).toContainEqual(expect.stringContaining("fake is open but hears nothing"));
});

test("a bus whose meters are off is shown as deaf, is opened anew ever more seldom, and is logged once", async () => {
  await using site = await siteWithPort();
  site.meter.faults = { dead: 1 };
  // The waits are 5, 10, 20, 40 and 60 minutes.
  await site.timers.advance(150 * MINUTE_MS);
  expect([site.port.opens, await site.state()]).toEqual([6, expect.objectContaining({ open: true, deaf: true })]);
  expect(site.log.filter((line) => line.includes("hears nothing"))).toHaveLength(1);
});

test("a port with one dead meter among others is left alone", async () => {
  const meters = [binaryMeter(1, 1000), binaryMeter(2, 1000)];
  await using site = await startedSite(meters);
  meters[0].faults = { dead: 1 };
  await site.timers.advance(120 * MINUTE_MS);
  expect(site.ports["mbus-wired"].opens).toBe(1);
});

test("settings that the device refuses fail their request, and the port stays open", async () => {
  await using site = await siteWithPort();
  const { connection } = site.gateway.ports.get("mbus-wired").bus;
  const refusal = new G13Error("port", "cannot use fake: it runs at 9600 baud when set to 38400");
  connection.transport.configure = () => Promise.reject(refusal);
  await expect(connection.configure({ baudRate: 38_400, parity: "even" })).rejects.toBe(refusal);
  const reply = await site.timers.run(site.api(`GET /ext/meters/${SERIAL}/values`, undefined, NO_CACHE));
  expect([reply.status, site.port.opens]).toEqual([200, 1]);
});
