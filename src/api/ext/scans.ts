import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { G13Error } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { Serial } from "../fields";
import { Token } from "../g13/scan-request";
import { routeOptions, SUCCESS, Success } from "../route-options";

export const scanProgressRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .get(
    "/ext/scan",
    ({ gateway: { scanner } }) => {
      if (!scanner.latest) throw new G13Error("not-found", "no scan has run since the gateway started");
      const buses = scanner.latest.buses.map((bus) => ({ ...bus, progress: Math.floor(bus.progress * 100) / 100 }));
      return { ...scanner.latest, buses };
    },
    {
      access: "admin",
      response: Type.Object({
        token: Token,
        state: oneOf(["running", "done", "cancelled"]),
        buses: Type.Array(
          Type.Object({
            bus: Type.String(),
            progress: Type.Number(),
            found: Type.Array(Serial),
            problems: Type.Array(Type.String()),
          }),
        ),
      }),
      detail: { summary: "Progress and problems of the latest scan" },
    },
  )
  .delete(
    "/ext/scan",
    async ({ gateway }) => {
      await gateway.scanner.cancel();
      return SUCCESS;
    },
    {
      access: "admin",
      response: Success,
      detail: { summary: "Cancel the running scan" },
    },
  );
