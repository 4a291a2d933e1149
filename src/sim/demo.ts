import type { SenderSpec } from "./senders/sender";
import type { MeterSpec } from "./site";

export interface DemoMeter extends MeterSpec {
  alias: string;
  location: string;
}

/** A small building. The meters follow the master's baud rate, so that any scan finds them. */
export const DEMO_METERS = {
  eqbus: [
    { model: "A44 552-110", address: 17, id: "10014522", watts: 14_000, alias: "Main incomer", location: "Basement" },
    { model: "B21 312-100", address: 18, id: "10020871", watts: 900, alias: "Server room", location: "First floor" },
  ],
  "mbus-wired": [
    { model: "A43 513-100", address: 1, id: "20031764", watts: 5200, alias: "Workshop", location: "Ground floor" },
    { model: "B23 113-100", address: 2, id: "30047215", watts: 1100, alias: "Offices", location: "First floor" },
    { model: "heat", address: 3, id: "60058930", alias: "Heating", location: "Basement" },
  ],
  "mbus-ir": [
    { model: "B23 311-100", address: 5, id: "40069348", watts: -2400, alias: "Solar panels", location: "Roof" },
  ],
  modbus: [{ model: "B24 552-110", address: 1, id: "50018236", watts: 3800, alias: "Heat pump", location: "Basement" }],
  zigbee: [
    {
      model: "A43 454-100",
      address: 1,
      id: "70052904",
      watts: 2600,
      hasTunnel: true,
      alias: "Car chargers",
      location: "Car park",
    },
    { model: "B21 114-100", address: 2, id: "70063117", watts: 350, alias: "Outdoor lights", location: "Car park" },
  ],
} as const satisfies Record<string, readonly DemoMeter[]>;

/** The meters that send by themselves, by their driver. */
export const DEMO_SENDERS = {
  p1: [{ model: "dsmr5", id: "80074208" }],
  wmbus: [
    { model: "water", id: "81085311" },
    { model: "water", id: "81085412" },
    { model: "allocator", id: "82096513" },
    { model: "allocator", id: "82096614" },
  ],
} as const satisfies Record<string, readonly SenderSpec[]>;

/** What those meters are called, by their serials. The gas meter rides along with the main meter. */
export const DEMO_SENDER_NAMES: Record<string, { alias: string; location: string }> = {
  E0080074208: { alias: "Utility meter", location: "Utility connection" },
  G0080074208: { alias: "Gas", location: "Utility connection" },
  SIM_81085311: { alias: "Bakery water", location: "Ground floor" },
  SIM_81085412: { alias: "Flat 2 water", location: "First floor" },
  SIM_82096513: { alias: "Bakery radiator", location: "Ground floor" },
  SIM_82096614: { alias: "Flat 2 radiator", location: "First floor" },
};
