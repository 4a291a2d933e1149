import { useMemo } from "preact/hooks";
import uPlot from "uplot";
import { DAY_SECONDS } from "../../model/history";
import { type Drawing, legendValue, Plot, themeColour } from "./plot";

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

function drawingOf({ unit, bars, times, values, partial }: Props): Drawing {
  const first = times[0] ?? 0;
  const last = times.at(-1) ?? 0;
  // Room for half a bar at each end.
  const margin = times.length > 1 ? (last - first) / (times.length - 1) / 2 : DAY_SECONDS / 2;
  const barStyle = {
    paths: uPlot.paths.bars?.({ size: [0.7, 40] }),
    fill: themeColour("--accent"),
    width: 0,
    points: { show: false },
  };
  const figures = { stroke: themeColour("--accent"), width: 2, value: legendValue(unit), ...(bars && barStyle) };
  const grey = themeColour("--edge");
  return {
    zone: "Etc/UTC",
    data: [times, values, ...(partial ? [partial] : [])],
    scales: {
      // At each change of size this is given its own last result, which must not grow.
      x: { range: (_, min, max) => [Math.max(min, first) - margin, Math.min(max, last) + margin] },
      y: bars ? { range: (_, min, max) => uPlot.rangeNum(Math.min(0, min), Math.max(0, max), 0.1, true) } : {},
    },
    series: [
      { ...figures, label: "Value" },
      ...(partial ? [{ ...figures, label: "Incomplete", stroke: grey, fill: grey }] : []),
    ],
  };
}

/** A line or bar chart. A table beside it has the exact figures. */
export function Chart(props: Props) {
  const { label, unit, times, values, partial } = props;
  const drawing = useMemo(() => drawingOf(props), [times, values]);
  const title = unit ? `${label}, ${unit}` : label;
  return <Plot drawing={drawing} caption={partial ? `${title}. Grey bars are incomplete.` : title} />;
}
