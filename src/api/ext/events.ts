import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { timestamp } from "../fields";
import { routeOptions } from "../route-options";
import { visibleEvents } from "../visible-events";

export const eventSubjectRoutes = new Elysia({ tags: ["Gateway"] }).use(routeOptions).get(
  "/ext/events",
  ({ call }) => ({
    events: visibleEvents(call).map(({ position, id, category, epochMs, subject }) => ({
      index: position,
      id,
      category,
      timestamp: timestamp(epochMs),
      subject: subject ?? undefined,
    })),
  }),
  {
    access: "user",
    response: Type.Object({
      events: Type.Array(
        Type.Object({
          index: Type.Integer(),
          id: Type.Integer(),
          category: Type.Integer(),
          timestamp: Type.String(),
          subject: Type.Optional(Type.String()),
        }),
      ),
    }),
    detail: {
      summary:
        "The gateway's events with their subject: a meter, user or address. A user who is no admin gets none about others",
    },
  },
);
