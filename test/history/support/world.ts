// The history by itself, in a world whose true time and consumption are known. It is fed samples directly, so that
// years take a second. The same faults go through the whole gateway in faults.test.ts.
import { Emitter } from "../../../src/core/emitter";
import { createLog } from "../../../src/core/log";
import { billingRows } from "../../../src/history/bills";
import { History } from "../../../src/history/history";
import { sumsOf } from "../../../src/history/sums";
import { Feed } from "../../../src/meters/feed";
import { channelIn } from "../../../src/model/channels";
import { openDatabase } from "../../../src/store/database";
import { HistoryStore } from "../../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../../src/store/history/migrations";
import { GatewayClock } from "../../../src/system/clock";

const SETTINGS = {
  keepDays: 5000,
  keepGaugeDays: 62,
  budgetBytes: 2 ** 40,
  noticeDays: 31,
  queueBudgetBytes: 2 ** 20,
  batchMs: 5 * 86_400_000,
};
const CHANNELS = { water: channelIn("volume", "m³"), heat: channelIn("energy", "Wh") };
/** Litres, and tens of watt hours. */
const EXPONENTS = { water: -3, heat: 1 };

/** All times are in seconds. `medium` is water or heat. */
export class World {
  /** The gateway's clock less the true time. */
  clockError = 0;
  hasNtp = false;
  boots = 1;
  hasRtc = true;
  log = [];
  /** The digits of each reading that the exports got. */
  announced = [];
  /** The running total at each poll, or undefined where it stood still. */
  totals = [];
  /** The digits of the first poll in each quarter hour by the gateway's clock, but for those in which it restarts. */
  firstPolls = [];
  #lastSlot;
  #database = openDatabase(":memory:", HISTORY_MIGRATIONS);
  #startedAt;
  #timers = [];
  #power;

  constructor(medium, time) {
    this.medium = medium;
    this.time = time;
    this.meter = {
      id: 1,
      serial: "M",
      medium,
      pollIntervalMs: 900_000,
      registration: { alias: "M", location: "Flat 2" },
    };
  }

  start() {
    this.#startedAt = this.time;
    this.#timers = [];
    if (this.firstPolls.length > 0) this.#lastSlot = this.#shownSlot();
    const power = { isOn: true };
    this.#power = power;
    const log = createLog((line) => power.isOn && this.log.push(line));
    const timers = { now: () => 1000 * (this.time - this.#startedAt), after: (ms, action) => this.#after(ms, action) };
    const host = {
      isClockSynchronised: () => this.hasNtp && this.clockError === 0,
      bootId: () => `boot ${this.boots}`,
      keepsTime: () => this.hasRtc,
      setClock: async (epochMs) => {
        this.clockError = epochMs / 1000 - this.time;
      },
    };
    const systemClock = () => 1000 * (this.time + this.clockError);
    this.clock = new GatewayClock({ store: { settings: { set() {} } }, host, systemClock, timers, log });
    this.feed = new Feed(timers, log);
    const registrations = new Emitter("a registration", log);
    const registry = { all: () => [this.meter], find: () => this.meter, withId: () => this.meter, registrations };
    // The database outlives each start, as a file would.
    this.#database.close = () => {};
    const open = () => new HistoryStore(this.#database);
    this.history = new History({ open, clock: this.clock, registry, feed: this.feed, settings: SETTINGS, timers, log });
    this.history.recorder.goodReadings.listen(({ values }) => this.announced.push(values[0].value.digits));
    this.history.start();
  }

  async stop() {
    await this.history.review.soon([]);
    this.history.stop();
  }

  /** Writes what waits. A real gateway does so within a minute, and this one after days, which makes the test faster. */
  async writeBatch() {
    this.history.recorder.flush();
    await this.history.review.soon([]);
  }

  /** The gateway ends with no goodbye. What it has not written is lost, and so is the judging that is under way. */
  cutPower() {
    this.#power.isOn = false;
    this.history.recorder.store.atomically = () => {
      throw new Error("the power is off");
    };
    this.history.stop();
    this.boots++;
  }

  /** Lets time pass while the gateway runs. */
  async passTo(time) {
    while (this.#timers[0]?.at <= time) {
      const [timer] = this.#timers.splice(0, 1);
      this.time = Math.max(this.time, timer.at);
      timer.action();
      await this.history.review.soon([]);
    }
    this.time = time;
  }

  /** As a person does it. */
  setClock(error) {
    return this.clock.set(1000 * (this.time + error));
  }

  poll(digits) {
    const measurements = [{ channel: CHANNELS[this.medium], value: { digits, exponent: EXPONENTS[this.medium] } }];
    const sample = {
      meterId: 1,
      takenAt: 1000 * (this.time - this.#startedAt),
      epochMs: this.clock.now(),
      measurements,
    };
    const slot = this.#shownSlot();
    if (slot !== this.#lastSlot) this.firstPolls.push(digits);
    this.#lastSlot = slot;
    this.feed.publish(sample);
    const [total] = this.history.recorder.totalsOf("M", sample);
    this.totals.push(total && this.#inSteps(total.value));
  }

  get series() {
    this.history.recorder.flush();
    return this.history.recorder.store.series("M")[0];
  }

  /** The consumption is in the register's steps. */
  async bill(from, to) {
    const [row] = await billingRows(this.history, this.#meters(), { from, to });
    return { used: row?.value && this.#inSteps(row.value), remark: row ? row.remarks.join("; ") : "no row" };
  }

  async sums(boundaries) {
    const [{ periods }] = await sumsOf(this.history, { meters: this.#meters(), boundaries });
    return periods.map(({ value, isComplete, remarks }) => ({
      used: value && this.#inSteps(value),
      isComplete,
      remark: [...remarks].join("; "),
    }));
  }

  #shownSlot() {
    return Math.floor((this.time + this.clockError) / 900);
  }

  #inSteps({ digits, exponent }) {
    return Math.round(Number(digits) * 10 ** (exponent - EXPONENTS[this.medium]));
  }

  #meters() {
    const { places } = this.history;
    return places.meters().map((meter) => ({
      ...meter,
      isRegistered: true,
      placements: places.placements(meter, this.history.recorder.store.meters.stays(meter.serial)),
    }));
  }

  #after(ms, action) {
    const timer = { at: this.time + Math.ceil(ms / 1000), action };
    this.#timers = [...this.#timers, timer].sort((left, right) => left.at - right.at);
    return () => {
      this.#timers = this.#timers.filter((other) => other !== timer);
    };
  }
}
