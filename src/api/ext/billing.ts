import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { billingCsv, statement } from "../../export/billing";
import { billingRows } from "../../history/reports";
import type { Call } from "../call";
import { CsvDialect } from "../fields";
import { csvResponse } from "../responses";
import { routeOptions } from "../route-options";
import { KnownMeter, Selection, select } from "./report-selection";

const Text = Type.String();
const OptionalText = Type.Optional(Text);

const Statement = Type.Object({
  ...KnownMeter.properties,
  register: Text,
  name: Text,
  unit: Text,
  remark: Text,
  start_time: OptionalText,
  start: OptionalText,
  end_time: OptionalText,
  end: OptionalText,
  consumption: OptionalText,
});

async function statements(call: Call, selection: Selection) {
  const { meters, fromMs, toMs } = select(call, selection);
  const rows = await billingRows(call.gateway.recorder, meters, fromMs, toMs);
  return rows.map((row) => statement(row, fromMs, toMs));
}

export const billingRoutes = new Elysia({ tags: ["Reports"] })
  .use(routeOptions)
  .get("/ext/history/billing", async ({ call, query }) => ({ rows: await statements(call, query) }), {
    access: "user",
    query: Selection,
    response: Type.Object({ rows: Type.Array(Statement) }),
    detail: { summary: "Start reading, end reading and consumption of each register and tariff" },
  })
  .get(
    "/ext/history/billing.csv",
    async ({ call, query }) => {
      const { from, to, dialect = "comma" } = query;
      return csvResponse(`billing-${from}-${to}`, billingCsv(await statements(call, query), dialect));
    },
    {
      access: "user",
      query: Type.Object({ ...Selection.properties, dialect: CsvDialect }),
      responseType: "text/csv",
      detail: { summary: "The billing rows for a spreadsheet. The semicolon dialect has decimal commas" },
    },
  );
