import { METER_EVENTS } from "../../../model/catalogue/event-ids";
import type { Reply } from "../../api";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Table } from "../../ui/table";
import { Age, Badge } from "../../ui/values";
import { capitalize, formatDuration, formatTime, SEVERITIES } from "../../words";
import type { MeterProps } from "./context";

const EVENT_LOGS = [
  ["quality", "Net quality log"],
  ["event", "Event log"],
  ["system", "System log"],
] as const;
const FLAGS = [
  ["errors", "error"],
  ["warnings", "warning"],
  ["informationflags", "information"],
] as const;
/** A date beyond any meter's clock, however that is set. Events are read backwards from it. */
const END_OF_TIME = "2099-12-31";

function flagList(reply: Reply<"GET /meters/:serial/statusflags">) {
  const raised = FLAGS.flatMap(([key, kind]) => reply[key]?.map((flag) => ({ kind, flag })) ?? []);
  if (raised.length === 0) return <Empty>The meter reports no flag.</Empty>;
  return (
    <ul class="flags">
      {raised.map(({ kind, flag }) => (
        <li key={flag}>
          <Badge kind={kind}>{capitalize(kind)}</Badge> {METER_EVENTS.find((each) => each.flag === flag)?.words ?? flag}
        </li>
      ))}
    </ul>
  );
}

function EventLogs({ params }: Pick<MeterProps, "params">) {
  const logs = useGet("GET /meters/:serial/events/:datetime", { params: { ...params, datetime: END_OF_TIME } });
  const card = (title: string, entries: NonNullable<typeof logs.value>["event"] = []) => {
    const rows = entries.map(({ datetime, logid, category, duration: seconds, other_maker }) => [
      formatTime(datetime),
      METER_EVENTS.find(({ id }) => id === logid && !other_maker)?.words ?? `Event ${logid}`,
      <Badge key="kind" kind={SEVERITIES[category]}>
        {capitalize(SEVERITIES[category] ?? "")}
      </Badge>,
      seconds === undefined ? "" : formatDuration(seconds),
    ]);
    return (
      <Card key={title} wide title={title} aside={<Age takenAt={logs.takenAt} />}>
        {rows.length > 0 ? (
          <Table label={title} headings={["Meter time", "Event", "Kind", "Lasted"]} rows={rows} firstNumberColumn={3} />
        ) : (
          <Empty>Nothing is logged.</Empty>
        )}
      </Card>
    );
  };
  return (
    <Loaded request={logs}>{(reply) => EVENT_LOGS.map(([key, title]) => reply[key] && card(title, reply[key]))}</Loaded>
  );
}

export function MeterEvents({ params, can }: MeterProps) {
  const flags = useGet("GET /meters/:serial/statusflags", { params });
  const aside = flags.value && (
    <>
      <Age takenAt={flags.takenAt} />
      <button type="button" onClick={flags.reload}>
        Read again
      </button>
    </>
  );
  return (
    <div class="cards log">
      <Card wide title="Flags" aside={aside}>
        <Loaded request={flags}>{flagList}</Loaded>
      </Card>
      {can.read("system-log", "event-log", "quality-log") && <EventLogs params={params} />}
    </div>
  );
}
