/** The most that each kind of register moves in a quarter hour, in its own steps: from a flat's water to a factory's Wh. */
const SIZES = [12, 40, 150, 600, 2500, 30_000];
/** How many seconds a poll's time varies by: on a short bus, and on a full one. */
const JITTERS = [2, 8, 30, 60];

/**
 * `count` quarter-hour readings of a register that moves in every one, by a day's curve times a random factor from 0.5
 * to 1.5. `number` picks its size and its jitter, and seeds it.
 */
export function variedSeries(number, firstTime, count) {
  let state = 1 + number;
  const random = () => {
    state = (Math.imul(state, 1_103_515_245) + 12_345) >>> 0;
    return (state >>> 8) / 2 ** 24;
  };
  const size = SIZES[number % SIZES.length];
  const jitter = JITTERS[Math.floor(number / SIZES.length) % JITTERS.length];
  let digits = 1_000_000 + 7919 * number;
  return Array.from({ length: count }, (_, index) => {
    const curve = 0.4 - 0.27 * Math.cos((2 * Math.PI * index) / 96);
    digits += 1 + Math.floor(size * curve * (0.5 + random()));
    const time = firstTime + 900 * index + (number % 250) + Math.floor(jitter * random());
    return { time, value: { digits, exponent: 0 }, source: "polled" };
  });
}
