// An M-Bus with more meters than it has time for, and what the history then holds.
import { slotOf } from "../../src/model/history";
import { AbbApplication } from "../../src/sim/mbus/abb-application";
import { MbusSlave } from "../../src/sim/mbus/slave";
import { electricityMeter } from "../../src/sim/site";
import { many } from "./rigs";
import { QUARTER_MS, virtualSite, YEAR } from "./virtual-site";

/**
 * `count` ABB meters from address 1 on, and the specs in `others`. It is a quarter hour's start, and polling begins with
 * `site.gateway.start()`. The ABB meters all measure one load, since making up each one's past would take a minute.
 */
export async function slowBus(spec, count, { baudRate = 2400, others = [], file = {} } = {}) {
  const startAt = Date.UTC(YEAR, 0, 11, 12);
  let site;
  const meter = electricityMeter(spec, { wallClock: () => site?.now() ?? startAt });
  const slaves = many(count, { ...spec, address: 1 }).map(({ address, id }) => {
    const application = new AbbApplication(meter);
    application.identity.id = id;
    return new MbusSlave(address, application);
  });
  const scanOptions = { baudrate: baudRate };
  site = await virtualSite({ "mbus-wired": [...slaves, ...others] }, { file, startAt, scanOptions });
  site.skippedMs += QUARTER_MS - (site.now() % QUARTER_MS);
  return site;
}

/** The readings of a register that were taken by polls. Those filled in from a load profile do not count. */
export function polledReadings({ gateway }, serial, key = "active_import") {
  gateway.history.recorder.flush();
  const series = gateway.history.recorder.store.series(serial).find((each) => each.key === key);
  return (series?.readings.between() ?? []).filter(({ source }) => source === "polled");
}

export function quartersWithReading(site, serial, key = "active_import") {
  return new Set(polledReadings(site, serial, key).map(({ time }) => slotOf(time))).size;
}
