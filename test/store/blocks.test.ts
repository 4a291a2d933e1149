import { expect, setDefaultTimeout, test } from "bun:test";
import fc from "fast-check";
import { narrow } from "../../src/core/decimal";
import { openDatabase } from "../../src/store/database";
import { allRows, decodeBlock, encodeBlock, GAUGE_FORMAT, READING_FORMAT } from "../../src/store/history/block-codec";
import { HistoryStore } from "../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../src/store/history/migrations";
import { LIMIT_MS, SEED, sized } from "../support/effort";
import { variedSeries } from "../support/varied-series";

setDefaultTimeout(LIMIT_MS);

const RUNS = { seed: SEED, numRuns: sized(150, 5000) };
const rowsIn = (bytes, format) => allRows(decodeBlock(bytes, format), format);
const newStore = () => new HistoryStore(openDatabase(":memory:", HISTORY_MIGRATIONS));
const polled = (time, digits, exponent = 0) => ({ time, value: { digits, exponent }, source: "polled" });

const anyDigits = fc.oneof(
  { weight: 30, arbitrary: fc.integer({ min: -99, max: 999_999 }) },
  { weight: 3, arbitrary: fc.integer({ min: 1 - 2 ** 48, max: 2 ** 48 - 1 }) },
  { weight: 1, arbitrary: fc.bigInt({ min: -(2n ** 70n), max: 2n ** 70n }).map(narrow) },
);
const anyValue = fc.record(
  { digits: anyDigits, exponent: fc.constantFrom(0, 0, 0, 0, 0, 1, -3) },
  { noNullPrototype: true },
);
const anyTimes = fc
  .uniqueArray(fc.integer({ min: 0, max: 2 ** 32 }), { minLength: 1 })
  .map((times) => times.sort((a, b) => a - b));
const rowsOf = (fields) =>
  anyTimes.chain((times) =>
    fc.tuple(...times.map((time) => fc.record({ time: fc.constant(time), ...fields }, { noNullPrototype: true }))),
  );

test("any readings come back from a block digit for digit, with their seconds", () => {
  const readings = rowsOf({ value: anyValue, source: fc.constantFrom("polled", "load profile") });
  fc.assert(
    fc.property(
      readings,
      (rows) => void expect(rowsIn(encodeBlock(rows, READING_FORMAT), READING_FORMAT)).toEqual(rows),
    ),
    RUNS,
  );
});

test("any gauges come back from a block digit for digit", () => {
  const quarters = rowsOf({ count: fc.integer({ min: 1, max: 900 }), least: anyValue, mean: anyValue, most: anyValue });
  fc.assert(
    fc.property(quarters, (rows) => void expect(rowsIn(encodeBlock(rows, GAUGE_FORMAT), GAUGE_FORMAT)).toEqual(rows)),
    RUNS,
  );
});

test("stored blocks stay readable", () => {
  expect(
    rowsIn(
      Buffer.from(
        "00c400000f424021218504c2202e076a1141484507400000560f7208000000ac1f30355889b2a389b2c20000008743",
        "hex",
      ),
      READING_FORMAT,
    ),
  ).toEqual([
    polled(1_800_000_003, 4_512_040, 1),
    { ...polled(1_800_000_900, 4_512_051, 1), source: "load profile" },
    polled(1_800_001_859, 45_120_775),
    polled(1_800_090_002, 7, 1),
  ]);
  const tenths = (digits) => ({ digits, exponent: -1 });
  expect(
    rowsIn(Buffer.from("00a400000f424021284a48339141a308c2300047daa8300242e011f282ac2620c01cb9", "hex"), GAUGE_FORMAT),
  ).toEqual([
    { time: 1_800_000_003, count: 15, least: tenths(-12), mean: tenths(2304), most: tenths(2391) },
    { time: 1_800_000_901, count: 14, least: tenths(2280), mean: tenths(2299), most: tenths(2310) },
  ]);
});

test("a series finds its rows wherever they were added, moved or removed", () => {
  const batch = fc.record({ from: fc.integer({ min: 0, max: 3000 }), count: fc.integer({ min: 1, max: 900 }) });
  const time = fc.integer({ min: -10, max: 40_000 });
  const check = (batches, cutAt, moveAfter, probes) => {
    const { readings } = newStore().seriesFor("M", "volume", "m³");
    let times = [];
    for (const { from, count } of batches) {
      const fresh = new Set(Array.from({ length: count }, (_, index) => 10 * (from + index))).difference(
        new Set(times),
      );
      readings.add([...fresh].map((each) => polled(each, each)));
      times = [...times, ...fresh].sort((left, right) => left - right);
    }
    readings.removeBefore(cutAt);
    readings.moveFrom(moveAfter + 1, [
      { until: moveAfter, shift: 0 },
      { until: Number.POSITIVE_INFINITY, shift: 5 },
    ]);
    const rows = times.filter((each) => each >= cutAt).map((each) => polled(each > moveAfter ? each + 5 : each, each));
    expect(readings.between()).toEqual(rows);
    for (const probe of probes) {
      expect(readings.from(probe)).toEqual(rows.find((row) => row.time >= probe));
      expect(readings.upTo(probe)).toEqual(rows.findLast((row) => row.time <= probe));
    }
  };
  fc.assert(fc.property(fc.array(batch, { maxLength: 5 }), time, time, fc.array(time), check), {
    ...RUNS,
    numRuns: sized(60, 3000),
  });
});

test("a block with a flipped bit gives no reading, is reported, and stops no others", () => {
  const store = newStore();
  const rows = Array.from({ length: 1000 }, (_, index) => polled(900 * index, index ** 2));
  store.seriesFor("M", "volume", "m³").insert(rows);
  for (const table of ["blocks", "tails"]) {
    const { rowid, data } = store.database.query(`SELECT rowid AS rowid, data FROM ${table} ORDER BY last`).get();
    data[20] ^= 4;
    store.database.query(`UPDATE ${table} SET data = ? WHERE rowid = ?`).run(data, rowid);
  }
  const [series] = store.series();
  series.append([polled(900_000, 1_000_000)], undefined);
  expect(series.readings.between()).toEqual([...rows.slice(384, 768), polled(900_000, 1_000_000)]);
  expect(series.readings.from(0)).toEqual(rows[384]);
  expect([...store.damagedBlocks]).toContain("volume of M from 1970-01-01 to 1970-01-04");
});

test("a reading of a moving register takes at most 3 bytes of the file, with the index", () => {
  const store = newStore();
  const emptyBytes = store.usedBytes();
  const all = Array.from({ length: 24 }, (_, number) => variedSeries(number, 1_800_000_000, 40 * 96));
  // They arrive in turn, as they do from polls.
  for (let start = 0; start < 40 * 96; start += 96) {
    for (const [number, rows] of all.entries())
      store.seriesFor(`M${number}`, "energy", "Wh").insert(rows.slice(start, start + 96));
  }
  expect((store.usedBytes() - emptyBytes) / (24 * 40 * 96)).toBeLessThanOrEqual(3);
});
