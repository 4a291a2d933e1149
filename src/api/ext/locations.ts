import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { utcText } from "../../core/calendar";
import { Location, OptionalText, Serial, Text } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { Moment, momentOf } from "./history-fields";
import { visibleMeters } from "./report-selection";

const finiteText = (time: number) => (Number.isFinite(time) ? utcText(time) : undefined);

export const locationRoutes = new Elysia({ tags: ["Reports"] })
  .use(routeOptions)
  .get(
    "/ext/locations",
    ({ call }) => {
      const stays = visibleMeters(call).flatMap(({ serial, alias, medium, isRegistered, placements }) =>
        placements.map(({ location, from, to }) => ({
          location,
          stay: { serial, alias, medium, removed: !isRegistered, from: finiteText(from), to: finiteText(to) },
        })),
      );
      const byLocation = Map.groupBy(stays, ({ location }) => location);
      const locations = [...byLocation].map(([location, there]) => ({
        location,
        meters: there.map(({ stay }) => stay),
      }));
      return { locations: locations.sort((left, right) => left.location.localeCompare(right.location)) };
    },
    {
      access: "user",
      response: Type.Object({
        locations: Type.Array(
          Type.Object({
            location: Text,
            meters: Type.Array(
              Type.Object({
                serial: Text,
                alias: Text,
                medium: Text,
                removed: Type.Boolean(),
                from: OptionalText,
                to: OptionalText,
              }),
            ),
          }),
        ),
      }),
      detail: { summary: "Each location that the user's meters have had, and from when to when, in UTC" },
    },
  )
  .post(
    "/ext/locations/move",
    ({ gateway, body: { meter, location, from } }) => {
      gateway.history.places.move(meter, location, from === undefined ? undefined : momentOf(from, "from"));
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({
        meter: { ...Serial, mistakes: ["serial", "device"] },
        location: Location,
        from: Type.Optional({ ...Moment, mistakes: ["since", "date", "time"] }),
      }),
      response: Success,
      detail: { summary: "Move a meter, removed or not, to a location from a date on. The default is now" },
    },
  )
  .post(
    "/ext/locations/rename",
    ({ gateway, body }) => {
      gateway.history.places.rename(body.location, body.name);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({ location: Location, name: Location }),
      response: Success,
      detail: {
        summary: "Give a location another name, in all its past. If another has that name, the two become one",
      },
    },
  );
