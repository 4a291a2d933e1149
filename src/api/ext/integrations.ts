import { Type } from "@sinclair/typebox";
import { csv } from "../../export/csv";
import { mapRows } from "../../export/modbus/register-map";
import { METRICS_TYPE, metrics } from "../../export/prometheus";
import { ModbusServerSettings, MqttSettings } from "../../export/settings";
import { nonEmpty } from "../fields";
import { csvFile, Raw, route, SUCCESS, Success } from "../route";
import { CsvDialect } from "./reports";

const Problem = Type.Optional(Type.String());

export const INTEGRATION_ROUTES = [
  route({
    method: "GET",
    paths: ["/metrics"],
    summary: "The last poll of the user's meters, for Prometheus",
    access: "user",
    replyType: "text/plain",
    reply: Type.Unknown(),
    handle: ({ gateway, user }) =>
      new Raw(metrics(gateway, gateway.metersOf(user.name)), { "Content-Type": METRICS_TYPE }),
  }),
  route({
    method: "GET",
    paths: ["/ext/mqtt"],
    summary: "The MQTT settings without the password, and how the connection stands",
    access: "admin",
    reply: Type.Object({
      ...Type.Omit(MqttSettings, ["password"]).properties,
      has_password: Type.Boolean(),
      connected: Type.Boolean(),
      queued: Type.Integer(),
      problem: Problem,
    }),
    handle({ exports: { mqtt, publisher, outbox } }) {
      const { password, ...shown } = mqtt;
      return {
        ...shown,
        has_password: password !== "",
        connected: Boolean(publisher && !publisher.problem),
        queued: outbox.length,
        problem: publisher?.problem,
      };
    },
  }),
  route({
    method: "POST",
    paths: ["/ext/mqtt"],
    summary: "Change some or all MQTT settings. The meters of `user` go out, by default the caller's",
    access: "admin",
    body: Type.Partial(MqttSettings),
    reply: Success,
    async handle({ exports, body, user }) {
      nonEmpty(body, "enabled, url or another setting");
      await exports.changeMqtt(body, user.name);
      return SUCCESS;
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/modbus"],
    summary: "The Modbus TCP server's settings",
    access: "admin",
    reply: Type.Object({ ...ModbusServerSettings.properties, problem: Problem }),
    handle: ({ exports }) => ({ ...exports.modbus, problem: exports.modbusProblem }),
  }),
  route({
    method: "POST",
    paths: ["/ext/modbus"],
    summary: "Change some or all of them. The meters of `user` are served, by default the caller's",
    access: "admin",
    body: Type.Partial(ModbusServerSettings),
    reply: Success,
    async handle({ exports, body, user }) {
      nonEmpty(body, "enabled, allow or another setting");
      await exports.changeModbus(body, user.name);
      return SUCCESS;
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/modbus/map.csv"],
    summary: "The unit id and registers of each of the user's meters",
    access: "user",
    query: Type.Object({ dialect: CsvDialect }),
    replyType: "text/csv",
    reply: Type.Unknown(),
    handle({ gateway, exports, user, query }) {
      const numbers = exports.modbusNumbers();
      const meters = gateway.metersOf(user.name).map((meter) => ({
        ...meter.registration,
        number: numbers.indexOf(meter.serial),
        sample: gateway.poller.latest(meter),
      }));
      return csvFile("modbus-registers", csv(mapRows(meters), query.dialect ?? "comma"));
    },
  }),
];
