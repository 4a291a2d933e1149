/** The name and protocol number of each bus: the manual's, and Modbus as ours. */
export const PROTOCOLS = { "mbus-wired": 1, "mbus-ir": 2, eqbus: 3, zigbee: 4, modbus: 5 } as const;
export type BusName = keyof typeof PROTOCOLS;

/** The option that `g13 serve` takes each bus's port with. */
export const BUS_FLAGS = {
  eqbus: "eqbus",
  "mbus-wired": "mbus",
  "mbus-ir": "mbus-ir",
  modbus: "modbus",
  zigbee: "zigbee",
} as const satisfies Record<BusName, string>;

export const BUSES = Object.keys(BUS_FLAGS) as BusName[];

export type LinkKind = "wired" | "wireless";

export function linkKindOf(bus: BusName): LinkKind {
  return bus === "zigbee" ? "wireless" : "wired";
}
