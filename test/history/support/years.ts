// Plays a story of consumption and faults to a World. It knows nothing of how the history judges.
import { YEAR } from "../../support/virtual-site";
import { World } from "./world";

export const HOUR = 3600;
export const DAY = 86_400;
export const START = Date.UTC(YEAR + 1, 0, 1) / 1000;
/** On a register that shows less, a new scale or a count from zero looks like use, and nothing could find it. */
const MIN_VISIBLE = 200_000;

function randomNumbers(seed) {
  let state = seed || 1;
  return () => {
    state = (Math.imul(state, 1_103_515_245) + 12_345) >>> 0;
    return (state >>> 8) / 2 ** 24;
  };
}

const hourOf = (time) => (time / HOUR) % 24;
const isWorkingHour = (time) => hourOf(time) >= 7 && hourOf(time) < 17 && Math.floor(time / DAY) % 7 > 1;
const winterOf = (time) => Math.max(0, Math.cos((2 * Math.PI * (time - START)) / (365 * DAY)) + 0.4);

/** What each kind of user takes in a quarter hour, in litres or tens of watt hours. */
export const USERS = {
  flat: { medium: "water", use: (time, random) => (hourOf(time) > 6 && random() < 0.15 ? 120 * random() ** 2 : 0) },
  heating: { medium: "heat", use: (time, random) => winterOf(time) * (40 + 60 * random()) },
  factory: { medium: "heat", use: (time, random) => (isWorkingHour(time) ? 2500 + 1500 * random() : 60 * random()) },
  solar: { medium: "heat", use: (time, random) => 30 * random() - (hourOf(time) > 9 && hourOf(time) < 15 ? 70 : -10) },
};

/** What the meter says during a run of wrong readings. `entered` is what it showed as the run began. */
const WRONG_READINGS = {
  zero: () => 0,
  "stuck high": () => 99_999_999,
  "high and counting": ({ shown }) => shown + 65_536_000,
  "counting from zero": ({ shown, entered }) => Math.abs(shown - entered),
  "ten times": ({ shown }) => shown * 10,
  garbage: ({ random }) => Math.floor(random() * 2 ** 31),
};
export const WRONG_KINDS = Object.keys(WRONG_READINGS);

const isDuring = ({ at, lasts = 0 }, time) => time >= at && time < at + lasts;

/** The true consumption up to each quarter hour. */
function trueTotals({ user, days, seed, events }) {
  const random = randomNumbers(seed);
  const totals = [0];
  for (let time = START; time < START + (days + 2) * DAY; time += 900) {
    const has = (kind) => events.some((event) => event.kind === kind && isDuring(event, time));
    let use = has("holiday") ? 0 : USERS[user].use(time, random);
    if (has("burst")) use += 900;
    if (has("backflow")) use = -5;
    totals.push(totals.at(-1) + Math.round(use));
  }
  return totals;
}

/** The meter: what it says at a time, given the truth. */
function meterOf({ first, top, seed, events }, totalAt) {
  const random = randomNumbers(seed + 1);
  const jumps = events.filter(({ kind }) => ["reset", "step", "new scale"].includes(kind)).sort((a, b) => a.at - b.at);
  const wrongRuns = events.filter(({ kind }) => kind in WRONG_READINGS);
  const shownAt = (time) => {
    let level = { value: first, since: START, scale: 1 };
    const at = (moment) => level.value + level.scale * (totalAt(moment) - totalAt(level.since));
    for (const jump of jumps.filter((each) => each.at <= time)) {
      if (jump.kind === "new scale" && Math.abs(at(jump.at) % (top * level.scale)) < MIN_VISIBLE) continue;
      const value = { reset: 0, step: at(jump.at) + 30_000_000, "new scale": at(jump.at) * 10 }[jump.kind];
      level = { value, since: jump.at, scale: jump.kind === "new scale" ? level.scale * 10 : level.scale };
    }
    return at(time) % (top * level.scale);
  };
  return (time) => {
    const run = wrongRuns.find((event) => isDuring(event, time));
    const shown = shownAt(time);
    if (!run) return shown;
    const entered = shownAt(run.at);
    const kind = Math.abs(entered) < MIN_VISIBLE ? "stuck high" : run.kind;
    return WRONG_READINGS[kind]({ shown, entered, random });
  };
}

/** Each of the gateway's own events, as steps in order of time. */
function gatewaySteps(world, events, poll) {
  const steps = [];
  const setClock = (error, isByPerson) => {
    if (isByPerson) return world.setClock(error);
    world.clockError = error;
  };
  const correct = () => setClock(0, !world.hasNtp);
  for (const { kind, at, lasts, by, isByPerson, correctedAfter, cutIn, savedAgo } of events) {
    if (kind === "restart") steps.push({ at, run: () => world.stop().then(() => world.start()) });
    if (kind === "set back" || kind === "ahead") {
      steps.push(
        { at, run: () => setClock(kind === "ahead" ? by : -by, isByPerson) },
        { at: at + lasts, run: correct },
      );
    }
    if (!["power cut", "stale start", "unset start"].includes(kind)) continue;
    const cut = async () => {
      await world.writeBatch();
      const writtenCount = world.firstPolls.length;
      if (cutIn !== "a pause") poll();
      if (cutIn === "the judging") world.history.recorder.flush();
      // The docs allow for the loss of the last minute's readings.
      else world.firstPolls.length = writtenCount;
      world.cutPower();
      const offSeconds = Math.max(0, at + lasts - world.time);
      world.time += offSeconds;
      world.hasRtc = kind !== "stale start";
      if (kind === "stale start") world.clockError -= offSeconds + savedAgo;
      if (kind === "unset start") world.clockError = 1000 - world.time;
      world.start();
    };
    steps.push({ at, run: cut });
    if (kind !== "power cut") steps.push({ at: at + lasts + correctedAfter, run: correct });
  }
  return steps.sort((left, right) => left.at - right.at);
}

/** Returns the world after the story, and the true total at any time. */
export async function play(story) {
  const { user, days, pollSeconds, events, hasNtp } = story;
  const totals = trueTotals(story);
  const totalAt = (time) => totals[Math.max(0, Math.min(Math.floor((time - START) / 900), totals.length - 1))];
  const read = meterOf(story, totalAt);
  const world = new World(USERS[user].medium, START);
  world.hasNtp = hasNtp;
  world.start();
  const end = START + days * DAY + pollSeconds;
  const silences = events.filter(({ kind }) => kind === "silent meter");
  const poll = () => silences.some((event) => isDuring(event, world.time)) || world.poll(read(world.time));
  const steps = gatewaySteps(world, events, poll);
  // As the gateway does, it polls at once after a start or a step, and then on its own clock's marks.
  for (let next = START; next < end; ) {
    if (steps[0]?.at <= next) {
      const step = steps.shift();
      await world.passTo(Math.max(world.time, step.at));
      await step.run();
      next = world.time;
      continue;
    }
    await world.passTo(Math.max(world.time, next) + 2);
    poll();
    next = world.time + pollSeconds - ((world.time + world.clockError) % pollSeconds);
  }
  world.history.recorder.flush();
  await world.history.review.soon([]);
  return { world, totalAt };
}
