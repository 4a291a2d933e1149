import { BUILDING } from "./building";
import type { SenderSpec } from "./senders/sender";
import type { MeterSpec } from "./site";

export interface DemoMeter extends MeterSpec {
  alias: string;
  location: string;
}

/** A small building. The meters follow the master's baud rate, so that any scan finds them. */
export const DEMO_METERS = {
  eqbus: [
    {
      model: "A44 552-110",
      address: 17,
      id: "10014522",
      load: BUILDING.whole,
      alias: "Main incomer",
      location: "Basement",
    },
    {
      model: "B21 312-100",
      address: 18,
      id: "10020871",
      load: BUILDING.flat,
      alias: "Flat 2",
      location: "Second floor",
    },
  ],
  "mbus-wired": [
    {
      model: "A43 513-100",
      address: 1,
      id: "20031764",
      load: BUILDING.bakery,
      alias: "Bakery",
      location: "Ground floor",
    },
    {
      model: "B23 113-100",
      address: 2,
      id: "30047215",
      load: BUILDING.offices,
      alias: "Offices",
      location: "First floor",
    },
    { model: "heat", address: 3, id: "60058930", load: BUILDING.heatingWater, alias: "Heating", location: "Basement" },
  ],
  "mbus-ir": [
    { model: "B23 311-100", address: 5, id: "40069348", load: BUILDING.solar, alias: "Solar panels", location: "Roof" },
  ],
  modbus: [
    {
      model: "B24 552-110",
      address: 1,
      id: "50018236",
      load: BUILDING.heatPump,
      wiring: "ct-reversed",
      alias: "Heat pump",
      location: "Basement",
    },
  ],
  zigbee: [
    {
      model: "A43 454-100",
      address: 1,
      id: "70052904",
      load: BUILDING.chargers,
      hasTunnel: true,
      alias: "Car chargers",
      location: "Car park",
    },
    {
      model: "B21 114-100",
      address: 2,
      id: "70063117",
      load: BUILDING.lights,
      alias: "Outdoor lights",
      location: "Car park",
    },
  ],
} as const satisfies Record<string, readonly DemoMeter[]>;

/** The meters that send by themselves, by their driver. */
export const DEMO_SENDERS = {
  p1: [{ model: "dsmr5", id: "80074208", load: BUILDING.whole, gas: BUILDING.gas }],
  wmbus: [
    { model: "water", id: "81085311", load: BUILDING.bakeryWater },
    { model: "water", id: "81085412", load: BUILDING.flatWater },
    { model: "allocator", id: "82096513", load: BUILDING.bakeryRadiator },
    { model: "allocator", id: "82096614", load: BUILDING.flatRadiator },
  ],
} as const satisfies Record<string, readonly SenderSpec[]>;

/** What those meters are called, by their serials. The gas meter rides along with the main meter. */
export const DEMO_SENDER_NAMES: Record<string, { alias: string; location: string }> = {
  E0080074208: { alias: "Utility meter", location: "Utility connection" },
  G0080074208: { alias: "Gas", location: "Utility connection" },
  SIM_81085311: { alias: "Bakery water", location: "Ground floor" },
  SIM_81085412: { alias: "Flat 2 water", location: "Second floor" },
  SIM_82096513: { alias: "Bakery radiator", location: "Ground floor" },
  SIM_82096614: { alias: "Flat 2 radiator", location: "Second floor" },
};
