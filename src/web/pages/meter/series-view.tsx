import { useMemo, useState } from "preact/hooks";
import { type Cell, csv } from "../../../export/csv";
import { Chart } from "../../ui/chart";
import { Select } from "../../ui/fields";
import { Table } from "../../ui/layout";
import { Empty } from "../../ui/load";
import { Age, Amount } from "../../ui/values";
import { shownTime } from "../../words";
import type { Column, Series } from "./series";

const PAGE_ROWS = 50;

function grid(times: readonly string[], columns: readonly Column[]) {
  const head = columns.flatMap(({ name, unit, notes }) => [
    unit ? `${name} (${unit})` : name,
    ...(notes ? [notes.name] : []),
  ]);
  const cells = ({ values, notes }: Column, index: number): Cell[] => {
    const decimal = values[index];
    return [decimal === undefined ? undefined : { decimal }, ...(notes ? [notes.texts[index]] : [])];
  };
  const rows = times.map((time, index): Cell[] => [
    shownTime(time),
    ...columns.flatMap((column) => cells(column, index)),
  ]);
  return { head: ["Meter time", ...head], rows };
}

/** In the form that this computer's spreadsheet expects. */
function download(name: string, { times, columns }: Series): void {
  const { head, rows } = grid(times, columns);
  const text = csv([head, ...rows], (1.5).toLocaleString().includes(",") ? "semicolon" : "comma");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function SeriesView({ series, fileName, takenAt }: { series: Series; fileName: string; takenAt: number }) {
  const [chosen, setChosen] = useState(0);
  const [page, setPage] = useState(0);
  const { times, columns } = series;
  const column = columns[chosen] ?? columns[0];
  const shown = useMemo(() => {
    // The meter's clock goes back when summer time ends, and a chart's times may not.
    const points = times
      .map((time, index) => ({ at: Date.parse(`${time}Z`) / 1000, value: column?.values[index] }))
      .sort((left, right) => left.at - right.at);
    const related =
      columns.length <= 2
        ? columns
        : columns.filter(({ name }) => name.replace(", increase", "") === column?.name.replace(", increase", ""));
    return {
      ...grid(times, related),
      times: points.map(({ at }) => at),
      values: points.map(({ value }) => (value === undefined ? null : Number(value))),
    };
  }, [series, column]);
  if (!column || times.length === 0) return <Empty>The meter has stored nothing for these dates.</Empty>;
  const first = page * PAGE_ROWS;
  const rows = shown.rows.toReversed().slice(first, first + PAGE_ROWS);
  const cell = (each: Cell) => (typeof each === "string" ? each : <Amount text={each?.decimal} />);
  const turn = (step: number, label: string, isPossible: boolean) => (
    <button type="button" aria-disabled={!isPossible} onClick={() => isPossible && setPage(page + step)}>
      {label}
    </button>
  );
  return (
    <>
      <div class="toolbar">
        {columns.length > 1 && (
          <Select
            name="column"
            label="Show"
            wide
            value={columns.indexOf(column)}
            onChange={setChosen}
            choices={columns.map(({ name }, index) => [index, name])}
          />
        )}
        <span class="muted">
          Read <Age takenAt={takenAt} />
        </span>
        <button type="button" onClick={() => download(fileName, series)}>
          Download CSV
        </button>
      </div>
      <Chart
        label={column.name}
        unit={column.unit}
        times={shown.times}
        values={shown.values}
        bars={column.chart === "bars"}
      />
      <Table label="Entries" head={shown.head} rows={rows.map((row) => row.map(cell))} numbersFrom={1} />
      {times.length > PAGE_ROWS && (
        <div class="buttons">
          {turn(-1, "Newer", page > 0)}
          {turn(1, "Older", first + PAGE_ROWS < times.length)}
          <span class="muted">{`${first + 1}–${first + rows.length} of ${times.length}`}</span>
        </div>
      )}
    </>
  );
}
