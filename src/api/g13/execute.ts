import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { formatDecimal } from "../../core/decimal";
import { G13Error, requireValid, withContext } from "../../core/errors";
import { integerRange, oneOf } from "../../core/schema";
import type { LiveMeter } from "../../meters/live-meter";
import type { RegisterValue } from "../../model/meter-objects";
import type { Obis } from "../../protocol/dlms/obis";
import type { Call } from "../call";
import { listOf, Serial } from "../fields";
import { maxAgeMs, noteAge } from "../meter-calls";
import { routeOptions } from "../route-options";
import { type Named, namedByObis } from "./obis-lookup";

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

async function readNamed(call: Call, meter: LiveMeter, { quantity, take }: Named): Promise<RegisterValue> {
  const { values, problem, takenAt } = await meter.read([quantity.id], maxAgeMs(call));
  const value = values.get(quantity.id);
  if (value === undefined)
    throw withContext(meter.serial, problem ?? new G13Error("unsupported", `the meter has no ${quantity.id}`));
  noteAge(call, takenAt);
  return { value: typeof value === "string" ? value : take(value), unit: quantity.unit };
}

/** A DLMS meter is asked for the code itself. Where it lacks that, and on other buses, the code stands for a quantity. */
async function readCode(call: Call, meter: LiveMeter, obis: Obis, named: Named | undefined): Promise<RegisterValue> {
  const own = meter.hasObjects ? await meter.register(obis, maxAgeMs(call)) : undefined;
  if (own?.value) {
    noteAge(call, own.takenAt);
    return { value: own.value.value, unit: own.value.unit || (named?.quantity.unit ?? "") };
  }
  requireValid(named, `${meter.serial}: obis ${obis} names none of the API's quantities, and no object of the meter`);
  return readNamed(call, meter, named);
}

/** A meter that fails is left out with a note, unless all of them fail. */
async function execute(call: Call, body: Static<typeof Execute>): Promise<Record<string, string[]>> {
  const { gateway, user } = call;
  const { devices, attributes = [Attribute.value, Attribute.unit] } = body;
  const obis = (typeof body.obis === "string" ? body.obis.split(/\D+/).map(Number) : body.obis).join(".");
  const named = namedByObis(obis, gateway.settings.obis);
  requireValid(
    obis.split(".").every((group) => Number(group) <= 255),
    `obis ${obis} has a number above 255`,
  );
  const meters = devices
    .map((serial) => gateway.registry.get(serial))
    .filter(({ serial }) => gateway.users.access(user, serial));
  requireValid(named || meters.some(({ hasObjects }) => hasObjects), `obis ${obis} names none of the API's quantities`);
  const answer = async (meter: LiveMeter) => {
    const { value, unit } = await readCode(call, meter, obis, named);
    const shown = typeof value === "string" ? value : formatDecimal(value);
    const texts = { [Attribute.name]: obis, [Attribute.value]: shown, [Attribute.unit]: unit };
    return [meter.serial, attributes.map((attribute) => texts[attribute])] as const;
  };

  const results = await Promise.allSettled(meters.map(answer));
  const answers = results.filter((result) => result.status === "fulfilled").map(({ value }) => value);
  const failures = results.filter((result) => result.status === "rejected").map(({ reason }) => reason);
  const unexpected = failures.find((error) => !(error instanceof G13Error));
  if (unexpected) throw unexpected;
  if (answers.length === 0 && failures.length > 0) throw failures[0];
  call.notes.push(...failures.map(({ message }) => message));
  return Object.fromEntries(answers);
}

export const executeRoutes = new Elysia({ tags: ["Parameters"] })
  .use(routeOptions)
  .post("/gateway/execute", ({ call, body }) => execute(call, body), {
    access: "user",
    audit: false,
    body: Execute,
    response: Type.Record(Type.String(), Type.Array(Type.String())),
    detail: { summary: "Read one value, named by its OBIS code, from several meters on any bus" },
  });
