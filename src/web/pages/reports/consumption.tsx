import { useMemo } from "preact/hooks";
import { DAY_MS } from "../../../core/calendar";
import type { Query } from "../../api";
import { currentRoute, href } from "../../router";
import { useStore } from "../../store";
import { Card, Tabs } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { SeriesView } from "../meter/series-view";
import type { KnownMeter } from "./known-meters";
import { EmptySums, SumContents } from "./sum-notes";
import { chartedSums, type Sum, seriesOf, withMeterNames } from "./sums";

export type Selection = Query<"GET /ext/history/billing">;

/** The lengths of period. Each is the default, or is offered, for a report of fewer days than its limits. */
const PERIODS = [
  { name: "hour", label: "Hours", defaultBelowDays: 3, offeredBelowDays: 45 },
  { name: "day", label: "Days", defaultBelowDays: 100, offeredBelowDays: 1100 },
  {
    name: "month",
    label: "Months",
    defaultBelowDays: Number.POSITIVE_INFINITY,
    offeredBelowDays: Number.POSITIVE_INFINITY,
  },
] as const;

export function Consumption({ selection, meters }: { selection: Selection; meters: readonly KnownMeter[] }) {
  const { parts, query } = useStore(currentRoute);
  const days = (Date.parse(selection.to) - Date.parse(selection.from)) / DAY_MS;
  const offered = PERIODS.filter(({ offeredBelowDays }) => !(days >= offeredBelowDays));
  const { name: period } =
    offered.find(({ name }) => name === query.get("period")) ??
    offered.find(({ defaultBelowDays }) => days < defaultBelowDays) ??
    PERIODS[1];
  const sums = useGet("GET /ext/history/consumption", { query: { ...selection, period } });
  const shown = useMemo(() => {
    const named = withMeterNames(sums.value ?? { starts: [], zone: "", series: [], sub_meters: [] }, meters);
    const charted = chartedSums(named);
    return { all: named.series, charted, series: seriesOf(named.starts, charted, period) };
  }, [sums.value]);
  const linkTo = (name: string) =>
    `${href(...parts)}?${new URLSearchParams({ ...Object.fromEntries(query), period: name })}`;
  const tabs = offered.map(({ name, label }) => ({ href: linkTo(name), label }));
  const fileName = `consumption-${selection.from}-${selection.to}`;
  return (
    <Card
      title={selection.meter ? "Consumption" : "Consumption, summed"}
      aside={<Tabs pills label="Periods" tabs={tabs} current={linkTo(period)} />}
    >
      <Loaded request={sums}>
        {() => (
          <>
            <EmptySums sums={shown.all} />
            {shown.charted.length > 0 ? (
              <SeriesView
                series={shown.series}
                takenAt={sums.takenAt}
                fileName={fileName}
                pageRows={12}
                aboutColumn={(index) => <SumContents sum={shown.charted[index] as Sum} />}
              />
            ) : (
              <Empty>These dates have fewer than two stored readings.</Empty>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}
