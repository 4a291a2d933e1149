// The history's routes give times in UTC. The pages show them in the gateway's zone, as bills and remarks do.
import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import { Store, useStore } from "./store";
import { Loaded, useGet, Waiting } from "./ui/load";
import { formatTime } from "./words";
import { timeInZone } from "./zones";

const foundZone = new Store<string | undefined>(undefined);

function ZoneFinder() {
  const about = useGet("GET /ext/about");
  useEffect(() => {
    if (about.value) foundZone.set(about.value.clock.zone);
  }, [about.value]);
  return <Loaded request={about}>{() => <Waiting />}</Loaded>;
}

/** Shows its children once the gateway's zone is known. Only within it may the functions below be called. */
export function InGatewayZone({ children }: { children: ComponentChildren }) {
  return useStore(foundZone) ? children : <ZoneFinder />;
}

export function gatewayZone(): string {
  if (!foundZone.value) throw new Error("the gateway's zone is not known yet");
  return foundZone.value;
}

/** A time from the API in the gateway's zone, to the minute: `2027-01-31 16:30`. */
export function gatewayTime(utcTime: string): string {
  return formatTime(timeInZone(Date.parse(utcTime), gatewayZone())).slice(0, 16);
}

/** Today's date by the gateway's clock, which need not agree with this computer's. */
export function GatewayToday({ children }: { children(today: string): ComponentChildren }) {
  const clock = useGet("GET /gateway/datetime");
  return <Loaded request={clock}>{({ datetime }) => children(datetime.slice(0, 10))}</Loaded>;
}
