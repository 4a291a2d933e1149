// A gateway on virtual time whose M-Bus meters show what a test tells them to.
import { PASSWORD } from "../../support/gateway";
import { scriptedSlave } from "../../support/rigs";
import { virtualSite, YEAR } from "../../support/virtual-site";

export const SERIAL = "XYZ_10000001";
export const DAY = `${YEAR}-01-11`;
export const MEDIA = { electricity: 2, gas: 3, heat: 4, water: 7, allocator: 8, inletHeat: 12 };

/** A meter with one register of eight BCD digits, such as "45120.40". Its last digit is 10 Wh, or a litre. */
export function bcdMeter(medium, shows, address = 1) {
  const digits = () => Buffer.from(meter.shows.replace(".", "").padStart(8, "0"), "hex").reverse().toString("hex");
  const record = () => `0C ${medium === "water" ? "13" : "04"} ${digits()}`;
  const meter = Object.assign(scriptedSlave(address, record, { medium: MEDIA[medium] }), { shows });
  return meter;
}

/** A meter with one binary register after `header`, which by default counts watt hours. */
export function binaryMeter(address, count, { medium = "heat", header = "04 03" } = {}) {
  const record = () => `${header} ${Buffer.from(Uint32Array.of(meter.count).buffer).toString("hex")}`;
  const meter = Object.assign(scriptedSlave(address, record, { medium: MEDIA[medium] }), { count });
  return meter;
}

/** Its meters have been polled once, at 12:00 on `DAY` unless `startAt` says otherwise. */
export async function startedSite(meters, options = {}) {
  const file = { polling: { electricity: 900 }, ...options.file };
  const site = await virtualSite(Array.isArray(meters) ? { "mbus-wired": meters } : meters, { ...options, file });
  site.succeed = async (line, body, caller) => {
    const { status, text, json } = await site.api(line, body, caller);
    if (status !== 200) throw new Error(`${line}: ${status} ${text}`);
    return json ?? text;
  };
  site.refusal = async (line, body, caller) => {
    const { status, json } = await site.api(line, body, caller);
    return `${status} ${json.des}`;
  };
  /** A user with View Only on `serials`. The result is what `site.api` takes to call as that user. */
  site.addUser = async (name, serials = []) => {
    await site.succeed("PUT /users", { name, key: "a first password" });
    await site.api("POST /login", { oldkey: "a first password", key: PASSWORD }, { auth: `${name}:a first password` });
    for (const serial of serials) await site.succeed(`PUT /users/${name}/bindings`, { serial, access: "View Only" });
    return { auth: `${name}:${PASSWORD}` };
  };
  site.report = (name, query) =>
    site.succeed(`GET /ext/history/${name}?${new URLSearchParams({ from: DAY, to: DAY, ...query })}`);
  site.bill = async (query) => (await site.report("billing", query)).rows;
  site.readings = async (query) => (await site.report("readings", { meter: SERIAL, ...query })).registers[0].readings;
  /** Lets the polls and the judging that are due take place. */
  site.settle = async () => {
    await site.timers.advance(10_000);
    await site.gateway.history.review.soon([]);
  };
  /** As a person does it. The meters are polled then. */
  site.setClock = async (datetime) => {
    await site.succeed("POST /gateway/datetime", { datetime });
    await site.settle();
  };
  /** Shows each of `counts` in a quarter hour of its own. */
  site.play = async (meter, counts) => {
    for (const count of counts) {
      await site.quarters(1, () => {
        meter.count = count;
      });
      await site.settle();
    }
  };
  options.beforeStart?.(site);
  site.gateway.start();
  await site.settle();
  return site;
}
