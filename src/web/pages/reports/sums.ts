// The sums of a report, in words and as a series to show.

import { isBilledFrom } from "../../../model/billing-registers";
import { partOf } from "../../../model/channels";
import { ELECTRICITY } from "../../../model/media";
import type { Reply } from "../../api";
import { formats, localNumber } from "../../numbers";
import type { Column, Series } from "../meter/series";
import type { KnownMeter } from "./known-meters";

export type Sums = Reply<"GET /ext/history/consumption">;
export type Sum = Sums["series"][number];
type Period = Sum["periods"][number];

/** The sums of the days that a report is compared with. */
export interface Earlier {
  name: string;
  sums: readonly Sum[];
}

export function sameSumIn({ sums }: Earlier, sum: Sum): Sum | undefined {
  return sums.find((each) => sumName(each) === sumName(sum) && each.unit === sum.unit);
}

export function sumName({ name, medium }: Sum): string {
  const withoutBrackets = medium.replace(/ \((.*)\)/, ", $1");
  return medium === ELECTRICITY ? name : `${name} (${withoutBrackets})`;
}

const hasFigure = ({ value, in_gap }: Period) => value !== undefined || in_gap !== undefined;

export function hasFigures({ periods }: Sum): boolean {
  return periods.some(hasFigure);
}

/** The sums with their meters' names in place of serials, also where a remark begins with one. Remarks get the browser's formats. */
export function withMeterNames({ series, ...rest }: Sums, meters: readonly KnownMeter[]): Sums {
  const aliases = new Map(meters.map(({ serial, alias }) => [serial, alias]));
  const nameOf = (serial: string) => aliases.get(serial) || serial;
  const named = (sum: Sum): Sum => ({
    ...sum,
    meters: sum.meters.map(nameOf),
    incomplete_meters: sum.incomplete_meters.map(nameOf),
    periods: sum.periods.map((period) => ({
      ...period,
      remark: period.remark && formats.prose(period.remark).replace(/\S+(?=: )/g, nameOf),
    })),
  });
  return { ...rest, series: series.map(named), sub_meters: rest.sub_meters.map(nameOf) };
}

/** The sums worth a chart. Registers that never moved and have no remark are left out, unless all are such. */
export function chartedSums({ series }: Sums): Sum[] {
  const withFigures = series.filter(hasFigures);
  const isTelling = ({ value, in_gap, remark }: Period) => Number(value) || Number(in_gap) || remark;
  const telling = withFigures.filter(({ periods }) => periods.some(isTelling));
  // What each medium has used comes first, and its tariffs and other registers after.
  const rank = ({ register, medium }: Sum) =>
    Number(!isBilledFrom(register, medium) || partOf(register) !== undefined) +
    Number(register !== "active_import") / 2;
  return (telling.length > 0 ? telling : withFigures).toSorted((left, right) => rank(left) - rank(right));
}

function remarkOn({ complete, running, in_gap, value, remark }: Period, unit: string): string {
  const gap = in_gap && `Not counted here: ${localNumber(in_gap)} ${unit} used in a gap that began earlier`;
  const said = [gap, remark].filter(Boolean).join(". ");
  if (said || complete) return said;
  if (running) return "So far";
  return value ? "Readings cover only a part" : "No readings";
}

/** One column for each sum. The periods before the first figure and after the last are left out. */
export function seriesOf(starts: readonly string[], sums: readonly Sum[], period: string, earlier?: Earlier): Series {
  const areKnown = starts.map((_, index) => sums.some(({ periods }) => hasFigure(periods[index] as Period)));
  const trim = <Each>(all: readonly Each[]) => all.slice(areKnown.indexOf(true), areKnown.lastIndexOf(true) + 1);
  const columnOf = (sum: Sum): Column => {
    const periods = trim(sum.periods);
    return {
      name: sumName(sum),
      unit: sum.unit,
      values: periods.map(({ value }) => value),
      notes: { name: "Remark", texts: periods.map((each) => remarkOn(each, sum.unit)) },
      isPartial: periods.map(({ complete, running }) => !complete && !running),
      earlier: earlier && {
        name: earlier.name,
        values: trim(sum.periods.map((_, index) => sameSumIn(earlier, sum)?.periods[index]?.value)),
      },
      chart: "bars",
    };
  };
  return {
    timeName: "From",
    times: trim(starts).map((start) => start.slice(0, period === "hour" ? 16 : 10)),
    columns: sums.map(columnOf),
  };
}
