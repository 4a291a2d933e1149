import { Elysia } from "elysia";
import { type Call, callOf } from "../call";

function release(call: Call): void {
  call.services.openRequests.remove(call);
  call.resumeIdleTimeout();
}

/** Counts a request as open while its handler works. A stream releases its request itself. */
export const limits = new Elysia()
  .onBeforeHandle(({ request }) => {
    const call = callOf(request);
    call.services.openRequests.add(call);
    // From here the bus's own timeouts apply: a readout at 300 baud takes a minute. An upload must keep coming.
    if (!call.route?.upload) call.suspendIdleTimeout();
  })
  .onAfterHandle(({ request }) => {
    const call = callOf(request);
    if (call.streamId === undefined) release(call);
  })
  .onError(({ request }) => {
    release(callOf(request));
  })
  .as("scoped");
