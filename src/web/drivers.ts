// The pages know no protocol. What each can do comes from the gateway, before any page is shown.
import { api, type Reply } from "./api";
import { Store } from "./store";

export type Driver = Reply<"GET /ext/drivers">["drivers"][number];
export type SettingField = Driver["port_settings"][number];

export const drivers = new Store<readonly Driver[]>([]);

/** A driver's settings name the device profiles, so they change with those. */
export async function refreshDrivers(): Promise<void> {
  drivers.set((await api("GET /ext/drivers")).drivers);
}

export function driverOf(id: string): Driver | undefined {
  return drivers.value.find((driver) => driver.id === id);
}

/** What to call a port: its id, or its driver's label if the id is a bus name, as for the config file's ports. */
export function portName(id: string): string {
  return drivers.value.find(({ bus }) => bus === id)?.label ?? id;
}
