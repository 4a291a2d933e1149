import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { groupDigits } from "../numbers";

const HEIGHT = 260;
const MINUTE_SECONDS = 60;
const DAY_SECONDS = 86_400;

interface Props {
  label: string;
  unit: string;
  /** The meter's local time, in seconds as if it were UTC. */
  times: number[];
  values: (number | null)[];
  /** The values that cover only a part of their period. They are drawn in another colour. */
  partial?: (number | null)[];
  bars: boolean;
}

/** The label of a tick on the time axis, as precise as the `step` between ticks needs. */
function tickLabel(seconds: number, step: number): string {
  const text = new Date(seconds * 1000).toISOString();
  const month = text.slice(0, 7);
  const monthAndDay = text.slice(5, 10);
  if (step >= 28 * DAY_SECONDS) return month;
  if (step >= DAY_SECONDS || seconds % DAY_SECONDS === 0) return monthAndDay;
  return text.slice(11, step >= MINUTE_SECONDS ? 16 : 19);
}

function options({ unit, bars, times, partial }: Props, element: HTMLElement): uPlot.Options {
  const colour = (name: string) => () => getComputedStyle(element).getPropertyValue(name);
  const line = { stroke: colour("--line"), width: 1 };
  const axis = { stroke: colour("--muted"), grid: line, ticks: line, font: "12px system-ui, sans-serif" };
  // Room for half a bar at each end.
  const margin = times.length > 1 ? ((times.at(-1) ?? 0) - (times[0] ?? 0)) / (times.length - 1) / 2 : DAY_SECONDS / 2;
  const barStyle = {
    paths: uPlot.paths.bars?.({ size: [0.7, 40] }),
    fill: colour("--accent"),
    width: 0,
    points: { show: false },
  };
  const figures: uPlot.Series = {
    stroke: colour("--accent"),
    width: 2,
    value: (_, value) => (value === null ? "–" : `${value} ${unit}`),
    ...(bars && barStyle),
  };
  return {
    width: element.clientWidth,
    height: HEIGHT,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    scales: {
      x: { range: (_, min, max) => [min - margin, max + margin] },
      y: bars ? { range: (_, min, max) => uPlot.rangeNum(Math.min(0, min), Math.max(0, max), 0.1, true) } : {},
    },
    axes: [
      {
        ...axis,
        grid: { show: false },
        values: (_, ticks, _axis, _space, step) => ticks.map((each) => tickLabel(each, step)),
      },
      { ...axis, size: 60, values: (_, ticks) => ticks.map((each) => groupDigits(String(each))) },
    ],
    series: [
      {
        label: "Time",
        value: (_, at) => (at === null ? "–" : new Date(at * 1000).toISOString().slice(0, 16).replace("T", " ")),
      },
      { ...figures, label: "Value" },
      ...(partial ? [{ ...figures, label: "Incomplete", stroke: colour("--edge"), fill: colour("--edge") }] : []),
    ],
  };
}

/** A line or bar chart. It is hidden from screen readers, since a table beside it has the exact figures. */
export function Chart(props: Props) {
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const parent = element.current as HTMLElement;
    const plot = new uPlot(
      options(props, parent),
      [props.times, props.values, ...(props.partial ? [props.partial] : [])],
      parent,
    );
    const sizes = new ResizeObserver(() => plot.setSize({ width: parent.clientWidth, height: HEIGHT }));
    const theme = matchMedia("(prefers-color-scheme: dark)");
    theme.onchange = () => plot.redraw();
    sizes.observe(parent);
    return () => {
      theme.onchange = null;
      sizes.disconnect();
      plot.destroy();
    };
  }, [props.times, props.values]);
  return (
    <figure class="chart">
      <figcaption>
        {props.unit ? `${props.label}, ${props.unit}` : props.label}
        {props.partial && ". Grey bars are incomplete."}
      </figcaption>
      <div ref={element} aria-hidden="true" />
    </figure>
  );
}
