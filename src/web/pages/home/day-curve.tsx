import { formats, roughText } from "../../numbers";
import type { Figure } from "../points/figure";

const HEIGHT = 100;
/** The width of an hour. */
const STEP = 10;
const BAR = 7.4;
const LABELLED_EVERY = 6;

interface Props {
  starts: readonly string[];
  today: readonly Figure[];
  yesterday: readonly Figure[];
  made?: readonly Figure[];
  unit: string;
}

const numberOf = ({ value }: Figure) => Math.max(0, Number(value ?? 0));

/** Today by the hour, as bars in front of yesterday's. */
export function DayCurve({ starts, today, yesterday, made, unit }: Props) {
  const most = Math.max(...[...today, ...yesterday, ...(made ?? [])].map(numberOf));
  const heightOf = (figure: Figure) => (most > 0 ? (HEIGHT * numberOf(figure)) / most : 0);
  const hourOf = (hour: number) => formats.timeOfDay(starts[hour]?.slice(0, 16) ?? "");
  const bars = (figures: readonly Figure[], kind: string, name: string, width = BAR) =>
    figures.slice(0, starts.length).map((figure, hour) => (
      <rect
        key={hour}
        class={figure.incomplete && kind === "today" ? "partial" : kind}
        x={hour * STEP + (STEP - width) / 2}
        y={HEIGHT - heightOf(figure)}
        width={width}
        height={heightOf(figure)}
      >
        <title>{`${name}, from ${hourOf(hour)}: ${roughText(numberOf(figure), unit)}${figure.incomplete ? ", incomplete" : ""}`}</title>
      </rect>
    ));
  const peak = today.reduce((best, figure, hour) => (numberOf(figure) > numberOf(today[best] ?? {}) ? hour : best), 0);
  const summary = `Today by the hour. The most was ${roughText(numberOf(today[peak] ?? {}), unit)}, from ${hourOf(peak)}.`;
  return (
    <figure class="day-curve">
      <figcaption>
        <span class="key today">Today</span>
        <span class="key yesterday">Yesterday</span>
        {made && <span class="key made">Generated</span>}
        {most > 0 && <span class="scale">{`up to ${roughText(most, unit)} an hour`}</span>}
      </figcaption>
      <svg viewBox={`0 0 ${starts.length * STEP} ${HEIGHT}`} preserveAspectRatio="none" role="img" aria-label={summary}>
        {bars(yesterday, "yesterday", "Yesterday", STEP)}
        {bars(today, "today", "Today")}
        {made && bars(made, "made", "Generated", BAR / 2)}
      </svg>
      <div class="day-hours" aria-hidden="true">
        {starts.map((_, hour) => hour % LABELLED_EVERY === 0 && hour < 24 && <span key={hour}>{hourOf(hour)}</span>)}
      </div>
    </figure>
  );
}
