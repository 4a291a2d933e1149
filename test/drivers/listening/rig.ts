import { parseHex } from "../../../src/core/bytes";
import { SILENT_LOG } from "../../../src/core/log";
import { builtInProfiles } from "../../../src/devices/built-in";
import { DRIVERS } from "../../../src/drivers/all";
import { shownAmount } from "../../../src/model/sample";
import { FakePort } from "../../support/fake-port";
import { scratchFolder } from "../../support/gateway";
import { VirtualTimers } from "../../support/virtual-timers";

const PROFILES = builtInProfiles().map(({ profile }) => profile);

export const driverOf = (id) => DRIVERS.find((driver) => driver.id === id);
export const numbersOf = ({ measurements }) =>
  Object.fromEntries(measurements.map((each) => [each.channel.key, Number(shownAmount(each).value)]));

/** The good telegrams of a capture, each as its reports. */
export function decoded(driver, pieces, { key, auth_key } = {}) {
  const access = { key: key && parseHex(key), authKey: auth_key && parseHex(auth_key), profiles: PROFILES };
  return driverOf(driver)
    .decode([pieces].flat(), access)
    .map(({ reports }) => reports)
    .filter((reports) => reports.length > 0);
}

/** A driver's port in virtual time. `open` starts it anew on the same folder, as after a restart. */
export function listeningRig(driverId, settings = {}) {
  const driver = driverOf(driverId);
  const folder = scratchFolder();
  const timers = new VirtualTimers();
  let common;
  const rig = { timers, folder: folder.path, [Symbol.dispose]: () => folder[Symbol.dispose]() };
  rig.openAnother = async () => {
    const port = new FakePort();
    const shared = (make) => {
      common ??= make();
      return common;
    };
    const bus = driver.createBus(
      { id: "port", address: "/dev/fake", settings: { ...driver.portDefaults, ...settings } },
      { transport: port, timers, log: SILENT_LOG, portFolder: folder.path, shared },
    );
    await bus.connection.open();
    return { port, bus };
  };
  rig.open = async () => {
    await rig.bus?.connection.close();
    common = undefined;
    return Object.assign(rig, await rig.openAnother());
  };
  rig.heard = () => [...rig.bus.heard().values()];
  /** Attaches a meter, by default the first that was heard, and collects what it gives. */
  rig.register = (options = {}, found = rig.heard()[0].meterAddress) => {
    const closeness = (profile) => profile.driver === driver.profiles?.id && driver.profiles.closeness(profile, found);
    const meter = rig.bus.attach(found, options, PROFILES.find(closeness));
    const readouts = [];
    meter.listen((readout) => readouts.push(readout));
    const take = () =>
      readouts.splice(0).map((each) => (each.measurements.length > 0 ? numbersOf(each) : each.problem.message));
    return { meter, found, readouts, take };
  };
  return rig.open();
}
