// The history's routes give times in UTC. The pages show them in the gateway's zone, as bills and remarks do.
import { type ComponentChildren, Fragment } from "preact";
import { timeInZone, withOffset } from "../model/zones";
import { Store, useStore } from "./store";
import { Loaded, useGet, Waiting } from "./ui/load";

/** `Notices`, which stands above every page, keeps it up to date. */
export const foundZone = new Store<string | undefined>(undefined);

/** Shows its children once the gateway's zone is known, and names it. Only within it may the functions below be called. */
export function InGatewayZone({ children }: { children: ComponentChildren }) {
  const zone = useStore(foundZone);
  if (!zone) return <Waiting />;
  return (
    <>
      <Fragment key={zone}>{children}</Fragment>
      <small class="zone">{`Dates and times are in the gateway's time zone, ${zone}.`}</small>
    </>
  );
}

export function gatewayZone(): string {
  if (!foundZone.value) throw new Error("the gateway's zone is not known yet");
  return foundZone.value;
}

/** A time from the API in the gateway's zone, to the minute: `2027-01-31 16:30`. */
export function gatewayTime(utcTime: string): string {
  return timeInZone(Date.parse(utcTime), gatewayZone()).replace("T", " ").slice(0, 16);
}

/** A time that was typed in the gateway's zone, with that zone's offset. */
export function typedGatewayTime(typed: string): string {
  return withOffset(typed, gatewayZone());
}

/** Today's date by the gateway's clock, which need not agree with this computer's. */
export function GatewayToday({ children }: { children(today: string): ComponentChildren }) {
  const clock = useGet("GET /gateway/datetime");
  return <Loaded request={clock}>{({ datetime }) => children(datetime.slice(0, 10))}</Loaded>;
}
