import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import { boundaries, PERIOD_NAMES } from "../../history/periods";
import { registerName, reportUnit } from "../../history/report-units";
import { type Sum, sumsOf } from "../../history/sums";
import { toSeconds } from "../../model/history";
import type { HeatUnit } from "../../model/units";
import { countedOnce } from "../../site/placements";
import { OptionalText, Text, zonedTimestamp } from "../fields";
import { routeOptions } from "../route-options";
import { HeatUnitChoice } from "./history-fields";
import { checkRegisters, nameList, Selection, select } from "./report-selection";

/** Maximum remarks shown for one period, which could have one for each meter. The bill has them all. */
const MAX_REMARKS = 5;

function remarkOf(remarks: ReadonlySet<string>): string | undefined {
  const shown = [...remarks].slice(0, MAX_REMARKS);
  if (remarks.size > MAX_REMARKS) shown.push(`and ${remarks.size - MAX_REMARKS} more, which the bill shows`);
  return shown.length > 0 ? shown.join("; ") : undefined;
}

function seriesOf(sum: Sum, heatUnit: HeatUnit | undefined) {
  const { key, medium } = sum;
  const { unit, text } = reportUnit(sum.unit, medium, heatUnit ?? (sum.hasMixedUnits ? "kWh" : undefined));
  const periods = sum.periods.map(({ value, inGap, isComplete, isWholeSoFar, remarks }) => ({
    value: text(value),
    in_gap: text(inGap),
    complete: isComplete,
    running: (isWholeSoFar && !isComplete) || undefined,
    remark: remarkOf(remarks),
  }));
  const meters = { meters: [...sum.serials], incomplete_meters: [...sum.incompleteSerials] };
  return { register: key, name: registerName(key), medium, unit, ...meters, periods };
}

export const consumptionRoutes = new Elysia({ tags: ["Reports"] }).use(routeOptions).get(
  "/ext/history/consumption",
  async ({ call, gateway, query }) => {
    const { meters, from, to } = select(call, query);
    checkRegisters(call, meters, query.registers ?? []);
    const moments = boundaries(query.period, from, to);
    const times = moments.map(toSeconds);
    const period = { from: times[0] ?? 0, to: times.at(-1) ?? 0 };
    const { counted, contained } = await countedOnce(gateway.history, gateway.site.points, meters, period);
    const sums = await sumsOf(gateway.history, { meters: counted, boundaries: times, keys: query.registers });
    return {
      starts: moments.slice(0, -1).map(zonedTimestamp),
      zone: gateway.zone.name,
      series: sums.map((sum) => seriesOf(sum, query.heat_unit)),
      sub_meters: contained.map(({ serial }) => serial),
    };
  },
  {
    access: "user",
    query: Type.Object({
      ...Selection.properties,
      period: oneOf(PERIOD_NAMES),
      registers: Type.Optional(nameList("registers")),
      heat_unit: HeatUnitChoice,
    }),
    response: Type.Object({
      starts: Type.Array(Text),
      zone: Text,
      /** The chosen meters that are not added, since a meter that feeds them is. */
      sub_meters: Type.Array(Text),
      series: Type.Array(
        Type.Object({
          register: Text,
          name: Text,
          medium: Text,
          unit: Text,
          meters: Type.Array(Text),
          incomplete_meters: Type.Array(Text),
          periods: Type.Array(
            Type.Object({
              value: OptionalText,
              in_gap: OptionalText,
              complete: Type.Boolean(),
              running: Type.Optional(Type.Boolean()),
              remark: OptionalText,
            }),
          ),
        }),
      ),
    }),
    detail: { summary: "Consumption for each local hour, day or month, summed over the chosen meters" },
  },
);
