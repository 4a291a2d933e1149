import { useMemo } from "preact/hooks";
import { DAY_MS } from "../../../core/calendar";
import type { Query, Reply } from "../../api";
import { href, place } from "../../router";
import { useStore } from "../../store";
import { Card, Tabs } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import type { Series } from "../meter/series";
import { SeriesView } from "../meter/series-view";

export type Selection = Query<"GET /ext/history/billing">;
type Sums = Reply<"GET /ext/history/consumption">;

/** With the most days for which it is chosen unasked, and for which it is offered. */
const PERIODS = [
  { name: "hour", label: "Hours", usualUpTo: 3, offeredUpTo: 45 },
  { name: "day", label: "Days", usualUpTo: 100, offeredUpTo: 1100 },
  { name: "month", label: "Months", usualUpTo: Number.POSITIVE_INFINITY, offeredUpTo: Number.POSITIVE_INFINITY },
] as const;

/** Without the periods before the first reading and after the last, and without registers that never moved. */
function seriesOf({ starts, series }: Sums, period: string): Series {
  const isKnown = (index: number) => series.some(({ periods }) => periods[index]?.value ?? periods[index]?.in_gap);
  const indexes = starts.map((_, index) => index);
  const known = <Each,>(all: Each[]) => all.slice(indexes.findIndex(isKnown), indexes.findLastIndex(isKnown) + 1);
  const moved = series.filter(({ periods }) => periods.some(({ value, in_gap }) => Number(value) || Number(in_gap)));
  const columns = (moved.length > 0 ? moved : series).map(({ name, medium, unit, periods }) => {
    const remark = ({ complete, in_gap, value }: (typeof periods)[number]) => {
      if (in_gap) return `Not counted here: ${in_gap} ${unit} used in a gap that began earlier`;
      return complete ? "" : value ? "Readings cover only a part" : "No readings";
    };
    return {
      name: medium === "electricity" ? name : `${name} (${medium})`,
      unit,
      values: known(periods).map(({ value }) => value),
      notes: { name: "Remark", texts: known(periods).map(remark) },
      isPartial: known(periods).map(({ complete }) => !complete),
      chart: "bars" as const,
    };
  });
  return {
    timeName: "From",
    times: known(starts).map((start) => start.slice(0, period === "hour" ? 16 : 10)),
    columns,
  };
}

export function Consumption({ selection }: { selection: Selection }) {
  const { parts, query } = useStore(place);
  const days = (Date.parse(selection.to) - Date.parse(selection.from)) / DAY_MS;
  const offered = PERIODS.filter(({ offeredUpTo }) => !(days >= offeredUpTo));
  const { name: period } =
    offered.find(({ name }) => name === query.get("period")) ??
    offered.find(({ usualUpTo }) => days < usualUpTo) ??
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
      <Loaded of={sums}>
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
