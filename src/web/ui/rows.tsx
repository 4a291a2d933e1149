import type { ComponentChildren } from "preact";
import type { Bound } from "./form";

interface RowsProps<Row> extends Bound<Row[]> {
  /** What one row is called, such as "Season". */
  noun: string;
  /** What a new row begins as. Without it, rows can be neither added nor removed. */
  newRow?: NoInfer<Row>;
  minRows?: number;
  maxRows?: number;
  children(row: Bound<Row>, index: number): ComponentChildren;
}

/** The fields of a list, one numbered row for each item. */
export function Rows<Row>({ name, value, onChange, noun, newRow, minRows = 1, maxRows = 0, children }: RowsProps<Row>) {
  const bound = (row: Row, index: number) => ({
    name: `${name}[${index}]`,
    value: row,
    onChange: (edited: Row) => onChange(value.with(index, edited)),
  });
  return (
    <div class="rows">
      {value.map((row, index) => (
        <fieldset key={index} class="row" aria-label={`${noun} ${index + 1}`}>
          <span class="number" aria-hidden="true">
            {index + 1}
          </span>
          <div class="fields">{children(bound(row, index), index)}</div>
          {newRow !== undefined && value.length > minRows && (
            <button
              type="button"
              class="quiet"
              aria-label={`Remove ${noun.toLowerCase()} ${index + 1}`}
              onClick={() => onChange(value.toSpliced(index, 1))}
            >
              ✕
            </button>
          )}
        </fieldset>
      ))}
      {newRow !== undefined && value.length < maxRows && (
        <button type="button" onClick={() => onChange([...value, newRow])}>
          Add {noun.toLowerCase()}
        </button>
      )}
    </div>
  );
}
