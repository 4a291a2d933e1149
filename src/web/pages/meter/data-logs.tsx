import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import { storedQuantity } from "../../../model/catalogue/parameters";
import { LIMITS } from "../../../model/catalogue/settings";
import { currentRoute, setQuery } from "../../router";
import { useStore } from "../../store";
import { DateSpan, daysAgo, lastDays } from "../../ui/date-span";
import { type Choices, Select } from "../../ui/fields";
import { Loaded, type RequestState, useGet } from "../../ui/load";
import { formatDuration, quantityName } from "../../words";
import type { MeterProps } from "./context";
import { demandSeries, loadSeries, previousSeries, type Series } from "./series";
import { SeriesView } from "./series-view";

const presets = () => [
  lastDays("Today", 1),
  lastDays("7 days", 7),
  lastDays("31 days", 31),
  lastDays("12 months", 366),
];

/** The dates in the page's query. By default they are the last `defaultDays` days and today. */
function useSpan(defaultDays: number) {
  const { query } = useStore(currentRoute);
  return { fromdate: query.get("from") ?? daysAgo(defaultDays), until: query.get("to") ?? daysAgo(0) };
}

interface Props<Value> {
  name: string;
  params: { serial: string; fromdate: string; until: string };
  request: RequestState<Value>;
  toSeries(value: Value): Series;
  children?: ComponentChildren;
}

function DataLog<Value>({ name, params: { serial, fromdate, until }, request, toSeries, children }: Props<Value>) {
  const series = useMemo(() => request.value && toSeries(request.value), [request.value]);
  return (
    <>
      <div class="card span">
        {children}
        <DateSpan from={fromdate} to={until} presets={presets()} submitLabel="Read" reload={request.reload} />
      </div>
      <div class="card">
        <Loaded request={request}>
          {() =>
            series && (
              <SeriesView
                series={series}
                takenAt={request.takenAt}
                fileName={`${serial}-${name}-${fromdate}-${until}`}
              />
            )
          }
        </Loaded>
      </div>
    </>
  );
}

function ChannelSelect({ value, choices }: { value: number; choices: Choices<number> }) {
  return (
    <Select
      name="channel"
      label="Channel"
      wide
      value={value}
      choices={choices}
      onChange={(channel) => setQuery({ channel: String(channel) })}
    />
  );
}

/** Chooses a load profile channel by what it records, for a meter whose configuration can be read. */
function NamedChannelSelect({ value, params }: { value: number } & Pick<MeterProps, "params">) {
  const { lpconfig = [] } = useGet("GET /meters/:serial/loadprofiles/configuration", { params }).value ?? {};
  const choices: [number, string][] = [];
  for (const [position, [interval = 0, index = 0]] of lpconfig.entries()) {
    const id = storedQuantity(index)?.id;
    const channel = position + 1;
    if (id) choices.push([channel, `${channel}: ${quantityName(id)}, every ${formatDuration(interval)}`]);
    // A DLMS meter may record something that the G13 has no index for.
    else choices.push([channel, `Channel ${channel}`]);
  }
  return <ChannelSelect value={value} choices={choices} />;
}

export function LoadProfile({ params: meter, hasSettings }: MeterProps) {
  const channel = Number(useStore(currentRoute).query.get("channel") ?? 1);
  const params = { ...meter, ...useSpan(1), channel };
  const request = useGet("GET /meters/:serial/loadprofiles/:channel/:fromdate/:until", { params });
  const numberedOnly = Array.from(
    { length: LIMITS.loadChannels },
    (_, index) => [index + 1, `Channel ${index + 1}`] as const,
  );
  return (
    <DataLog name={`load-profile-${channel}`} params={params} request={request} toSeries={loadSeries}>
      {hasSettings("load-profile") ? (
        <NamedChannelSelect value={channel} params={meter} />
      ) : (
        <ChannelSelect value={channel} choices={numberedOnly} />
      )}
    </DataLog>
  );
}

function Peaks({ params: meter, codes }: Pick<MeterProps, "params"> & { codes?: number[] }) {
  const params = { ...meter, ...useSpan(30) };
  const request = useGet("GET /meters/:serial/demand/:fromdate/:until", { params });
  return <DataLog name="demand" params={params} request={request} toSeries={(reply) => demandSeries(reply, codes)} />;
}

function NamedPeaks({ params }: MeterProps) {
  const settings = useGet("GET /meters/:serial/demand/configuration", { params });
  return (
    <Loaded request={settings}>{({ dmc }) => <Peaks params={params} codes={dmc.map(([, code = 0]) => code)} />}</Loaded>
  );
}

export function Demand(props: MeterProps) {
  return props.hasSettings("demand") ? <NamedPeaks {...props} /> : <Peaks params={props.params} />;
}

export function PreviousValues({ params: meter }: MeterProps) {
  const params = { ...meter, ...useSpan(30) };
  return (
    <DataLog
      name="previous-values"
      params={params}
      request={useGet("GET /meters/:serial/previousvalues/:fromdate/:until", { params })}
      toSeries={previousSeries}
    />
  );
}
