// What all charts over time share: the canvas, its axes and its colours.
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { timeInZone } from "../../model/zones";
import { groupDigits } from "../numbers";
import { formatTime } from "../words";

const MINUTE_SECONDS = 60;
const DAY_SECONDS = 86_400;
const MIN_AXIS_PX = 60;
/** The width of a digit on an axis, and of the axis without its digits. */
const DIGIT_PX = 7;
const TICK_PX = 18;

export const PLOT_FONT = "system-ui, sans-serif";

/** A colour of the present theme, by its CSS property. It is looked up at each drawing. */
export function themeColour(property: string): () => string {
  return () => getComputedStyle(document.body).getPropertyValue(property);
}

/** A series' value as the legend under the pointer shows it. */
export function legendValue(unit: string): uPlot.Series.Value {
  return (_, value) => (value === null ? "–" : `${value} ${unit}`);
}

/** The label of a tick on the time axis, as precise as the `step` between ticks needs. */
function tickLabel(time: string, step: number): string {
  const month = time.slice(0, 7);
  const monthAndDay = time.slice(5, 10);
  if (step >= 28 * DAY_SECONDS) return month;
  if (step >= DAY_SECONDS || time.endsWith("T00:00:00")) return monthAndDay;
  return time.slice(11, step >= MINUTE_SECONDS ? 16 : 19);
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
}

function optionsOf({ data: _, zone, series, ...rest }: Drawing): Omit<uPlot.Options, "width" | "height"> {
  const line = { stroke: themeColour("--line"), width: 1 };
  const axis = { stroke: themeColour("--muted"), grid: line, ticks: line, font: `12px ${PLOT_FONT}` };
  const timeOf = (seconds: number) => timeInZone(1000 * seconds, zone);
  return {
    ...rest,
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), zone),
    axes: [
      {
        ...axis,
        grid: { show: false },
        values: (_, ticks, _axis, _space, step) => ticks.map((each) => tickLabel(timeOf(each), step)),
      },
      {
        ...axis,
        size: (_, labels) => axisWidth(labels),
        values: (_, ticks) => ticks.map((each) => groupDigits(String(each))),
      },
    ],
    series: [{ label: "Time", value: (_, at) => (at === null ? "–" : formatTime(timeOf(at)).slice(0, 16)) }, ...series],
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
