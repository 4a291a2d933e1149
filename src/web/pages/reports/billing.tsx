import { useState } from "preact/hooks";
import type { Reply } from "../../api";
import { LOCAL_CSV_FORMAT } from "../../numbers";
import { download } from "../../transfers";
import { Action } from "../../ui/action";
import { Select } from "../../ui/fields";
import { Card, Table } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Amount } from "../../ui/values";
import { capitalize, formatTime } from "../../words";
import type { Selection } from "./consumption";

const CSV_FORMATS = [
  ["comma", "Decimal point, as in 1.5"],
  ["semicolon", "Decimal comma, as in 1,5"],
] as const;

function TimedReading({ text, time }: { text?: string; time?: string }) {
  return (
    <>
      <Amount text={text} />
      {time && <small class="below">{formatTime(time).slice(0, 16)}</small>}
    </>
  );
}

export function Billing({ selection }: { selection: Selection }) {
  const bill = useGet("GET /ext/history/billing", { query: selection });
  const [dialect, setDialect] = useState(LOCAL_CSV_FORMAT);
  const table = ({ rows }: Reply<"GET /ext/history/billing">) => {
    if (rows.length === 0) return <Empty>None of these meters has readings for these dates.</Empty>;
    const cells = rows.map((row, index) => [
      <span key="meter" class={rows[index - 1]?.serial === row.serial ? "unseen" : undefined}>
        {row.alias || row.serial}
      </span>,
      <>
        {row.name}
        {row.remark && <small class="below stale">{capitalize(row.remark)}</small>}
      </>,
      <TimedReading key="start" text={row.start} time={row.start_time} />,
      <TimedReading key="end" text={row.end} time={row.end_time} />,
      <Amount key="used" text={row.consumption} unit={row.unit} />,
    ]);
    return (
      <>
        <div class="toolbar">
          <Select
            name="dialect"
            label="My spreadsheet has a"
            value={dialect}
            onChange={setDialect}
            choices={CSV_FORMATS}
          />
          <Action run={() => download("GET /ext/history/billing.csv", { query: { ...selection, dialect } })}>
            Download bill
          </Action>
        </div>
        <Table
          label="Billing"
          headings={["Meter", "Register", "Start", "End", "Consumption"]}
          rows={cells}
          firstNumberColumn={2}
        />
      </>
    );
  };
  return (
    <Card title="Billing">
      <Loaded request={bill}>{table}</Loaded>
    </Card>
  );
}
