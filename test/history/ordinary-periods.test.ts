import { expect, test } from "bun:test";
import fc from "fast-check";
import { consumptionIn, periodConsumption } from "../../src/history/consumption";
import { judgeSeries } from "../../src/history/judge/judge-series";
import { ordinaryIncreases } from "../../src/history/ordinary-periods";
import { Register } from "../../src/history/register";
import { openDatabase } from "../../src/store/database";
import { HistoryStore } from "../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../src/store/history/migrations";
import { SEED, sized } from "../support/effort";

const START = 1_800_000_000;
const SLOTS = 900;
const timeOf = (slot) => START + 900 * slot;
const slot = fc.integer({ min: 0, max: SLOTS });
const span = fc
  .tuple(slot, fc.integer({ min: 1, max: 30_000 }))
  .map(([from, seconds]) => ({ from: timeOf(from), to: timeOf(from) + seconds }));
const fault = fc.record({
  kind: fc.constantFrom("gap", "zeros", "reset", "jump", "frozen", "finer", "void", "enter"),
  from: slot,
  count: fc.integer({ min: 1, max: 40 }),
});

/** A register that rises by 100 Wh in each quarter hour, but for its faults. */
function registerWith(faults) {
  const store = new HistoryStore(openDatabase(":memory:", HISTORY_MIGRATIONS));
  const series = store.seriesFor("M", "active_import", "Wh");
  let readings = Array.from({ length: SLOTS }, (_, at) => ({ at, digits: 5_000_000 + 100 * at, exponent: 0 }));
  for (const { kind, from, count } of faults) {
    const change = (to, changed) =>
      readings.map((each) => (each.at >= from && each.at < to ? { ...each, ...changed(each) } : each));
    const decision = { kind, first: timeOf(from), last: timeOf(from + count), user: "admin", madeAt: 0, note: "" };
    if (kind === "gap") readings = readings.filter(({ at }) => at < from || at >= from + count);
    if (kind === "zeros") readings = change(from + count, () => ({ digits: 0 }));
    if (kind === "frozen") readings = change(from + count, () => ({ digits: 5_000_000 + 100 * from }));
    if (kind === "reset") readings = change(SLOTS, ({ at }) => ({ digits: 100 * (at - from) }));
    if (kind === "jump") readings = change(SLOTS, ({ digits }) => ({ digits: digits + 10 ** 10 }));
    if (kind === "finer")
      readings = change(from + count, (each) => ({ digits: 10 * each.digits, exponent: each.exponent - 1 }));
    if (kind === "void") series.addDecision(decision);
    if (kind === "enter")
      series.addDecision({ ...decision, last: decision.first, value: { digits: 5_000_000 + 100 * from, exponent: 0 } });
  }
  series.insert(
    readings.map(({ at, ...value }) => ({ time: timeOf(at) + ((37 * at) % 900), value, source: "polled" })),
  );
  judgeSeries(series, []);
  const [{ outline }] = store.outlinedSeries("M");
  return new Register(series, outline);
}

test("the short way gives what the long way gives, whatever is amiss nearby", () => {
  const circumstances = fc.record({
    now: slot.map(timeOf),
    doubtfulTimes: fc.array(span, { maxLength: 1 }),
    mounted: fc.option(
      fc.tuple(span, span).map(([early, late]) => ({ from: early.to - 400_000, to: late.to + 400_000 })),
      { nil: undefined },
    ),
    factor: fc.constantFrom(undefined, { digits: 25, exponent: -1 }),
  });
  const ways = { short: 0, long: 0 };
  const check = (faults, known, length) => {
    const register = registerWith(faults);
    const whole = { from: timeOf(-8), to: timeOf(SLOTS + 100) };
    const periods = Array.from({ length: Math.floor((SLOTS + 108) / length) }, (_, index) => ({
      from: timeOf(index * length - 8),
      to: timeOf((index + 1) * length - 8),
    }));
    const inAnyOrder = [...periods, ...periods.slice(-30).reverse()];
    expect(inAnyOrder.map(consumptionIn(register, whole, known))).toEqual(
      inAnyOrder.map((period) => periodConsumption(register, period, known)),
    );
    for (const increase of periods.map(ordinaryIncreases(register, whole, known))) ways[increase ? "short" : "long"]++;
  };
  fc.assert(fc.property(fc.array(fault, { maxLength: 4 }), circumstances, fc.constantFrom(1, 4, 96), check), {
    seed: SEED,
    numRuns: sized(60, 3000),
  });
  expect(Math.min(ways.short, ways.long)).toBeGreaterThan(1000);
});
