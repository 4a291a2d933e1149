import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import { sleep } from "../../core/timers";
import { BUSES } from "../../model/buses";
import type { Traffic } from "../../ports/analyser";
import type { Call } from "../call";
import { isStillLoggedIn } from "../credentials";
import { eventStream, type Send } from "../event-stream";
import { rounded, timestamp } from "../fields";
import { routeOptions } from "../route-options";

const PING_EVERY_MS = 2000;

/** Ends when the user is no longer a logged-in admin. */
async function followFrames(call: Call, watchedBus: string, send: Send, signal: AbortSignal): Promise<void> {
  const { analyser, users, clock, timers } = call.gateway;
  const watcher = ({ bus, serial, outcome, delayMs, frames }: Traffic) => {
    if (bus !== watchedBus) return;
    if (serial !== undefined && !users.access(call.user, serial)) return;
    send("exchange", { time: timestamp(clock.now()), serial, outcome, latency_ms: rounded(delayMs), frames });
  };
  analyser.watchers.add(watcher);
  try {
    while (!signal.aborted && isStillLoggedIn(call) && users.isAdmin(call.user)) {
      send("ping", {});
      await sleep(timers, PING_EVERY_MS);
    }
  } finally {
    analyser.watchers.delete(watcher);
  }
}

export const analyserRoutes = new Elysia({ tags: ["Operation"] })
  .use(routeOptions)
  .get(
    "/ext/analyser",
    ({ gateway, gateway: { analyser, buses }, user }) => ({
      buses: [...buses.values()].map(({ name, connection }) => ({
        bus: name,
        open: connection.isOpen,
        scan_hints: analyser.ofScan(name).hints(),
      })),
      meters: gateway.metersOf(user.name).map(({ serial, registration }) => {
        const link = analyser.ofMeter(serial);
        const figures = {
          requests: link.counts.requests,
          success_rate: rounded(link.successRate, 2),
          latency_ms: rounded(link.latencyMs),
        };
        return { serial, bus: registration.contact.bus, ...figures, hints: link.hints() };
      }),
    }),
    {
      access: "admin",
      response: Type.Object({
        buses: Type.Array(
          Type.Object({ bus: Type.String(), open: Type.Boolean(), scan_hints: Type.Array(Type.String()) }),
        ),
        meters: Type.Array(
          Type.Object({
            serial: Type.String(),
            bus: Type.String(),
            requests: Type.Integer(),
            success_rate: Type.Optional(Type.Number()),
            latency_ms: Type.Optional(Type.Number()),
            hints: Type.Array(Type.String()),
          }),
        ),
      }),
      detail: { summary: "Success rate and median latency of each meter's last 100 requests, with hints" },
    },
  )
  .get(
    "/ext/analyser/frames",
    ({ call, query }) => eventStream(call, (send, signal) => followFrames(call, query.bus, send, signal)),
    {
      access: "admin",
      query: Type.Object({ bus: oneOf(BUSES) }),
      responseType: "text/event-stream",
      response: Type.Object({
        exchange: Type.Object({
          time: Type.String(),
          serial: Type.Optional(Type.String()),
          outcome: oneOf(["answer", "silent", "garbled"]),
          latency_ms: Type.Optional(Type.Number()),
          frames: Type.Array(
            Type.Object({ direction: oneOf(["sent", "received"]), text: Type.String(), hex: Type.String() }),
          ),
        }),
        ping: Type.Object({}),
      }),
      detail: { summary: "Server-sent events: each request on one bus with its answer, decoded. Passwords are masked" },
    },
  );
