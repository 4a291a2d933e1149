import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { formatDecimal } from "../../core/decimal";
import { printedStatement, statementCsv, statementFileName } from "../../export/statement";
import { Statement, type StatementEntry } from "../../model/statement";
import type { Call } from "../call";
import { Added, CsvDialect, decimalOf, exactInput, Id, IdInPath, Text } from "../fields";
import { csvResponse, pdfResponse } from "../responses";
import { routeOptions, SUCCESS } from "../route-options";
import { DraftChoice, requestOf } from "./statement-drafts";

const PAGE = 100;

const Entry = Type.Object({
  id: Type.Integer(),
  number: Text,
  tenant: Type.Integer(),
  name: Text,
  from: Text,
  to: Text,
  issued: Text,
  total: Text,
  currency: Text,
  corrected_by: Type.Optional(Text),
});

function listed({ tenantId, tenant, correctedBy, ...rest }: StatementEntry): typeof Entry.static {
  return { ...rest, tenant: tenantId, name: tenant, corrected_by: correctedBy ?? undefined };
}

/** The tenants whose statements the caller may see. Undefined stands for all. */
function ownTenantIds({ gateway, user }: Call): readonly number[] | undefined {
  const { isAdmin, tenantIds } = gateway.site.viewOf(user);
  return isAdmin ? undefined : tenantIds;
}

const issued = (call: Call, id: number) => call.gateway.site.statements.issued(id, ownTenantIds(call));

export const statementRoutes = new Elysia({ tags: ["Tenants and statements"] })
  .use(routeOptions)
  .get(
    "/ext/statements",
    ({ call, gateway, query: { before = Number.MAX_SAFE_INTEGER } }) => {
      const entries = gateway.site.statements.newest(PAGE + 1, before, ownTenantIds(call));
      return { statements: entries.slice(0, PAGE).map(listed), has_more: entries.length > PAGE };
    },
    {
      access: "user",
      query: Type.Object({ before: Type.Optional(Id) }),
      response: Type.Object({ statements: Type.Array(Entry), has_more: Type.Boolean() }),
      detail: { summary: `The ${PAGE} newest issued statements, or those before an id. A tenant gets only their own` },
    },
  )
  .put(
    "/ext/statements",
    async ({ gateway: { site }, body }) => {
      const total = body.total === undefined ? undefined : formatDecimal(decimalOf(body.total, "total"));
      const id = await site.statements.issue(requestOf(body), { acceptsDoubts: body.accept_doubts, total });
      return { ...SUCCESS, id, number: site.statements.issued(id).entry.number };
    },
    {
      access: "admin",
      body: Type.Object({
        ...DraftChoice.properties,
        accept_doubts: Type.Optional(Type.Boolean()),
        total: Type.Optional(exactInput(15, "118.40")),
      }),
      response: Type.Object({ ...Added.properties, number: Text }),
      detail: {
        summary: "Issue a statement, which numbers and freezes it. With total, only if that is still its total",
      },
    },
  )
  .get(
    "/ext/statements/:id",
    ({ call, params }) => {
      const { entry, statement } = issued(call, params.id);
      return { statement, corrected_by: entry.correctedBy ?? undefined };
    },
    {
      access: "user",
      params: IdInPath,
      response: Type.Object({ statement: Statement, corrected_by: Type.Optional(Text) }),
      detail: { summary: "An issued statement" },
    },
  )
  .get(
    "/ext/statements/:id/pdf",
    ({ call, params }) => {
      const { statement } = issued(call, params.id);
      return pdfResponse(statementFileName(statement), printedStatement(statement));
    },
    {
      access: "user",
      params: IdInPath,
      responseType: "application/pdf",
      detail: { summary: "An issued statement as a PDF" },
    },
  )
  .get(
    "/ext/statements/:id/csv",
    ({ call, params, query: { dialect = "comma" } }) => {
      const { statement } = issued(call, params.id);
      return csvResponse(statementFileName(statement), statementCsv(statement, dialect));
    },
    {
      access: "user",
      params: IdInPath,
      query: Type.Object({ dialect: CsvDialect }),
      responseType: "text/csv",
      detail: { summary: "An issued statement for a spreadsheet" },
    },
  );
