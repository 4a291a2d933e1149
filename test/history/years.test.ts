// Years of true consumption, played through random mixes of faults, and held against the truth.
import { expect, test } from "bun:test";
import fc from "fast-check";
import { judgeSeries } from "../../src/history/judge/judge-series";
import { IS_LONG, LIMIT_MS, SEED, sized } from "../support/effort";
import { inZone } from "../support/virtual-site";
import { DAY, HOUR, play, START, USERS, WRONG_KINDS } from "./support/years";

const DAYS = sized(365, 1096);
const CLOCK_KINDS = ["set back", "ahead", "stale start", "unset start"];
const JUMP_KINDS = ["reset", "step", "new scale"];

/** The words by which a remark points at each cause. */
const MISSING = /no reading at|fewer than two readings/;
const ABOUT_VALUES = /left out|was reset|jumped|rolled over|far faster|ran backwards/;
const CAUSES = {
  ...Object.fromEntries([...WRONG_KINDS, ...JUMP_KINDS].map((kind) => [kind, ABOUT_VALUES])),
  ...Object.fromEntries(CLOCK_KINDS.map((kind) => [kind, new RegExp(`clock|${MISSING.source}`)])),
  "power cut": MISSING,
  "silent meter": MISSING,
};

const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const at = between(START + 3 * DAY, START + (DAYS - 50) * DAY);
const lasts = fc.oneof(between(900, 6 * HOUR), between(6 * HOUR, 3 * DAY), between(3 * DAY, 45 * DAY));
const event = (kinds, more = {}) => fc.record({ kind: fc.constantFrom(...kinds), at, lasts, ...more });

const realEvent = fc.oneof(event(["holiday", "restart"]), event(["burst"], { lasts: between(7 * HOUR, 3 * DAY) }));
const meterFault = fc.oneof(
  event(WRONG_KINDS),
  event(WRONG_KINDS),
  event([...JUMP_KINDS, "silent meter"]),
  event(["backflow"], { lasts: between(900, DAY) }),
  event(["zero"], { at: fc.constant(START), lasts: between(900, 2 * DAY) }),
);
/** Where the power goes: between polls, before a poll's batch is written, or before that batch is judged. */
const cutIn = fc.constantFrom("a pause", "the batch", "the judging");
/** A clock that is never corrected puts a remark on all later bills, so it must be rare to leave the rest a test. */
const correctedAfter = fc.oneof(
  { weight: 4, arbitrary: between(30, 600) },
  { weight: 4, arbitrary: between(600, 4 * DAY) },
  { weight: 1, arbitrary: fc.constant(100 * 365 * DAY) },
);
/** A board saves its time each minute or each hour, and boots with that. */
const savedAgo = fc.oneof(between(0, 60), between(0, HOUR));
const gatewayFault = fc.oneof(
  event(["power cut"], { cutIn }),
  event(["set back", "ahead"], {
    by: fc.oneof(between(2 * HOUR, 3 * DAY), between(3 * DAY, 400 * DAY)),
    isByPerson: fc.boolean(),
  }),
  event(["stale start", "unset start"], { cutIn, correctedAfter, savedAgo }),
);

const withNoRollOver = (story) => ({ ...story, top: 10 ** 12 });
const storyWith = (events) =>
  fc
    .record({
      user: fc.constantFrom(...Object.keys(USERS)),
      days: fc.constant(DAYS),
      pollSeconds: fc.constantFrom(...sized([3 * HOUR], [900, HOUR, 3 * HOUR])),
      top: fc.constant(10 ** 8),
      // The higher ones roll over within the years.
      first: fc.oneof(between(2_000_000, 9_000_000), between(99_000_000, 99_990_000)),
      seed: between(1, 2 ** 30),
      hasNtp: fc.boolean(),
      events,
    })
    // First readings of zero that hide a roll-over are just what a new meter would say.
    .map((story) => (story.events.some(({ at }) => at === START) ? withNoRollOver(story) : story));

function monthStarts() {
  const year = new Date(1000 * START).getUTCFullYear();
  const starts = Array.from({ length: 40 }, (_, month) => Date.UTC(year, month, 1) / 1000);
  return starts.filter((time) => time <= START + DAYS * DAY);
}

/** True if a bill's remark is of the kind of a fault that lies near its period, or near a date that the remark names. */
function pointsAtCause({ events, hasNtp }, { from, to, remark }) {
  const namedTimes = (remark.match(/\d{4}-\d\d-\d\d/g) ?? []).map((date) => Date.parse(date) / 1000);
  return events.some(({ kind, at, lasts, correctedAfter = 0 }) => {
    const end = at + (JUMP_KINDS.includes(kind) ? 0 : lasts + correctedAfter);
    // A clock that nothing has checked is taken to have been wrong all along.
    const start = CLOCK_KINDS.includes(kind) && !hasNtp ? START : at;
    // A gap that another fault made may lie between.
    const isNear = (first, last) => start < last + 50 * DAY && end > first - 50 * DAY;
    return CAUSES[kind]?.test(remark) && (isNear(from, to) || namedTimes.some((time) => isNear(time, time)));
  });
}

/** A wrong clock shifts the polls, so the reading for an end of the period may be from up to a quarter hour after it. */
function leeway({ events }, totalAt, ends) {
  if (!events.some(({ kind }) => CLOCK_KINDS.includes(kind))) return 0;
  return ends.reduce((sum, time) => sum + Math.abs(totalAt(time + 900) - totalAt(time)), 0);
}

async function billsOf(story) {
  using _ = inZone("UTC");
  const played = await play(story);
  const starts = monthStarts();
  const sums = await played.world.sums(starts);
  const bills = [];
  for (const [index, to] of starts.slice(1).entries()) {
    const from = starts[index];
    const { used, remark } = await played.world.bill(from, to);
    const truth = played.totalAt(to) - played.totalAt(from);
    const isRight = (figure) => Math.abs(figure - truth) <= leeway(story, played.totalAt, [from, to]);
    bills.push({ month: index + 1, from, to, used, truth, remark, isRight, sum: sums[index] });
  }
  return { ...played, bills };
}

function expectNothingLost({ firstPolls, series, log }) {
  const stored = series.readings.between().map(({ value }) => value.digits);
  // After a step of the clock within a quarter hour, one more poll is kept.
  let found = 0;
  for (const digits of stored) if (digits === firstPolls[found]) found++;
  expect(found).toBe(firstPolls.length);
  expect(log.filter((line) => !line.includes("dated again"))).toEqual([]);
}

/** What Home Assistant has booked in all is what the history has, unless the first or the last total is in doubt. */
async function expectTotalsAgree(world) {
  const [first] = world.totals;
  const last = world.totals.at(-1);
  if (first === undefined || last === undefined) return;
  expect(last - first).toBe((await world.bill(0, 2 ** 40)).used);
}

const RUNS = { seed: SEED, endOnFailure: true };

test(
  "with no fault, each bill is right and has no remark, and each reading reaches the exports",
  async () => {
    const story = storyWith(fc.array(realEvent, { maxLength: 5 })).map(withNoRollOver);
    await fc.assert(
      fc.asyncProperty(story, async (story) => {
        const { world, bills } = await billsOf(story);
        expect(bills.map(({ month, used, remark }) => [month, used, remark])).toEqual(
          bills.map(({ month, truth }) => [month, truth, ""]),
        );
        expect(bills.map(({ sum }) => sum)).toEqual(
          bills.map(({ truth }) => ({ used: truth, isComplete: true, remark: "" })),
        );
        expectNothingLost(world);
        // The last one may still wait for the next.
        expect(new Set(world.firstPolls.slice(0, -1)).difference(new Set(world.announced))).toBeEmpty();
      }),
      { ...RUNS, numRuns: sized(4, 20) },
    );
  },
  LIMIT_MS,
);

test(
  "with any mix of faults, each bill is right or has a remark that points at the cause, and no reading is lost",
  async () => {
    const events = fc.array(fc.oneof(realEvent, meterFault, meterFault, gatewayFault), {
      minLength: 2,
      maxLength: sized(8, 16),
    });
    const tally = { bills: 0, right: 0 };
    await fc.assert(
      fc.asyncProperty(storyWith(events), async (story) => {
        const { world, bills } = await billsOf(story);
        expect(bills.filter((bill) => !bill.isRight(bill.used) && !pointsAtCause(story, bill))).toEqual([]);
        expect(bills.filter(({ isRight, sum }) => !isRight(sum.used) && sum.isComplete && !sum.remark)).toEqual([]);
        expectNothingLost(world);
        await expectTotalsAgree(world);
        tally.bills += bills.length;
        tally.right += bills.filter((bill) => bill.isRight(bill.used)).length;

        const findings = world.history.review.register(world.series).findings;
        judgeSeries(world.series, world.history.timeline.steps());
        expect(findings).toEqual(world.series.findings());
      }),
      { ...RUNS, numRuns: sized(16, 80) },
    );
    if (IS_LONG) console.log(`${tally.right} of ${tally.bills} bills were right, and the others had a remark`);
    // Remarks on everything would pass as well, and be of no use.
    expect(tally.right / tally.bills).toBeGreaterThan(0.6);
  },
  LIMIT_MS,
);
