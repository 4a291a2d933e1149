import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { csv } from "../../export/csv";
import { mapRows } from "../../export/modbus/register-map";
import { ModbusServerSettings } from "../../export/settings";
import { CsvDialect, nonEmpty } from "../fields";
import { csvResponse } from "../responses";
import { routeOptions, SUCCESS, Success } from "../route-options";

export const modbusServerRoutes = new Elysia({ tags: ["Integrations"] })
  .use(routeOptions)
  .get("/ext/modbus", ({ exports }) => ({ ...exports.modbus, problem: exports.modbusProblem }), {
    access: "admin",
    response: Type.Object({ ...ModbusServerSettings.properties, problem: Type.Optional(Type.String()) }),
    detail: { summary: "The Modbus TCP server's settings" },
  })
  .post(
    "/ext/modbus",
    async ({ exports, body, user }) => {
      nonEmpty(body, "enabled, allow or another setting");
      await exports.changeModbus(body, user.name);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Partial(ModbusServerSettings),
      response: Success,
      detail: {
        summary:
          "Change some or all of the Modbus TCP server's settings. The meters of `user` are served, by default the caller's",
      },
    },
  )
  .get(
    "/ext/modbus/map.csv",
    ({ gateway, exports, user, query }) => {
      const numbers = exports.modbusNumbers();
      const meters = gateway.metersOf(user.name).map((meter) => ({
        ...meter.registration,
        number: numbers.indexOf(meter.serial),
        sample: gateway.feed.latestWhole(meter),
      }));
      return csvResponse("modbus-registers", csv(mapRows(meters), query.dialect ?? "comma"));
    },
    {
      access: "user",
      query: Type.Object({ dialect: CsvDialect }),
      responseType: "text/csv",
      detail: { summary: "The unit id and registers of each of the user's meters" },
    },
  );
