import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { billingCsv, writtenRow } from "../../export/billing";
import { billingRows } from "../../history/bills";
import type { Call } from "../call";
import { CsvDialect, OptionalText, Text } from "../fields";
import { csvResponse } from "../responses";
import { routeOptions } from "../route-options";
import { HeatUnitChoice } from "./history-fields";
import { KnownMeter, Selection, select } from "./report-selection";

const BillRow = Type.Object({
  ...KnownMeter.properties,
  register: Text,
  name: Text,
  unit: Text,
  remark: Text,
  /** False where the remark only explains, or says no more than that the period has not ended. */
  doubtful: Type.Boolean(),
  factor: OptionalText,
  start_time: OptionalText,
  start: OptionalText,
  end_time: OptionalText,
  end: OptionalText,
  consumption: OptionalText,
  sum_of: Type.Optional(Type.Array(Text)),
});

const BillQuery = Type.Object({ ...Selection.properties, heat_unit: HeatUnitChoice });

async function writtenRows(call: Call, query: typeof BillQuery.static) {
  const { meters, period } = select(call, query);
  const rows = await billingRows(call.gateway.history, meters, period);
  return rows.map((row) => writtenRow(row, query.heat_unit));
}

export const billingRoutes = new Elysia({ tags: ["Reports"] })
  .use(routeOptions)
  .get(
    "/ext/history/billing",
    async ({ call, gateway, query }) => ({ rows: await writtenRows(call, query), zone: gateway.zone.name }),
    {
      access: "user",
      query: BillQuery,
      response: Type.Object({ rows: Type.Array(BillRow), zone: Text }),
      detail: { summary: "Start reading, end reading and consumption of each register and tariff" },
    },
  )
  .get(
    "/ext/history/billing.csv",
    async ({ call, gateway, query }) => {
      const zone = query.with_zone ? gateway.zone.name : undefined;
      const { from, to, dialect = "comma" } = query;
      return csvResponse(`billing-${from}-${to}`, billingCsv(await writtenRows(call, query), dialect, zone));
    },
    {
      access: "user",
      query: Type.Object({ ...BillQuery.properties, dialect: CsvDialect, with_zone: Type.Optional(Type.Boolean()) }),
      responseType: "text/csv",
      detail: { summary: "The billing rows for a spreadsheet. The semicolon dialect has decimal commas" },
    },
  );
