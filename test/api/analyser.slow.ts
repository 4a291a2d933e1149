import { expect, setDefaultTimeout, test } from "bun:test";
import { toHex } from "../../src/core/bytes";
import { eventually, follow, testGateway } from "../support/gateway";
import { A43, A44, B21, ENERGY, tamper } from "../support/rigs";
import { virtualSite } from "../support/virtual-site";

setDefaultTimeout(60_000);

test("frames of every bus come in words, of the admin's own meters only, and without passwords", async () => {
  const meters = {
    eqbus: [A44, B21],
    "mbus-wired": [A43],
    modbus: [{ ...A44, address: 1, id: "50018236" }],
    zigbee: [{ ...B21, id: "70063117" }],
  };
  await using site = await testGateway(meters);
  const [hidden, locked] = [A44, B21].map(({ id }) => `ABB01EM0${id}`);
  const seen = Object.fromEntries(Object.keys(meters).map((bus) => [bus, []]));
  await site.api("DELETE /users/admin/bindings", { serial: hidden });
  using streams = new DisposableStack();
  for (const bus of Object.keys(meters))
    streams.use(
      await follow(
        `${site.url}/ext/analyser/frames?bus=${bus}`,
        (name, data) => name === "exchange" && seen[bus].push(data),
      ),
    );
  for (const bus of ["eqbus", "mbus-wired"]) site.segments[bus].faults = { echo: 1 };
  await site.api(`POST /meters/ABB_${A43.id}`, { write_password: "A1B2C3D4A1B2C3D4" });
  await site.api(`POST /meters/ABB_${A43.id}/datetime`, { datetime: "2027-01-01T00:00:00" });
  for (const meter of site.gateway.registry.all()) await meter.read([ENERGY], 0);
  await site.api(`POST /meters/${locked}`, { password: "open sesame" });
  await site.api(`GET /meters/${locked}/power`);

  const texts = (bus) => seen[bus].flatMap(({ frames }) => frames.map(({ text }) => text)).join("\n");
  await eventually(() => {
    expect(texts("eqbus")).toMatch(/GET.* to 1\/18.*GET response from 1\/18.*Association request/s);
    expect(texts("mbus-wired")).toMatch(/REQ_UD2\) to 1\nData from 1, meter 20031764/);
    expect(texts("modbus")).toMatch(/Read 4 registers at 5000 of 1\n4 registers from 1/);
    expect(seen.zigbee.map(({ serial, outcome }) => `${serial} ${outcome}`)).toContain("ABB01EM070063117 answer");
  });
  const everything = JSON.stringify(seen);
  expect(
    [toHex(Buffer.from("sesame"), " "), "C3 D4", "D4 C3", hidden, "1/17"].filter((text) => everything.includes(text)),
  ).toEqual([]);
  expect(["eqbus", "mbus-wired"].map((bus) => JSON.stringify(seen[bus]).includes("** ** **"))).toEqual([true, true]);
});

test.each([
  ["a sound meter", () => {}, 1, []],
  ["an echo", (slave) => Object.assign(slave.faults, { echo: 1 }), 1, ["Echo"]],
  ["a dead meter", (slave) => Object.assign(slave.faults, { dead: 1 }), 0, ["No answer"]],
  [
    "a wrong baud rate",
    (slave) => tamper(slave, (answer) => answer.subarray(0, 9).map(() => 0xf8)),
    0,
    ["Wrong baud rate or parity"],
  ],
  ["two meters at one address", (_, other) => Object.assign(other, { address: 1 }), undefined, ["Collision or noise"]],
])("%s gives its hint", async (_, spoil, rate, hints) => {
  await using site = await virtualSite({ "mbus-wired": [A43, { ...A43, address: 2, id: "31313131", watts: 77 }] });
  spoil(...site.segments["mbus-wired"].slaves);
  const [meter] = site.gateway.registry.all();
  while (site.gateway.analyser.ofMeter(meter.serial).counts.requests < 110)
    await site.timers.run(meter.read([ENERGY], 0).catch(() => {}));
  const [link] = (await site.api("GET /ext/analyser")).json.meters;
  expect(link.hints.map((hint) => hint.split(":")[0])).toEqual(hints);
  if (rate === undefined) expect(link.success_rate).toBeWithin(0.1, 0.9);
  else expect(link.success_rate).toBe(rate);
  if (rate)
    expect(link.latency_ms).toBeWithin(
      site.segments["mbus-wired"].slaves[0].delayMs - 1,
      site.segments["mbus-wired"].slaves[0].delayMs + 10,
    );
});
