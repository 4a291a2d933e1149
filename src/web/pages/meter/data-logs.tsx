import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import { storedQuantity } from "../../../model/catalogue/parameters";
import { LIMITS } from "../../../model/catalogue/settings";
import { addDays } from "../../../model/days";
import { GatewayToday } from "../../gateway-zone";
import { currentRoute, setQuery } from "../../router";
import { useStore } from "../../store";
import { DateSpan, type Preset } from "../../ui/date-span";
import { type Choices, Select } from "../../ui/fields";
import { Loaded, type RequestState, useGet } from "../../ui/load";
import { formatDuration, quantityName } from "../../words";
import type { MeterProps } from "./context";
import { demandSeries, loadSeries, previousSeries, type Series } from "./series";
import { SeriesView } from "./series-view";

const PRESET_DAYS = { Today: 1, "7 days": 7, "31 days": 31, "12 months": 366 };

function presets(today: string): Preset[] {
  return Object.entries(PRESET_DAYS).map(([label, days]) => [label, { from: addDays(today, 1 - days), to: today }]);
}

type LogProps = MeterProps & { today: string };

/** A meter's clock has no zone. It is mostly set from the gateway's, so that one's date is the best guess for today. */
function byMeterClock(Log: (props: LogProps) => ComponentChildren) {
  return (props: MeterProps) => (
    <>
      <GatewayToday>{(today) => <Log {...props} today={today} />}</GatewayToday>
      <small class="zone">Dates and times are by the meter's own clock, which knows no time zone.</small>
    </>
  );
}

/** The dates in the page's query. By default they are the last `defaultDays` days and today. */
function useSpan(today: string, defaultDays: number) {
  const { query } = useStore(currentRoute);
  return { fromdate: query.get("from") ?? addDays(today, -defaultDays), until: query.get("to") ?? today };
}

interface Props<Value> {
  name: string;
  today: string;
  params: { serial: string; fromdate: string; until: string };
  request: RequestState<Value>;
  toSeries(value: Value): Series;
  children?: ComponentChildren;
}

function DataLog<Value>({
  name,
  today,
  params: { serial, fromdate, until },
  request,
  toSeries,
  children,
}: Props<Value>) {
  const series = useMemo(() => request.value && toSeries(request.value), [request.value]);
  return (
    <>
      <div class="card span">
        {children}
        <DateSpan from={fromdate} to={until} presets={presets(today)} submitLabel="Read" reload={request.reload} />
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

function LoadProfileLog({ params: meter, hasSettings, today }: LogProps) {
  const channel = Number(useStore(currentRoute).query.get("channel") ?? 1);
  const params = { ...meter, ...useSpan(today, 1), channel };
  const request = useGet("GET /meters/:serial/loadprofiles/:channel/:fromdate/:until", { params });
  const numberedOnly = Array.from(
    { length: LIMITS.loadChannels },
    (_, index) => [index + 1, `Channel ${index + 1}`] as const,
  );
  return (
    <DataLog name={`load-profile-${channel}`} today={today} params={params} request={request} toSeries={loadSeries}>
      {hasSettings("load-profile") ? (
        <NamedChannelSelect value={channel} params={meter} />
      ) : (
        <ChannelSelect value={channel} choices={numberedOnly} />
      )}
    </DataLog>
  );
}

function Peaks({ params: meter, today, codes }: LogProps & { codes?: number[] }) {
  const params = { ...meter, ...useSpan(today, 30) };
  const request = useGet("GET /meters/:serial/demand/:fromdate/:until", { params });
  return (
    <DataLog
      name="demand"
      today={today}
      params={params}
      request={request}
      toSeries={(reply) => demandSeries(reply, codes)}
    />
  );
}

function NamedPeaks(props: LogProps) {
  const settings = useGet("GET /meters/:serial/demand/configuration", { params: props.params });
  return (
    <Loaded request={settings}>{({ dmc }) => <Peaks {...props} codes={dmc.map(([, code = 0]) => code)} />}</Loaded>
  );
}

function DemandLog(props: LogProps) {
  return props.hasSettings("demand") ? <NamedPeaks {...props} /> : <Peaks {...props} />;
}

function PreviousValuesLog({ params: meter, today }: LogProps) {
  const params = { ...meter, ...useSpan(today, 30) };
  return (
    <DataLog
      name="previous-values"
      today={today}
      params={params}
      request={useGet("GET /meters/:serial/previousvalues/:fromdate/:until", { params })}
      toSeries={previousSeries}
    />
  );
}

export const LoadProfile = byMeterClock(LoadProfileLog);
export const Demand = byMeterClock(DemandLog);
export const PreviousValues = byMeterClock(PreviousValuesLog);
