import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { G13Error, requireValid } from "../../core/errors";
import { sleep } from "../../core/timers";
import { followMeters } from "../../meters/live-view";
import { QUANTITIES, type QuantityId, quantity } from "../../model/catalogue/quantities";
import type { Sample } from "../../model/sample";
import type { Call } from "../call";
import { isStillLoggedIn } from "../credentials";
import { eventStream, type Send } from "../event-stream";
import { listOf, Serial, Text } from "../fields";
import { WITH_UNIT } from "../g13/quantity-resource";
import { routeOptions } from "../route-options";
import { MeterList, meterList } from "./meters";
import { Values, valuesOf } from "./values";

const MAX_WATCHED = 100;
const LIST_EVERY_MS = 1000;
/** Lets both ends, and proxies between, tell a quiet stream from a dead one. */
const PING_EVERY = 10;
const QUANTITY_IDS = new Set<string>(QUANTITIES.map(({ id }) => id));
const NOT_BOUND = "no such meter is bound to this user";

/** Elysia's types lose what a plain Record holds. */
const QuantityValues = Type.Unsafe<Record<string, [value: string, unit: string]>>(
  Type.Record(Text, Type.Tuple([Text, Text])),
);

const LiveQuery = Type.Object({
  meters: Type.Optional(listOf(Text, 0, MAX_WATCHED, "serials")),
  samples: Type.Optional(listOf(Text, 0, MAX_WATCHED, "serials")),
  quantities: Type.Optional(Type.Array(Text, { expected: "names from /parametermapping" })),
});

const LiveReading = Type.Object({
  serial: Serial,
  age_ms: Type.Optional(Type.Integer()),
  values: Type.Optional(QuantityValues),
  error: Type.Optional(Text),
});

const LiveSample = Type.Object({
  serial: Serial,
  age_ms: Type.Optional(Type.Integer()),
  ...Type.Partial(Values).properties,
  error: Type.Optional(Text),
});

/** Ends when the user's login does. */
async function followList(call: Call, send: Send, signal: AbortSignal): Promise<void> {
  let sent: unknown;
  for (let tick = 1; !signal.aborted && isStillLoggedIn(call); tick++) {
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
  for (const serial of serials) if (!meter(serial)) tell({ serial, error: NOT_BOUND });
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

/** Sends each meter's latest sample, and then each new one. It costs no bus time. */
function followSamples({ gateway, user }: Call, serials: readonly string[], send: Send): Disposable {
  const { registry, feed, users, timers } = gateway;
  const tell = (event: Static<typeof LiveSample>) => send("sample", event);
  const tellOf = (serial: string, sample: Sample) =>
    tell({ serial, age_ms: Math.floor(timers.now() - sample.takenAt), ...valuesOf(sample) });
  for (const serial of serials) {
    const meter = users.access(user, serial) && registry.find(serial);
    const sample = meter && feed.latest(meter);
    if (!meter) tell({ serial, error: NOT_BOUND });
    if (sample) tellOf(serial, sample);
  }
  return feed.samples.listen((sample) => {
    const meter = registry.withId(sample.meterId);
    if (!meter || !serials.includes(meter.serial) || !users.access(user, meter.serial)) return;
    if (feed.latest(meter) === sample) tellOf(meter.serial, sample);
  });
}

export const liveRoutes = new Elysia({ tags: ["Present values"] }).use(routeOptions).get(
  "/ext/live",
  ({ call, query }) => {
    const { meters: serials = [], quantities: items = [], samples = [] } = query;
    requireValid(serials.length === 0 || items.length > 0, "quantities is missing");
    for (const id of items)
      requireValid(QUANTITY_IDS.has(id), `quantities: ${id} is not a quantity of /parametermapping`);
    return eventStream(call, async (send, signal) => {
      const list = followList(call, send, signal);
      using _following = followSamples(call, samples, send);
      await Promise.race([list, followValues(call, serials, items as QuantityId[], send, signal).then(() => list)]);
    });
  },
  {
    access: "user",
    query: LiveQuery,
    responseType: "text/event-stream",
    response: Type.Object({ meters: MeterList, reading: LiveReading, sample: LiveSample, ping: Type.Object({}) }),
    detail: { summary: "Server-sent events, named by the keys below. The query chooses the readings" },
  },
);
