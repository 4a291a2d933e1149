import { useMemo } from "preact/hooks";
import type { Days } from "../../../model/days";
import { dayCount } from "../../../model/days";
import type { Query } from "../../api";
import { currentRoute, hrefWithQuery, setQuery } from "../../router";
import { spanName } from "../../spans";
import { useStore } from "../../store";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Tabs } from "../../ui/tabs";
import { SeriesView } from "../meter/series-view";
import type { KnownMeter } from "./known-meters";
import { EmptySums, SumContents } from "./sum-notes";
import { chartedSums, hasFigures, type Sum, seriesOf, withMeterNames } from "./sums";
import { Totals } from "./totals";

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

interface Props {
  selection: Selection;
  /** The days to compare with. */
  earlier?: Days;
  meters: readonly KnownMeter[];
  today: string;
}

export function Consumption({ selection, earlier: earlierSpan, meters, today }: Props) {
  const { query } = useStore(currentRoute);
  const days = dayCount(selection) - 1;
  const offered = PERIODS.filter(({ offeredBelowDays }) => !(days >= offeredBelowDays));
  const { name: period } =
    offered.find(({ name }) => name === query.get("period")) ??
    offered.find(({ defaultBelowDays }) => days < defaultBelowDays) ??
    PERIODS[1];
  const sums = useGet("GET /ext/history/consumption", { query: { ...selection, period } });
  const before = useGet("GET /ext/history/consumption", {
    query: { ...selection, ...earlierSpan, period },
    isOff: !earlierSpan,
  });
  const shown = useMemo(() => {
    const earlier =
      earlierSpan && before.value?.series.some(hasFigures)
        ? { name: spanName(earlierSpan), sums: before.value.series }
        : undefined;
    const named = withMeterNames(sums.value ?? { starts: [], zone: "", series: [], sub_meters: [] }, meters);
    const charted = chartedSums(named);
    return {
      all: named.series,
      subMeters: named.sub_meters,
      charted,
      earlier,
      series: seriesOf(named.starts, charted, period, earlier),
    };
  }, [sums.value, before.value]);
  const linkTo = (name: string) => hrefWithQuery({ period: name });
  const tabs = offered.map(({ name, label }) => ({ href: linkTo(name), label }));
  const fileName = `consumption-${selection.from}-${selection.to}`;
  return (
    <Card title="Consumption" aside={<Tabs pills label="Periods" tabs={tabs} current={linkTo(period)} />}>
      <Loaded request={sums}>
        {() => (
          <>
            <EmptySums sums={shown.all} />
            {shown.charted.length > 0 ? (
              <SeriesView
                series={shown.series}
                choice={{ name: query.get("show") ?? undefined, onChange: (show) => setQuery({ show }) }}
                fileName={fileName}
                pageRows={7}
                aboutColumn={(index) => (
                  <>
                    <Totals
                      sum={shown.charted[index] as Sum}
                      earlier={shown.earlier}
                      period={period}
                      isRunning={selection.to >= today}
                    />
                    <SumContents sum={shown.charted[index] as Sum} subMeters={shown.subMeters} />
                  </>
                )}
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
