import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import { storedQuantity } from "../../../model/catalogue/parameters";
import { LIMITS } from "../../../model/catalogue/settings";
import { place, setQuery } from "../../router";
import { useStore } from "../../store";
import { DateSpan, daysAgo, lastDays } from "../../ui/date-span";
import { type Choices, Select } from "../../ui/fields";
import { Loaded, type Loading, useGet } from "../../ui/load";
import { duration, quantityName } from "../../words";
import type { MeterProps } from "./context";
import { demandSeries, loadSeries, previousSeries, type Series } from "./series";
import { SeriesView } from "./series-view";

const presets = () => [
  lastDays("Today", 1),
  lastDays("7 days", 7),
  lastDays("31 days", 31),
  lastDays("12 months", 366),
];

/** The dates are in the address. */
function useSpan(usualDays: number) {
  const { query } = useStore(place);
  return { fromdate: query.get("from") ?? daysAgo(usualDays), until: query.get("to") ?? daysAgo(0) };
}

interface Props<Value> {
  name: string;
  params: { serial: string; fromdate: string; until: string };
  loading: Loading<Value>;
  shape(value: Value): Series;
  children?: ComponentChildren;
}

function History<Value>({ name, params: { serial, fromdate, until }, loading, shape, children }: Props<Value>) {
  const series = useMemo(() => loading.value && shape(loading.value), [loading.value]);
  return (
    <>
      <div class="card span">
        {children}
        <DateSpan from={fromdate} to={until} presets={presets()} action="Read" reload={loading.reload} />
      </div>
      <div class="card">
        <Loaded of={loading}>
          {() =>
            series && (
              <SeriesView
                series={series}
                takenAt={loading.takenAt}
                fileName={`${serial}-${name}-${fromdate}-${until}`}
              />
            )
          }
        </Loaded>
      </div>
    </>
  );
}

function Channel({ value, choices }: { value: number; choices: Choices<number> }) {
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

function NamedChannel({ value, params }: { value: number } & Pick<MeterProps, "params">) {
  const { lpconfig = [] } = useGet("GET /meters/:serial/loadprofiles/configuration", { params }).value ?? {};
  const choices = lpconfig.flatMap(([interval = 0, index = 0], position): Choices<number> => {
    const id = storedQuantity(index)?.id;
    return id ? [[position + 1, `${position + 1}: ${quantityName(id)}, every ${duration(interval)}`]] : [];
  });
  return <Channel value={value} choices={choices} />;
}

export function LoadProfile({ params: meter, hasSettings }: MeterProps) {
  const channel = Number(useStore(place).query.get("channel") ?? 1);
  const params = { ...meter, ...useSpan(1), channel };
  const loading = useGet("GET /meters/:serial/loadprofiles/:channel/:fromdate/:until", { params });
  const plain = Array.from({ length: LIMITS.loadChannels }, (_, index) => [index + 1, `Channel ${index + 1}`] as const);
  return (
    <History name={`load-profile-${channel}`} params={params} loading={loading} shape={loadSeries}>
      {hasSettings("load-profile") ? (
        <NamedChannel value={channel} params={meter} />
      ) : (
        <Channel value={channel} choices={plain} />
      )}
    </History>
  );
}

function Peaks({ params: meter, codes }: Pick<MeterProps, "params"> & { codes?: number[] }) {
  const params = { ...meter, ...useSpan(30) };
  const loading = useGet("GET /meters/:serial/demand/:fromdate/:until", { params });
  return <History name="demand" params={params} loading={loading} shape={(reply) => demandSeries(reply, codes)} />;
}

function NamedPeaks({ params }: MeterProps) {
  const settings = useGet("GET /meters/:serial/demand/configuration", { params });
  return (
    <Loaded of={settings}>{({ dmc }) => <Peaks params={params} codes={dmc.map(([, code = 0]) => code)} />}</Loaded>
  );
}

export function Demand(props: MeterProps) {
  return props.hasSettings("demand") ? <NamedPeaks {...props} /> : <Peaks params={props.params} />;
}

export function PreviousValues({ params: meter }: MeterProps) {
  const params = { ...meter, ...useSpan(30) };
  return (
    <History
      name="previous-values"
      params={params}
      loading={useGet("GET /meters/:serial/previousvalues/:fromdate/:until", { params })}
      shape={previousSeries}
    />
  );
}
