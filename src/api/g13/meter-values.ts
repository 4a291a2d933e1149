import { Elysia } from "elysia";
import { oneOf, validate } from "../../core/schema";
import type { Call } from "../call";
import { replyFromMeter } from "../meter-calls";
import type { RouteContext } from "../route-options";
import { routeOptions } from "../route-options";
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

function readPower({ call }: RouteContext) {
  return readResource(call, "power values", POWER);
}

const READ_POWER = {
  access: "meter-view",
  response: POWER.schema,
  detail: { summary: "Active, reactive and apparent power" },
} as const;

export const meterValueRoutes = new Elysia({ tags: ["Present values"] })
  .use(routeOptions)
  .get(
    "/meters/:serial/energy/:type",
    ({ call, params }) => {
      const type = validate(EnergyType, params.type, "the energy type");
      return readResource(call, `${type} energy`, ENERGIES[type]);
    },
    {
      access: "meter-view",
      response: ENERGIES.active.schema,
      detail: { summary: "Energy registers. The type is active, reactive or apparent" },
    },
  )
  .get(
    "/meters/:serial/energy/:type/:mode",
    ({ call, params }) => {
      validate(oneOf(["active"]), params.type, "the energy type");
      const mode = validate(oneOf(["co2", "currency"]), params.mode, "the mode");
      return readResource(call, `energy as ${mode}`, CONVERTED[mode]);
    },
    {
      access: "meter-view",
      response: CONVERTED.co2.schema,
      detail: {
        summary: "Imported active energy as what it converts to. The type is active; the mode is co2 or currency",
      },
    },
  )
  .get("/meters/:serial/energy/resettable", ({ call }) => readResource(call, "resettable registers", RESETTABLE), {
    access: "meter-view",
    response: RESETTABLE.schema,
    detail: { summary: "The resettable energy registers" },
  })
  .get("/meters/:serial/energy/resetcounter", ({ call }) => readResource(call, "reset counters", RESET_COUNTS), {
    access: "meter-view",
    response: RESET_COUNTS.schema,
    detail: { summary: "How often each resettable register was reset" },
  })
  .get("/meters/:serial/power", readPower, READ_POWER)
  .get("/meters/:serial/powers", readPower, READ_POWER)
  .get("/meters/:serial/instrument", ({ call }) => readResource(call, "instrument values", INSTRUMENT), {
    access: "meter-view",
    response: INSTRUMENT.schema,
    detail: { summary: "Voltages, currents, angles, power factors and frequency" },
  });
