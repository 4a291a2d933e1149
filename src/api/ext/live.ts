import { type Static, Type } from "@sinclair/typebox";
import { G13Error, requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { sleep } from "../../core/timers";
import { followMeters } from "../../meters/live-view";
import { QUANTITIES, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { isStillValid } from "../credentials";
import { EventStream, type Send } from "../event-stream";
import { Alias, Location, Serial } from "../fields";
import { WITH_UNIT } from "../g13/quantity-resource";
import { detailOf } from "../meter-calls";
import { type Call, route } from "../route";

const MAX_WATCHED = 100;
const LIST_EVERY_MS = 1000;
/** Lets both ends, and proxies between, tell a quiet stream from a dead one. */
const PING_EVERY = 10;
const QUANTITY_IDS = new Set<string>(QUANTITIES.map(({ id }) => id));
const Text = Type.String();

const MeterList = Type.Object({
  meters: Type.Array(
    Type.Object({
      serial: Serial,
      alias: Alias,
      location: Location,
      bus: Text,
      address: Text,
      medium: Text,
      type: Type.Optional(Text),
      status: oneOf(["online", "offline", "unknown"]),
      takes_firmware: Type.Boolean(),
      access: oneOf(["Configure", "View Only"]),
    }),
  ),
});

const LiveReading = Type.Object({
  serial: Serial,
  age_ms: Type.Optional(Type.Integer()),
  values: Type.Optional(Type.Record(Text, Type.Tuple([Text, Text]))),
  error: Type.Optional(Text),
});

function meterList({ gateway: { registry, users }, user }: Call): Static<typeof MeterList> {
  const rights = new Map(users.bindings(user.name).map(({ serial, access }) => [serial, access]));
  const meters = registry
    .all()
    .flatMap(({ registration: { serial, alias, location, contact }, medium, type, status, takesFirmware }) => {
      const access = rights.get(serial);
      const place = { bus: contact.bus, address: String(contact.address) };
      return access
        ? {
            serial,
            alias,
            location,
            ...place,
            medium,
            type: type ?? undefined,
            status,
            access,
            takes_firmware: takesFirmware,
          }
        : [];
    });
  return { meters };
}

function listed({ request }: Call, key: string): string[] {
  return [...new Set(new URL(request.url).searchParams.getAll(key).flatMap((value) => value.split(",")))].filter(
    Boolean,
  );
}

/** Ends when the user's login does. */
async function followList(call: Call, send: Send, signal: AbortSignal): Promise<void> {
  let sent: unknown;
  for (let tick = 1; !signal.aborted && isStillValid(call); tick++) {
    const list = meterList(call);
    if (!Bun.deepEquals(list, sent)) send("meters", list);
    if (tick % PING_EVERY === 0) send("ping", {});
    sent = list;
    await sleep(call.gateway.timers, LIST_EVERY_MS);
  }
}

function followValues(
  { gateway, user }: Call,
  serials: string[],
  items: QuantityId[],
  send: Send,
  signal: AbortSignal,
) {
  const { registry, users, timers } = gateway;
  const meter = (serial: string) => (users.access(user, serial) ? registry.find(serial) : undefined);
  const tell = (reading: Static<typeof LiveReading>) => send("reading", reading);
  for (const serial of serials) if (!meter(serial)) tell({ serial, error: "no such meter is bound to this user" });
  return followMeters(serials, {
    meter,
    items,
    timers,
    signal,
    report(serial, outcome) {
      if (outcome instanceof G13Error) return tell({ serial, error: outcome.message });
      const values = items.flatMap((id) => {
        const value = outcome.values.get(id);
        return value === undefined ? [] : [[id, WITH_UNIT.write(value, quantity(id))]];
      });
      const age_ms = Math.floor(timers.now() - outcome.takenAt);
      tell({ serial, age_ms, values: Object.fromEntries(values), error: outcome.problem?.message });
    },
  });
}

export const LIVE_ROUTES = [
  route({
    method: "GET",
    paths: ["/ext/meters"],
    summary: "The user's meters, with medium, status and access. The type is there once it has been read",
    access: "user",
    reply: MeterList,
    handle: meterList,
  }),
  route({
    method: "GET",
    paths: ["/ext/meters/:serial/features"],
    summary: "By name, the quantities and features that the meter can read, reset and write",
    access: "meter-view",
    reply: Type.Object({ read: Type.Array(Text), reset: Type.Array(Text), write: Type.Array(Text) }),
    async handle(call) {
      const { read, reset, write } = await detailOf(call, "support");
      return { read: [...read], reset: [...reset], write: [...write] };
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/live"],
    summary: "Server-sent events, named by the keys below. ?meters=A,B&quantities=X,Y chooses the readings",
    access: "user",
    replyType: "text/event-stream",
    reply: Type.Object({ meters: MeterList, reading: LiveReading, ping: Type.Object({}) }),
    async handle(call) {
      const [serials, items] = [listed(call, "meters"), listed(call, "quantities")];
      requireValid(serials.length <= MAX_WATCHED, `meters may name ${MAX_WATCHED} at most`);
      requireValid(serials.length === 0 || items.length > 0, "quantities is missing");
      for (const id of items)
        requireValid(QUANTITY_IDS.has(id), `quantities: ${id} is not a quantity of /parametermapping`);
      return new EventStream((send, signal) => {
        const list = followList(call, send, signal);
        return Promise.race([list, followValues(call, serials, items as QuantityId[], send, signal).then(() => list)]);
      });
    },
  }),
];
