import { localNumber } from "../numbers";

/** How much more or less than before, in per cent. Nothing is shown where there was nothing before. */
export function Change({ now, before }: { now: number; before: number }) {
  if (!(before > 0)) return null;
  const percent = Math.round((100 * (now - before)) / before);
  if (percent === 0) return <span class="amount">No change</span>;
  return <span class="amount">{`${localNumber(String(Math.abs(percent)))} % ${percent > 0 ? "more" : "less"}`}</span>;
}
