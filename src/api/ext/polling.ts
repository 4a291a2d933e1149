import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { rounded, timestamp } from "../fields";
import { routeOptions } from "../route-options";

export const pollingRoutes = new Elysia({ tags: ["Operation"] }).use(routeOptions).get(
  "/ext/polling",
  ({ gateway, user }) => {
    const { poller, ports } = gateway;
    return {
      buses: ports.all().map(({ port }) => {
        const { load, isBehind } = poller.health(port.id);
        return { bus: port.id, load: rounded(load, 3) ?? 0, behind: isBehind };
      }),
      meters: gateway.metersOf(user.name).map((meter) => {
        const { tookMs, error } = poller.lastPoll(meter) ?? {};
        const lastSuccessEpochMs = gateway.feed.lastSampleEpochMs(meter.id);
        const last_success = lastSuccessEpochMs === undefined ? undefined : timestamp(lastSuccessEpochMs);
        return {
          serial: meter.serial,
          interval: meter.pollIntervalMs / 1000,
          took_ms: rounded(tookMs),
          last_success,
          error,
        };
      }),
    };
  },
  {
    access: "user",
    response: Type.Object({
      buses: Type.Array(Type.Object({ bus: Type.String(), load: Type.Number(), behind: Type.Boolean() })),
      meters: Type.Array(
        Type.Object({
          serial: Type.String(),
          interval: Type.Integer(),
          took_ms: Type.Optional(Type.Number()),
          last_success: Type.Optional(Type.String()),
          error: Type.Optional(Type.String()),
        }),
      ),
    }),
    detail: { summary: "Each bus's load, and the schedule of the user's meters. A meter's poll_interval sets it" },
  },
);
