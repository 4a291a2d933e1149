import { useMemo } from "preact/hooks";
import { DAY_MS } from "../../../core/calendar";
import { ELECTRICITY } from "../../../model/media";
import type { Query, Reply } from "../../api";
import { currentRoute, href } from "../../router";
import { useStore } from "../../store";
import { Card, Tabs } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import type { Series } from "../meter/series";
import { SeriesView } from "../meter/series-view";

export type Selection = Query<"GET /ext/history/billing">;
type Sums = Reply<"GET /ext/history/consumption">;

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

function remarkOn({ complete, in_gap, value }: Sums["series"][number]["periods"][number], unit: string): string {
  if (in_gap) return `Not counted here: ${in_gap} ${unit} used in a gap that began earlier`;
  if (complete) return "";
  return value ? "Readings cover only a part" : "No readings";
}

/**
 * The sums as a series to show. It leaves out the periods before the first reading and after the last, and the
 * registers that never moved.
 */
function seriesOf({ starts, series }: Sums, period: string): Series {
  const isKnown = (index: number) => series.some(({ periods }) => periods[index]?.value ?? periods[index]?.in_gap);
  const indexes = starts.map((_, index) => index);
  const trim = <Each,>(all: Each[]) => all.slice(indexes.findIndex(isKnown), indexes.findLastIndex(isKnown) + 1);
  const moved = series.filter(({ periods }) => periods.some(({ value, in_gap }) => Number(value) || Number(in_gap)));
  const columns = (moved.length > 0 ? moved : series).map(({ name, medium, unit, periods }) => {
    return {
      name: medium === ELECTRICITY ? name : `${name} (${medium})`,
      unit,
      values: trim(periods).map(({ value }) => value),
      notes: { name: "Remark", texts: trim(periods).map((each) => remarkOn(each, unit)) },
      isPartial: trim(periods).map(({ complete }) => !complete),
      chart: "bars" as const,
    };
  });
  return {
    timeName: "From",
    times: trim(starts).map((start) => start.slice(0, period === "hour" ? 16 : 10)),
    columns,
  };
}

export function Consumption({ selection }: { selection: Selection }) {
  const { parts, query } = useStore(currentRoute);
  const days = (Date.parse(selection.to) - Date.parse(selection.from)) / DAY_MS;
  const offered = PERIODS.filter(({ offeredBelowDays }) => !(days >= offeredBelowDays));
  const { name: period } =
    offered.find(({ name }) => name === query.get("period")) ??
    offered.find(({ defaultBelowDays }) => days < defaultBelowDays) ??
    PERIODS[1];
  const sums = useGet("GET /ext/history/consumption", { query: { ...selection, period } });
  const series = useMemo(() => sums.value && seriesOf(sums.value, period), [sums.value]);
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
        {() =>
          series?.times.length ? (
            <SeriesView series={series} takenAt={sums.takenAt} fileName={fileName} pageRows={12} />
          ) : (
            <Empty>These dates have fewer than two stored readings.</Empty>
          )
        }
      </Loaded>
    </Card>
  );
}
