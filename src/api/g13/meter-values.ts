import { Type } from "@sinclair/typebox";
import { type Decimal, formatDecimal } from "../../core/decimal";
import { oneOf, validate } from "../../core/schema";
import { placedIn } from "../../model/catalogue/quantities";
import { detailOf, replyFromMeter } from "../meter-calls";
import { type Call, route } from "../route";
import { PLAIN, QuantityResource, WITH_BASE_UNIT } from "./quantity-resource";

const ENERGIES = {
  active: new QuantityResource("energy/active"),
  reactive: new QuantityResource("energy/reactive"),
  apparent: new QuantityResource("energy/apparent"),
};
const EnergyType = oneOf(["active", "reactive", "apparent"]);
const RESETTABLE = new QuantityResource("energy/resettable", () => WITH_BASE_UNIT);
const RESET_COUNTS = new QuantityResource("energy/resetcounter", () => PLAIN);
const POWER = new QuantityResource("power");
const INSTRUMENT = new QuantityResource("instrument");

function readResource(call: Call, what: string, resource: QuantityResource) {
  return replyFromMeter(call, what, resource.items, (reading) => resource.shape(reading));
}

const CONVERTED = {
  co2: new QuantityResource("energy/co2", () => WITH_BASE_UNIT),
  currency: new QuantityResource("energy/currency", () => WITH_BASE_UNIT),
};

function resourceRoute<Name extends string>(
  name: Name,
  summary: string,
  what: string,
  resource: QuantityResource,
  ...otherNames: Name[]
) {
  const paths = [name, ...otherNames].map((each) => `/meters/:serial/${each}` as const);
  return route({
    method: "GET",
    paths,
    summary,
    access: "meter-view",
    reply: resource.schema,
    handle: (call) => readResource(call, what, resource),
  });
}

/** Every order is given as a share of the first. */
const FUNDAMENTAL = "100.0";

function harmonicsRoute(kind: "voltage" | "current") {
  const lines = placedIn(`harmonics/${kind}`).map(({ id, place }) => ({ id, name: place?.group ?? id }));
  const Line = Type.Optional(Type.Object({ harmonics: Type.Array(Type.String()), thd: Type.Optional(Type.String()) }));
  const text = (value: Decimal | undefined) => value && formatDecimal(value);
  return route({
    method: "GET",
    paths: [`/meters/:serial/harmonics/${kind}`],
    summary: `Orders 1 to 16 of each line's ${kind} and their THD, in per cent of the fundamental`,
    access: "meter-view",
    reply: Type.Object(Object.fromEntries(lines.map(({ name }) => [name, Line]))),
    async handle(call) {
      const measured = await detailOf(call, `${kind}Harmonics`);
      const shown = lines.flatMap(({ id, name }) => {
        const { thd, orders = [] } = measured.get(id) ?? {};
        const harmonics = [FUNDAMENTAL, ...orders.map((order) => text(order) ?? "")];
        return thd || orders.some(Boolean) ? [[name, { harmonics, thd: text(thd) }]] : [];
      });
      return Object.fromEntries(shown);
    },
  });
}

const DataRecord = Type.Object({
  function: Type.String(),
  storage: Type.Integer(),
  tariff: Type.Integer(),
  subunit: Type.Integer(),
  quantity: Type.String(),
  value: Type.Union([Type.String(), Type.Null()]),
  unit: Type.String(),
  direction: Type.Optional(Type.String()),
  phase: Type.Optional(Type.String()),
  qualifiers: Type.Optional(Type.Array(Type.String())),
  invalid: Type.Optional(Type.String()),
  summerTime: Type.Optional(Type.Boolean()),
  raw: Type.String(),
});

export const METER_VALUE_ROUTES = [
  route({
    method: "GET",
    paths: ["/meters/:serial/energy/:type"],
    summary: "Energy registers. The type is active, reactive or apparent",
    access: "meter-view",
    reply: ENERGIES.active.schema,
    handle(call) {
      const type = validate(EnergyType, call.params.type, "the energy type");
      return readResource(call, `${type} energy`, ENERGIES[type]);
    },
  }),
  route({
    method: "GET",
    paths: ["/meters/:serial/energy/:type/:mode"],
    summary: "Imported active energy as what it converts to. The type is active; the mode is co2 or currency",
    access: "meter-view",
    reply: CONVERTED.co2.schema,
    handle(call) {
      validate(oneOf(["active"]), call.params.type, "the energy type");
      const mode = validate(oneOf(["co2", "currency"]), call.params.mode, "the mode");
      return readResource(call, `energy as ${mode}`, CONVERTED[mode]);
    },
  }),
  resourceRoute("energy/resettable", "The resettable energy registers", "resettable registers", RESETTABLE),
  resourceRoute("energy/resetcounter", "How often each of them was reset", "reset counters", RESET_COUNTS),
  resourceRoute("power", "Active, reactive and apparent power", "power values", POWER, "powers"),
  resourceRoute(
    "instrument",
    "Voltages, currents, angles, power factors and frequency",
    "instrument values",
    INSTRUMENT,
  ),
  harmonicsRoute("voltage"),
  harmonicsRoute("current"),
  route({
    method: "GET",
    paths: ["/ext/meters/:serial/records"],
    summary: "All records of an M-Bus readout: the way to read water, gas and heat",
    access: "meter-view",
    reply: Type.Object({
      records: Type.Array(DataRecord),
      unread: Type.Array(Type.String()),
      incomplete: Type.Optional(Type.String()),
    }),
    handle: (call) =>
      replyFromMeter(
        call,
        "M-Bus records",
        ["records"],
        ({ records, problem }) => records && { ...records, incomplete: problem?.message },
      ),
  }),
];
