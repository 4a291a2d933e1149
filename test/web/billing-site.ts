// A site with scripted M-Bus meters, whose history a test plays by stepping the gateway's clock.
import { expect } from "bun:test";
import { systemTimers } from "../../src/core/timers";
import { mbusSegment } from "../../src/sim/site";
import { apiClient, eventually, PASSWORD } from "../support/gateway";
import { scriptedSlave } from "../support/rigs";
import { servedSite } from "./binary";

export const MEDIA = { electricity: 2, heat: 4, water: 7 };
/** The DIF and VIF of records that hold 32 bits (EN 13757-3). */
export const RECORDS = {
  kWh: "04 06",
  tariff1kWh: "84 10 06",
  tariff2kWh: "84 20 06",
  MJ: "04 0E",
  litres: "04 13",
  watts: "04 2B",
  flowCelsius: "04 5B",
  fabricationNumber: "04 78",
};

/** No polls. Frequent checks keep the port's scheduler awake, so that a poll that is asked for comes soon. */
const POLLING = "[readings]\nstatus_interval = 1\n[polling]\nelectricity = 0\nother_media = 0";

const hex32 = (value) => Buffer.from(Uint32Array.of(value).buffer).toString("hex");

/**
 * `meters` are `{ alias, location, medium, records }`, and get the serials XYZ_10000001 and on. The gateway is in Berlin
 * and the browser in New York, so that a time in the wrong zone shows. Meters are read only by `readAt`.
 */
export async function billingSite(parts, meters, config = "") {
  const shown = new Map(meters.map(({ alias, records }) => [alias, records.map(() => 0)]));
  const slaveAt = (index, identity = {}) => {
    const { alias, medium, records } = meters[index];
    const telegram = () => records.map((record, place) => `${record} ${hex32(shown.get(alias)[place])}`).join(" ");
    return scriptedSlave(index + 1, (number) => (number === 0 ? telegram() : undefined), { medium, ...identity });
  };
  const bus = mbusSegment(
    meters.map((_, index) => slaveAt(index)),
    systemTimers,
  );
  const site = await servedSite(
    parts,
    { "mbus-wired": bus },
    { config: `${POLLING}\n${config}`, env: { TZ: "Europe/Berlin" } },
  );
  const serials = Object.fromEntries(meters.map(({ alias }, index) => [alias, `XYZ_1000000${index + 1}`]));
  await site.commission(
    { "mbus-wired": { devices: meters.map((_, index) => index + 1) } },
    Object.fromEntries(meters.map(({ alias, location }) => [serials[alias], { alias, location }])),
  );
  const setClock = (time) => site.succeed("POST /gateway/datetime", { datetime: `${time}:00` });
  const setIntervals = async (chosen, seconds) => {
    for (const serial of chosen) await site.succeed(`POST /meters/${serial}`, { poll_interval: seconds });
  };
  const loggedIn = (name = "admin", locale = "en-GB") =>
    site.loggedIn(name, { locale, timezoneId: "America/New_York" });
  return {
    ...site,
    serials,
    setClock,
    loggedIn,
    /** Steps the clock, and has meters polled once. `values` has, by a meter's alias, the value or values of its records. */
    async readAt(time, values) {
      for (const [alias, value] of Object.entries(values)) shown.set(alias, [value].flat());
      const chosen = Object.keys(values).map((alias) => serials[alias]);
      await setClock(time);
      // A meter is polled at once when its interval changes.
      await setIntervals(chosen, 86_400);
      await eventually(async () => {
        const { meters: polls } = await site.succeed("GET /ext/polling");
        const polled = polls.filter(({ last_success }) => last_success?.startsWith(time));
        expect(polled.map(({ serial }) => serial)).toEqual(expect.arrayContaining(chosen));
      });
      await setIntervals(chosen, 0);
    },
    /** Puts a meter with the number `id` on the wire in another's place. The gateway is not told. */
    mount(alias, id, values) {
      const index = meters.findIndex((meter) => meter.alias === alias);
      shown.set(alias, [values].flat());
      bus.slaves[index] = slaveAt(index, { id });
      serials[alias] = `XYZ_${id}`;
    },
    /** A user who may view one meter, at a browser. */
    async viewerOf(alias) {
      await site.succeed("PUT /users", { name: "vera", key: "given to vera" });
      await site.succeed("PUT /users/vera/bindings", { serial: serials[alias], access: "View only" });
      const change = { name: "vera", oldkey: "given to vera", key: PASSWORD };
      await apiClient(site.url)("POST /login", change, { auth: "vera:given to vera" });
      return loggedIn("vera");
    },
  };
}

/** The text of each element, with plain single spaces. */
export async function textsOf(locator) {
  return (await locator.allInnerTexts()).map((text) => text.replace(/\s+/g, " ").trim());
}
