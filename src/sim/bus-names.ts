/** The kinds of bus that can be simulated, each with the option that `g13 serve` takes its port with. */
export const BUS_FLAGS = {
  eqbus: "eqbus",
  "mbus-wired": "mbus",
  "mbus-ir": "mbus-ir",
  modbus: "modbus",
  zigbee: "zigbee",
} as const;

export type BusName = keyof typeof BUS_FLAGS;
export const BUSES = Object.keys(BUS_FLAGS) as BusName[];

export function isMbus(bus: BusName): boolean {
  return bus === "mbus-wired" || bus === "mbus-ir";
}
