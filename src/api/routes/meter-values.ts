import { Type } from "@sinclair/typebox";
import { oneOf, validate } from "../../core/schema";
import { QuantityResource } from "../quantity-resource";
import { replyFromMeter } from "../readings";
import { type Call, route } from "../route";

const ENERGIES = {
  active: new QuantityResource("energy/active"),
  reactive: new QuantityResource("energy/reactive"),
  apparent: new QuantityResource("energy/apparent"),
};
const EnergyType = oneOf(["active", "reactive", "apparent"]);
const POWER = new QuantityResource("power");
const INSTRUMENT = new QuantityResource("instrument");

function readResource(call: Call, what: string, resource: QuantityResource) {
  return replyFromMeter(call, what, resource.items, (reading) => resource.shape(reading));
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
    access: "meter-view",
    reply: ENERGIES.active.schema,
    handle(call) {
      const type = validate(EnergyType, call.params.type, "the energy type");
      return readResource(call, `${type} energy`, ENERGIES[type]);
    },
  }),
  route({
    method: "GET",
    paths: ["/meters/:serial/power", "/meters/:serial/powers"],
    access: "meter-view",
    reply: POWER.schema,
    handle: (call) => readResource(call, "power values", POWER),
  }),
  route({
    method: "GET",
    paths: ["/meters/:serial/instrument"],
    access: "meter-view",
    reply: INSTRUMENT.schema,
    handle: (call) => readResource(call, "instrument values", INSTRUMENT),
  }),
  route({
    method: "GET",
    paths: ["/ext/meters/:serial/records"],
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
