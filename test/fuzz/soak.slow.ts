import { expect, test } from "bun:test";
import { join } from "node:path";
import { IS_LONG, LIMIT_MS, sized } from "../support/effort";

test(
  "days of polling, requests and outages leave memory, files and timers flat",
  async () => {
    const output =
      await Bun.$`${process.execPath} ${join(import.meta.dir, "../support/soak.ts")} ${sized(2, 31)}`.text();
    const days = output
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    // By then the bounded lists have filled up. A day has 4,400 polls, so one object left by each would show.
    const [earlier, last] = [days[sized(0, 19)], days.at(-1)];
    if (IS_LONG) console.log(JSON.stringify(earlier), JSON.stringify(last));
    expect([last.statuses[200] > 140, last.requests - earlier.requests > 15_000]).toEqual([true, true]);
    expect(last.files).toBe(earlier.files);
    expect(last.timers - earlier.timers).toBeLessThan(3);
    expect(last.objects - earlier.objects).toBeLessThan(2000);
    expect(last.heapKib / earlier.heapKib).toBeLessThan(1.1);
  },
  LIMIT_MS,
);
