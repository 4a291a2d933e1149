import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import type { Decimal } from "../../core/decimal";
import { oneOf } from "../../core/schema";
import { boundaries, PERIOD_NAMES } from "../../history/periods";
import { consumptionOf } from "../../history/reports";
import { channelLabel } from "../../model/channels";
import { exportUnit, inExportUnit } from "../../model/units";
import { zonedTimestamp } from "../fields";
import { routeOptions } from "../route-options";
import { checkRegisters, nameList, Selection, select } from "./report-selection";

const Text = Type.String();
const OptionalText = Type.Optional(Text);

export const consumptionRoutes = new Elysia({ tags: ["Reports"] }).use(routeOptions).get(
  "/ext/history/consumption",
  async ({ call, gateway, query }) => {
    const { meters, from, to } = select(call, query);
    checkRegisters(call, meters, query.registers ?? []);
    const moments = boundaries(query.period, from, to);
    const sums = await consumptionOf(gateway.recorder, meters, moments, query.registers);
    const series = sums.map(({ key, unit, medium, periods }) => {
      const text = (value?: Decimal) => value && inExportUnit({ value, unit }).text;
      const shown = periods.map(({ value, inGap, isComplete }) => ({
        value: text(value),
        in_gap: text(inGap),
        complete: isComplete,
      }));
      return { register: key, name: channelLabel(key), medium, unit: exportUnit(unit), periods: shown };
    });
    return { starts: moments.slice(0, -1).map(zonedTimestamp), series };
  },
  {
    access: "user",
    query: Type.Object({
      ...Selection.properties,
      period: oneOf(PERIOD_NAMES),
      registers: Type.Optional(nameList("registers")),
    }),
    response: Type.Object({
      starts: Type.Array(Text),
      series: Type.Array(
        Type.Object({
          register: Text,
          name: Text,
          medium: Text,
          unit: Text,
          periods: Type.Array(Type.Object({ value: OptionalText, in_gap: OptionalText, complete: Type.Boolean() })),
        }),
      ),
    }),
    detail: { summary: "Consumption for each local hour, day or month, summed over the chosen meters" },
  },
);
