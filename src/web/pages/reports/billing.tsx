import { useState } from "preact/hooks";
import { download, type Reply } from "../../api";
import { OWN_CSV_FORMAT } from "../../numbers";
import { Action } from "../../ui/action";
import { Select } from "../../ui/fields";
import { Card, Table } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Amount } from "../../ui/values";
import { sentence, shownTime } from "../../words";
import type { Selection } from "./consumption";

const DIALECTS = [
  ["comma", "Decimal point, as in 1.5"],
  ["semicolon", "Decimal comma, as in 1,5"],
] as const;

function Reading({ text, time }: { text?: string; time?: string }) {
  return (
    <>
      <Amount text={text} />
      {time && <small class="below">{shownTime(time).slice(0, 16)}</small>}
    </>
  );
}

export function Billing({ selection }: { selection: Selection }) {
  const bill = useGet("GET /ext/history/billing", { query: selection });
  const [dialect, setDialect] = useState(OWN_CSV_FORMAT);
  const table = ({ rows }: Reply<"GET /ext/history/billing">) => {
    if (rows.length === 0) return <Empty>None of these meters has readings for these dates.</Empty>;
    const cells = rows.map((row, index) => [
      <span key="meter" class={rows[index - 1]?.serial === row.serial ? "unseen" : undefined}>
        {row.alias || row.serial}
      </span>,
      <>
        {row.name}
        {row.remark && <small class="below stale">{sentence(row.remark)}</small>}
      </>,
      <Reading key="start" text={row.start} time={row.start_time} />,
      <Reading key="end" text={row.end} time={row.end_time} />,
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
            choices={DIALECTS}
          />
          <Action run={() => download("GET /ext/history/billing.csv", { query: { ...selection, dialect } })}>
            Download bill
          </Action>
        </div>
        <Table
          label="Billing"
          head={["Meter", "Register", "Start", "End", "Consumption"]}
          rows={cells}
          numbersFrom={2}
        />
      </>
    );
  };
  return (
    <Card title="Billing">
      <Loaded of={bill}>{table}</Loaded>
    </Card>
  );
}
