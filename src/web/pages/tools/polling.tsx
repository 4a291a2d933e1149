import { POLL_INTERVALS } from "../../../model/poll-intervals";
import { api, type Reply } from "../../api";
import { portName } from "../../drivers";
import { InGatewayZone } from "../../gateway-zone";
import { type Meter, meters } from "../../live";
import { sortMeters } from "../../meter-order";
import { localNumber } from "../../numbers";
import { href } from "../../router";
import { useStore } from "../../store";
import { type Choices, Select } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../../ui/load";
import { Table } from "../../ui/table";
import { Time } from "../../ui/values";
import { capitalize, formatDuration } from "../../words";

type Schedule = Reply<"GET /ext/polling">;
/** A polling interval in seconds, or null for the default. */
type Interval = number | null;

const describeInterval = (seconds: number) => (seconds > 0 ? `Every ${formatDuration(seconds)}` : "Never");
const INTERVALS: Choices<Interval> = [
  [null, "Default"],
  ...POLL_INTERVALS.map((each) => [each, describeInterval(each)] as const),
];

function BusLoad({ bus, load, behind }: Schedule["buses"][number]) {
  return (
    <div class="progress">
      <span>{portName(bus)}</span>
      <progress value={Math.min(1, load)} aria-label={`Load of ${portName(bus)}`} />
      <span class="muted">{Math.ceil(100 * load)} %</span>
      {behind && (
        <small class="problem">This bus cannot keep up. Poll its meters less often, or raise its baud rate.</small>
      )}
    </div>
  );
}

function IntervalForm({ all, reload }: { all: readonly Meter[]; reload(): void }) {
  const choices: Choices<string> = [
    ...all.map(({ serial, alias }) => [serial, alias ? `${alias} (${serial})` : serial] as const),
    ...[...new Set(all.map(({ bus }) => bus))].map((bus) => [bus, `All on ${portName(bus)}`] as const),
  ];
  const initial = { which: all[0]?.serial ?? "", poll_interval: null as Interval };
  const send = async ({ which, poll_interval }: typeof initial) => {
    for (const { serial } of all.filter(({ serial, bus }) => serial === which || bus === which))
      await api("POST /meters/:serial", { params: { serial }, body: { poll_interval } });
    reload();
  };
  return (
    <Form isCommand initial={initial} send={send}>
      {(bind) => (
        <>
          <Select {...bind("which")} label="Meter" choices={choices} wide />
          <Select
            {...bind("poll_interval")}
            label="Poll"
            choices={INTERVALS}
            hint="History needs 15 min or less. Spare a battery with more."
            wide
          />
        </>
      )}
    </Form>
  );
}

export function Polling() {
  const schedule = useGet("GET /ext/polling", {}, () => 3000);
  const listed = useStore(meters);
  if (!listed) return <Waiting />;
  if (listed.length === 0) return <Empty>There are no meters to poll.</Empty>;
  const all = sortMeters(listed);
  const content = ({ buses, meters: polled }: Schedule) => {
    const states = new Map(polled.map((state) => [state.serial, state]));
    const rows = all.map(({ serial, alias, bus, only_sends }) => {
      const { interval = 0, took_ms, last_success, error } = states.get(serial) ?? {};
      return [
        <a key={serial} href={href("meters", serial)}>
          {alias || serial}
        </a>,
        portName(bus),
        only_sends && interval === 0 ? "Sends by itself" : describeInterval(interval),
        <>
          {last_success ? <Time text={last_success} /> : "–"}
          {error && <small class="below problem">{capitalize(error.replace(`${serial}: `, ""))}</small>}
        </>,
        took_ms !== undefined && `${localNumber((took_ms / 1000).toFixed(1))}\u00a0s`,
      ];
    });
    return (
      <>
        <Card title="Bus time that polling takes">
          {buses.map((bus) => (
            <BusLoad key={bus.bus} {...bus} />
          ))}
        </Card>
        <Card title="Change an interval">
          <IntervalForm all={all} reload={schedule.reload} />
        </Card>
        <Card wide title="Schedule">
          <InGatewayZone>
            <Table
              onPhone="runs-on"
              label="Schedule"
              headings={["Meter", "Port", "Polled", "Last success", "Takes"]}
              rows={rows}
              firstNumberColumn={4}
            />
          </InGatewayZone>
        </Card>
      </>
    );
  };
  return (
    <div class="cards">
      <Loaded request={schedule}>{content}</Loaded>
    </div>
  );
}
