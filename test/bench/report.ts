import { readFileSync } from "node:fs";

export const median = (numbers) => numbers.toSorted((left, right) => left - right)[numbers.length >> 1];

export const figure = (number) =>
  number.toLocaleString("en", { maximumSignificantDigits: Math.max(3, String(Math.round(number)).length) });

/** One line: ours, its baseline from the same run, their ratio, and the target as `{ atMost }` or `{ atLeast }`. */
export function report(what, ours, baseline, unit, { atMost, atLeast } = {}) {
  const ratio = ours / baseline;
  const isMet = atMost === undefined ? ratio >= atLeast : ratio <= atMost;
  const target = atMost === undefined ? atLeast && `at least ${atLeast}` : `at most ${atMost}`;
  const verdict = target === undefined ? "" : `${target}: ${isMet ? "met" : "NOT MET"}`;
  console.log(
    `  ${what.padEnd(44)}${`${figure(ours)} / ${figure(baseline)} ${unit}`.padEnd(36)}${ratio.toFixed(3).padEnd(8)}${verdict}`,
  );
}

/** `field` is one of /proc's, such as VmRSS or VmHWM. */
export function memoryMib(pid, field = "VmRSS") {
  return Number(RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
}
