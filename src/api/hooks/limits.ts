import { Elysia } from "elysia";
import { type Call, callOf } from "../call";
import type { RouteTable } from "../route-table";

function release(call: Call): void {
  call.services.openRequests.remove(call);
  call.resumeIdleTimeout();
}

/** Counts a request as open while its handler works. A stream releases its request itself. */
export const limits = (routes: RouteTable) =>
  new Elysia()
    .onBeforeHandle(({ request, route }) => {
      const call = callOf(request);
      call.services.openRequests.add(call);
      // From here the bus's own timeouts apply: a readout at 300 baud takes a minute. An upload must keep coming.
      if (!routes.find(request.method, route)?.upload) call.suspendIdleTimeout();
    })
    .onAfterHandle(({ request }) => {
      const call = callOf(request);
      if (call.streamId === undefined) release(call);
    })
    .onError(({ request }) => {
      release(callOf(request));
    })
    .as("scoped");
