import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { formatLocalTime, weekdayOf } from "../../core/calendar";
import { wholeNumber } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import { integerRange, validate } from "../../core/schema";
import type { NamedChange } from "../../meters/meter-writes";
import { type Quantity, type QuantityId, quantitiesInResource } from "../../model/catalogue/quantities";
import { checkDate } from "../../model/rules";
import { clockTime, DateTime, typedDecimal } from "../fields";
import { detailOf, replyFromMeter, writeToMeter } from "../meter-calls";
import type { RouteContext } from "../route-options";
import { routeOptions, Success } from "../route-options";
import { DayOfMonth, Weekday } from "./date-fields";
import { NUMBER_WITH_UNIT, QuantityResource } from "./quantity-resource";

const SummerRule = Type.Object({
  month: integerRange(1, 12),
  day: DayOfMonth,
  week: Weekday,
  hour: integerRange(0, 23),
});
const ShownRule = Type.Object({
  month: Type.Integer(),
  day: Type.Integer(),
  week: Type.Integer(),
  hour: Type.Integer(),
});
const ClockChange = Type.Partial(
  Type.Object({ datetime: DateTime, dstenable: Type.Boolean(), dststart: ShownRule, dstend: ShownRule }),
);

const FACTORS = new QuantityResource("info", () => NUMBER_WITH_UNIT, "conversionfactor");
const Ratio = integerRange(1, 999_999);
const Reset = Type.Boolean();

/** Also in the form that GET gives it. */
function factor(maximum: number) {
  const number = Type.Number({ minimum: 0, maximum });
  return Type.Optional(
    Type.Union([number, Type.Tuple([number, Type.String()])], { expected: `a number from 0 to ${maximum}` }),
  );
}

const FactorChange = Type.Object({ conversionfactor: Type.Object({ co2: factor(9.999), currency: factor(999_999) }) });

/** The quantities of one group of a resource that a body has values for, in the body's order. */
function named<Value>(resource: string, group: string, body: Record<string, Value | undefined>) {
  const inGroup = (key: string) => (entry: Quantity) => entry.place?.group === group && entry.place.key === key;
  const found: { field: string; id: QuantityId; value: Value }[] = [];
  for (const [field, value] of Object.entries(body)) {
    const id = quantitiesInResource(resource).find(inGroup(field))?.id;
    if (id && value !== undefined) found.push({ field, id, value });
  }
  return found;
}

/** Summer time comes first, since changing it afterwards would shift the time that was just set. */
function clockChanges({ datetime, dstenable, dststart, dstend }: Static<typeof ClockChange>): NamedChange[] {
  const rule = (field: string, given: unknown) => {
    requireValid(given, `${field} is missing, and dstenable needs it`);
    const checked = validate(Type.Object({ [field]: SummerRule }), { [field]: given }, field)[field] as Static<
      typeof SummerRule
    >;
    checkDate(checked, field);
    return checked;
  };
  requireValid(
    dstenable !== undefined || !(dststart || dstend),
    "dstenable is missing, and dststart and dstend need it",
  );
  const changes: NamedChange[] = [];
  if (dstenable !== undefined) {
    const rules = dstenable ? { start: rule("dststart", dststart), end: rule("dstend", dstend) } : undefined;
    changes.push({ field: "dstenable", change: { kind: "summerTime", rules } });
  }
  if (datetime !== undefined)
    changes.push({ field: "datetime", change: { kind: "time", time: clockTime(datetime, "datetime").time } });
  return changes;
}

function readFactors({ call }: RouteContext) {
  return replyFromMeter(call, "conversion factors", FACTORS.items, (reading) => FACTORS.shape(reading));
}

const READ_FACTORS = {
  access: "meter-view",
  response: FACTORS.schema,
  detail: { summary: "The factors from energy to CO2 and currency" },
} as const;

function writeFactors({ call, body }: RouteContext<Static<typeof FactorChange>>) {
  const { co2, currency } = body.conversionfactor;
  const changes = named("info", "conversionfactor", { co2, currency }).map(({ field, id, value }): NamedChange => {
    return { field, change: { kind: "number", id, value: typedDecimal(Array.isArray(value) ? value[0] : value) } };
  });
  return writeToMeter(call, changes);
}

const WRITE_FACTORS = {
  access: "meter-configure",
  body: FactorChange,
  response: Success,
  detail: { summary: "Set one or both conversion factors" },
} as const;

export const meterSettingRoutes = new Elysia({ tags: ["Meter settings"] })
  .use(routeOptions)
  .get(
    "/meters/:serial/datetime",
    async ({ call }) => {
      const { time, isSummer, summerTime } = await detailOf(call, "clock");
      return {
        ...(time !== undefined && { datetime: formatLocalTime(time), dayofweek: weekdayOf(time) }),
        dst: isSummer === undefined ? undefined : Number(isSummer),
        ...(summerTime && { dstenable: summerTime.enabled, dstend: summerTime.end, dststart: summerTime.start }),
        status: time === undefined ? "not set" : "set",
      };
    },
    {
      access: "meter-view",
      response: Type.Object({
        ...ClockChange.properties,
        dayofweek: Type.Optional(Type.Integer()),
        dst: Type.Optional(Type.Integer()),
        status: Type.String(),
      }),
      detail: { summary: "The meter's clock and summer time rules" },
    },
  )
  .post("/meters/:serial/datetime", ({ call, body }) => writeToMeter(call, clockChanges(body)), {
    access: "meter-configure",
    body: ClockChange,
    response: Success,
    detail: { summary: "Set the meter's clock, its summer time rules, or both" },
  })
  .get("/meters/:serial/energy/conversionfactor", readFactors, READ_FACTORS)
  .get("/meters/:serial/conversionfactor", readFactors, READ_FACTORS)
  .post("/meters/:serial/energy/conversionfactor", writeFactors, WRITE_FACTORS)
  .post("/meters/:serial/conversionfactor", writeFactors, WRITE_FACTORS)
  .post(
    "/meters/:serial/transformersettings",
    ({ call, body }) => {
      const changes = named("info", "ratio", body).map(({ field, id, value }): NamedChange => {
        return { field, change: { kind: "number", id, value: wholeNumber(value) } };
      });
      return writeToMeter(call, changes);
    },
    {
      access: "meter-configure",
      body: Type.Partial(Type.Object({ ctnum: Ratio, ctdenum: Ratio, vtnum: Ratio, vtdenum: Ratio })),
      response: Success,
      detail: { summary: "Set the ratios of the current and voltage transformers" },
    },
  )
  .post(
    "/meters/:serial/energy/resettable",
    ({ call, body }) => {
      const wanted = named("energy/resettable", "resettableenergy", body.resettableenergy).filter(({ value }) => value);
      return writeToMeter(
        call,
        wanted.map(({ field, id }) => ({ field, change: { kind: "reset", id } })),
      );
    },
    {
      access: "meter-configure",
      body: Type.Object({
        resettableenergy: Type.Partial(
          Type.Object({ activeimport: Reset, activeexport: Reset, reactiveimport: Reset, reactiveexport: Reset }),
        ),
      }),
      response: Success,
      detail: { summary: "Reset the resettable registers that are named with true" },
    },
  );
