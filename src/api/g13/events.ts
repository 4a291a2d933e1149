import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { timestamp } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

/** The manual's "Event" type, which all of the gateway's own have. */
const EVENT_TYPE = 2;

export const eventRoutes = new Elysia({ tags: ["Gateway"] })
  .use(routeOptions)
  .get(
    "/gateway/events",
    ({ gateway }) => ({
      events: gateway.events.newestFirst().map(({ category, position, id, epochMs }) => ({
        category,
        index: position,
        id,
        timestamp: timestamp(epochMs),
        type: EVENT_TYPE,
      })),
    }),
    {
      access: "user",
      response: Type.Object({
        events: Type.Array(
          Type.Object({
            category: Type.Integer(),
            index: Type.Integer(),
            id: Type.Integer(),
            timestamp: Type.String(),
            type: Type.Integer(),
          }),
        ),
      }),
      detail: { summary: "The gateway's newest events, newest first" },
    },
  )
  .delete(
    "/gateway/events",
    ({ gateway }) => {
      gateway.events.clear();
      return SUCCESS;
    },
    {
      access: "admin",
      response: Success,
      detail: { summary: "Clear the gateway's events" },
    },
  );
