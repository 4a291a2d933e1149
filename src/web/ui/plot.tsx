// What all charts over time share: the canvas, its axes and its colours.

import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { DAY_SECONDS } from "../../model/history";
import { timeInZone } from "../../model/zones";
import { formats, localNumber } from "../numbers";
import { formatMinute } from "../words";

const MINUTE_SECONDS = 60;
const MIN_AXIS_PX = 60;
/** The width of a digit on an axis, and of the axis without its digits. */
const DIGIT_PX = 7;
const TICK_PX = 18;
/** The room for one label on the time axis. */
const MIN_TICK_PX = 64;

export const PLOT_FONT = "system-ui, sans-serif";

/** A colour of the present theme, by its CSS property. It is looked up at each drawing. */
export function themeColour(property: string): () => string {
  return () => getComputedStyle(document.body).getPropertyValue(property);
}

/** A series' value as the legend under the pointer shows it. */
export function legendValue(unit: string): uPlot.Series.Value {
  return (_, value) => (value === null ? "–" : `${localNumber(String(value))} ${unit}`);
}

/** The label of a tick on the time axis, as precise as the `step` between ticks needs. */
function tickLabel(time: string, step: number): string {
  if (step >= 28 * DAY_SECONDS) return formats.moment(time, { month: "short", year: "2-digit" });
  if (step >= DAY_SECONDS || time.endsWith("T00:00:00"))
    return formats.moment(time, { month: "short", day: "numeric" });
  return formats.timeOfDay(step >= MINUTE_SECONDS ? time.slice(0, 16) : time);
}

/** The median time between neighbours. */
function usualStep(times: readonly number[]): number {
  const steps = times.slice(1).map((time, index) => time - (times[index] as number));
  return steps.sort((left, right) => left - right)[steps.length >> 1] ?? DAY_SECONDS;
}

function axisWidth(labels: readonly string[] | null): number {
  return Math.max(MIN_AXIS_PX, ...(labels ?? []).map(({ length }) => TICK_PX + DIGIT_PX * length));
}

export interface Drawing extends Pick<uPlot.Options, "scales" | "bands" | "hooks" | "cursor" | "padding"> {
  /** The times in seconds since 1970, and then the values of each series. */
  data: uPlot.AlignedData;
  series: uPlot.Series[];
  /** The zone in which the times are shown. */
  zone: string;
  /** For bars that stand evenly: the time of each. The first row of `data` then counts from 0. */
  barTimes?: readonly number[];
}

function optionsOf({ data: _, zone, series, barTimes, ...rest }: Drawing): Omit<uPlot.Options, "width" | "height"> {
  const line = { stroke: themeColour("--line"), width: 1 };
  const axis = { stroke: themeColour("--muted"), grid: line, ticks: line, font: `12px ${PLOT_FONT}` };
  const timeOf = (seconds: number) => timeInZone(1000 * seconds, zone);
  const timeAt = (at: number) => timeOf(barTimes ? (barTimes[at] ?? 0) : at);
  const barAxis = barTimes && {
    incrs: [1, 2, 3, 4, 6, 12, 24, 48],
    values: (_: uPlot, ticks: number[]) =>
      ticks.map((each) => (each in barTimes ? tickLabel(timeAt(each), usualStep(barTimes)) : "")),
  };
  return {
    ...rest,
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), zone),
    axes: [
      {
        ...axis,
        grid: { show: false },
        values: (_, ticks, _axis, _space, step) => ticks.map((each) => tickLabel(timeOf(each), step)),
        space: MIN_TICK_PX,
        ...barAxis,
      },
      {
        ...axis,
        size: (_, labels) => axisWidth(labels),
        values: (_, ticks) => ticks.map((each) => localNumber(String(each))),
      },
    ],
    series: [{ label: "Time", value: (_, at) => (at === null ? "–" : formatMinute(timeAt(at))) }, ...series],
  };
}

/** A chart, which is drawn anew when `drawing` is another object. Screen readers get only its caption. */
export function Plot({ drawing, caption, height = 260 }: { drawing: Drawing; caption: string; height?: number }) {
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const parent = element.current as HTMLElement;
    const size = () => ({ width: parent.clientWidth, height });
    const plot = new uPlot({ ...optionsOf(drawing), ...size() }, drawing.data, parent);
    const sizes = new ResizeObserver(() => plot.setSize(size()));
    const theme = matchMedia("(prefers-color-scheme: dark)");
    theme.onchange = () => plot.redraw();
    sizes.observe(parent);
    return () => {
      theme.onchange = null;
      sizes.disconnect();
      plot.destroy();
    };
  }, [drawing]);
  return (
    <figure class="chart">
      <figcaption>{caption}</figcaption>
      <div ref={element} aria-hidden="true" />
    </figure>
  );
}
