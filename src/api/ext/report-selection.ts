import { type Static, Type } from "@sinclair/typebox";
import { G13Error, requireValid } from "../../core/errors";
import { localMidnight } from "../../history/periods";
import type { Call } from "../call";
import { localTime } from "../fields";

const Text = Type.String();
const Day = Type.String({ pattern: "^\\d{4}-\\d\\d-\\d\\d$", trim: true, expected: "a date such as 2027-01-31" });

/** Chooses a report's days and meters. Both dates count. With neither meter nor location, all of the user's meters. */
export const Selection = Type.Object({ from: Day, to: Day, meter: Type.Optional(Text), location: Type.Optional(Text) });
export type Selection = Static<typeof Selection>;

export const KnownMeter = Type.Object({ serial: Text, alias: Text, location: Text, medium: Text });

/** The meters whose history the user may see. A removed meter has no bindings, so its history is the admins'. */
export function visibleMeters({ gateway: { recorder, registry, users }, user }: Call) {
  const isAdmin = users.isAdmin(user);
  return recorder.meters().filter(({ serial }) => (registry.find(serial) ? users.access(user, serial) : isAdmin));
}

export function select(call: Call, selection: Selection) {
  const { meter, location } = selection;
  const from = localTime(selection.from, "from");
  const to = localTime(selection.to, "to");
  requireValid(from <= to, "to is before from");
  const meters = visibleMeters(call).filter(
    (each) => (meter ?? each.serial) === each.serial && (location ?? each.location) === each.location,
  );
  if (meter !== undefined && meters.length === 0 && !call.gateway.users.access(call.user, meter))
    throw new G13Error("not-found", `this user has no meter ${meter}`);
  meters.sort((left, right) => left.location.localeCompare(right.location) || left.alias.localeCompare(right.alias));
  return { meters, from, to, fromMs: localMidnight(from), toMs: localMidnight(to, 1) };
}
