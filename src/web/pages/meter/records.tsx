import { PROFILE_KEYS } from "../../../model/profile-keys";
import type { Reply } from "../../api";
import { user } from "../../session";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Table } from "../../ui/table";
import { Age, Amount } from "../../ui/values";
import { capitalize, formatTime, pluralize } from "../../words";
import type { MeterProps } from "./context";
import { type DataRecord, isAmount, RecordNaming } from "./record-naming";

type Readout = Reply<"GET /ext/meters/:serial/records">;

function valueCell(record: DataRecord) {
  const { value, unit } = record;
  if (!value || isAmount(record)) return <Amount text={value ?? undefined} unit={unit} />;
  const isTime = /^\d{4}-\d\d-\d\dT/.test(value);
  return isTime ? formatTime(value) : value;
}

function row(record: DataRecord) {
  const { quantity, invalid } = record;
  // A record's name is its quantity, and then all that tells it from others.
  const details = [record.name.slice(`${quantity}, `.length), invalid].filter(Boolean).join(", ");
  const channel = record.channel && PROFILE_KEYS.get(record.channel)?.label;
  const name = (
    <>
      {capitalize(quantity)} {details && <span class="muted">{details}</span>}
      {channel && <small class="below">{`Its profile names it ${channel}`}</small>}
    </>
  );
  return [name, valueCell(record)];
}

/** A meter's M-Bus records. They are read only on request, since many such meters run on a battery. */
export function Records({ meter, params }: MeterProps) {
  const readout = useGet("GET /ext/meters/:serial/records", { params });
  const aside = readout.value && (
    <>
      <Age takenAt={readout.takenAt} />
      <button type="button" onClick={readout.reload}>
        Read again
      </button>
    </>
  );
  const content = ({ records, unread, incomplete }: Readout) => (
    <>
      {incomplete && <p class="notice warning">The readout is incomplete: {incomplete}</p>}
      {records.length > 0 ? (
        <Table label="Records" headings={["Quantity", "Value"]} rows={records.map(row)} firstNumberColumn={1} />
      ) : (
        <Empty>The meter sent no records.</Empty>
      )}
      {unread.length > 0 && (
        <details>
          <summary>{pluralize(unread.length, "block")} of the vendor's own data</summary>
          <pre>{unread.join("\n")}</pre>
        </details>
      )}
    </>
  );
  return (
    <div class="records">
      <Card title="Records" aside={aside}>
        <Loaded request={readout}>{content}</Loaded>
      </Card>
      {user.value?.admin && readout.value && readout.value.records.length > 0 && (
        <RecordNaming meter={meter} records={readout.value.records} onSaved={readout.reload} />
      )}
    </div>
  );
}
