import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { FIRST_OWN_EVENT_ID } from "../../system/events";
import { timestamp } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { visibleEvents } from "../visible-events";

/** The manual's "Event" type, which all of the gateway's own have. */
const EVENT_TYPE = 2;

export const eventRoutes = new Elysia({ tags: ["Gateway"] })
  .use(routeOptions)
  .get(
    "/gateway/events",
    ({ call }) => ({
      events: visibleEvents(call)
        .filter(({ id }) => id < FIRST_OWN_EVENT_ID)
        .map(({ category, position, id, epochMs }) => ({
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
