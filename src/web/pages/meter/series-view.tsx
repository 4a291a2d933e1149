import { useMemo, useState } from "preact/hooks";
import { type Cell, csv } from "../../../export/csv";
import { saveFile } from "../../api";
import { OWN_CSV_FORMAT } from "../../numbers";
import { Chart } from "../../ui/chart";
import { Select } from "../../ui/fields";
import { Table } from "../../ui/layout";
import { Empty } from "../../ui/load";
import { Age, Amount, Time } from "../../ui/values";
import { shownTime } from "../../words";
import type { Column, Series } from "./series";

function grid({ times, columns, timeName = "Meter time" }: Series) {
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
  return { head: [timeName, ...head], rows };
}

function download(name: string, series: Series): void {
  const { head, rows } = grid(series);
  saveFile(`${name}.csv`, new Blob([csv([head, ...rows], OWN_CSV_FORMAT)], { type: "text/csv" }));
}

interface Props {
  series: Series;
  fileName: string;
  takenAt: number;
  pageRows?: number;
}

export function SeriesView({ series, fileName, takenAt, pageRows = 50 }: Props) {
  const [chosen, setChosen] = useState(0);
  const [page, setPage] = useState(0);
  const { times, columns } = series;
  const column = columns[chosen] ?? columns[0];
  const shown = useMemo(() => {
    // The meter's clock goes back when summer time ends, and a chart's times may not.
    const points = times
      .map((time, index) => ({
        at: Date.parse(time.includes("T") ? `${time}Z` : time) / 1000,
        value: column?.values[index],
        isPartial: column?.isPartial?.[index] ?? false,
      }))
      .sort((left, right) => left.at - right.at);
    const related =
      columns.length <= 2 && !series.timeName
        ? columns
        : columns.filter(({ name }) => name.replace(", increase", "") === column?.name.replace(", increase", ""));
    const drawn = (partial: boolean) =>
      points.map(({ value, isPartial }) => (value === undefined || isPartial !== partial ? null : Number(value)));
    return {
      ...grid({ ...series, columns: related }),
      times: points.map(({ at }) => at),
      values: drawn(false),
      partial: column?.isPartial?.includes(true) ? drawn(true) : undefined,
    };
  }, [series, column]);
  if (!column || times.length === 0) return <Empty>The meter has stored nothing for these dates.</Empty>;
  const first = page * pageRows;
  const rows = shown.rows.toReversed().slice(first, first + pageRows);
  const cell = (each: Cell, index: number) =>
    typeof each !== "string" ? <Amount text={each?.decimal} /> : index === 0 ? <Time text={each} /> : each;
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
        partial={shown.partial}
        bars={column.chart === "bars"}
      />
      <Table label="Entries" head={shown.head} rows={rows.map((row) => row.map(cell))} numbersFrom={1} />
      {times.length > pageRows && (
        <div class="buttons">
          {turn(-1, "Newer", page > 0)}
          {turn(1, "Older", first + pageRows < times.length)}
          <span class="muted">{`${first + 1}–${first + rows.length} of ${times.length}`}</span>
        </div>
      )}
    </>
  );
}
