// The site at a glance: for each medium what is being used, what has been, and where it goes.

import { add, approximate, type Decimal, magnitude, product } from "../core/decimal";
import type { Feed } from "../meters/feed";
import { HOUR_SECONDS, type Span, slotStart } from "../model/history";
import { sortOf } from "../model/media";
import type { MeteringPoint } from "../model/site";
import { Balance, Tree } from "./balance";
import { addDays, dayAt, monthOf, spanOf } from "./days";
import { type FlowReader, sumOfTallies, type Tally } from "./flows";
import { isVirtual, type Points } from "./points";
import type { Succession } from "./succession";
import type { View } from "./view";

/** The media that come first, in this order. */
const USUAL_SORTS = ["electricity", "heat", "cooling", "water", "gas"];
/** The channel that tells how fast each medium flows. */
const RATE_KEYS: Record<string, string> = {
  electricity: "active_power",
  heat: "power",
  cooling: "power",
  water: "volume_flow",
  gas: "volume_flow",
};
/** The places of the spans that are read of the roots. The hours of today and then of yesterday follow. */
const [THIS_MONTH, TODAY, LAST_MONTH, THIS_MONTH_SO_FAR, LAST_MONTH_SO_FAR, LAST_HOUR, FIRST_HOUR] = [
  0, 1, 2, 3, 4, 5, 6,
];

export interface MediumOverview {
  sort: string;
  unit: string;
  /** The points that are added up. */
  roots: MeteringPoint[];
  /** Absent unless every root has a fresh one. */
  rate?: { value: Decimal; unit: string };
  lastHour: Tally;
  today: Tally;
  thisMonth: Tally;
  lastMonth: Tally;
  /** The same number of whole hours from the start of each month, which can be compared. */
  thisMonthSoFar: Tally;
  lastMonthSoFar: Tally;
  hours: { used: Tally[]; yesterday: Tally[]; made?: Tally[] };
  made?: { rate?: Decimal; today: Tally; thisMonth: Tally };
  /** This month's use by each point that feeds no other, the largest first. */
  users: { point: MeteringPoint; used: Tally }[];
  /** What the sub-meters leave over this month. Absent if there are none. */
  unmetered?: Tally;
}

interface Sources {
  view: View;
  points: Points;
  succession: Succession;
  feed: Feed;
  reader: FlowReader;
  now: number;
}

function hoursOf(day: string): Span[] {
  const { from, to } = spanOf({ from: day, to: day });
  const starts = Array.from({ length: Math.ceil((to - from) / HOUR_SECONDS) }, (_, hour) => from + hour * HOUR_SECONDS);
  return starts.map((start) => ({ from: start, to: Math.min(to, start + HOUR_SECONDS) }));
}

function spansAt(now: number) {
  const today = dayAt(now);
  const thisMonth = spanOf(monthOf(today));
  const lastMonth = spanOf(monthOf(today, -1));
  const wholeHours = Math.floor((now - thisMonth.from) / HOUR_SECONDS) * HOUR_SECONDS;
  const shared = Math.min(wholeHours, lastMonth.to - lastMonth.from);
  const soFar = [thisMonth, lastMonth].map(({ from }) => ({ from, to: from + shared }));
  const lastHour = { from: slotStart(now) - HOUR_SECONDS, to: slotStart(now) };
  const hours = hoursOf(today);
  const yesterday = hoursOf(addDays(today, -1));
  const all = [thisMonth, spanOf({ from: today, to: today }), lastMonth, ...soFar, lastHour, ...hours, ...yesterday];
  return { all, thisMonth, hours, yesterday };
}

/** The sum of the points' present rates, in which a generator's counts as made. Undefined if one is not known. */
function rateOf(
  chosen: readonly MeteringPoint[],
  key: string | undefined,
  { succession, points, feed, view, now }: Sources,
) {
  const isAllowedNow = (point: MeteringPoint) => view.spansAt(point).some(({ from, to }) => from <= now && now < to);
  const rates = chosen.filter(isAllowedNow).flatMap((point) => {
    const meter = succession.meterAt(point);
    if (!meter) return [];
    const found = feed.latest(meter)?.measurements.find(({ channel }) => channel.key === key);
    const factor = points.factorOf(meter.serial);
    const value = found && (factor ? product(found.value, factor) : found.value);
    return [value && { value: point.isGenerator ? magnitude(value) : value, unit: found.channel.unit }];
  });
  const known = rates.filter((rate) => rate !== undefined);
  const [first] = known;
  if (!first || known.length < rates.length || known.some(({ unit }) => unit !== first.unit)) return undefined;
  return { value: known.map(({ value }) => value).reduce(add), unit: first.unit };
}

async function overviewOfSort(
  sort: string,
  chosen: MeteringPoint[],
  sources: Sources,
): Promise<MediumOverview | undefined> {
  const { points, reader, view, now } = sources;
  if (chosen.length === 0) return undefined;
  const tree = new Tree(points, chosen);
  const spans = spansAt(now);
  const allowedAt = (point: MeteringPoint) => view.spansAt(point);
  const roots = tree.children().filter(({ isGenerator }) => !isGenerator);
  const generators = tree.generatorsBelow();
  // What the roots feed in matters only beside what generators make.
  const ofRoots = generators.length > 0 ? reader : reader.withoutFeedIn();
  const whole = await Balance.read(ofRoots, tree, [...roots, ...generators], spans.all, allowedAt);
  const unit = [...roots, ...generators].map((point) => whole.unitOf(point)).find((each) => each !== undefined);
  if (unit === undefined) return undefined;

  const isFlat = chosen.every((point) => tree.children(point).length === 0);
  const month = isFlat ? whole : await Balance.read(reader, tree, chosen, [spans.thisMonth], allowedAt);
  const fits = (point: MeteringPoint, balance: Balance) => (balance.unitOf(point) ?? unit) === unit;
  const fitting = roots.filter((root) => fits(root, whole));
  const unfitting = { isWhole: fitting.length === roots.length };
  const used = (index: number) => sumOfTallies([...fitting.map((root) => whole.used(root, index)), unfitting]);
  const made = (index: number) => sumOfTallies(generators.map((generator) => whole.made(generator, index)));
  const today = spans.hours.map((_, hour) => FIRST_HOUR + hour);
  const consumers = roots
    .flatMap((root) => [root, ...tree.below(root)])
    .filter((point) => !point.isGenerator && fits(point, month));
  const rests = consumers.map((point) => month.rest(point, THIS_MONTH)).filter((rest) => rest !== undefined);
  const size = ({ value }: Tally) => (value ? approximate(value) : 0);
  const rateKey = RATE_KEYS[sort];
  return {
    sort,
    unit,
    roots,
    rate: rateOf([...roots, ...roots.flatMap((root) => tree.generatorsBelow(root))], rateKey, sources),
    lastHour: used(LAST_HOUR),
    today: used(TODAY),
    thisMonth: used(THIS_MONTH),
    lastMonth: used(LAST_MONTH),
    thisMonthSoFar: used(THIS_MONTH_SO_FAR),
    lastMonthSoFar: used(LAST_MONTH_SO_FAR),
    hours: {
      used: today.map(used),
      yesterday: spans.yesterday.map((_, hour) => used(FIRST_HOUR + today.length + hour)),
      made: generators.length > 0 ? today.map(made) : undefined,
    },
    made:
      generators.length > 0
        ? { rate: rateOf(generators, rateKey, sources)?.value, today: made(TODAY), thisMonth: made(THIS_MONTH) }
        : undefined,
    users: consumers
      .filter((point) => tree.children(point).length === 0)
      .map((point) => ({ point, used: month.used(point, THIS_MONTH) }))
      .filter(({ used }) => used.value || !used.isWhole)
      .sort((left, right) => size(right.used) - size(left.used)),
    unmetered: rests.length > 0 ? sumOfTallies(rests) : undefined,
  };
}

export async function overviewOf(sources: Sources): Promise<{ hourStarts: number[]; media: MediumOverview[] }> {
  const { view, points, now } = sources;
  const metered = view.points().filter((point) => !isVirtual(point));
  const bySort = Map.groupBy(metered, (point) => sortOf(points.describe(point).medium));
  const media: MediumOverview[] = [];
  for (const sort of new Set([...USUAL_SORTS, ...bySort.keys()])) {
    const overview = await overviewOfSort(sort, bySort.get(sort) ?? [], sources);
    if (overview) media.push(overview);
  }
  return { hourStarts: spansAt(now).hours.map(({ from }) => from), media };
}
