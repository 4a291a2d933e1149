import { addDays } from "../../../model/days";
import { GatewayToday, InGatewayZone } from "../../gateway-zone";
import { currentRoute, findPage, hrefWithQuery, setQuery } from "../../router";
import { useStore } from "../../store";
import { Select, TextField } from "../../ui/fields";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Tabs } from "../../ui/tabs";
import { sentence } from "../../words";
import type { MeterProps } from "./context";
import { type Gauge, GaugeChart } from "./gauge-chart";

const REFRESH_MS = 60_000;
const SPANS = [
  { name: "day", label: "Day", days: 1 },
  { name: "week", label: "Week", days: 7 },
  { name: "month", label: "Month", days: 31 },
] as const;

const gaugeLabel = ({ name, unit }: Gauge) => (unit ? `${name} (${unit})` : name);
/** A meter may have changed a channel's unit, and then has two gauges of it. */
const gaugeId = ({ channel, unit }: Gauge) => `${channel} ${unit}`;

/** One gauge over the `days` days that end with the date `to`. */
function Trend({ gauge, to, days }: { gauge: Gauge; to: string; days: number }) {
  const from = addDays(to, 1 - days);
  const query = { meter: [gauge.serial], channels: [gauge.channel], from, to };
  const stored = useGet("GET /ext/history/gauges", { query }, () => REFRESH_MS);
  const content = ({ gauges }: { gauges: Gauge[] }) => {
    const shown = gauges.find((each) => gaugeId(each) === gaugeId(gauge));
    if (shown?.quarters.length) return <GaugeChart gauge={shown} from={from} days={days} />;
    return <Empty>{sentence(`nothing is stored of this ${days > 1 ? `from ${from} to` : "on"} ${to}`)}</Empty>;
  };
  return <Loaded request={stored}>{content}</Loaded>;
}

function TrendCard({ serial, today }: { serial: string; today: string }) {
  const { query } = useStore(currentRoute);
  // Any day's reply lists all of the meter's gauges.
  const listed = useGet("GET /ext/history/gauges", { query: { meter: [serial], from: today, to: today } });
  const span = findPage(SPANS, query.get("span") ?? "") ?? SPANS[0];
  const to = query.get("to") ?? today;
  const linkTo = (name: string) => hrefWithQuery({ span: name });
  const tabs = SPANS.map(({ name, label }) => ({ href: linkTo(name), label }));
  const content = ({ gauges }: { gauges: Gauge[] }) => {
    const gauge = gauges.find((each) => gaugeId(each) === query.get("gauge")) ?? gauges[0];
    if (!gauge)
      return (
        <Empty>
          No power, flow, temperature or the like is stored of this meter. They are kept as it is polled, if it sends
          any.
        </Empty>
      );
    return (
      <>
        <div class="fields">
          <Select
            name="gauge"
            label="Show"
            value={gaugeId(gauge)}
            choices={gauges.map((each) => [gaugeId(each), gaugeLabel(each)])}
            onChange={(chosen) => setQuery({ gauge: chosen })}
          />
          <TextField
            name="to"
            type="date"
            label={span.days > 1 ? "Last day" : "Day"}
            value={to}
            onChange={(typed) => typed && setQuery({ to: typed })}
          />
        </div>
        <Trend gauge={gauge} to={to} days={span.days} />
      </>
    );
  };
  const hasGauges = Boolean(listed.value?.gauges.length);
  return (
    <Card title="Trends" aside={hasGauges && <Tabs pills label="Span" tabs={tabs} current={linkTo(span.name)} />}>
      <Loaded request={listed}>{content}</Loaded>
    </Card>
  );
}

/** The power, voltage, flow, temperature and other gauges that the gateway has kept of a meter. */
export function Trends({ meter }: MeterProps) {
  return (
    <InGatewayZone>
      <GatewayToday>{(today) => <TrendCard serial={meter.serial} today={today} />}</GatewayToday>
    </InGatewayZone>
  );
}
