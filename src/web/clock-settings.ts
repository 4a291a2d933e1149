import { describeZoneChange } from "../model/zones";
import { api } from "./api";
import { foundZone } from "./gateway-zone";
import { Store } from "./store";
import type { Question } from "./ui/dialog";

/** Counts the times that the gateway's clock or time zone was set from this window. */
export const clockSettings = new Store(0);

export function zoneQuestion(from: string, to: string): Question {
  return {
    title: `Count days in ${to}?`,
    text: describeZoneChange(from, to, Date.now()),
    confirmLabel: "Change time zone",
  };
}

/** Null follows the machine's zone. */
export async function chooseZone(zone: string | null): Promise<void> {
  const reply = await api("POST /ext/timezone", { body: { zone } });
  foundZone.set(reply.zone);
  clockSettings.set(clockSettings.value + 1);
}
