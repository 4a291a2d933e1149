import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import { parseLocalTime } from "../../../core/calendar";
import { type Cell, csv, decimalCell } from "../../../export/csv";
import { LOCAL_CSV_FORMAT } from "../../numbers";
import { saveFile } from "../../transfers";
import { Chart } from "../../ui/chart";
import { Select } from "../../ui/fields";
import { Empty } from "../../ui/load";
import { Table } from "../../ui/table";
import { Age, Amount, Time } from "../../ui/values";
import type { Column, Series } from "./series";

function toTable({ times, columns, timeName = "Meter time" }: Series) {
  const headings = columns.flatMap(({ name, unit, notes }) => [
    unit ? `${name} (${unit})` : name,
    ...(notes ? [notes.name] : []),
  ]);
  const cells = ({ values, notes }: Column, index: number): Cell[] => [
    decimalCell(values[index]),
    ...(notes ? [notes.texts[index]] : []),
  ];
  const rows = times.map((time, index): Cell[] => [
    time.replace("T", " "),
    ...columns.flatMap((column) => cells(column, index)),
  ]);
  return { headings: [timeName, ...headings], rows };
}

function downloadCsv(name: string, series: Series): void {
  const { headings, rows } = toTable(series);
  saveFile(`${name}.csv`, new Blob([csv([headings, ...rows], LOCAL_CSV_FORMAT)], { type: "text/csv" }));
}

/** The columns for the table under the chart: the chosen one with its increase, or all of a load profile's. */
function tableColumns({ columns, timeName }: Series, chosen: Column | undefined): Column[] {
  if (columns.length <= 2 && !timeName) return columns;
  const registerName = (column?: Column) => column?.increaseOf ?? column?.name;
  return columns.filter((column) => registerName(column) === registerName(chosen));
}

function tableCell(cell: Cell) {
  if (typeof cell !== "string") return <Amount text={cell?.decimal} />;
  return parseLocalTime(cell) === undefined ? cell : <Time text={cell} />;
}

interface Props {
  series: Series;
  fileName: string;
  /** For what has been read from a meter. */
  takenAt?: number;
  pageRows?: number;
  /** The name of the column to show, where the caller keeps that. */
  choice?: { name: string | undefined; onChange(name: string): void };
  /** What stands under the chart of the column with this index. */
  aboutColumn?(index: number): ComponentChildren;
}

export function SeriesView({ series, fileName, takenAt, pageRows = 50, choice, aboutColumn }: Props) {
  const [ownName, setOwnName] = useState<string>();
  const { name: chosenName, onChange: choose } = choice ?? { name: ownName, onChange: setOwnName };
  const [page, setPage] = useState(0);
  const { times, columns } = series;
  const column = columns.find(({ name }) => name === chosenName) ?? columns[0];
  const shown = useMemo(() => {
    // The meter's clock goes back when summer time ends, and a chart's times may not.
    const points = times
      .map((time, index) => ({
        at: Date.parse(time.includes("T") ? `${time}Z` : time) / 1000,
        value: column?.values[index],
        isPartial: column?.isPartial?.[index] ?? false,
      }))
      .sort((left, right) => left.at - right.at);
    const drawn = (partial: boolean) =>
      points.map(({ value, isPartial }) => (value === undefined || isPartial !== partial ? null : Number(value)));
    return {
      ...toTable({ ...series, columns: tableColumns(series, column) }),
      times: points.map(({ at }) => at),
      values: drawn(false),
      earlier: column?.earlier && {
        ...column.earlier,
        values: column.earlier.values.map((value) => (value === undefined ? null : Number(value))),
      },
      partial: column?.isPartial?.includes(true) ? drawn(true) : undefined,
    };
  }, [series, column]);
  if (!column || times.length === 0) return <Empty>The meter has stored nothing for these dates.</Empty>;
  const first = page * pageRows;
  const rows = shown.rows.toReversed().slice(first, first + pageRows);
  const pageButton = (step: number, label: string, isPossible: boolean) => (
    <button type="button" aria-disabled={!isPossible} onClick={isPossible ? () => setPage(page + step) : undefined}>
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
            onChange={(index) => choose(columns[index]?.name ?? "")}
            choices={columns.map(({ name }, index) => [index, name])}
          />
        )}
        <span class="muted">
          {takenAt !== undefined && (
            <>
              Read <Age takenAt={takenAt} />
            </>
          )}
        </span>
        <button type="button" onClick={() => downloadCsv(fileName, series)}>
          Download CSV
        </button>
      </div>
      <Chart
        label={column.name}
        unit={column.unit}
        times={shown.times}
        values={shown.values}
        partial={shown.partial}
        earlier={shown.earlier}
        bars={column.chart === "bars"}
      />
      {aboutColumn?.(columns.indexOf(column))}
      <Table
        label="Entries"
        headings={shown.headings}
        rows={rows.map((row) => row.map(tableCell))}
        firstNumberColumn={1}
        endsInWords={Boolean(tableColumns(series, column).at(-1)?.notes)}
      />
      {times.length > pageRows && (
        <div class="buttons">
          {pageButton(-1, "Newer", page > 0)}
          {pageButton(1, "Older", first + pageRows < times.length)}
          <span class="muted">{`${first + 1}–${first + rows.length} of ${times.length}`}</span>
        </div>
      )}
    </>
  );
}
