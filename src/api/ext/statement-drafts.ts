import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { requireValid } from "../../core/errors";
import { paragraph } from "../../core/schema";
import { printedStatement, statementFileName } from "../../export/statement";
import { Statement } from "../../model/statement";
import type { StatementRequest } from "../../site/statements";
import { Id, nonEmpty, Text } from "../fields";
import { pdfResponse } from "../responses";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { Day, dayOf, daysIn } from "./site-fields";

const Texts = Type.Array(Text);
export const DraftChoice = Type.Object({ tenant: Id, from: Day, to: Day, corrects: Type.Optional(Id) });

const Settings = Type.Object({
  issuer: paragraph(400, 10),
  footer: paragraph(1000, 12),
  currency: Type.String({ pattern: "^[A-Za-z]{3}$", trim: true, expected: "a code of three letters, such as EUR" }),
  locale: Type.String({ maxLength: 35, trim: true, expected: "a language tag such as de-DE" }),
});

export function requestOf({ tenant, from, to, corrects }: Static<typeof DraftChoice>): StatementRequest {
  return { tenantId: tenant, from: dayOf(from, "from"), to: dayOf(to, "to"), corrects };
}

function isKnownLocale(locale: string): boolean {
  try {
    return Intl.NumberFormat.supportedLocalesOf(locale).length > 0;
  } catch {
    return false;
  }
}

export const statementDraftRoutes = new Elysia({ tags: ["Tenants and statements"] })
  .use(routeOptions)
  .get(
    "/ext/statement-drafts",
    async ({ gateway: { site }, query }) => {
      const days = daysIn(query);
      const meters = site.meters();
      const drafts = [];
      for (const { id, name } of site.statements.tenantsIn(days)) {
        const { statement, obstacles } = await site.statements.preview({ tenantId: id, ...days }, meters);
        const issued = site.statements
          .issuedFor(id, days)
          .map(({ id, number, total, from, to }) => ({ id, number, total, from, to }));
        drafts.push({ tenant: id, name, total: statement.total, doubts: statement.doubts, obstacles, issued });
      }
      return { currency: site.statements.settings.currency, drafts };
    },
    {
      access: "admin",
      query: Type.Object({ from: Day, to: Day }),
      response: Type.Object({
        currency: Text,
        drafts: Type.Array(
          Type.Object({
            tenant: Type.Integer(),
            name: Text,
            total: Text,
            doubts: Texts,
            obstacles: Texts,
            issued: Type.Array(Type.Object({ id: Type.Integer(), number: Text, total: Text, from: Text, to: Text })),
          }),
        ),
      }),
      detail: {
        summary: "For each tenant of these days: the total, its doubts, what prevents issuing it, and what is issued",
      },
    },
  )
  .get("/ext/statement-draft", ({ gateway, query }) => gateway.site.statements.preview(requestOf(query)), {
    access: "admin",
    query: DraftChoice,
    response: Type.Object({ statement: Statement, obstacles: Texts }),
    detail: { summary: "One tenant's statement as it would be issued now" },
  })
  .get(
    "/ext/statement-draft.pdf",
    async ({ gateway, query }) => {
      const { statement } = await gateway.site.statements.preview(requestOf(query));
      return pdfResponse(statementFileName(statement), printedStatement(statement));
    },
    {
      access: "admin",
      query: DraftChoice,
      responseType: "application/pdf",
      detail: { summary: "One tenant's statement as it would be issued now, as a PDF that is marked as a draft" },
    },
  )
  .get("/ext/statement-settings", ({ gateway }) => gateway.site.statements.settings, {
    access: "admin",
    response: Settings,
    detail: { summary: "The issuer, footer, currency and number format of statements" },
  })
  .post(
    "/ext/statement-settings",
    ({ gateway, body }) => {
      nonEmpty(body, "issuer, footer, currency or locale");
      const { statements } = gateway.site;
      const { currency, locale } = { ...statements.settings, ...body };
      requireValid(
        Intl.supportedValuesOf("currency").includes(currency.toUpperCase()),
        `currency ${currency} is no known code, such as EUR`,
      );
      requireValid(isKnownLocale(locale), `locale must be ${Settings.properties.locale.expected}`);
      statements.changeSettings({ ...body, currency: currency.toUpperCase() });
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Partial(Settings),
      response: Success,
      detail: { summary: "Change the issuer, footer, currency or number format of the statements to come" },
    },
  );
