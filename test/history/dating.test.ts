import { expect, test } from "bun:test";
import { dateRuns } from "../../src/history/time/dating";

const HOUR = 3600;
const DAY = 86_400;

/** Each run is [how it began, the clock's jump into it, how long it lasted, its trust]. */
function dated(...lines) {
  let shown = 1_800_000_000;
  const runs = lines.map(([began, jump, lasted, trust]) => {
    const from = shown + jump;
    shown = from + lasted;
    return { isStart: began === "start", from, to: shown, trust };
  });
  // Hours are exact enough, and a question mark stands for doubt.
  return dateRuns(runs).map(({ shift, isDoubtful }) => `${Math.round(shift / HOUR) + 0}${isDoubtful ? "?" : ""}`);
}

const YEAR_KNOWN = ["start", 0, 365 * DAY, "known"];

test.each([
  [
    "drift is no step",
    [
      ["start", 0, 365 * DAY, "believed"],
      ["step", 2400, DAY, "known"],
    ],
    ["0", "0"],
  ],
  [
    "the first step dates an unchecked start",
    [YEAR_KNOWN, ["start", 60, HOUR, "believed"], ["step", 5 * HOUR, DAY, "known"]],
    ["0", "5", "0"],
  ],
  ["a step after a checked clock is believed", [YEAR_KNOWN, ["step", 5 * HOUR, DAY, "known"]], ["0", "0"]],
  ["a clock that is set back is dated on", [YEAR_KNOWN, ["step", -DAY, HOUR, "known"]], ["0", "24?"]],
  [
    "it is dated on after a power cut",
    [YEAR_KNOWN, ["step", -9 * DAY, HOUR, "known"], ["start", DAY, HOUR, "believed"]],
    ["0", "216?", "216?"],
  ],
  ["a confirmed clock moves the past", [YEAR_KNOWN, ["step", -DAY, HOUR, "confirmed"]], ["-24", "0"]],
  [
    "a clock is ahead across a power cut",
    [
      YEAR_KNOWN,
      ["step", 100 * DAY, DAY, "known"],
      ["start", HOUR, DAY, "believed"],
      ["step", -100 * DAY, DAY, "known"],
    ],
    ["0", "-2400", "-2400", "0"],
  ],
  [
    "a restart ends a clock's lead",
    [YEAR_KNOWN, ["step", 100 * DAY, DAY, "known"], ["start", -99 * DAY, DAY, "known"]],
    ["0", "-2400", "0"],
  ],
  [
    "a clock is ahead from a start",
    [YEAR_KNOWN, ["start", 101 * DAY, DAY, "believed"], ["step", -100 * DAY, DAY, "known"]],
    ["0", "-2400", "0"],
  ],
  [
    "a stale start ends before its correction",
    [YEAR_KNOWN, ["start", 60, DAY, "believed"], ["start", 60, HOUR, "believed"], ["step", 2 * DAY, DAY, "known"]],
    ["0", "0?", "48", "0"],
  ],
  [
    "a clock that has kept time through an outage is not blamed later",
    [YEAR_KNOWN, ["start", DAY, 9 * DAY, "believed"], ["start", 60, HOUR, "believed"], ["step", 2 * DAY, DAY, "known"]],
    ["0", "0", "48", "0"],
  ],
  [
    "a restart undoes a first step that nobody vouched for",
    [
      ["start", 0, 23 * DAY, "believed"],
      ["step", 2 * DAY, HOUR, "believed"],
      ["start", 60 - 2 * DAY, DAY, "believed"],
    ],
    ["0", "-48?", "0"],
  ],
  [
    "a clock is ahead, and then stale as well",
    [
      YEAR_KNOWN,
      ["step", 24 * HOUR, DAY, "known"],
      ["start", 60, HOUR, "believed"],
      ["step", -18 * HOUR, DAY, "known"],
    ],
    ["0", "-18?", "-18?", "0"],
  ],
  [
    "a second attempt ends what the first left of an error",
    [
      ["start", 0, 90 * DAY, "believed"],
      ["step", -265 * DAY, DAY, "believed"],
      ["step", 263 * DAY, HOUR, "known"],
      ["step", 2 * DAY, DAY, "known"],
    ],
    ["0", "6360?", "48", "0"],
  ],
  [
    "a step that nobody vouches for is a guess",
    [
      ["start", 0, 9 * DAY, "believed"],
      ["step", DAY, DAY, "believed"],
    ],
    ["24?", "0"],
  ],
])("%s", (_, runs, expected) => {
  expect(dated(...runs)).toEqual(expected);
});

test("each of thousands of starts with no clock is dated by its own step", () => {
  const since1970 = (day) => 1_800_000_000 + day * DAY;
  const runs = Array.from({ length: 3000 }, (_, day) => [
    { isStart: true, from: 10, to: 70, trust: "unset" },
    { isStart: false, from: since1970(day), to: since1970(day) + 8 * HOUR, trust: "known" },
  ]).flat();
  const shifts = dateRuns(runs).map(({ shift }) => shift);
  expect(shifts).toEqual(runs.map(({ isStart }, index) => (isStart ? since1970(index / 2) - 70 : 0)));
});
