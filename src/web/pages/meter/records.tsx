import type { Reply } from "../../api";
import { Card, Table } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Age, Amount } from "../../ui/values";
import { counted, sentence, shownTime } from "../../words";
import type { MeterProps } from "./context";

type Readout = Reply<"GET /ext/meters/:serial/records">;

function row(record: Readout["records"][number]) {
  const { quantity, direction, phase, storage, tariff, subunit, qualifiers = [], value, unit, invalid } = record;
  const numbers = Object.entries({ storage, tariff, subunit }).flatMap(([name, number]) =>
    number ? `${name} ${number}` : [],
  );
  const kind = record.function === "instantaneous" ? [] : [record.function];
  const details = [...kind, direction, phase, ...numbers, ...qualifiers, invalid].filter(Boolean).join(", ");
  const name = (
    <>
      {sentence(quantity)} {details && <span class="muted">{details}</span>}
    </>
  );
  const isTime = /^\d{4}-\d\d-\d\dT/.test(value ?? "");
  return [name, value && !unit ? isTime ? shownTime(value) : value : <Amount text={value ?? undefined} unit={unit} />];
}

/** Read on request only: many such meters run on a battery. */
export function Records({ params }: MeterProps) {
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
        <Table label="Records" head={["Quantity", "Value"]} rows={records.map(row)} numbersFrom={1} />
      ) : (
        <Empty>The meter sent no records.</Empty>
      )}
      {unread.length > 0 && (
        <details>
          <summary>{counted(unread.length, "block")} of the vendor's own data</summary>
          <pre>{unread.join("\n")}</pre>
        </details>
      )}
    </>
  );
  return (
    <div class="records">
      <Card title="Records" aside={aside}>
        <Loaded of={readout}>{content}</Loaded>
      </Card>
    </div>
  );
}
