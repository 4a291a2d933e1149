import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { MqttSettings } from "../../export/settings";
import { nonEmpty } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

export const mqttRoutes = new Elysia({ tags: ["Integrations"] })
  .use(routeOptions)
  .get(
    "/ext/mqtt",
    ({ exports: { mqtt, isMqttConnected, mqttProblem, outbox } }) => {
      const { password, ...shown } = mqtt;
      return {
        ...shown,
        has_password: password !== "",
        connected: isMqttConnected,
        queued: outbox.length,
        problem: mqttProblem,
      };
    },
    {
      access: "admin",
      response: Type.Object({
        ...Type.Omit(MqttSettings, ["password"]).properties,
        has_password: Type.Boolean(),
        connected: Type.Boolean(),
        queued: Type.Integer(),
        problem: Type.Optional(Type.String()),
      }),
      detail: { summary: "The MQTT settings without the password, and how the connection stands" },
    },
  )
  .post(
    "/ext/mqtt",
    async ({ exports, body, user }) => {
      nonEmpty(body, "enabled, url or another setting");
      await exports.changeMqtt(body, user.name);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Partial(MqttSettings),
      response: Success,
      detail: { summary: "Change some or all MQTT settings. The meters of `user` go out, by default the caller's" },
    },
  );
