import { type Static, Type } from "@sinclair/typebox";
import { formatLocalTime, weekdayOf } from "../../core/calendar";
import { wholeNumber } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import { integerRange, validate } from "../../core/schema";
import type { NamedChange } from "../../meters/meter-writes";
import { placedIn, type Quantity } from "../../model/catalogue/quantities";
import { checkDate } from "../../model/rules";
import { clockTime, DateTime, typedDecimal } from "../fields";
import { detailOf, replyFromMeter, writeToMeter } from "../meter-calls";
import { route, Success } from "../route";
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
const FACTOR_PATHS = ["/meters/:serial/energy/conversionfactor", "/meters/:serial/conversionfactor"] as const;
const Ratio = integerRange(1, 999_999);
const Reset = Type.Boolean();

/** Also in the form that GET gives it. */
function factor(maximum: number) {
  const number = Type.Number({ minimum: 0, maximum });
  return Type.Optional(
    Type.Union([number, Type.Tuple([number, Type.String()])], { expected: `a number from 0 to ${maximum}` }),
  );
}

/** The quantities of one group of a resource that a body has values for, in the body's order. */
function named<Value>(resource: string, group: string, body: Record<string, Value | undefined>) {
  const inGroup = (key: string) => (entry: Quantity) => entry.place?.group === group && entry.place.key === key;
  return Object.entries(body).flatMap(([field, value]) => {
    const id = placedIn(resource).find(inGroup(field))?.id;
    return id && value !== undefined ? { field, id, value } : [];
  });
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
    changes.push({ field: "datetime", change: { kind: "time", time: clockTime(datetime, "datetime") } });
  return changes;
}

export const METER_SETTING_ROUTES = [
  route({
    method: "GET",
    paths: ["/meters/:serial/datetime"],
    summary: "The meter's clock and summer time rules",
    access: "meter-view",
    reply: Type.Object({
      ...ClockChange.properties,
      dayofweek: Type.Optional(Type.Integer()),
      dst: Type.Optional(Type.Integer()),
      status: Type.String(),
    }),
    async handle(call) {
      const { time, isSummer, summerTime } = await detailOf(call, "clock");
      return {
        ...(time !== undefined && { datetime: formatLocalTime(time), dayofweek: weekdayOf(time) }),
        dst: isSummer === undefined ? undefined : Number(isSummer),
        ...(summerTime && { dstenable: summerTime.enabled, dstend: summerTime.end, dststart: summerTime.start }),
        status: time === undefined ? "not set" : "set",
      };
    },
  }),
  route({
    method: "POST",
    paths: ["/meters/:serial/datetime"],
    summary: "Set the meter's clock, its summer time rules, or both",
    access: "meter-configure",
    body: ClockChange,
    reply: Success,
    handle: (call) => writeToMeter(call, clockChanges(call.body)),
  }),
  route({
    method: "GET",
    paths: FACTOR_PATHS,
    summary: "The factors from energy to CO2 and currency",
    access: "meter-view",
    reply: FACTORS.schema,
    handle: (call) => replyFromMeter(call, "conversion factors", FACTORS.items, (reading) => FACTORS.shape(reading)),
  }),
  route({
    method: "POST",
    paths: FACTOR_PATHS,
    summary: "Set one or both conversion factors",
    access: "meter-configure",
    body: Type.Object({ conversionfactor: Type.Object({ co2: factor(9.999), currency: factor(999_999) }) }),
    reply: Success,
    handle(call) {
      const { co2, currency } = call.body.conversionfactor;
      const changes = named("info", "conversionfactor", { co2, currency }).map(({ field, id, value }): NamedChange => {
        return { field, change: { kind: "number", id, value: typedDecimal(Array.isArray(value) ? value[0] : value) } };
      });
      return writeToMeter(call, changes);
    },
  }),
  route({
    method: "POST",
    paths: ["/meters/:serial/transformersettings"],
    summary: "Set the ratios of the current and voltage transformers",
    access: "meter-configure",
    body: Type.Partial(Type.Object({ ctnum: Ratio, ctdenum: Ratio, vtnum: Ratio, vtdenum: Ratio })),
    reply: Success,
    handle(call) {
      const changes = named("info", "ratio", call.body).map(({ field, id, value }): NamedChange => {
        return { field, change: { kind: "number", id, value: wholeNumber(value) } };
      });
      return writeToMeter(call, changes);
    },
  }),
  route({
    method: "POST",
    paths: ["/meters/:serial/energy/resettable"],
    summary: "Reset the resettable registers that are named with true",
    access: "meter-configure",
    body: Type.Object({
      resettableenergy: Type.Partial(
        Type.Object({ activeimport: Reset, activeexport: Reset, reactiveimport: Reset, reactiveexport: Reset }),
      ),
    }),
    reply: Success,
    handle(call) {
      const wanted = named("energy/resettable", "resettableenergy", call.body.resettableenergy).filter(
        ({ value }) => value,
      );
      return writeToMeter(
        call,
        wanted.map(({ field, id }) => ({ field, change: { kind: "reset", id } })),
      );
    },
  }),
];
