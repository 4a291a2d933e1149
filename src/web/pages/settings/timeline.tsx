import type { Reply } from "../../api";

export type DayProfile = Reply<"GET /meters/:serial/tariff/dayprofiles">["dayprofiles"][number];

const DAY_MINUTES = 1440;
const LAST_TARIFF = 4;

/** The names of a switch point's actions, in the order of their ids from 1. */
export const ACTIONS = [
  ...[1, 2, 3, 4].map((tariff) => `Tariff ${tariff}`),
  ...[1, 2, 3, 4].flatMap((port) => [`Set output ${port}`, `Reset output ${port}`]),
];

function pointsOf(actions: DayProfile["actions"]) {
  const points = actions.map(([action, time]) => ({
    action,
    time,
    minute: Number(time.slice(0, 2)) * 60 + Number(time.slice(3, 5)),
  }));
  return points.filter(({ time }) => time !== "").sort((left, right) => left.minute - right.minute);
}

const percentOfDay = (minutes: number) => `${(100 * minutes) / DAY_MINUTES}%`;

/** A day from midnight to midnight. Before its first switch point, the day before's tariff runs on. */
export function Timeline({ actions }: { actions: DayProfile["actions"] }) {
  const points = pointsOf(actions);
  const tariffs = points.filter(({ action }) => action <= LAST_TARIFF);
  const words = points.map(({ action, time }) => `${time} ${ACTIONS[action - 1]}`).join(", ");
  return (
    <div class="timeline" role="img" aria-label={words || "No switch points"} title={words}>
      {tariffs.map(({ action, minute }, index) => (
        <span
          key={index}
          class={`tariff-${action}`}
          style={{
            left: percentOfDay(minute),
            width: percentOfDay((tariffs[index + 1]?.minute ?? DAY_MINUTES) - minute),
          }}
        >
          T{action}
        </span>
      ))}
      {points.map(
        ({ action, minute }, index) => action > LAST_TARIFF && <i key={index} style={{ left: percentOfDay(minute) }} />,
      )}
    </div>
  );
}

export function Hours() {
  return (
    <div class="hours" aria-hidden="true">
      {["00", "06", "12", "18", "24"].map((hour) => (
        <span key={hour}>{hour}</span>
      ))}
    </div>
  );
}
