import { useState } from "preact/hooks";
import { formatDate, utcFields } from "../../../core/calendar";
import { isThermal } from "../../../model/media";
import { HEAT_UNITS } from "../../../model/units";
import { currentRoute, setQuery } from "../../router";
import { useStore } from "../../store";
import { DateSpan, daysBefore, type Preset } from "../../ui/date-span";
import { type Choices, Select } from "../../ui/fields";
import { Billing } from "./billing";
import { Consumption } from "./consumption";
import { type KnownMeter, meterChoiceLabel } from "./known-meters";

const HEAT_UNIT_CHOICES = HEAT_UNITS.map((unit) => [unit, unit] as const);

/** The date `day` of the month that lies `months` from that of `today`. Days beyond the month roll over. */
function dateNear(today: string, months: number, day: number): string {
  const { year, month } = utcFields(Date.parse(today));
  return formatDate(utcFields(Date.UTC(year, month - 1 + months, day)));
}

function presets(today: string): Preset[] {
  return [
    ["Today", { from: today, to: today }],
    ["This month", { from: dateNear(today, 0, 1), to: today }],
    ["Last month", { from: dateNear(today, -1, 1), to: dateNear(today, 0, 0) }],
    ["12 months", { from: dateNear(today, -11, 1), to: today }],
  ];
}

/** What a report can be of: "l" and a location, "m" and a serial, or "all". */
function subjectChoices(meters: readonly KnownMeter[]): Choices<string> {
  const present = new Set(meters.filter(({ isRemoved }) => !isRemoved).map(({ location }) => location));
  const all = new Set(meters.flatMap(({ locations }) => locations));
  const past = [...all].filter((name) => !present.has(name)).sort();
  return [
    ...[...present].map((name) => [`l${name}`, `Location: ${name || "none"}`] as const),
    ...past.map((name) => [`l${name}`, `Past location: ${name || "none"}`] as const),
    ...meters.map((meter) => [`m${meter.serial}`, meterChoiceLabel(meter)] as const),
    ["all", "All meters"],
  ];
}

/** The consumption and the bill of what the query's `of` names. */
export function Report({ meters, today }: { meters: readonly KnownMeter[]; today: string }) {
  const { query } = useStore(currentRoute);
  const [reloadCount, setReloadCount] = useState(0);
  const choices = subjectChoices(meters);
  const choice = query.get("of") ?? choices[0]?.[0] ?? "all";
  const chosenAfter = (prefix: string) => (choice.startsWith(prefix) ? choice.slice(1) : undefined);
  const span = { from: query.get("from") ?? daysBefore(today, 27), to: query.get("to") ?? today };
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
        <DateSpan
          {...span}
          presets={presets(today)}
          submitLabel="Show"
          reload={() => setReloadCount(reloadCount + 1)}
        />
      </div>
      <Consumption key={`chart ${reloadCount}`} selection={selection} meters={meters} />
      <Billing key={`bill ${reloadCount}`} selection={selection} />
    </>
  );
}
