import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import { periodOf } from "../../export/delivery/schedules";
import { Recipients } from "../../export/settings";
import { SCHEDULE_PERIODS, WAYS } from "../../model/alerts";
import { addDays } from "../../site/days";
import { Added, IdInPath, Location } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

const Schedule = Type.Object({
  what: oneOf(["report", "statements"]),
  every: oneOf(SCHEDULE_PERIODS),
  way: oneOf(WAYS),
  to: Type.Optional(Recipients),
  location: Type.Optional(Location),
});

export const scheduleRoutes = new Elysia({ tags: ["Health and alerts"] })
  .use(routeOptions)
  .get(
    "/ext/schedules",
    ({ exports }) => ({
      schedules: exports.schedules
        .all()
        .map(({ nextDay, ...schedule }) => ({ ...schedule, next: addDays(periodOf(schedule.every, nextDay).to, 1) })),
    }),
    {
      access: "admin",
      response: Type.Object({
        schedules: Type.Array(Type.Object({ id: Type.Integer(), ...Schedule.properties, next: Type.String() })),
      }),
      detail: { summary: "The reports and statements that go out by themselves, each with the day of the next" },
    },
  )
  .put(
    "/ext/schedules",
    ({ exports, body }) => {
      exports.delivery.requireEnabled(body.way);
      return { ...SUCCESS, id: exports.schedules.add({ to: [], ...body }) };
    },
    {
      access: "admin",
      body: Schedule,
      response: Added,
      detail: {
        summary:
          "Send the bill of each day, week or month, or issue and send each month's statements that have no doubt",
      },
    },
  )
  .post(
    "/ext/schedules/:id/send",
    async ({ exports, params }) => {
      await exports.schedules.sendNow(params.id);
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      response: Success,
      detail: { summary: "Queue a scheduled report's last period now" },
    },
  )
  .delete(
    "/ext/schedules/:id",
    ({ exports, params }) => {
      exports.schedules.remove(params.id);
      return SUCCESS;
    },
    { access: "admin", params: IdInPath, response: Success, detail: { summary: "Remove a schedule" } },
  );
