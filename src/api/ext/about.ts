import { totalmem } from "node:os";
import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { routeOptions } from "../route-options";

export const aboutRoutes = new Elysia({ tags: ["Gateway"] }).use(routeOptions).get(
  "/ext/about",
  ({ gateway: { ports, host, health } }) => ({
    memory: { used: process.memoryUsage.rss(), total: totalmem() },
    buses: ports.all().map(({ port, bus }) => ({ bus: port.id, open: bus.connection.isOpen })),
    controls: { network: Boolean(host.network), firmware: Boolean(host.installFirmware) },
    problems: health.problems(),
  }),
  {
    access: "user",
    response: Type.Object({
      memory: Type.Object({ used: Type.Integer(), total: Type.Integer() }),
      buses: Type.Array(Type.Object({ bus: Type.String(), open: Type.Boolean() })),
      controls: Type.Object({ network: Type.Boolean(), firmware: Type.Boolean() }),
      problems: Type.Array(Type.String()),
    }),
    detail: {
      summary: "Memory in bytes, the ports by their ids, what the gateway controls of its machine, and its problems",
    },
  },
);
