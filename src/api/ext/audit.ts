import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { Id, timestamp } from "../fields";
import { routeOptions } from "../route-options";

const AUDIT_PAGE = 100;

export const auditRoutes = new Elysia({ tags: ["Operation"] }).use(routeOptions).get(
  "/ext/audit",
  ({ gateway, query }) => {
    const found = gateway.audit.table.newestBefore(query.before ?? Number.MAX_SAFE_INTEGER, AUDIT_PAGE + 1);
    const entries = found
      .slice(0, AUDIT_PAGE)
      .map(({ epochMs, error, ...entry }) => ({ ...entry, time: timestamp(epochMs), error: error ?? undefined }));
    return { entries, has_more: found.length > AUDIT_PAGE };
  },
  {
    access: "admin",
    query: Type.Object({ before: Type.Optional(Id) }),
    response: Type.Object({
      entries: Type.Array(
        Type.Object({
          id: Type.Integer(),
          time: Type.String(),
          user: Type.String(),
          client: Type.String(),
          action: Type.String(),
          detail: Type.String(),
          error: Type.Optional(Type.String()),
        }),
      ),
      has_more: Type.Boolean(),
    }),
    detail: { summary: `Who changed what: the ${AUDIT_PAGE} newest entries, or those before an id` },
  },
);
