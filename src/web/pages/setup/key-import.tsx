import { useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { refreshMeters } from "../../live";
import { FileForm } from "../../ui/file-field";
import { Card } from "../../ui/layout";
import { Table } from "../../ui/table";
import { capitalize } from "../../words";

type Row = Reply<"POST /ext/keys">["rows"][number];

const RESULTS = { set: "Its key is set.", added: "It is added, with its key.", skipped: "Skipped" };

export function KeyImport({ onImported }: { onImported(): void }) {
  const [rows, setRows] = useState<Row[]>();
  const send = async (file: File) => {
    setRows((await api("POST /ext/keys", { file })).rows);
    await refreshMeters();
    onImported();
  };
  const cells = rows?.map(({ line, serial, result, reason }) => [
    line,
    serial,
    reason ? `${RESULTS[result]}. ${capitalize(reason)}.` : RESULTS[result],
  ]);
  return (
    <Card wide title="Import keys">
      <p class="muted">
        Choose the supplier's CSV file, with a meter's number and its key in each row. Meters that it names and that
        have been heard are added.
      </p>
      <FileForm label="List of keys" accept=".csv,.txt,.tsv" submitLabel="Import" send={send} />
      {cells && <Table label="Imported keys" headings={["Line", "Meter", "Result"]} rows={cells} />}
    </Card>
  );
}
