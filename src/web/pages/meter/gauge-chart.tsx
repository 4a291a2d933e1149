import { useMemo } from "preact/hooks";
import uPlot from "uplot";
import { dayCount } from "../../../model/days";
import { DAY_SECONDS, SLOT_SECONDS } from "../../../model/history";
import type { Reply } from "../../api";
import { gatewayTime, gatewayZone } from "../../gateway-zone";
import { Facts } from "../../ui/layout";
import { type Drawing, legendValue, Plot, themeColour } from "../../ui/plot";
import { Amount } from "../../ui/values";
import { formatTime } from "../../words";

export type Gauge = Reply<"GET /ext/history/gauges">["gauges"][number];
type Quarter = Gauge["quarters"][number];
type Columns = [times: number[], ...values: (number | null)[][]];

/** The places of the values in a quarter. */
const LEAST = 1;
const MEAN = 2;
const MOST = 3;
/** The width of the mark of a quarter hour between two gaps. */
const LONE_PX = 5;

/** The times and the most, least and mean values of every quarter hour from the first to the last. A gap has nulls. */
function gaugeColumns(quarters: readonly Quarter[]): Columns {
  const byTime = new Map(quarters.map((quarter) => [Date.parse(quarter[0]) / 1000, quarter]));
  const first = Math.min(...byTime.keys());
  const count = (Math.max(...byTime.keys()) - first) / SLOT_SECONDS + 1;
  const times = Array.from({ length: count }, (_, index) => first + index * SLOT_SECONDS);
  const column = (place: number) => times.map((time) => (byTime.has(time) ? Number(byTime.get(time)?.[place]) : null));
  return [times, column(MOST), column(LEAST), column(MEAN)];
}

/** The indexes of the values with a gap on both sides, through which no line can be drawn. */
function loneIndexes(values: readonly (number | null)[]): number[] {
  const isThere = (index: number) => typeof values[index] === "number";
  return values
    .map((_, index) => index)
    .filter((index) => isThere(index) && !isThere(index - 1) && !isThere(index + 1));
}

/** The moment at which the day of a quarter began in the gateway's zone, in seconds. Summer time may shift it an hour. */
function dayStartOf([time]: Quarter): number {
  const sinceMidnightMs = Date.parse(`1970-01-01T${gatewayTime(time).slice(11)}Z`);
  return (Date.parse(time) - sinceMidnightMs) / 1000;
}

/** Draws the band of each lone quarter hour, as an upright stroke. */
function drawLoneBands(plot: uPlot): void {
  const { ctx } = plot;
  const [times, mosts = [], leasts = []] = plot.data as Columns;
  ctx.save();
  ctx.fillStyle = themeColour("--band")();
  const width = LONE_PX * uPlot.pxRatio;
  for (const index of loneIndexes(mosts)) {
    const x = plot.valToPos(times[index] ?? 0, "x", true);
    const top = plot.valToPos(mosts[index] ?? 0, "y", true);
    const bottom = plot.valToPos(leasts[index] ?? 0, "y", true);
    ctx.fillRect(x - width / 2, top, width, bottom - top);
  }
  ctx.restore();
}

function drawingOf({ quarters, unit }: Gauge, from: string, days: number): Drawing {
  const data = gaugeColumns(quarters);
  const [times, , , means = []] = data;
  const first = quarters[0] as Quarter;
  const daysBeforeFirst = dayCount({ from, to: gatewayTime(first[0]).slice(0, 10) }) - 1;
  const start = dayStartOf(first) - daysBeforeFirst * DAY_SECONDS;
  const end = Math.max(start + days * DAY_SECONDS, times.at(-1) ?? 0);
  const accent = themeColour("--accent");
  const value = legendValue(unit);
  const edge = { value, width: 1, stroke: themeColour("--band"), points: { show: false } };
  const lonePoints = { show: false, filter: loneIndexes(means), size: LONE_PX, fill: accent };
  return {
    zone: gatewayZone(),
    data,
    scales: { x: { range: [start, end] } },
    cursor: { drag: { x: false } },
    hooks: { drawAxes: [drawLoneBands] },
    bands: [{ series: [1, 2], fill: themeColour("--band") }],
    series: [
      { ...edge, label: "Most" },
      { ...edge, label: "Least" },
      { label: "Mean", value, stroke: accent, width: days > 1 ? 1 : 2, points: lonePoints },
    ],
  };
}

/** A gauge over `days` days from the date `from`, and its extremes. It must have at least one quarter. */
export function GaugeChart({ gauge, from, days }: { gauge: Gauge; from: string; days: number }) {
  const { name, unit, quarters } = gauge;
  const drawing = useMemo(() => drawingOf(gauge, from, days), [gauge]);
  const lowest = quarters.reduce((best, each) => (Number(each[LEAST]) < Number(best[LEAST]) ? each : best));
  const highest = quarters.reduce((best, each) => (Number(each[MOST]) > Number(best[MOST]) ? each : best));
  const extreme = (quarter: Quarter, place: number) => (
    <>
      <Amount text={quarter[place]} unit={unit} />
      <small class="below">{formatTime(gatewayTime(quarter[0]))}</small>
    </>
  );
  const title = unit ? `${name}, ${unit}` : name;
  return (
    <>
      <Plot
        drawing={drawing}
        caption={`${title}. The line is each quarter hour's mean, and the band reaches from its least to its most.`}
      />
      <div class="extremes">
        <Facts
          rows={[
            ["Least", extreme(lowest, LEAST)],
            ["Most", extreme(highest, MOST)],
          ]}
        />
      </div>
    </>
  );
}
