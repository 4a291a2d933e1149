import { Type } from "@sinclair/typebox";
import { formatDecimal } from "../../core/decimal";
import { G13Error, requireValid, withContext } from "../../core/errors";
import { integerRange, oneOf } from "../../core/schema";
import type { LiveMeter } from "../../meters/live-meter";
import { ASSOCIATION_POSITIONS, PARAMETER_NAMES, STORABLE } from "../../model/catalogue/parameters";
import { listOf, Serial } from "../fields";
import { detailOf, maxAgeMs, meterOf, noteAge } from "../meter-calls";
import { type Call, route } from "../route";
import { type Named, namedByObis } from "./obis-lookup";

const Indexes = Type.Array(Type.Integer());
const ASSOCIATION_LENGTH = 256;
const Attribute = { name: 1, value: 2, unit: 3 } as const;

const Execute = Type.Object({
  devices: listOf(Serial, 1, 250, "serials"),
  obis: Type.Union(
    [
      listOf(integerRange(0, 255), 6, 6, "numbers"),
      Type.String({ pattern: "^\\d{1,3}(\\D{1,2}\\d{1,3}){5}$", trim: true }),
    ],
    {
      expected: 'six numbers, as a list or as in "1.0.32.7.0.255"',
    },
  ),
  classid: Type.Optional(oneOf([1, 3, 4])),
  attributes: Type.Optional(listOf(oneOf(Object.values(Attribute)), 1, 3, "attributes")),
});

async function readNamed(call: Call, meter: LiveMeter, { quantity, take }: Named): Promise<string> {
  const { values, problem, takenAt } = await meter.read([quantity.id], maxAgeMs(call));
  const value = values.get(quantity.id);
  if (value === undefined)
    throw withContext(meter.serial, problem ?? new G13Error("unsupported", `the meter has no ${quantity.id}`));
  noteAge(call, takenAt);
  return typeof value === "string" ? value : formatDecimal(take(value));
}

export const PARAMETER_ROUTES = [
  route({
    method: "GET",
    paths: ["/parametermapping"],
    summary: "The name of each parameter index",
    access: "user",
    reply: Type.Object({ map: Type.Record(Type.String(), Type.String()) }),
    handle: () => ({ map: PARAMETER_NAMES }),
  }),
  route({
    method: "GET",
    paths: ["/storablequantities"],
    summary: "The parameter indexes that previous values, load profiles, demand and alarms can follow",
    access: "user",
    reply: Type.Object({ pv: Indexes, lp: Indexes, dm: Indexes, ac: Indexes }),
    handle: () => STORABLE,
  }),
  route({
    method: "GET",
    paths: ["/meters/:serial/associationobjects"],
    summary: "What the meter can read (1-200), reset (201-220) and configure (221-256). Index N is position N-1",
    access: "meter-view",
    reply: Type.Object({ associationobjects: Type.Array(oneOf([0, 1])), role: Type.String(), serial: Serial }),
    async handle(call) {
      const support = await detailOf(call, "support");
      const has = (position: number) =>
        (["read", "reset", "write"] as const).some((kind) => {
          const capability = ASSOCIATION_POSITIONS[kind].get(position);
          return capability !== undefined && support[kind].has(capability);
        });
      const { serial } = meterOf(call);
      return {
        associationobjects: Array.from({ length: ASSOCIATION_LENGTH }, (_, index) => (has(index + 1) ? 1 : 0)),
        role: call.gateway.users.access(call.user, serial) ?? "No Access",
        serial,
      };
    },
  }),
  route({
    method: "POST",
    paths: ["/gateway/execute"],
    summary: "Read one quantity, named by its OBIS code, from several meters on any bus",
    access: "user",
    body: Execute,
    changesNothing: () => true,
    reply: Type.Record(Type.String(), Type.Array(Type.String())),
    async handle(call) {
      const { gateway, user, body } = call;
      const obis = (typeof body.obis === "string" ? body.obis.split(/\D+/).map(Number) : body.obis).join(".");
      const named = namedByObis(obis, gateway.settings.obis);
      requireValid(named, `obis ${obis} names none of the API's quantities`);
      const { attributes = [Attribute.value, Attribute.unit] } = body;
      const meters = body.devices
        .map((serial) => gateway.registry.get(serial))
        .filter(({ serial }) => gateway.users.access(user, serial));
      const results = await Promise.allSettled(meters.map((meter) => readNamed(call, meter, named)));
      const failures = results.flatMap((result) => (result.status === "rejected" ? result.reason : []));
      const worst =
        failures.find((error) => !(error instanceof G13Error)) ??
        (failures.length === meters.length ? failures[0] : undefined);
      if (worst) throw worst;
      call.notes.push(...failures.map(({ message }) => message));
      const answers = results.flatMap((result, index) => {
        if (result.status === "rejected") return [];
        const texts = {
          [Attribute.name]: obis,
          [Attribute.value]: result.value,
          [Attribute.unit]: named.quantity.unit,
        };
        return [[meters[index]?.serial, attributes.map((attribute) => texts[attribute])]];
      });
      return Object.fromEntries(answers);
    },
  }),
];
