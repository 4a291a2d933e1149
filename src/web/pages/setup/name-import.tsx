import { useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { refreshMeters } from "../../live";
import { Action } from "../../ui/action";
import { FileForm } from "../../ui/file-field";
import { Card } from "../../ui/layout";
import { useFirst } from "../../ui/long-list";
import { Table } from "../../ui/table";
import { pluralize, sentence } from "../../words";

type Outcome = Reply<"POST /ext/names">;

const PAGE = 50;
const PLANNED = { add: "Will be added", change: "Will be renamed", same: "Is named so already", skip: "" };
const DONE = { ...PLANNED, add: "Added", change: "Renamed" };

/** Skipped rows come first, since they are the ones to look at. */
function Rows({ outcome: { rows, applied } }: { outcome: Outcome }) {
  const { shown, more } = useFirst(
    rows.toSorted((left, right) => Number(right.result === "skip") - Number(left.result === "skip")),
    PAGE,
    "row",
  );
  const cells = shown.map(({ line, serial, alias, location, result, reason }) => [
    <>
      {alias ?? "–"}
      <small class="below">{[location, serial, `line ${line}`].filter(Boolean).join(" · ")}</small>
    </>,
    reason ? <span class="problem">{`Skipped. ${sentence(reason)}`}</span> : (applied ? DONE : PLANNED)[result],
  ]);
  return (
    <>
      <Table label="Names" headings={["Meter", "Result"]} rows={cells} />
      {more}
    </>
  );
}

export function NameImport({ onImported }: { onImported(): void }) {
  const [shown, setShown] = useState<{ file: Blob; outcome: Outcome }>();
  const preview = async (chosen: File) => {
    // What is applied is what was previewed, even if the file is saved again meanwhile.
    const file = new Blob([await chosen.arrayBuffer()]);
    setShown({ file, outcome: await api("POST /ext/names", { file }) });
  };
  const apply = async (file: Blob) => {
    setShown({ file, outcome: await api("POST /ext/names", { file, query: { apply: true } }) });
    await refreshMeters();
    onImported();
  };
  const count = shown?.outcome.rows.filter(({ result }) => result === "add" || result === "change").length ?? 0;
  return (
    <Card wide title="Names from a list">
      <p class="muted">
        Choose a CSV file with the columns Serial or Address, Name and Location. You see what it would do before
        anything changes. Meters that it names and that a scan has found are added.
      </p>
      <FileForm label="List of names" accept=".csv,.txt,.tsv" submitLabel="Preview" send={preview} />
      {shown?.outcome.guessed_encoding && !shown.outcome.applied && (
        <p class="notice warning">
          The file is not Unicode, and is read as Western European. If letters look wrong, save it as "CSV UTF-8".
        </p>
      )}
      {Boolean(shown?.outcome.ignored_columns.length) && (
        <p class="notice information">{`These columns are not read: ${shown?.outcome.ignored_columns.join(", ")}.`}</p>
      )}
      {shown && <Rows outcome={shown.outcome} />}
      {shown && !shown.outcome.applied && count > 0 && (
        <Action kind="primary" run={() => apply(shown.file)}>{`Apply to ${pluralize(count, "meter")}`}</Action>
      )}
    </Card>
  );
}
