import { useState } from "preact/hooks";
import { monthOf } from "../../../model/days";
import { isThermal } from "../../../model/media";
import { HEAT_UNITS } from "../../../model/units";
import { currentRoute, setQuery } from "../../router";
import { user } from "../../session";
import { months, spanIn, stepped, yearBefore } from "../../spans";
import { useStore } from "../../store";
import { DateSpan, type Preset, SpanStepper } from "../../ui/date-span";
import { type Choices, Select } from "../../ui/fields";
import { OwnShares } from "../points/own-shares";
import { PointTotals } from "../points/point-totals";
import { Billing } from "./billing";
import { Consumption } from "./consumption";
import { type KnownMeter, meterChoiceLabel } from "./known-meters";

const HEAT_UNIT_CHOICES = HEAT_UNITS.map((unit) => [unit, unit] as const);

const COMPARISONS = [
  ["before", "Period before"],
  ["year", "A year ago"],
  ["none", "Nothing"],
] as const;

function presets(today: string): Preset[] {
  return [
    ["Today", { from: today, to: today }],
    ["This month", monthOf(today)],
    ["Last month", monthOf(today, -1)],
    ["12 months", months(today, -11, 12)],
  ];
}

/** What a report can be of: "l" and a location, "m" and a serial, or "all". */
function subjectChoices(meters: readonly KnownMeter[]): Choices<string> {
  const present = new Set(meters.filter(({ isRemoved }) => !isRemoved).map(({ location }) => location));
  const all = new Set(meters.flatMap(({ locations }) => locations));
  const past = [...all].filter((name) => !present.has(name)).sort();
  return [
    ["all", "All meters"],
    ...[...present].map((name) => [`l${name}`, `Location: ${name || "none"}`] as const),
    ...past.map((name) => [`l${name}`, `Past location: ${name || "none"}`] as const),
    ...meters.map((meter) => [`m${meter.serial}`, meterChoiceLabel(meter)] as const),
  ];
}

/** The consumption and the bill of what the query's `of` names. */
export function Report({ meters, today }: { meters: readonly KnownMeter[]; today: string }) {
  const { query } = useStore(currentRoute);
  const [reloadCount, setReloadCount] = useState(0);
  const isTenant = Boolean(user.value?.tenant);
  const choices = subjectChoices(meters);
  const choice = query.get("of") ?? "all";
  const chosenAfter = (prefix: string) => (choice.startsWith(prefix) ? choice.slice(1) : undefined);
  const span = spanIn(query, monthOf(today));
  const comparison = query.get("compare") ?? "before";
  const earlier = { before: stepped(span, -1), year: yearBefore(span) }[comparison];
  const serial = chosenAfter("m");
  const location = chosenAfter("l");
  const isChosen = (meter: KnownMeter) =>
    serial ? meter.serial === serial : location === undefined || meter.locations.includes(location);
  const heatUnit = HEAT_UNITS.find((unit) => unit === query.get("heat")) ?? "kWh";
  const selection = { ...span, meter: serial ? [serial] : undefined, location, heat_unit: heatUnit };
  return (
    <>
      <div class="card span">
        <Select name="of" label="Meters" wide value={choice} choices={choices} onChange={(of) => setQuery({ of })} />
        {meters.filter(isChosen).some(({ medium }) => isThermal(medium)) && (
          <Select
            name="heat"
            label="Heat and cooling in"
            value={heatUnit}
            choices={HEAT_UNIT_CHOICES}
            onChange={(heat) => setQuery({ heat })}
          />
        )}
        <Select
          name="compare"
          label="Compare with"
          value={comparison}
          choices={COMPARISONS}
          onChange={(compare) => setQuery({ compare })}
        />
        <DateSpan
          {...span}
          presets={presets(today)}
          submitLabel="Show"
          reload={() => setReloadCount(reloadCount + 1)}
        />
      </div>
      <SpanStepper {...span} />
      {isTenant && choice === "all" && <OwnShares span={span} heading="Used" />}
      <Consumption key={`chart ${reloadCount}`} selection={selection} earlier={earlier} meters={meters} today={today} />
      {!isTenant && choice === "all" && <PointTotals key={`points ${reloadCount}`} span={span} />}
      <Billing key={`bill ${reloadCount}`} selection={selection} />
    </>
  );
}
