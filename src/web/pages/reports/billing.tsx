import { useState } from "preact/hooks";
import type { Reply } from "../../api";
import { LOCAL_CSV_FORMAT } from "../../numbers";
import { download } from "../../transfers";
import { Action } from "../../ui/action";
import { Select } from "../../ui/fields";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { BillTable } from "./bill-table";
import type { Selection } from "./consumption";

const CSV_FORMATS = [
  ["comma", "Decimal point, as in 1.5"],
  ["semicolon", "Decimal comma, as in 1,5"],
] as const;

export function Billing({ selection }: { selection: Selection }) {
  const bill = useGet("GET /ext/history/billing", { query: selection });
  const [dialect, setDialect] = useState(LOCAL_CSV_FORMAT);
  const table = ({ rows }: Reply<"GET /ext/history/billing">) => {
    if (rows.length === 0) return <Empty>None of these meters has readings for these dates.</Empty>;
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
          <Action
            run={() => download("GET /ext/history/billing.csv", { query: { ...selection, dialect, with_zone: true } })}
          >
            Download bill
          </Action>
        </div>
        <BillTable rows={rows} />
      </>
    );
  };
  return (
    <Card title="Billing">
      <Loaded request={bill}>{table}</Loaded>
    </Card>
  );
}
