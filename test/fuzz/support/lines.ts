// For each driver, simulated meters behind a fake port.
import { parseHex } from "../../../src/core/bytes";
import { SILENT_LOG } from "../../../src/core/log";
import { builtInProfiles } from "../../../src/devices/built-in";
import { DRIVERS } from "../../../src/drivers/all";
import { busNameOf } from "../../../src/model/driver";
import { shownAmount } from "../../../src/model/sample";
import { modbusTcpSegment, simulatedBus, wrapperSegment } from "../../../src/sim/site";
import { FakePort } from "../../support/fake-port";

export const DRIVER_IDS = DRIVERS.map(({ id }) => id).sort();
export const driverOf = (id) => DRIVERS.find((driver) => driver.id === id);
export const PROFILES = builtInProfiles().map(({ profile }) => profile);

export const KEYS = { key: "000102030405060708090A0B0C0D0E0F", auth_key: "D0D1D2D3D4D5D6D7D8D9DADBDCDDDEDF" };
/** Keys as a simulated sender takes them. */
export const senderKeys = ({ key, auth_key }) => ({
  key: key && parseHex(key),
  authKey: auth_key && parseHex(auth_key),
});

/** A simulated DLMS meter that authenticates and encrypts, and the settings to read it with. */
export const GMAC = {
  mechanism: 5,
  protection: 0x30,
  secret: new Uint8Array(0),
  keys: { encryption: parseHex(KEYS.key), authentication: parseHex(KEYS.auth_key) },
};
export const GMAC_SETTINGS = { client_address: 1, encryption_key: KEYS.key, authentication_key: KEYS.auth_key };

/** A load that never changes. A meter that has it has counted since 1 January 2025, 00:00 UTC. */
export const steady = (rate) => ({
  mean: rate,
  at: () => rate,
  integral: (from, to) => (rate * (to - from)) / 3_600_000,
});

const NETWORK_SEGMENTS = { "dlms-tcp": wrapperSegment, "modbus-tcp": modbusTcpSegment };
export const isOverTcp = (driverId) => driverId in NETWORK_SEGMENTS;

export function quietPort() {
  return Object.assign(new FakePort(), { requests: undefined });
}

/** A port with meters that are asked. */
export function polledLine(driverId, specs, time) {
  const segment = isOverTcp(driverId)
    ? NETWORK_SEGMENTS[driverId](specs, time)
    : simulatedBus(busNameOf(driverOf(driverId)), specs, time);
  const port = quietPort().connect(segment);
  // A network has no baud rate, and a coordinator's bytes would take real time while its stack works.
  if (isOverTcp(driverId) || driverId === "zigbee") segment.wire.baudRate = () => undefined;
  return { segment, port };
}

/** A driver's bus, which keeps its files in `folder`. */
export function busOn(driverId, transport, { timers, folder }) {
  const driver = driverOf(driverId);
  return driver.createBus(
    { id: "line", address: "/dev/fake", settings: driver.portDefaults },
    {
      transport,
      timers,
      log: SILENT_LOG,
      obis: {},
      dataFolder: folder,
      portFolder: folder,
      profiles: () => PROFILES.filter((profile) => profile.driver === driver.profiles?.id),
      shared: (make) => make(),
    },
  );
}

/** A readout's values by their channels, in the units that people read. */
export const channelsOf = ({ measurements }) =>
  Object.fromEntries(measurements.map((each) => [each.channel.key, Number(shownAmount(each).value)]));
