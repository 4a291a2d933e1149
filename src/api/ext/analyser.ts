import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf, validate } from "../../core/schema";
import { sleep } from "../../core/timers";
import { busNameOf } from "../../model/driver";
import type { Traffic } from "../../ports/analyser";
import type { Call } from "../call";
import { isStillLoggedIn } from "../credentials";
import { eventStream, type Send } from "../event-stream";
import { rounded, timestamp } from "../fields";
import { routeOptions } from "../route-options";

const PING_EVERY_MS = 2000;

/** Ends when the user is no longer a logged-in admin. */
async function followFrames(call: Call, watchedPort: string, send: Send, signal: AbortSignal): Promise<void> {
  const { analyser, users, clock, timers } = call.gateway;
  const watcher = ({ portId, serial, outcome, delayMs, frames, sender }: Traffic) => {
    if (portId !== watchedPort) return;
    if (serial !== undefined && !users.access(call.user, serial)) return;
    send("exchange", {
      time: timestamp(clock.now()),
      serial,
      outcome,
      latency_ms: rounded(delayMs),
      frames,
      unasked: sender !== undefined || undefined,
    });
  };
  using _watching = analyser.traffic.listen(watcher);
  while (!signal.aborted && isStillLoggedIn(call) && users.isAdmin(call.user)) {
    send("ping", {});
    await sleep(timers, PING_EVERY_MS);
  }
}

export const analyserRoutes = new Elysia({ tags: ["Operation"] })
  .use(routeOptions)
  .get(
    "/ext/analyser",
    ({ gateway, gateway: { analyser, ports }, user }) => ({
      buses: ports.all().map(({ port, bus }) => ({
        bus: port.id,
        open: bus.connection.isOpen,
        scan_hints: analyser.scanHints(port.id),
      })),
      meters: gateway.metersOf(user.name).map(({ serial, registration }) => {
        const link = analyser.ofMeter(serial);
        const figures = {
          requests: link.counts.requests,
          success_rate: rounded(link.successRate, 2),
          latency_ms: rounded(link.latencyMs),
        };
        return { serial, bus: registration.portId, ...figures, hints: link.hints() };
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
    ({ call, gateway: { ports }, query }) => {
      // A driver's bus name is taken even with no such port, and then gives no frames.
      const known = new Set([...ports.all().map(({ port }) => port.id), ...ports.drivers.map(busNameOf)]);
      const portId = validate(oneOf([...known]), query.bus, "bus");
      return eventStream(call, (send, signal) => followFrames(call, portId, send, signal));
    },
    {
      access: "admin",
      query: Type.Object({ bus: Type.String({ trim: true }) }),
      responseType: "text/event-stream",
      response: Type.Object({
        exchange: Type.Object({
          time: Type.String(),
          serial: Type.Optional(Type.String()),
          outcome: oneOf(["answer", "silent", "garbled"]),
          latency_ms: Type.Optional(Type.Number()),
          unasked: Type.Optional(Type.Boolean()),
          frames: Type.Array(
            Type.Object({ direction: oneOf(["sent", "received"]), text: Type.String(), hex: Type.String() }),
          ),
        }),
        ping: Type.Object({}),
      }),
      detail: {
        summary: "Server-sent events: each request on one port with its answer, decoded. Passwords are masked",
      },
    },
  );
