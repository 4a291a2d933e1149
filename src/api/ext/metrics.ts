import { Elysia } from "elysia";
import { METRICS_TYPE, metrics } from "../../export/prometheus";
import { routeOptions } from "../route-options";

export const metricsRoutes = new Elysia({ tags: ["Integrations"] }).use(routeOptions).get(
  "/metrics",
  async ({ gateway, user }) => {
    const text = await metrics(gateway, gateway.metersOf(user.name));
    return new Response(text, { headers: { "Content-Type": METRICS_TYPE } });
  },
  {
    access: "user",
    responseType: "text/plain",
    detail: { summary: "The last poll of the user's meters, for Prometheus" },
  },
);
