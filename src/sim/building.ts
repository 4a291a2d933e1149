// How the demo's building uses power, heat and water: by the hour, the day of the week and the season.
import { HOUR_MS, INSTALLED_AT, type Load } from "./wave";

const DAY_HOURS = 24;
const YEAR_DAYS = 365.25;
/** The building keeps the machine's winter time all year, so that its counters depend on nothing but the moment. */
const ZONE_HOURS = Math.round(-Math.max(...[0, 6].map((month) => new Date(2026, month).getTimezoneOffset())) / 60);
const LEAKING_SINCE = Date.UTC(2026, 11, 14);

interface Moment {
  /** Of the day, from 0 to 23. */
  hour: number;
  isWeekend: boolean;
  /** 1 in the middle of January, and 0 in the middle of July. */
  winter: number;
  /** The same for a whole day and for all loads, from 0 to 1. */
  weather: number;
  epochMs: number;
}

/** A number from 0 up to 1 that looks random, and is always the same for the same two. */
function noise(seed: number, index: number): number {
  const mixed = Math.imul(Math.imul(index, 0x9e3779b1) ^ Math.imul(seed, 0x85ebca6b), 0xc2b2ae35);
  return (Math.imul(mixed ^ (mixed >>> 15), 0x27d4eb2f) >>> 0) / 2 ** 32;
}

function momentOf(hourIndex: number): Moment {
  const day = Math.floor((hourIndex + ZONE_HOURS) / DAY_HOURS);
  // The counters began on 1 January, a Wednesday.
  const weekday = (day + 2 + 7) % 7;
  return {
    hour: (hourIndex + ZONE_HOURS + DAY_HOURS) % DAY_HOURS,
    isWeekend: weekday >= 5,
    winter: (1 + Math.cos((2 * Math.PI * (day - 15)) / YEAR_DAYS)) / 2,
    weather: (noise(1, day) + noise(1, Math.floor(day / 4) + 1e6)) / 2,
    epochMs: INSTALLED_AT + hourIndex * HOUR_MS,
  };
}

/** A load that is steady within each hour. */
class HourlyLoad implements Load {
  /** What it has counted by the start of each hour since the counters began, as far as has been asked. */
  private readonly totals = [0];

  /** `mean` need only be of the right size and sign. */
  constructor(
    readonly mean: number,
    private readonly rateIn: (hourIndex: number) => number,
  ) {}

  /** It flickers a little, so that a reading moves while one watches. */
  at(epochMs: number): number {
    return this.rateIn(Math.floor((epochMs - INSTALLED_AT) / HOUR_MS)) * (1 + 0.03 * Math.sin(epochMs / 3700));
  }

  integral(fromMs: number, toMs: number): number {
    return this.totalAt(toMs) - this.totalAt(fromMs);
  }

  private totalAt(epochMs: number): number {
    const { totals } = this;
    const hours = Math.max(0, epochMs - INSTALLED_AT) / HOUR_MS;
    const index = Math.floor(hours);
    while (totals.length <= index + 1) totals.push((totals.at(-1) ?? 0) + this.rateIn(totals.length - 1));
    const [before = 0, after = 0] = [totals[index], totals[index + 1]];
    return before + (hours - index) * (after - before);
  }
}

let nextSeed = 2;

/** `shape` gives the rate as a share of `peak`. Each day and each hour then differs a little from the next. */
function varied(peak: number, shape: (moment: Moment) => number): HourlyLoad {
  const seed = nextSeed++;
  const variation = (index: number) =>
    0.75 + 0.3 * noise(seed, Math.floor(index / DAY_HOURS)) + 0.2 * noise(-seed, index);
  return new HourlyLoad(peak / 2, (index) => peak * shape(momentOf(index)) * variation(index));
}

function sumOf(...loads: Load[]): Load {
  const total = (amountOf: (load: Load) => number) => loads.reduce((sum, load) => sum + amountOf(load), 0);
  return {
    mean: total((load) => load.mean),
    at: (epochMs) => total((load) => load.at(epochMs)),
    integral: (fromMs, toMs) => total((load) => load.integral(fromMs, toMs)),
  };
}

/** 1 from one hour up to another, and else 0. */
const between = ({ hour }: Moment, from: number, to: number) => Number(hour >= from && hour < to);
const atWork = (moment: Moment, from: number, to: number) => (moment.isWeekend ? 0 : between(moment, from, to));
const atHome = (moment: Moment) =>
  between(moment, 7, 9) + between(moment, 17, 22) + 0.5 * Number(moment.isWeekend) * between(moment, 9, 17);
const cold = ({ winter, weather }: Moment) => Math.max(0.06, winter * (1.25 - 0.5 * weather) - 0.15);
const heating = (moment: Moment) => cold(moment) * (0.55 + 0.45 * between(moment, 5, 21));
const baking = (moment: Moment) =>
  between(moment, 3, 10) * (moment.isWeekend ? 0.6 : 1) + 0.35 * atWork(moment, 10, 18);

function sun({ hour, winter, weather }: Moment): number {
  const halfDay = 8 - 3.8 * winter;
  const height = Math.cos((Math.PI / 2) * Math.min(1, Math.abs(hour + 0.5 - 12.5) / halfDay));
  return height * (1 - 0.6 * winter) * (0.3 + 0.7 * weather);
}

// In watts.
const bakery = varied(16_000, (moment) => 0.15 + baking(moment));
const offices = varied(7000, (moment) => 0.2 + atWork(moment, 8, 18) * (0.8 + 0.2 * moment.winter));
const flat = varied(1100, (moment) => 0.15 + atHome(moment) * (0.7 + 0.3 * moment.winter));
const heatPump = varied(11_000, (moment) => 0.1 + heating(moment));
const chargers = varied(
  7000,
  (moment) => 0.02 + atWork(moment, 8, 13) * moment.weather + 0.5 * between(moment, 19, 23),
);
const lights = varied(700, (moment) => 0.02 + Number(sun(moment) < 1e-6));
const solar = varied(-11_000, sun);
/** The lift, the stairs and the cold room. By day they take more than the sun gives. */
const unmetered = varied(6000, (moment) => 0.35 + 0.5 * between(moment, 7, 20) + sun(moment));

export const BUILDING = {
  bakery,
  offices,
  flat,
  heatPump,
  chargers,
  lights,
  solar,
  whole: sumOf(bakery, offices, flat, heatPump, chargers, lights, solar, unmetered),
  /** In litres an hour, as are the next three. */
  heatingWater: varied(900, heating),
  gas: varied(1900, (moment) => 0.04 + 0.5 * baking(moment) + 0.5 * Math.max(0, cold(moment) - 0.6)),
  bakeryWater: varied(90, (moment) => between(moment, 6, 18) * (moment.isWeekend ? 0.4 : 1)),
  flatWater: varied(32, (moment) => atHome(moment) + (moment.epochMs >= LEAKING_SINCE ? 0.4 : 0)),
  /** In units an hour. */
  bakeryRadiator: varied(0.35, heating),
  flatRadiator: varied(0.6, heating),
};
