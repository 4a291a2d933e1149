import { useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { refreshMeters } from "../../live";
import { FileField } from "../../ui/file-field";
import { Form } from "../../ui/form";
import { Card, Table } from "../../ui/layout";
import { capitalize } from "../../words";

type Row = Reply<"POST /ext/keys">["rows"][number];

const RESULTS = { set: "Its key is set.", added: "It is added, with its key.", skipped: "Skipped" };

export function KeyImport({ onImported }: { onImported(): void }) {
  const [rows, setRows] = useState<Row[]>();
  const send = async ({ file }: { file?: File }) => {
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
      <Form
        isCommand
        resetsAfterSend
        initial={{ file: undefined as File | undefined }}
        submitLabel="Import"
        successMessage=""
        send={send}
      >
        {(bind) => <FileField {...bind("file")} name="key-list" label="List of keys" accept=".csv,.txt,.tsv" />}
      </Form>
      {cells && <Table label="Imported keys" headings={["Line", "Meter", "Result"]} rows={cells} />}
    </Card>
  );
}
