import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { type Decimal, inSteps, wholeNumber } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import { integerRange, oneOf } from "../../core/schema";
import type { NamedChange } from "../../meters/meter-writes";
import { STORABLE } from "../../model/catalogue/parameters";
import { IO_PORTS, quantity } from "../../model/catalogue/quantities";
import { type Alarm, LIMITS, NO_IO_PORT } from "../../model/catalogue/settings";
import { checkDistinct } from "../../model/rules";
import { ExactNumber, exactNumber, listOf, typedDecimal } from "../fields";
import { detailOf, writeToMeter } from "../meter-calls";
import { routeOptions, Success } from "../route-options";
import { remarkOnPorts } from "./meter-io";
import { storable, storableId } from "./quantity-fields";

const Id = integerRange(1, LIMITS.alarms);
const Threshold = Type.Number({ minimum: -1e12, maximum: 1e12, expected: "a number, in the quantity's unit" });
const Delay = integerRange(0, 86_400);

const AlarmChange = Type.Object(
  {
    id: Id,
    ...Type.Partial(
      Type.Object({
        quantity: storable(STORABLE.ac, "ac"),
        onthreshold: Threshold,
        offthreshold: Threshold,
        ondelay: Delay,
        offdelay: Delay,
        log: Type.Boolean(),
        output: oneOf([0, ...IO_PORTS, NO_IO_PORT]),
      }),
    ).properties,
  },
  { erasesWhenBare: true },
);

const ShownAlarm = Type.Object({
  ...AlarmChange.properties,
  quantity: Type.Optional(Type.Integer()),
  onthreshold: Type.Optional(ExactNumber),
  offthreshold: Type.Optional(ExactNumber),
  output: Type.Optional(Type.Integer()),
});

/** Undefined for an id alone, which switches the alarm off. */
function alarmOf({ id, ...given }: Static<typeof AlarmChange>): Alarm | undefined {
  if (Object.keys(given).length === 0) return undefined;
  const { quantity: index, onthreshold, offthreshold, ondelay = 0, offdelay = 0, log = false, output } = given;
  requireValid(index !== undefined, `alarm ${id}: quantity is missing`);
  requireValid(
    onthreshold !== undefined && offthreshold !== undefined,
    `alarm ${id}: onthreshold or offthreshold is missing`,
  );
  const thresholds = { onThreshold: typedDecimal(onthreshold), offThreshold: typedDecimal(offthreshold) };
  return {
    quantity: storableId(index),
    ...thresholds,
    onDelay: ondelay,
    offDelay: offdelay,
    log,
    output: output || NO_IO_PORT,
  };
}

/** The manual has whole numbers here, and a typed client cannot read 310.0 as one. A real fraction is kept. */
function shownThreshold(value: Decimal): number {
  const whole = inSteps(value, 0);
  return exactNumber(whole === undefined ? value : wholeNumber(whole));
}

function shown(alarm: Alarm | undefined, index: number): Static<typeof ShownAlarm> {
  if (!alarm) return { id: index + 1 };
  return {
    id: index + 1,
    quantity: quantity(alarm.quantity).index,
    onthreshold: shownThreshold(alarm.onThreshold),
    offthreshold: shownThreshold(alarm.offThreshold),
    ondelay: alarm.onDelay,
    offdelay: alarm.offDelay,
    log: alarm.log,
    output: alarm.output,
  };
}

export const meterAlarmRoutes = new Elysia({ tags: ["Inputs, outputs and alarms"] })
  .use(routeOptions)
  .get(
    "/meters/:serial/alarms/configuration",
    async ({ call }) => ({ alarmconfig: (await detailOf(call, "alarms")).map(shown) }),
    {
      access: "meter-view",
      response: Type.Object({ alarmconfig: Type.Array(ShownAlarm) }),
      detail: { summary: "The alarms. One that is off has only its id; output 255 is none" },
    },
  )
  .post(
    "/meters/:serial/alarms/configuration",
    ({ call, body }) => {
      const alarms = [body.alarmconfig].flat().map((given) => ({ number: given.id, alarm: alarmOf(given) }));
      checkDistinct(
        alarms.map(({ number }) => number),
        "alarmconfig",
        "id",
      );
      return writeToMeter(call, async (meter) => {
        const outputs = alarms.map(({ alarm }) => alarm?.output).filter((output) => output !== undefined);
        const remarks = await remarkOnPorts(meter, outputs, "alarm_out");
        call.notes.push(...remarks);
        return alarms.map(
          (each): NamedChange => ({ field: `alarm ${each.number}`, change: { kind: "alarm", ...each } }),
        );
      });
    },
    {
      access: "meter-configure",
      erases: true,
      body: Type.Object({ alarmconfig: Type.Union([AlarmChange, listOf(AlarmChange, 1, LIMITS.alarms, "alarms")]) }),
      response: Success,
      detail: { summary: "Set one alarm, or a list of them. An id alone switches one off" },
    },
  );
