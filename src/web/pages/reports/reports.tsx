import { useState } from "preact/hooks";
import type { Reply } from "../../api";
import { groupByLocation, sortMeters } from "../../meter-order";
import { currentRoute, setQuery } from "../../router";
import { useStore } from "../../store";
import { DateSpan, dateOf, daysAgo, lastDays, type Preset } from "../../ui/date-span";
import { type Choices, Select } from "../../ui/fields";
import { Page } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { pluralize } from "../../words";
import { Billing } from "./billing";
import { Consumption } from "./consumption";

type Stored = Reply<"GET /ext/history">;

function presets(): Preset[] {
  const today = new Date();
  const day = (monthsAgo: number, number = 1) =>
    dateOf(new Date(today.getFullYear(), today.getMonth() - monthsAgo, number));
  return [
    lastDays("Today", 1),
    ["This month", { from: day(0), to: daysAgo(0) }],
    ["Last month", { from: day(1), to: day(0, 0) }],
    ["12 months", { from: day(11), to: daysAgo(0) }],
  ];
}

/** The reports on the meters that the query's `of` names: "m" and a serial, "l" and a location, or "all". */
function Report({ meters }: Stored) {
  const { query } = useStore(currentRoute);
  const [reloadCount, setReloadCount] = useState(0);
  const choices: Choices<string> = [
    ...groupByLocation(meters).map(([name]) => [`l${name}`, `Location: ${name || "none"}`] as const),
    ...sortMeters(meters).map(({ serial, alias }) => [`m${serial}`, alias ? `${alias} (${serial})` : serial] as const),
    ["all", "All meters"],
  ];
  const choice = query.get("of") ?? choices[0]?.[0] ?? "all";
  const chosenAfter = (prefix: string) => (choice.startsWith(prefix) ? choice.slice(1) : undefined);
  const span = { from: query.get("from") ?? daysAgo(27), to: query.get("to") ?? daysAgo(0) };
  const serial = chosenAfter("m");
  const selection = { ...span, meter: serial ? [serial] : undefined, location: chosenAfter("l") };
  return (
    <>
      <div class="card span">
        <Select name="of" label="Meters" wide value={choice} choices={choices} onChange={(of) => setQuery({ of })} />
        <DateSpan {...span} presets={presets()} submitLabel="Show" reload={() => setReloadCount(reloadCount + 1)} />
      </div>
      <Consumption key={`chart ${reloadCount}`} selection={selection} />
      <Billing key={`bill ${reloadCount}`} selection={selection} />
    </>
  );
}

export function Reports() {
  const stored = useGet("GET /ext/history", {}, ({ meters }) => meters.length === 0 && 5000);
  const { days = 0, bytes = 0 } = stored.value ?? {};
  const aside = days > 0 && (
    <span class="muted">{`${pluralize(days, "day")} stored, in ${Math.ceil(bytes / 2 ** 20)} MiB`}</span>
  );
  return (
    <Page title="Reports" aside={aside}>
      <Loaded request={stored}>
        {(value) =>
          value.meters.length > 0 ? (
            <Report {...value} />
          ) : (
            <Empty>Nothing is stored yet. A meter's history begins when it is first polled.</Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
