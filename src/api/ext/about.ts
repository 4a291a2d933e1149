import { totalmem } from "node:os";
import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { gatewayProblems } from "../../alerts/conditions";
import type { Gateway } from "../../gateway";
import { describePruning } from "../../history/retention";
import { clockNotice } from "../../history/time/clock-notice";
import { routeOptions } from "../route-options";

function about({ ports, host, health, history, zone, localName }: Gateway) {
  const clock = clockNotice(history.timeline);
  const { notice } = history.retention;
  const problems = gatewayProblems({ health, history });
  const warnings = notice ? [describePruning(notice)] : [];
  if (clock && !clock.isProblem) warnings.push(clock.text);
  return {
    memory: { used: process.memoryUsage.rss(), total: totalmem() },
    buses: ports.all().map(({ port, bus }) => ({ bus: port.id, open: bus.connection.isOpen })),
    controls: { network: Boolean(host.network), firmware: Boolean(host.installFirmware) },
    clock: { known: !clock, message: clock?.text, zone: zone.name },
    local_name: localName,
    zone_chosen: zone.isChosen,
    problems,
    warnings,
  };
}

export const aboutRoutes = new Elysia({ tags: ["Gateway"] })
  .use(routeOptions)
  .get("/ext/about", ({ gateway }) => about(gateway), {
    access: "user",
    response: Type.Object({
      memory: Type.Object({ used: Type.Integer(), total: Type.Integer() }),
      buses: Type.Array(Type.Object({ bus: Type.String(), open: Type.Boolean() })),
      controls: Type.Object({ network: Type.Boolean(), firmware: Type.Boolean() }),
      clock: Type.Object({ known: Type.Boolean(), message: Type.Optional(Type.String()), zone: Type.String() }),
      local_name: Type.Optional(Type.String()),
      zone_chosen: Type.Boolean(),
      problems: Type.Array(Type.String()),
      warnings: Type.Array(Type.String()),
    }),
    detail: {
      summary: "Memory in bytes, the ports, what the gateway controls of its machine, its clock, problems and warnings",
    },
  });
