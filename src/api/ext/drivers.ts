import { type Static, type TObject, type TSchema, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import { busNameOf, type Driver } from "../../model/driver";
import type { Settings } from "../../model/port";
import type { ProfileLibrary } from "../../profiles/library";
import { Text } from "../fields";
import { routeOptions } from "../route-options";
import { choicesOf } from "../setting-fields";

const Value = Type.Union([Text, Type.Number(), Type.Boolean()]);
const Limits = Type.Object({ min: Type.Number(), max: Type.Number() });

/** One setting, as a form shows it: a choice, a number within `limits`, or else text. */
const Field = Type.Object({
  key: Text,
  label: Text,
  hint: Type.Optional(Text),
  choices: Type.Optional(Type.Array(Value)),
  limits: Type.Optional(Limits),
  secret: Type.Optional(Type.Boolean()),
  default: Type.Optional(Value),
});

const DriverFacts = Type.Object({
  id: Text,
  bus: Text,
  label: Text,
  hardware: Text,
  protocol: Type.Integer(),
  link: oneOf(["wired", "wireless"]),
  port_settings: Type.Array(Field),
  tuning: Type.Array(Text),
  meter_settings: Type.Array(Field),
  scan: Type.Object({
    modes: Type.Array(oneOf(["range", "list", "primary", "secondary", "join", "listen"])),
    limits: Limits,
    usual: Type.Object({ start: Type.Integer(), end: Type.Integer() }),
    settings: Type.Array(Text),
  }),
});

/** A timeout is a union of 0 and a range, and its limits span both. */
function limitsOf(schema: TSchema): Static<typeof Limits> | undefined {
  const parts: TSchema[] = schema.anyOf ?? [schema];
  const ends = parts.flatMap((part) => [part.const, part.minimum, part.maximum]).filter(Number.isFinite);
  return ends.length > 0 ? { min: Math.min(...ends), max: Math.max(...ends) } : undefined;
}

function fieldsOf({ properties }: TObject, defaults: Settings = {}): Static<typeof Field>[] {
  return Object.entries(properties).map(([key, schema]) => {
    const choices = schema.type === "boolean" ? [true, false] : choicesOf(schema);
    const limits = choices ? undefined : limitsOf(schema);
    const { title: label = key, hint, writeOnly: secret } = schema;
    return { key, label, hint, choices, limits, secret, default: defaults[key] };
  });
}

function meterFieldsOf(driver: Driver, profiles: ProfileLibrary): Static<typeof Field>[] {
  const ids = profiles.ofDriver(driver).map(({ id }) => id);
  return fieldsOf(driver.meterSchema).map((field) =>
    field.key === "profile" ? { ...field, choices: ids.sort() } : field,
  );
}

function factsOf(driver: Driver, profiles: ProfileLibrary): Static<typeof DriverFacts> {
  const { id, label, hardware, link, scan } = driver;
  return {
    id,
    bus: busNameOf(driver),
    label,
    hardware,
    protocol: driver.protocolNumber,
    link,
    port_settings: fieldsOf(driver.portSchema, driver.portDefaults),
    tuning: [...(driver.tuningKeys ?? [])],
    meter_settings: meterFieldsOf(driver, profiles),
    scan: { ...scan, modes: [...scan.modes], settings: [...scan.settings] },
  };
}

export const driverRoutes = new Elysia({ tags: ["Ports"] })
  .use(routeOptions)
  .get(
    "/ext/drivers",
    ({ gateway: { ports, profiles } }) => ({ drivers: ports.drivers.map((each) => factsOf(each, profiles)) }),
    {
      access: "user",
      response: Type.Object({ drivers: Type.Array(DriverFacts) }),
      detail: { summary: "The drivers, with the settings of their ports and meters, and how they scan" },
    },
  );
