import { typedGatewayTime } from "../gateway-zone";
import { Check, TextField } from "./fields";
import { type Bound, bindParts } from "./form";

export interface ClockDraft {
  datetime: string;
  fromComputer: boolean;
}

/** The time to set. Call it as the form is sent, so that the computer's time is not that of ticking the box. */
export function chosenTime({ datetime, fromComputer }: ClockDraft): string {
  return fromComputer ? new Date().toISOString() : typedGatewayTime(datetime);
}

/** It must stand within `InGatewayZone`. */
export function ClockFields(bound: Bound<ClockDraft>) {
  const bind = bindParts(bound);
  return (
    <>
      <Check {...bind("fromComputer")} label="Use this computer's time" />
      {!bound.value.fromComputer && (
        <TextField
          {...bind("datetime")}
          name="datetime"
          type="datetime-local"
          label="Date and time"
          hasSeconds
          required
          wide
        />
      )}
    </>
  );
}
