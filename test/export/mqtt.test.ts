import { expect, test } from "bun:test";
import { eventually, freePort, nextQuarter } from "../support/gateway";
import { smallBroker } from "../support/small-broker";
import { HEAT, polledSite, WATER } from "./site";

const payloads = (broker, topic) => broker.messages.filter((each) => each.topic === topic).map(({ text }) => text);
const withoutTime = (text) => text.replace(/"time":"[^"]+",/, "");
const status = async (site) => (await site.api("GET /ext/mqtt")).json;
const discovered = (broker, serial, prefix = "homeassistant") =>
  JSON.parse(broker.retained.get(`${prefix}/device/g13_${serial}/config`));

test("the present values of the user's meters go out, and nothing of another's", async () => {
  await using broker = await smallBroker();
  await using site = await polledSite();
  await site.addUser("house", { [HEAT]: "View Only" });
  await site.api("POST /ext/mqtt", { enabled: true, url: broker.url, user: "house" });
  await nextQuarter(site);
  await eventually(async () => expect((await status(site)).queued).toBe(0));
  const [state, reading] = ["state", "reading"].map((leaf) => payloads(broker, `${site.base}/${HEAT}/${leaf}`).at(-1));
  expect(withoutTime(state)).toBe('{"energy":1234.000,"volume":56.78,"power":900}');
  expect(withoutTime(reading)).toBe('{"energy":1234.000,"volume":56.78}');
  expect(broker.messages.filter(({ topic }) => topic.includes(WATER))).toEqual([]);
});

test("readings that a broker never acknowledged reach the next one, under the new prefix", async () => {
  await using deaf = await smallBroker();
  await using working = await smallBroker();
  await using site = await polledSite();
  await site.api("POST /ext/mqtt", { enabled: true, url: deaf.url });
  deaf.holdsAcks = true;
  await nextQuarter(site);
  // Each review of the connection tries the queue again, which must not lose track of the reading in flight.
  await Bun.sleep(2500);
  const [stuck] = payloads(deaf, `${site.base}/${HEAT}/reading`);
  await site.api("POST /ext/mqtt", { url: working.url, prefix: "site" });
  await eventually(async () => expect(await status(site)).toMatchObject({ connected: true, queued: 0 }));
  expect(payloads(working, `${site.base.replace("g13/", "site/")}/${HEAT}/reading`)).toContain(stuck);
});

test("retained messages follow a change of prefix, also one made while the broker is away", async () => {
  await using broker = await smallBroker();
  await using site = await polledSite();
  const roots = () => new Set([...broker.retained.keys()].map((topic) => topic.split("/")[0]));
  await site.api("POST /ext/mqtt", { enabled: true, url: broker.url });
  await eventually(() => expect(broker.retained.size).toBe(6));
  await site.api("POST /ext/mqtt", { url: `mqtt://127.0.0.1:${freePort()}`, prefix: "site", discovery_prefix: "ha" });
  await site.restart();
  await site.api("POST /ext/mqtt", { url: broker.url });
  await eventually(() => expect([roots(), broker.retained.size]).toEqual([new Set(["site", "ha"]), 6]));
  expect(discovered(broker, HEAT, "ha").state_topic).toStartWith("site/");
  await site.api("POST /ext/mqtt", { discovery: false });
  await eventually(() => expect(roots()).toEqual(new Set(["site"])));
});

test("a sensor's unit follows its meter from kWh to joules", async () => {
  await using broker = await smallBroker();
  await using site = await polledSite();
  const unit = () => discovered(broker, HEAT).components.energy.unit_of_measurement;
  await site.api("POST /ext/mqtt", { enabled: true, url: broker.url });
  await eventually(() => expect(unit()).toBe("kWh"));
  await eventually(() => expect(discovered(broker, WATER).components.volume.device_class).toBe("water"));
  // 4442 MJ (VIF 0E).
  site.meters[0].records = "04 0E 5A 11 00 00";
  await eventually(() => expect(unit()).toBe("J"));
  const latest = () => withoutTime(payloads(broker, `${site.base}/${HEAT}/state`).at(-1));
  await eventually(() => expect(latest()).toBe('{"energy":4442000000,"volume":null,"power":null}'));
});
