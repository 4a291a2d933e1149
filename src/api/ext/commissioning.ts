import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { yieldIfSliceIsOver } from "../../core/long-jobs";
import { oneOf } from "../../core/schema";
import { type CommissioningReport, commissioningCsv, printedCommissioning } from "../../export/commissioning";
import { commissioningRow, VERDICTS } from "../../health/commissioning";
import type { Call } from "../call";
import { CsvDialect, OptionalText, Text, zonedTimestamp } from "../fields";
import { csvResponse, pdfResponse } from "../responses";
import { routeOptions } from "../route-options";

const Row = Type.Object({
  serial: Text,
  alias: Text,
  location: Text,
  medium: Text,
  model: OptionalText,
  port: Text,
  address: Text,
  ratio: OptionalText,
  factor: OptionalText,
  first_readings: Type.Array(Type.Object({ name: Text, value: Text, unit: Text, time: Text })),
  verdict: oneOf(VERDICTS),
  finding: Text,
  answers: Type.Optional(Type.Object({ requests: Type.Integer(), percent: Type.Integer() })),
});

/** The report holds every registered meter, since one that is left out would pass for not installed. */
async function reportOf({ gateway, user }: Call): Promise<CommissioningReport> {
  const { registry, recorder, nameplate, clock, zone } = gateway;
  recorder.flush();
  const meters = [];
  for (const meter of registry.all()) {
    meters.push(await commissioningRow(meter, gateway));
    await yieldIfSliceIsOver();
  }
  const { serial, alias, location } = nameplate;
  return {
    gateway: { serial, alias, location },
    time: zonedTimestamp(clock.now()),
    zone: zone.name,
    user: user.name,
    meters,
  };
}

const fileNameOf = ({ time }: CommissioningReport) => `commissioning-${time.slice(0, 10)}`;

export const commissioningRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .get("/ext/commissioning", ({ call }) => reportOf(call), {
    access: "admin",
    response: Type.Object({
      gateway: Type.Object({ serial: Text, alias: Text, location: Text }),
      time: Text,
      zone: Text,
      user: Text,
      meters: Type.Array(Row),
    }),
    detail: { summary: "Each meter's serial, address, ratio, first reading, wiring verdict and answer rate" },
  })
  .get(
    "/ext/commissioning.pdf",
    async ({ call, gateway }) => {
      const report = await reportOf(call);
      return pdfResponse(fileNameOf(report), printedCommissioning(report, gateway.site.statements.settings.locale));
    },
    { access: "admin", responseType: "application/pdf", detail: { summary: "The commissioning report as a PDF" } },
  )
  .get(
    "/ext/commissioning.csv",
    async ({ call, query: { dialect = "comma" } }) => {
      const report = await reportOf(call);
      return csvResponse(fileNameOf(report), commissioningCsv(report, dialect));
    },
    {
      access: "admin",
      query: Type.Object({ dialect: CsvDialect }),
      responseType: "text/csv",
      detail: { summary: "The commissioning report for a spreadsheet" },
    },
  );
