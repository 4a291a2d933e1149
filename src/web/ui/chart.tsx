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
  /** Values to compare with, one for each time. They are drawn as marks. */
  earlier?: { name: string; values: (number | null)[] };
  bars: boolean;
}

/** Up to this many bars stand evenly. By their times, two that lie close would make all as thin as hairs. */
const MAX_EVEN_BARS = 100;

function drawingOf({ unit, bars, times: ownTimes, values, partial, earlier }: Props): Drawing {
  const isEven = bars && ownTimes.length <= MAX_EVEN_BARS;
  const times = isEven ? [...ownTimes.keys()] : ownTimes;
  const first = times[0] ?? 0;
  const last = times.at(-1) ?? 0;
  // Room for half a bar at each end.
  const spacing = times.length > 1 ? (last - first) / (times.length - 1) : DAY_SECONDS;
  const margin = isEven ? 0.5 : spacing / 2;
  const barStyle = {
    paths: uPlot.paths.bars?.({ size: [0.7, 40] }),
    fill: themeColour("--accent"),
    width: 0,
    points: { show: false },
  };
  const figures = { stroke: themeColour("--accent"), width: 2, value: legendValue(unit), ...(bars && barStyle) };
  const mark = themeColour("--text");
  const grey = themeColour("--edge");
  return {
    zone: "Etc/UTC",
    barTimes: isEven ? ownTimes : undefined,
    data: [times, values, ...(partial ? [partial] : []), ...(earlier ? [earlier.values] : [])],
    scales: {
      // At each change of size this is given its own last result, which must not grow.
      x: { time: !isEven, range: (_, min, max) => [Math.max(min, first) - margin, Math.min(max, last) + margin] },
      y: bars ? { range: (_, min, max) => uPlot.rangeNum(Math.min(0, min), Math.max(0, max), 0.1, true) } : {},
    },
    series: [
      { ...figures, label: "Value" },
      ...(partial ? [{ ...figures, label: "Incomplete", stroke: grey, fill: grey }] : []),
      ...(earlier
        ? [
            {
              label: earlier.name,
              value: legendValue(unit),
              stroke: mark,
              width: 1,
              dash: [3, 3],
              points: { show: isEven, size: 6, fill: mark },
            },
          ]
        : []),
    ],
  };
}

/** A line or bar chart. A table beside it has the exact figures. */
export function Chart(props: Props) {
  const { label, unit, times, values, partial, earlier } = props;
  const drawing = useMemo(() => drawingOf(props), [times, values, earlier]);
  const title = unit ? `${label}, ${unit}` : label;
  const keys = [partial && "Grey bars are incomplete.", earlier && `The dotted line is ${earlier.name}.`].filter(
    Boolean,
  );
  return <Plot drawing={drawing} caption={keys.length > 0 ? `${title}. ${keys.join(" ")}` : title} />;
}
