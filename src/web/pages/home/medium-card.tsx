import type { Reply } from "../../api";
import { roughText } from "../../numbers";
import { href } from "../../router";
import type { User } from "../../session";
import { Change } from "../../ui/change";
import { Card, Facts } from "../../ui/layout";
import { Rough } from "../../ui/values";
import { capitalize } from "../../words";
import { type Figure, RoughFigure, unitName } from "../points/figure";
import { DayCurve } from "./day-curve";
import { PresentReadings } from "./present-readings";

type Medium = Reply<"GET /ext/overview">["media"][number];

/** A comparison with a month that has gaps would mislead. */
function AgainstLastMonth({ medium: { this_month_so_far: now, last_month_so_far: before } }: { medium: Medium }) {
  if (!now.value || !Number(before.value) || now.incomplete || before.incomplete) return null;
  return (
    <small class="below">
      Against the same days last month: <Change now={Number(now.value)} before={Number(before.value)} />
    </small>
  );
}

function Users({ medium: { users, other_users, unmetered, unit } }: { medium: Medium }) {
  const rows: (Figure & { name: string; isRest?: boolean })[] = [
    ...users,
    ...(other_users ? [{ ...other_users, name: `${other_users.count} others`, isRest: true }] : []),
    ...(unmetered ? [{ ...unmetered, name: "Not sub-metered", isRest: true }] : []),
  ];
  if (rows.length < 2) return null;
  const most = Math.max(...rows.map(({ value = 0 }) => Number(value)));
  return (
    <div class="shares">
      <h3>Where it goes this month</h3>
      <ul>
        {rows.map((row, index) => (
          <li key={index} class={row.isRest ? "rest" : undefined}>
            <span>{row.name}</span>
            <svg viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
              <rect width={most > 0 ? Math.max(0, Number(row.value ?? 0)) / most : 0} height={1} />
            </svg>
            <span>
              <RoughFigure figure={row} unit={unit} />
            </span>
          </li>
        ))}
      </ul>
    </div>
  );
}

interface Props {
  medium: Medium;
  hourStarts: readonly string[];
  /** The first card has the whole width. */
  isFirst: boolean;
  account: User;
}

export function MediumCard({ medium, hourStarts, isFirst, account }: Props) {
  const { unit, now, made, roots } = medium;
  const figure = (shown: Figure) => <RoughFigure figure={shown} unit={unit} />;
  const generated = (text: string | undefined, itsUnit: string) =>
    made && text !== undefined && <small class="below">{`${roughText(Number(text), itsUnit)} generated`}</small>;
  const facts = [
    now
      ? ([
          "Now",
          <>
            <Rough text={now.value} unit={now.unit} />
            {generated(made?.now, now.unit)}
          </>,
        ] as const)
      : (["Last hour", figure(medium.last_hour)] as const),
    [
      "Today",
      <>
        {figure(medium.today)}
        {generated(made?.today.value, unit)}
      </>,
    ],
    [
      "This month",
      <>
        {figure(medium.this_month)}
        <AgainstLastMonth medium={medium} />
      </>,
    ],
    ["Last month", figure(medium.last_month)],
  ] as const;
  const mayCountTwice = account.admin && roots > 1 && !medium.unmetered;
  const title = medium.medium === "heat cost allocator" ? "Heat cost allocators" : capitalize(medium.medium);
  if (!account.tenant && !medium.this_month.value && !medium.last_month.value) {
    return (
      <Card wide={isFirst} title={title}>
        <PresentReadings sort={medium.medium} />
      </Card>
    );
  }
  return (
    <Card wide={isFirst} title={title}>
      <div class="headlines">
        <Facts rows={facts} />
      </div>
      <div class="curve-and-shares">
        <DayCurve
          starts={hourStarts}
          today={medium.hours}
          yesterday={medium.hours_yesterday}
          made={made?.hours}
          unit={unitName(unit)}
        />
        <Users medium={medium} />
      </div>
      {mayCountTwice && isFirst && (
        <small>
          {`This is the sum of ${roots} meters. If one of them feeds others, `}
          <a href={href("points")}>say what feeds what</a>, so that nothing counts twice.
        </small>
      )}
    </Card>
  );
}
