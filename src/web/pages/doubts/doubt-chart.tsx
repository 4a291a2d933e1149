import { useMemo } from "preact/hooks";
import uPlot from "uplot";
import { displayUnit } from "../../../model/units";
import { gatewayZone } from "../../gateway-zone";
import { localNumber } from "../../numbers";
import { Loaded, useGet, useReloadOn } from "../../ui/load";
import { type Drawing, legendValue, PLOT_FONT, Plot, themeColour } from "../../ui/plot";
import { decisionChanges } from "./decide";
import { type Doubt, type Reading, readingOf } from "./readings";

const HEIGHT = 220;
/** Half the width of a cross or a ring, in CSS pixels. */
const MARK_PX = 5;
/** The part of the scale that stays free above and below the readings. */
const MARGIN = 0.2;

type Scale = [least: number, most: number];

const secondsOf = ({ time }: Reading) => Date.parse(time) / 1000;
const amountOf = ({ text }: Reading) => Number(text);

/** The scale fits the readings that count, and those left out that lie near them. A wild one would flatten the rest. */
function scaleOf(readings: readonly Reading[]): Scale {
  const good = readings.filter(({ leftOut }) => !leftOut).map(amountOf);
  const spread = Math.max(...good) - Math.min(...good);
  const isNear = (amount: number) => good.length === 0 || good.some((each) => Math.abs(amount - each) <= spread);
  const near = readings.map(amountOf).filter(isNear);
  const margin = MARGIN * (Math.max(...near) - Math.min(...near)) || 1;
  const least = Math.min(...near);
  return [least < 0 ? least - margin : Math.max(0, least - margin), Math.max(...near) + margin];
}

function isOffScale(reading: Reading, [least, most]: Scale): boolean {
  return amountOf(reading) < least || amountOf(reading) > most;
}

/** Where a reading is on the canvas. One that is off the scale is at its edge. */
function positionOf(plot: uPlot, reading: Reading, [least, most]: Scale) {
  const amount = Math.min(Math.max(amountOf(reading), least), most);
  return { x: plot.valToPos(secondsOf(reading), "x", true), y: plot.valToPos(amount, "y", true) };
}

/** Draws a cross for each reading that is left out, and a ring around the doubtful one if that counts. */
function drawMarks(plot: uPlot, readings: readonly Reading[], doubt: Doubt, scale: Scale): void {
  const { ctx } = plot;
  const size = MARK_PX * uPlot.pxRatio;
  ctx.beginPath();
  for (const reading of readings) {
    const { x, y } = positionOf(plot, reading, scale);
    if (reading.leftOut) {
      ctx.moveTo(x - size, y - size);
      ctx.lineTo(x + size, y + size);
      ctx.moveTo(x + size, y - size);
      ctx.lineTo(x - size, y + size);
    } else if (reading.time === doubt.first) {
      ctx.moveTo(x + 1.5 * size, y);
      ctx.arc(x, y, 1.5 * size, 0, 2 * Math.PI);
    }
  }
  ctx.strokeStyle = themeColour("--error")();
  ctx.lineWidth = 2 * uPlot.pxRatio;
  ctx.stroke();
}

/** Writes the value of a reading that is off the scale beside its cross, on the side that has more room. */
function drawOffScaleValue(plot: uPlot, reading: Reading, scale: Scale): void {
  const { ctx, bbox } = plot;
  const { x, y } = positionOf(plot, reading, scale);
  const isAbove = amountOf(reading) > scale[1];
  ctx.font = `600 ${12 * uPlot.pxRatio}px ${PLOT_FONT}`;
  ctx.fillStyle = themeColour("--error")();
  ctx.textAlign = x < bbox.left + bbox.width / 2 ? "left" : "right";
  ctx.textBaseline = "bottom";
  ctx.fillText(`${isAbove ? "↑" : "↓"} ${localNumber(reading.text)}`, x, y - 1.5 * MARK_PX * uPlot.pxRatio);
}

function drawingOf(readings: readonly Reading[], doubt: Doubt): Drawing {
  const scale = scaleOf(readings);
  const amountsIf = (isLeftOut: boolean) =>
    readings.map((reading) => (Boolean(reading.leftOut) === isLeftOut ? amountOf(reading) : null));
  const offScale = readings.filter((reading) => isOffScale(reading, scale));
  const labelled = offScale.find(({ time }) => time === doubt.first) ?? offScale[0];
  const draw = (plot: uPlot) => {
    plot.ctx.save();
    drawMarks(plot, readings, doubt, scale);
    if (labelled) drawOffScaleValue(plot, labelled, scale);
    plot.ctx.restore();
  };
  const accent = themeColour("--accent");
  const value = legendValue(displayUnit(doubt.unit));
  return {
    zone: gatewayZone(),
    data: [readings.map(secondsOf), amountsIf(false), amountsIf(true)],
    scales: { y: { range: scale } },
    // Room above for a value that is off the scale.
    padding: [24, 20, 0, 0],
    cursor: { drag: { x: false } },
    hooks: { draw: [draw] },
    series: [
      {
        label: "Used",
        value,
        stroke: accent,
        width: 2,
        spanGaps: true,
        points: { show: true, size: 5, fill: accent },
      },
      { label: "Left out", value, paths: () => null, points: { show: false } },
    ],
  };
}

function captionOf(readings: readonly Reading[], doubt: Doubt): string {
  const scale = scaleOf(readings);
  const sentences = [
    "Dots are the readings that bills use.",
    !doubt.left_out && "The ring is this one.",
    readings.some(({ leftOut }) => leftOut) && "Crosses are left out.",
    readings.some((reading) => isOffScale(reading, scale)) && "Those at the edge are off the scale.",
  ];
  return sentences.filter(Boolean).join(" ");
}

/** The register's readings around a doubt. */
export function DoubtChart({ doubt }: { doubt: Doubt }) {
  const { serial, register, unit, first, last } = doubt;
  const around = useGet("GET /ext/history/around", { query: { meter: serial, register, unit, first, last } });
  useReloadOn(decisionChanges, around);
  const chart = useMemo(() => {
    const readings = around.value?.readings.map((tuple) => readingOf(tuple, unit));
    return (
      readings && <Plot drawing={drawingOf(readings, doubt)} caption={captionOf(readings, doubt)} height={HEIGHT} />
    );
  }, [around.value]);
  return <Loaded request={around}>{() => chart}</Loaded>;
}
